"""Deleting cases, against fits that never had them."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw
from tests.internals import left_out


@pytest.mark.parametrize("seed", range(25))
def test_any_sequence_of_deletions_equals_a_fresh_fit(seed):
    random = np.random.default_rng(seed)
    n, p = random.integers(20, 60), random.integers(1, 5)
    table = pd.DataFrame(random.standard_t(3, (n, p + 2)) * 10.0 ** random.integers(-4, 5, p + 2))
    table.columns = ["y", "off", *(f"x{j}" for j in range(p))]
    table["off"] *= table.y.std() / table.off.std()
    table["w"] = random.uniform(0.1, 10, n)
    formula = "y ~ " + " + ".join(table.columns[2:-1]) + random.choice(["", " - 1", " + offset(off)"])
    weights = random.choice([None, "w"])
    d = rw.diagnose(formula, table, weights=weights)
    for _ in range(3):
        d = d.without(random.choice(d.cases.index, random.integers(1, n // 5), replace=False))
    fresh = rw.diagnose(formula, table.drop(d.excluded.index), weights=weights)
    for name in ("coefficients", "cases", "dfbetas", "summary"):
        assert_allclose(getattr(d, name), getattr(fresh, name), rtol=1e-6, err_msg=name)


def test_case_statistics_are_those_of_refits(model):
    s = model.summary.sigma
    for label in model.cases.index[::5]:
        rest = model.without(label)
        change = model.coefficients.estimate - rest.result.params
        assert_allclose(model.dfbeta.loc[label], change, rtol=1e-7)
        case = model.cases.loc[label]
        assert case.studentized == pytest.approx(case.standardized * s / np.sqrt(rest.result.scale))
        assert case.deleted_residual == pytest.approx(model.data.y[label] - rest.predict(model.data)[label])


def test_a_hollow_mark_is_where_the_case_would_be_if_it_alone_came_back(model):
    hollow = left_out(model.without(["r05", "r12"]))
    for place, (label, other) in enumerate([("r05", "r12"), ("r12", "r05")]):
        back = model.without(other)
        for name in ("standardized", "studentized", "hat", "cook", "dffits", "covratio", "bonferroni_p"):
            assert hollow.statistics[name][place] == pytest.approx(back.cases[name][label]), name
        assert_allclose(hollow.dfbetas[place], back.dfbetas.loc[label], rtol=1e-8)


@pytest.mark.parametrize(
    "keywords",
    [
        {"cov_type": "HC3"},
        {"cov_type": "HC1", "use_t": True},
        {"cov_type": "HAC", "cov_kwds": {"maxlags": 2}},
        {"cov_type": "cluster", "by": ["x3"]},
        {"cov_type": "cluster", "by": ["x3"], "use_t": True},
        {"cov_type": "cluster", "by": ["x3", "pair"]},
    ],
    ids=str,
)
def test_a_refit_keeps_the_results_errors(keywords, sample):
    sample["pair"] = np.arange(40) // 2

    def fit(table):
        settings = {name: value for name, value in keywords.items() if name != "by"}
        if "by" in keywords:
            settings["cov_kwds"] = {"groups": table[keywords["by"]].to_numpy().squeeze()}
        return smf.ols("y ~ x1", table).fit(**settings)

    d, expected = rw.diagnose(fit(sample)).without(["r12", "r30"]), fit(sample.drop(["r12", "r30"]))
    table = np.column_stack(
        [expected.params, expected.bse, expected.tvalues, expected.pvalues, expected.conf_int()]
    )
    assert_allclose(d.coefficients, table, rtol=1e-8)
    assert_allclose(d.result.pvalues, expected.pvalues, rtol=1e-8)


def test_spline_knots_stay_as_first_fitted(sample):
    d = rw.diagnose("y ~ bs(x1, df=5)", sample)
    kept = sample.x1 < sample.x1.quantile(0.85)
    expected = np.linalg.lstsq(d.result.model.exog[kept], sample.y[kept], rcond=None)[0]
    assert_allclose(d.without(~kept).coefficients.estimate, expected, rtol=1e-7)


def exact(matrix, response):
    """Least squares in rational arithmetic."""
    rows = [[Fraction(value) for value in row] for row in np.column_stack([matrix, response]).tolist()]
    width = matrix.shape[1]
    system = [[sum(row[i] * row[j] for row in rows) for j in range(width + 1)] for i in range(width)]
    for i in range(width):
        system[i] = [value / system[i][i] for value in system[i]]
        for other in set(range(width)) - {i}:
            system[other] = [a - system[other][i] * b for a, b in zip(system[other], system[i], strict=True)]
    return np.array([float(row[-1]) for row in system])


def polynomial(degree, low, high, noise):
    random = np.random.default_rng(degree)
    x = random.uniform(low, high, 80)
    table = pd.DataFrame({f"x{k}": x**k for k in range(1, degree + 1)})
    return table.assign(y=np.sin(x) + random.normal(0, noise, 80))


@pytest.mark.parametrize(
    ("table", "digits"),
    [
        (rw.datasets.load("longley").rename(columns={"TOTEMP": "y"}), 9),
        (polynomial(2, 1e5, 3e6, 1), 9),
        (polynomial(10, -8.8, -3.1, 0.003), 6),
    ],
    ids=["longley", "quadratic in millions", "tenth degree"],
)
def test_ill_conditioned_problems_keep_their_digits(table, digits):
    d = rw.diagnose("y ~ .", table)
    for fit in (d, d.without(table.index[[2, 9]])):
        rows = fit.data.astype(float)
        expected = exact(np.column_stack([np.ones(len(rows)), rows.drop(columns="y")]), rows.y.to_numpy())
        assert_allclose(fit.coefficients.estimate, expected, rtol=10.0**-digits)
