"""The few browser components that Panel does not have. Each is a Python class beside its script and style."""

from sbqs_lab.dashboards._components._address import Address, Change
from sbqs_lab.dashboards._components._block import Block, File
from sbqs_lab.dashboards._components._choice import Choice
from sbqs_lab.dashboards._components._frames import BlochSphere, Frame, Player
from sbqs_lab.dashboards._components._labelled import Labelled
from sbqs_lab.dashboards._components._slider import Slider
from sbqs_lab.dashboards._components._tabs import Tabs
from sbqs_lab.dashboards._components._text_field import TextField

__all__ = [
    "Address",
    "BlochSphere",
    "Block",
    "Change",
    "Choice",
    "File",
    "Frame",
    "Labelled",
    "Player",
    "Slider",
    "Tabs",
    "TextField",
]
