"""Every use of a private part of Panel or Bokeh, each with its reason. tests/test_private_parts.py lists them."""
