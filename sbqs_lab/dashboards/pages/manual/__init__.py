"""The manual and the lessons as pages."""
