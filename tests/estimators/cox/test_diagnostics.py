"""The plots, tests of terms and remedies of Cox's model."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import regwidget as rw
from tests.estimators.cox.models import fitted, load
from tests.internals import left_out


@pytest.fixture
def d():
    return fitted("veteran")


def marks(plot, role="cases"):
    return plot.data[plot.data["role"] == role]


def test_the_schoenfeld_plot_is_that_of_cox_zph(reference):
    points = marks(fitted("lung").plot.schoenfeld("age")).sort_values(["x", "y"])
    some = points.iloc[np.linspace(0, len(points) - 1, 12).astype(int)]
    for axis in "xy":
        assert_allclose(some[axis], reference("cox")["schoenfeld"][axis], atol=1e-7)


def test_a_periods_residuals_are_those_of_a_fit_to_that_period():
    table = load("veteran")
    split = rw.diagnose("Surv(time, status) ~ karno", table).remedy.time_varying("karno", 90)
    late = rw.diagnose("Surv(time, status) ~ karno", table.query("time > 90"))
    ours = marks(split.plot.schoenfeld("during(karno, 90, Inf)", scale="identity"))
    assert_allclose(ours[["x", "y"]], marks(late.plot.schoenfeld(scale="identity"))[["x", "y"]], atol=1e-8)


def test_the_form_is_shown_by_the_model_without_the_term(d, reference):
    assert_allclose(marks(d.plot.functional_form("karno"))["y"][:12], reference("cox")["form"], atol=1e-6)


def test_the_residual_plots_show_martingale_or_deviance_residuals(d):
    assert_allclose(marks(d.plot.residuals("age"))["y"], d.cases["martingale"])
    assert_allclose(marks(d.plot.residuals("age", kind="deviance"))["y"], d.cases["deviance"])


def test_the_curve_of_hazard_ratios_is_that_of_the_predictions(d):
    curved, table = d.remedy.spline("age", 4), load("veteran")
    line = marks(curved.plot.hazard_ratio("age"), "fit")
    hazards = curved.predict(table.loc[[0] * 101].assign(age=[table["age"].median(), *line["x"]]))
    assert_allclose(line["y"], hazards.to_numpy()[1:] / hazards.iloc[0])


def test_the_tests_of_terms_are_likelihood_ratios(d, reference):
    assert_allclose(d.test.anova(), reference("cox")["anova"], rtol=1e-6)
    for larger, test in (
        (d.remedy.polynomial("age", 2), d.test.curvature("age")),
        (split := d.remedy.time_varying("karno"), split.test.nested(d)),
        (spline := d.remedy.spline("age", 4), spline.test.nested(d.formula)),
    ):
        gain = larger.summary["log_likelihood"] - d.summary["log_likelihood"]
        assert test["statistic"].item() == pytest.approx(2 * gain)
        assert test["df"].item() == len(larger.coefficients) - len(d.coefficients)
    with pytest.raises(rw.RegwidgetError, match="different times, events or strata"):
        d.test.nested(d.remedy.stratify("celltype"))
    with pytest.raises(rw.RegwidgetError, match="It is the larger"):
        d.test.nested(split)


def test_with_clusters_they_are_walds():
    d = fitted("cgd")
    assert_allclose(d.test.anova()["statistic"], d.coefficients["statistic"] ** 2)


def test_variance_inflation_comes_from_the_covariance():
    d = fitted("lung")
    assert_allclose(
        d.collinearity["gvif"],
        np.diag(np.linalg.inv(pd.DataFrame(d.result.cov_params()).pipe(_correlations))),
    )


def _correlations(covariance):
    return covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))


def test_the_normal_deviates_of_a_sound_model_are_normal():
    random = np.random.default_rng(0)
    x = random.normal(size=2000)
    table = pd.DataFrame({"x": x, "time": random.weibull(2, 2000) * np.exp(-x)})
    assert stats.kstest(rw.diagnose("Surv(time) ~ x", table).cases["studentized"], "norm").pvalue > 0.5


def test_a_left_out_case_is_judged_by_the_others():
    """By one step, which for the most influential case is a tenth off."""
    d = fitted("lung")
    cases = d.cases.index[:20]
    out = [left_out(d.without([case])) for case in cases]
    exact = [d.coefficients["estimate"] - d.without([case]).coefficients["estimate"] for case in cases]
    errors = d.coefficients["std_error"].to_numpy()
    assert_allclose(np.vstack([one.dfbeta for one in out]) / errors, exact / errors, rtol=0.15, atol=0.03)


def test_its_expected_events_come_from_the_others_baseline():
    table = load("veteran").assign(time=lambda t: t["time"] + t.index / 1000)
    gone = [0, 43, 100]
    refit, rest = fitted("veteran", table).without(gone), table.drop(gone)
    hazards, deaths = refit.predict(table), rest.query("status == 1")["time"]
    steps = deaths.map(lambda time: 1 / hazards[rest.index[rest["time"] >= time]].sum())
    expected = [hazards[case] * steps[deaths <= table["time"][case]].sum() for case in gone]
    assert_allclose(left_out(refit).statistics["expected"], expected)


def test_the_remedies_write_the_formula(d):
    assert (
        d.remedy.stratify("celltype").formula == "Surv(time, status) ~ trt + karno + age + strata(celltype)"
    )
    assert "strata" not in d.remedy.stratify("celltype").remedy.drop("strata(celltype)").formula
    split = d.remedy.drop("trt + celltype").remedy.time_varying("karno", 90)
    again = split.remedy.time_varying("during(karno, 0, 90)", 30).remedy.transform_predictor(
        "during(karno, 90, Inf)", 0
    )
    assert again.formula.endswith(
        "~ during(karno, 0, 30) + during(karno, 30, 90) + during(log(karno), 90, Inf) + age"
    )
    assert_allclose(split.predict(load("veteran")), split.cases["fitted"])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda d: d.remedy.time_varying("karno", 5000), "from 1 to 999"),
        (lambda d: d.remedy.time_varying("karno", "late"), "must be a number"),
        (lambda d: d.remedy.time_varying("karno").remedy.time_varying("karno"), "no term 'karno'"),
        (lambda d: d.remedy.stratify("I(age + time / 1000)"), "too many values"),
        (lambda d: d.remedy.drop("trt + karno + age").remedy.stratify("celltype"), "no coefficient"),
        (lambda d: d.remedy.time_varying("celltype", 60).contrasts("celltype"), "changes with time"),
        (lambda d: d.test.proportional_hazards(scale="sqrt"), "The choices are"),
    ],
)
def test_refusals(call, words, d):
    with pytest.raises(rw.RegwidgetError, match=words):
        call(d)


def test_contrasts_are_of_one_period(d):
    split = d.remedy.time_varying("celltype", 60)
    found = split.contrasts("during(celltype, 0, 60)")["estimate"]["adeno - large"]
    assert found == pytest.approx(-split.coefficients["estimate"]["during(celltype, 0, 60)[T.large]"])
