"""What a run would consume on a quantum device."""
