import numpy as np

from regwidget.scene import Axis, Line, Panel, Points, Rule, Statistic, Text
from regwidget.scene.description import describe

X = np.array([1.0, 2.0, 3.0])


def test_a_panel_in_words():
    marks = (
        Points("cases", X, np.array([-0.5, 0.25, np.nan])),
        Points("excluded", X[2:], X[:1] * 1.5),
        Line("fit", X, -X),
        Line("smooth", X, np.array([0.0, 4.0, 1.0])),
        Text("label", X[:1], X[:1], ("minister",)),
        Rule("cutoff", "x", 2, "twice the mean"),
    )
    panel = Panel(Axis("income"), Axis("residual"), marks, statistics=(Statistic("Bend", 2.5, "t", 0.02),))
    assert describe(panel) == (
        "Plot of residual against income. 2 cases and 1 excluded case; income runs from 1 to 3; "
        "residual runs from −0.500 to 1.50. The fitted line falls from −1 to −3. "
        "The smooth goes from 0 to 1, with a high of 4.00 between. Labelled: minister. "
        "Marked: twice the mean. Bend: t = 2.50, p = 0.020."
    )


def test_dates_levels_and_close_ends():
    dated = Panel(Axis("day", dates=True), Axis("type", levels=("a", "b")), (Points("cases", X, X),))
    assert "day runs from 1970-01-02 to 1970-01-04; type is a and b" in describe(dated)
    assert "from 1,000.1 to 1,000.3" in describe(Panel(marks=(Points("cases", 1000 + X / 10, X),)))


def test_a_panel_without_marks():
    assert describe(Panel()) == "An empty plot."
    assert describe(Panel(message="Too few cases.")) == "Too few cases."
