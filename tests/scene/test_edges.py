"""What has no place within the axes stands at their edge."""

import numpy as np
import pytest

import regwidget as rw
from regwidget.plots.registry import PLOTS, drawn
from regwidget.scene import Axis, Panel, Points, Rule
from regwidget.scene.encoding import encode
from regwidget.scene.regions import cases_in


def only(drawing, role):
    (mark,) = (mark for mark in drawing["marks"] if mark["role"] == role)
    return mark


@pytest.fixture(scope="module")
def without_a_level():
    duncan = rw.datasets.load("duncan")
    model = rw.diagnose("prestige ~ income + type", duncan).without(duncan.index[duncan["type"] == "wc"])
    return model, np.flatnonzero(duncan["type"] == "wc")


@pytest.mark.parametrize(
    "name",
    ["residuals", "influence", "index", "added_variable", "marginal_conditional", "spread_level", "response"],
)
def test_the_cases_of_an_excluded_level_are_in_view_and_can_be_brushed(without_a_level, name):
    model, cases = without_a_level
    panels = [drawn(draw) for draw in PLOTS.entries[name].scene(model._fit, 0.95).panels.values()]
    for panel in filter(lambda panel: panel.marks, panels):
        drawing = encode(panel)
        region = {"shape": "rectangle", "x": drawing["x"]["limits"], "y": drawing["y"]["limits"]}
        assert only(drawing, "excluded")["cases"].tolist() == cases.tolist()
        assert set(cases) <= set(cases_in(panel, region))


def test_they_stand_apart_from_the_values_and_the_data_invent_none(without_a_level):
    model, cases = without_a_level
    drawing = encode(PLOTS.entries["residuals"].scene(model._fit, 0.95).panels["income"]())
    (border,) = (mark["at"] for mark in drawing["marks"] if mark.get("text") == "no value")
    excluded = only(drawing, "excluded")
    assert excluded["y"].max() < border < only(drawing, "cases")["y"].min()
    assert excluded["x"].tolist() == rw.datasets.load("duncan")["income"].iloc[cases].tolist()
    plot = model.plot.residuals("income")
    assert not np.isfinite(plot.data.query("role == 'excluded'")["y"]).any()
    assert "no value" in [text.get_text() for text in plot.to_matplotlib().axes[0].texts]


@pytest.mark.parametrize(("at", "text"), [(0.5, "k"), (3.0, "k →"), (-1.0, "← k")])
def test_a_handle_is_always_in_reach(at, text):
    marks = Points("values", np.zeros(1), np.zeros(1)), Rule("handle", "x", at, "k", "power")
    handle = only(encode(Panel(Axis(limits=(0, 1)), Axis(), marks)), "handle")
    assert 0 < handle["at"] < 1
    assert (handle["text"], handle["value"]) == (text, at)
