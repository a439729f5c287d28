"""The server behind `sbqs-lab`.

With several processes, a page's HTML comes from one specimen for each route and theme, so it may depend on nothing
else.
"""
