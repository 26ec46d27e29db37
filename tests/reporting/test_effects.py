"""Effect plots on the scale of the response, against R's effects."""

import numpy as np
from numpy.testing import assert_allclose

from tests.plots.coordinates import marks, panels
from tests.reporting.real_models import model


def ends(plot, panel=None):
    return np.vstack([marks(plot, "fit", panel)[1], marks(plot, "envelope", panel)[1].reshape(2, -1)])[
        :, [0, -1]
    ]


def bars(plot):
    limits = plot.data[plot.data["role"] == "envelope"]
    return marks(plot, "fit")[1], limits["y"], limits["y_end"]


def test_probabilities(reference):
    d, expected = (
        model("Mroz", "lfp ~ k5 + age + wc + inc", family="binomial"),
        reference("reporting")["effects"],
    )
    plot = d.plot.effect("age", response_scale=True)
    assert_allclose(ends(plot), expected["age"], rtol=1e-7)
    assert_allclose(bars(d.plot.effect("wc", response_scale=True)), expected["wc"], rtol=1e-7)
    for role in ("cases", "smooth"):
        assert_allclose(marks(plot, role)[1], 1 / (1 + np.exp(-marks(d.plot.effect("age"), role)[1])))


def test_counts_are_drawn_as_they_would_be_for_a_typical_case(reference):
    d = model("quine", "Days ~ Age + Eth", family="poisson")
    plot = d.plot.effect("Age", response_scale=True)
    assert_allclose(bars(plot), reference("reporting")["effects"]["counts"], rtol=1e-7)
    levels = marks(plot, "cases")[0].round().astype(int)
    assert_allclose(marks(plot, "cases")[1], d.data["Days"] / d.predict() * bars(plot)[0][levels], atol=1e-9)


def test_each_category_has_a_panel(reference):
    plot = model("WVS", "poverty ~ age + gender + country", family="ordinal").plot.effect(
        "age", response_scale=True
    )
    assert panels(plot) == [f"age | poverty = {name}" for name in ("Too Little", "About Right", "Too Much")]
    assert_allclose(
        [ends(plot, name) for name in panels(plot)], reference("reporting")["effects"]["ordinal"], rtol=1e-4
    )
