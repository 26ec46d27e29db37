"""Axes that show the points, and choices that can be drawn."""

import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from regwidget.plots.registry import PLOTS, drawn
from regwidget.scene import Choices
from regwidget.scene.extent import limits

DUNCAN = rw.datasets.load("duncan")


def scene(model, name, **options):
    return PLOTS.entries[name].scene(model._fit, 0.95, **options)


def marks(panel, role):
    return [mark for mark in panel.marks if mark.role == role]


@pytest.mark.parametrize("name", ["residuals", "marginal_model", "component_residual", "scale_location"])
def test_a_small_span_by_colour_neither_spikes_nor_stretches_the_axes(name):
    model = rw.diagnose("prestige ~ income + education", rw.datasets.load("prestige"))
    for span in (0.1, 0.15, 0.2):
        for draw in scene(model, name, by="type", span=span).panels.values():
            panel = draw()
            (cases,), smooths = marks(panel, "cases"), marks(panel, "smooth")
            assert len(smooths) == 3
            assert np.ptp(limits(panel, "y")) == pytest.approx(1.1 * np.ptp(cases.y))
            assert all(np.ptp(np.r_[smooth.y, cases.y]) < 1.15 * np.ptp(cases.y) for smooth in smooths)


def test_a_curve_that_leaves_the_cases_does_not_set_the_axes():
    x = np.array([0, 0.1, 0.2, 0.3, 0.4, 10])
    model = rw.diagnose("y ~ x", pd.DataFrame({"x": x, "y": [0, 3, 5, 9, 12, 1]}))
    panel = scene(model, "residuals", curve="quadratic").panels["x"]()
    (cases,), (curve,) = marks(panel, "cases"), marks(panel, "fit")
    assert np.ptp(curve.y) > 3 * np.ptp(cases.y)
    assert np.ptp(limits(panel, "y")) == pytest.approx(1.1 * np.ptp(cases.y))


@pytest.mark.parametrize("size", [30, 300, 5000])
def test_the_profile_is_framed_by_its_interval(size):
    random = np.random.default_rng(size)
    x = random.normal(size=size)
    model = rw.diagnose("y ~ x", pd.DataFrame({"x": x, "y": np.exp(x + 0.3 * random.normal(size=size))}))
    best = model.power_transform()
    panels = [scene(model, "box_cox", power=power).panels["profile"]() for power in (None, -2)]
    (low, high), (bottom, top) = limits(panels[0], "x"), limits(panels[0], "y")
    assert low < best.lower
    assert best.upper < high < low + 11 * (best.upper - best.lower)
    assert -25 < bottom < -1.92
    assert top > 0
    assert limits(panels[1], "x") == (low, high)
    (curve,) = marks(panels[0], "profile")
    assert np.sum((curve.x > low) & (curve.x < high) & (curve.y > bottom)) > 20


@pytest.mark.parametrize(
    ("formula", "family"),
    [("prestige ~ income + type", "gaussian"), ("prestige %% 2 > 0 ~ income", "binomial")],
)
def test_each_choice_of_terms_can_be_drawn(formula, family):
    table = DUNCAN[["prestige", "income", "type"]].assign(
        one=1.0, job=DUNCAN.index, odd=np.arange(45) % 2 > 0, debt=-DUNCAN["education"]
    )
    model, failed, tried = rw.diagnose(formula, table, family=family), [], 0
    for name in sorted(set(PLOTS.entries) - {"group_influence", "simulated_residuals"}):
        try:
            options = scene(model, name).options
        except rw.NotApplicable:
            continue
        for option in (one for one in options if isinstance(one, Choices) and one.name == "terms"):
            for choice in set(option.choices) - set(option.value):
                panel = drawn(next(iter(scene(model, name, terms=[choice]).panels.values())))
                failed += [] if panel.marks else [(name, choice, panel.message)]
                tried += 1
    assert tried > 30
    assert not failed


def test_groups_open_on_a_factor_outside_the_model_or_else_on_estimates_that_survive():
    model = rw.diagnose("prestige ~ income + type", DUNCAN.assign(region=np.resize(list("abcde"), 45)))
    outside, inside = scene(model, "group_influence"), scene(model, "group_influence", by="type")
    assert outside.options[0].value == "region"
    assert "type[T.wc]" in outside.panels
    assert not outside.notes
    assert list(inside.panels) == ["cook", "income", "sigma"]
    assert "type is in the model" in inside.notes[0]
    assert not any(draw().message for draw in inside.panels.values())
