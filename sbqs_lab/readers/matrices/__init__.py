"""A matrix from a file or pasted text, with whatever titles and labels stand around its numbers."""
