"""One example to a file. A class here that sets `section` joins `MODELS`.

It then also joins the index, the menu, the gallery and `sbqs-lab`. This layer cannot import HoloViews, so an example
yields `Chart`s, which visitors can share and which are the quickest to draw. A caption must hold at every setting, so
let it quote the run's own results. tests/models/test_presets.py checks each clause of a preset's text against its run.
`make pictures ARGS=cards` draws its picture for the first page.
"""
