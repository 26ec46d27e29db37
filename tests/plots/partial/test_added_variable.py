import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.plots.coordinates import marks, some

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


@pytest.fixture
def expected(reference, model_name):
    return reference("mean_function")[model_name]


def test_cases_are_those_of_car(model, expected):
    plot = model.plot.added_variable("x1")
    assert_allclose(some(plot), list(expected["added_variable"].values()), rtol=1e-8)
    x, y = marks(plot, "fit")
    assert_allclose(y / x, model.coefficients.loc["x1", "estimate"])


def test_there_is_a_panel_and_a_slope_for_each_coefficient(model):
    slopes, table = model.plot.added_variable().statistics, model.coefficients.iloc[1:]
    assert list(slopes["panel"]) == list(table.index)
    assert_allclose(slopes[["value", "p_value"]], table[["estimate", "p_value"]])


def test_a_variable_not_in_the_model(model, expected):
    assert_allclose(some(model.plot.added_variable("z")), list(expected["candidate"].values()), rtol=1e-8)


@pytest.mark.parametrize("term", ["gappy", "g", "x1:g"])
def test_a_candidate_is_as_if_added_with_gaps_and_exclusions(sample, term):
    smaller = rw.diagnose("y ~ x1 + x2", sample).without(["r04", "r12"])
    larger = rw.diagnose(f"y ~ x1 + x2 + {term}", sample)
    larger = larger.without([label for label in ("r04", "r12") if label in larger.data.index])
    ours, theirs = (d.plot.added_variable(term).data.dropna(subset="x") for d in (smaller, larger))
    pd.testing.assert_frame_equal(
        *(data.set_index(["panel", "role", "case"]).sort_index() for data in (ours, theirs))
    )


def test_a_generalized_model_is_as_in_car(sample, reference):
    d = rw.diagnose("y > 27 ~ z * x1 + g", sample, family="binomial")
    expected = reference("mean_function")["binary"]["added_variable"]
    assert_allclose(some(d.plot.added_variable("x1")), list(expected.values()), rtol=1e-6)


def test_wang_s_plot_keeps_the_offset_and_fits_its_own_line(sample):
    d, smaller = (
        rw.diagnose(text, sample, family="poisson", exposure="w") for text in ("x3 ~ x1 + g", "x3 ~ g")
    )
    plot = d.plot.added_variable("x1")
    x, y = marks(plot, "cases")
    assert_allclose(y, smaller.cases["pearson"], rtol=1e-6)
    at, line = marks(plot, "fit")
    assert_allclose(line, np.polyval(np.polyfit(x, y, 1, w=np.sqrt(d.cases["fitted"])), at))


def test_duncan_names_the_cases_that_the_textbook_does(duncan):
    data = duncan.plot.added_variable("income").data
    assert {"minister", "conductor", "RR.engineer"} <= set(data.loc[data["role"] == "label", "text"])


def test_a_leverage_plot_has_the_residuals_without_the_term_and_with_it(model, expected):
    x, y = some(model.plot.term_leverage("x1"))
    assert_allclose([y, y - x], [expected["without_x1"], expected["residuals"]], rtol=1e-8)


def test_a_leverage_plot_of_several_columns(sample):
    d, smaller = (rw.diagnose(formula, sample, weights="w") for formula in ("y ~ x1 + g", "y ~ x1"))
    x, y = marks(d.plot.term_leverage("g"), "cases")
    assert_allclose([y, y - x], [smaller.cases["residual"], d.cases["residual"]])
    shown = d.plot.term_leverage().statistics["value"]
    assert_allclose(shown, [*d.test.anova()["statistic"], d.summary["f_statistic"]])


def test_marginal_beside_conditional(model, model_name, expected):
    plot = model.plot.marginal_conditional("x1")
    assert_allclose(some(plot, "x1 (conditional)"), list(expected["added_variable"].values()), rtol=1e-8)
    raw = model.data[["x1", "y"]].to_numpy()
    weights = model.data["w"].to_numpy() if model_name == "weighted" else np.ones(len(raw))
    assert_allclose(marks(plot, "cases", "x1 (marginal)"), (raw - np.average(raw, 0, weights)).T)
    assert_allclose(plot.statistics["value"][0], np.polyfit(*raw.T, 1, w=np.sqrt(weights))[0])
    left, right = plot.to_matplotlib().axes
    assert (left.get_xlim(), left.get_ylim()) == (right.get_xlim(), right.get_ylim())
