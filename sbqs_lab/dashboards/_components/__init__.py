"""The few browser components that Panel does not have. Each is a Python class beside its script and style."""
