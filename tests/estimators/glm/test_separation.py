import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import regwidget as rw
from tests.internals import fit_of


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog", "cauchit"])
def test_complete_separation_names_the_term(table, link):
    d = rw.diagnose("x > 2 ~ z + x + g", table, family="binomial", link=link)
    assert d.coefficients.isna().all(axis=None)
    assert d.notices[0].startswith("Complete separation: x predicts")
    assert d.summary["deviance"] == 0
    for ask in (lambda: d.cases, lambda: d.result, d.predict):
        with pytest.raises(rw.NotApplicable, match="separation"):
            ask()


def test_a_combination_separates(table):
    d = rw.diagnose("x + z > 2 ~ x + z", table, family="binomial")
    assert "a combination of x and z" in d.notices[0]


@pytest.mark.parametrize(
    ("response", "family"), [("binary", "binomial"), ("count", "poisson"), ("spread", "negative_binomial")]
)
@pytest.mark.parametrize(("level", "lost"), [("c", ["g[T.c]"]), ("a", ["Intercept", "g[T.b]", "g[T.c]"])])
def test_a_level_of_zeros_leaves_the_rest_right(table, response, family, level, lost):
    empty = table.g == level
    table.loc[empty, response] = 0
    d = rw.diagnose(f"{response} ~ x + z + g", table, family=family)
    rest = rw.diagnose(f"{response} ~ x + z + g", table[~empty], family=family)
    assert list(d.coefficients.index[d.coefficients["estimate"].isna()]) == lost
    kept = d.coefficients.drop(lost)
    assert_allclose(kept, rest.coefficients.loc[kept.index], rtol=1e-6)
    assert len(d.notices) == 1
    assert d.notices[0].startswith(f"Quasi-complete separation: g predicts {response} = 0")
    columns = ["fitted", "hat", "studentized"]
    assert_allclose(d.cases.loc[~empty, columns], rest.cases[columns], rtol=1e-6)
    assert (d.cases.loc[empty, "fitted"] == 0).all()
    assert d.cases.loc[empty, "linear_predictor"].isna().all()
    assert d.predict(table).isna().equals(empty)
    assert d.dfbeta[lost].isna().all(axis=None)
    smaller = rw.diagnose(f"{response} ~ x + z", table, family=family)
    if family != "negative_binomial":
        fall = smaller.summary["deviance"] - rest.summary["deviance"]
        assert d.test.anova().loc["g", ["statistic", "df"]].tolist() == pytest.approx([fall, 2])


def test_a_deletion_causes_separation_and_restoring_ends_it():
    table = pd.DataFrame({"x": np.arange(20.0), "y": np.arange(20) >= 10})
    table.loc[2, "y"] = True
    d = rw.diagnose("y ~ x", table, family="binomial")
    with pytest.warns(rw.RegwidgetWarning, match="separation in the cases that are left: x predicts"):
        refit = d.without([2])
    assert refit.coefficients.isna().all(axis=None)
    assert_allclose(refit.restore().coefficients, d.coefficients)
    assert "is 1 in every case" in d.without(~table.y).notices[0]


def test_extreme_fitted_values_are_not_separation():
    x = np.r_[np.linspace(-50, 50, 200), -0.3, 0.3]
    d = rw.diagnose("y ~ x", {"x": x, "y": np.r_[x[:200] > 0, True, False]}, family="binomial")
    assert d.notices == []
    assert d.cases["residual"] @ x == pytest.approx(0, abs=1e-9)


def separable_cases(matrix, y):
    """By a linear program: the most cases that one direction can move towards their responses."""
    signed, (n, p) = matrix * (2 * y - 1)[:, None], matrix.shape
    bounds = [(None, None)] * p + [(0, 1)] * n
    solved = linprog(np.r_[np.zeros(p), -np.ones(n)], np.c_[-signed, np.eye(n)], np.zeros(n), bounds=bounds)
    return np.flatnonzero(solved.x[p:] > 0.5)


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
def test_separated_cases_are_those_of_a_linear_program(link):
    random, kinds = np.random.default_rng(3), set()
    for _ in range(40):
        n = int(random.integers(10, 30))
        table = pd.DataFrame(
            {"x": random.integers(-3, 4, n), "z": random.normal(size=n), "g": np.arange(n) % 3}
        )
        table["y"] = 1.0 * (table.x + table.g - 1 + random.logistic(size=n) > 0)
        d = rw.diagnose("y ~ x + z + factor(g)", table, family="binomial", link=link)
        matrix = np.column_stack([np.ones(n), table.x, table.z, table.g == 1, table.g == 2])
        expected, solution = separable_cases(matrix, table.y.to_numpy()), fit_of(d).solution
        assert solution.converged
        assert list(solution.separated) == list(expected)
        kinds.add((len(expected) > 0, len(expected) == n))
    assert len(kinds) == 3


@pytest.mark.parametrize(
    ("family", "link"), [("poisson", "identity"), ("poisson", "sqrt"), ("binomial", "log")]
)
def test_a_maximum_at_the_edge_does_not_pass_for_convergence(family, link):
    y = [0, 0, 0, 0, 0, 0, 1, 4, 9, 20] if family == "poisson" else [0, 0, 0, 1, 0, 1, 1, 1, 1, 1]
    d = rw.diagnose("y ~ x", {"x": np.arange(10.0), "y": y}, family=family, link=link)
    assert d.coefficients.isna().all(axis=None)
    assert "did not converge" in d.notices[0]
    assert "to the end of its range" in d.notices[0]
    with pytest.raises(rw.NotApplicable, match="did not converge"):
        d.test.anova()


def test_a_deletion_that_stops_convergence_names_the_term(table):
    table.loc[table.g == "c", "size"] = -1.0
    table.loc[2, "size"] = 100.0
    d = rw.diagnose("size ~ x + g", table, link="log")
    assert d.notices == []
    refit = d.without([2])
    assert refit.coefficients.isna().all(axis=None)
    assert "did not converge on the cases that are left: the estimates for g did not" in refit.notices[0]
