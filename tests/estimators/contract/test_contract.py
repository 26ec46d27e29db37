"""What every registered estimator must do. A new one needs only its line in `examples`."""

import pickle
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.estimators.registry import estimators
from regwidget.fit import Influence
from regwidget.fit.needs import check_needs
from regwidget.fit.portable import portable
from regwidget.hypotheses.registry import TESTS
from regwidget.plots.registry import PLOTS
from tests.estimators.contract.examples import DELETED, EXAMPLES, IN_ROW_ORDER, fatalities
from tests.hard.touring import walk
from tests.internals import design_of, fit_of, menu_of, remedied

# Each remedy with its arguments, and whether it is a request for another estimator.
REMEDIES = [
    ("add", ("year",), False),
    ("add", ("unemp:jail",), False),
    ("drop", ("unemp",), False),
    ("polynomial", ("unemp", 2), False),
    ("spline", ("unemp", 3), False),
    ("as_factor", ("year",), False),
    ("transform_predictor", ("beertax", 0), False),
    ("transform_response", (0.5,), False),
    ("correct", ("al 1984", "unemp", 9.0), False),
    ("robust_errors", ("HC1",), False),
    ("robust_errors", ("HC3",), False),
    ("bootstrap", (), False),
    ("bootstrap", ("residuals",), False),
    ("weight", ("1 / unemp",), True),
    ("estimate_weights", (), True),
    ("robust", ("bisquare",), True),
    ("robust", (None,), True),
    ("autoregressive", (), True),
    ("family", ("gaussian",), True),
    ("family", ("quasipoisson",), True),
    ("add", ("(1 | year)",), True),
    ("absorb", ("year",), True),
    ("drop_penalty", (), True),
    ("firth", (), True),
    ("stratify", ("year",), False),
    ("time_varying", ("unemp",), False),
    ("zero_inflation", ("unemp",), True),
]
ARGUMENTS = {"nested": {"smaller": ["unemp"]}, "group_influence": {"by": "state"}}
# Refused for what the model has, though it meets the needs: other arguments, or other terms, would do.
BY_ARGUMENTS = {
    *(f"plot.{name}" for name in ("qq", "pp", "ecdf", "histogram", "symmetry", "spread_level")),
    *(f"test.{name}" for name in ("shapiro", "shapiro_francia", "kolmogorov_smirnov")),
    *(f"test.{name}" for name in ("cook", "leverage", "lack_of_fit", "runs", "ljung_box", "overdispersion")),
}


# A variant, whose name has a dash, and the kinds that are dear to fit are left to the slow tests.
NAMES = [
    pytest.param(name, marks=[pytest.mark.slow] * bool(re.search("-|Mixed|ZeroInflated|Firth", name)))
    for name in dict.fromkeys([*(kind.__name__ for kind in estimators()), *EXAMPLES])
]


@pytest.fixture(params=NAMES)
def name(request):
    return request.param


@pytest.fixture
def table():
    return fatalities()


@pytest.fixture
def d(name, table):
    return EXAMPLES[name](table)


def estimator(d):
    return design_of(d).specification.estimator


def same(one, other, tolerance=1e-5):
    pd.testing.assert_frame_equal(one.coefficients, other.coefficients, rtol=tolerance, atol=1e-9)
    pd.testing.assert_series_equal(one.summary, other.summary, rtol=tolerance, atol=1e-9)


def test_the_example_has_that_estimator(name, d):
    assert type(estimator(d)).__name__ == name.partition("-")[0]
    known, tested = np.isfinite(d.coefficients), not fit_of(d).traits.untestable
    assert known.pop("estimate").all()
    assert (known == tested).all(axis=None)


def test_a_deletion_equals_a_fresh_fit(name, d, table):
    labels = table.index[DELETED.get(name, [3, 40, 41, 77])]
    refit, fresh = d.without(labels), EXAMPLES[name](table.drop(labels))
    same(refit, fresh)
    pd.testing.assert_frame_equal(refit.cases, fresh.cases, rtol=1e-4, atol=1e-7)
    same(refit.restore(), d, 1e-12)
    same(d.without(labels[:1]).without(labels[1:]), refit)


def test_the_order_of_the_rows_does_not_matter(name, d, table):
    shuffled = EXAMPLES[name](table.sample(frac=1, random_state=0))
    same(shuffled, d)
    cases = d.cases.drop(columns=IN_ROW_ORDER.get(name, []))
    pd.testing.assert_frame_equal(shuffled.cases.loc[cases.index, cases.columns], cases, rtol=1e-4, atol=1e-7)


@pytest.mark.slow
def test_sensitivity_finds_cases_that_change_a_sign(name, d, table):
    found = d.sensitivity("beertax")
    fresh = d.without(found.labels) if name in DELETED else EXAMPLES[name](table.drop(found.labels))
    same(found.after, fresh, 1e-3)
    assert fresh.coefficients.estimate["beertax"] * d.coefficients.estimate["beertax"] < 0


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
def test_sensitivity_finds_the_fewest_groups_that_change_significance(name, table):
    d = EXAMPLES[name](table.iloc[:35])
    if reason := fit_of(d).traits.untestable:
        assert _refusal(d.sensitivity, "unemp", "significance", by="state") == reason
        return
    found, states = d.sensitivity("unemp", "significance", by="state"), d.data["state"]

    def changes(groups):
        p_values = [one.coefficients.p_value["unemp"] for one in (d, d.without(groups=groups, by="state"))]
        return min(p_values) < 0.05 < max(p_values)

    assert changes(found.groups)
    assert found.labels == states.index[states.isin(found.groups)].tolist()
    smaller = (combinations(states.unique(), size) for size in range(1, len(found.groups)))
    assert not any(changes(groups) for sets in smaller for groups in sets)


def test_predictions_for_its_own_rows_are_the_fitted_values(d):
    assert_allclose(d.predict(d.data), d.predict(), rtol=1e-9)


def test_it_can_be_refitted_in_another_process(d):
    fit, cases = fit_of(d), design_of(d).cases[[2, 9]]
    sent = pickle.loads(pickle.dumps(portable(fit)))
    assert_allclose(sent.without(cases).estimates, fit.without(cases).estimates, rtol=1e-9)


def test_releasing_its_arrays_changes_nothing(d):
    refit = d.without(d.cases.index[[5]])
    before, fit = refit.cases, fit_of(refit)
    assert isinstance(fit, Influence)
    fit.release()
    pd.testing.assert_frame_equal(refit.cases, before)
    assert list(fit.left_out.statistics) == list(before)


@pytest.mark.slow
def test_each_diagnostic_works_if_its_needs_are_met_and_is_refused_by_name_if_not(d):
    declared = {f"plot.{key}": one.needs for key, one in PLOTS.entries.items()}
    declared |= {f"test.{key}": one.needs for key, one in TESTS.entries.items()}
    wrong = {}
    for call, needs in declared.items():
        group, method = call.split(".")
        expected = _refusal(check_needs, fit_of(d), call, needs)
        found = _refusal(_use, getattr(getattr(d, group), method), **ARGUMENTS.get(method, {}))
        if found != expected and not (call in BY_ARGUMENTS and expected is None):
            wrong[call] = found
    assert wrong == {}


def _refusal(function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except rw.NotApplicable as refusal:
        return str(refusal)
    return None


def _use(method, **keywords):
    made = method(**keywords)
    numbers = made.data[["x", "y"]] if isinstance(made, rw.Plot) else made["p_value"]
    assert np.isfinite(numbers.astype(float)).any(axis=None), method


@pytest.mark.slow
def test_the_explorer_the_findings_and_the_report_work(d):
    assert d.formula[:6] in walk(d)
    assert not d.findings["message"].str.contains("could not be run").any()
    assert len(d.findings)
    assert "<img" in d.without(d.cases.index[[4]]).to_html()


def test_every_remedy_is_tried():
    assert {remedy for remedy, _, _ in REMEDIES} == set(
        dir(EXAMPLES["OrdinaryLeastSquares"](fatalities()).remedy)
    )


@pytest.mark.parametrize(("remedy", "arguments", "may_change"), REMEDIES, ids=str)
def test_a_remedy_keeps_the_estimator_or_says_that_it_changes_it(d, remedy, arguments, may_change):
    d = d.remedy.add(*arguments) if remedy == "as_factor" else d
    offered = [
        (one.remedy, one.arguments) for ones in menu_of(d).values() for one in ones if not one.keywords
    ]
    try:
        new = getattr(d.remedy, remedy)(*arguments)
    except rw.RegwidgetError as refusal:
        reasons = "cannot have both|for models with normal errors|no mixed model|already|are not supported"
        reasons += "|must lie in one cluster|has nothing to resample|is for Cox's model|no zeros to inflate"
        assert re.search(reasons, str(refusal)), refusal  # noqa: PT017
        assert (remedy, arguments) not in offered
        return
    if type(estimator(new)) is not type(estimator(d)):
        assert may_change
        assert fit_of(new).kind != fit_of(d).kind
        assert fit_of(new).kind in repr(new)
    elif not may_change:
        assert estimator(new) is estimator(d)
    before, after = (set(design_of(one).specification.formula.features) for one in (d, new))
    assert after >= before


@pytest.mark.slow
def test_the_code_replays_each_remedy_of_the_menu(d, table):
    d = d.without(d.cases.index[-2:], reason="a check")
    first = {one.remedy: one for ones in reversed(menu_of(d).values()) for one in reversed(ones)}
    first.pop("bootstrap", None)  # a thousand refits
    for model in (d, *(remedied(d, suggestion) for suggestion in first.values())):
        names = {"table": design_of(d).table.frame if "smf." in model.to_code() else table}
        exec(model.to_code("table"), names)
        assert type(estimator(names["d"])) is type(estimator(model))
        same(names["d"], model, 1e-9)
    assert len(first) > 3
