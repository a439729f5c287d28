"""The pieces of a page's own markup, and the words in them."""
