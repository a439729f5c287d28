"""Classical equations as they are typed, and numbers by name."""
