"""A model tied to its controls, its headline and its views."""
