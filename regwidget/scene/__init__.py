"""A plot as data: panels made of marks. The browser, matplotlib and bqplot each draw it."""

from regwidget.scene.marks import Band, Line, Mark, Points, Rectangles, Rule, Segments, Text
from regwidget.scene.options import Choice, Choices, Number, Option, Switch
from regwidget.scene.panels import Axis, LegendEntry, Panel, Row, Scene, Statistic, Suggestion

__all__ = [
    "Axis",
    "Band",
    "Choice",
    "Choices",
    "LegendEntry",
    "Line",
    "Mark",
    "Number",
    "Option",
    "Panel",
    "Points",
    "Rectangles",
    "Row",
    "Rule",
    "Scene",
    "Segments",
    "Statistic",
    "Suggestion",
    "Switch",
    "Text",
]
