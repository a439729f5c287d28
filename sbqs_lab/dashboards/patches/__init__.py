"""Every use of a private part of Panel or Bokeh, each with its reason. tests/test_private_parts.py lists them.

Panel, Bokeh and panel-material-ui are therefore capped below their next minor releases.

Add tabs and pictures to a live page only inside a `pn.Column`. Bokeh's layouts lose children that arrive while the
browser is still building others, and `columns.js` mends that for `Column` alone.
"""
