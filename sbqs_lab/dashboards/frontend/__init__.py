"""The browser's side: JavaScript modules and style sheets.

A browser component is a `Component` that names its module here. The modules import from each other by name, and
`_linking.py` joins each component's into one script, in which each keeps its scope. So a notebook and a saved page need
no server, and nothing needs Node.js but the linter.
"""
