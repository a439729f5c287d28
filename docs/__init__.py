"""The manual, with the code that builds its site and records its pictures."""
