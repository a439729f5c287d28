"""Equations that are not polynomial, rewritten exactly as larger ones that are. Not in the paper."""
