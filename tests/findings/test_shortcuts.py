"""The quick ways to a spline, a deletion and a prediction error, against the long ways."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.findings import shapes
from regwidget.findings.masking import refitted
from regwidget.findings.working import Working, standard
from regwidget.formula.bases import bs
from tests.internals import fit_of

DRAWS = {
    "normal": lambda random, n: random.normal(size=n),
    "very skewed": lambda random, n: random.lognormal(sigma=4, size=n),
    "tied": lambda random, n: random.normal(size=n).round(),
    "remote": lambda random, n: np.r_[1e6, random.normal(size=n - 1)],
}


@pytest.mark.parametrize("df", [4, 7, 14])
@pytest.mark.parametrize("name", DRAWS)
def test_the_splines_that_are_tried_are_those_of_the_remedy(name, df):
    values = standard(DRAWS[name](np.random.default_rng(df), 9_000))
    assert_allclose(shapes.b_splines(values, np.sort(values), df), bs({}, values, df), atol=1e-8)


def panel(seed, n=240, firms=20, years=12, spread=1.0):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(random.normal(size=(n, 3)), columns=["x", "z", "e"])
    table = table.assign(firm=random.integers(firms, size=n), year=random.integers(years, size=n))
    effects = random.normal(size=firms)[table.firm] + spread * random.normal(size=years)[table.year]
    return table.assign(y=table.x + effects + table.e, w=random.uniform(0.2, 5, n))


@pytest.mark.parametrize("remote", [1.0, 1e4])
@pytest.mark.parametrize("excluded", [[], [1, 50]])
def test_absorbed_residuals_without_some_cases_are_those_of_dummies(excluded, remote):
    table = panel(0)
    table.loc[7, "z"] *= remote
    d = rw.diagnose("y ~ x + z | firm + year", table, weights="w")
    positions, table = np.array([100, 7 - len(excluded[:1]), 30]), table.drop(excluded)
    residuals, variances = refitted(Working.of(fit_of(d.without(excluded) if excluded else d)), positions)
    roots = np.sqrt(table.w.to_numpy())
    dummies = [pd.get_dummies(table.firm), pd.get_dummies(table.year, drop_first=True)]
    matrix = np.column_stack([table.x, table.z, *dummies]) * roots[:, None]
    inverse, y = np.linalg.pinv(np.delete(matrix, positions, axis=0)), table.y.to_numpy() * roots
    assert_allclose(residuals, y - matrix @ inverse @ np.delete(y, positions), rtol=1e-7, atol=1e-9)
    assert_allclose(variances, 1 + np.sum((matrix[positions] @ inverse) ** 2, axis=1), rtol=1e-7)


def test_added_columns_predict_each_cluster_from_the_others():
    table = panel(1)
    working = Working.of(fit_of(rw.diagnose("y ~ x + z", table, cluster="firm")))
    new = working.fresh(np.c_[table.x**2, table.x**3, table.z**2])
    errors = left = working.white - new @ (working.white @ new)
    for _, rows in table.groupby("firm").indices.items():
        own = new * np.isin(np.arange(len(new)), rows)[:, None]
        errors = errors + own @ np.linalg.solve(1.001 * np.eye(3) - own.T @ own, own.T @ left)
    assert working.press(left, new) == pytest.approx(np.sum((errors / (1 - working.hat)) ** 2))


def test_cases_that_take_their_absorbed_effect_with_them_have_no_residual():
    table = panel(0)
    positions = np.r_[np.flatnonzero(table.firm == 3), np.flatnonzero(table.firm == 4)[0]]
    d = rw.diagnose("y ~ x + z | firm + year", table)
    residuals, variances = refitted(Working.of(fit_of(d)), positions)
    assert not residuals[positions[:-1]].any()
    assert_allclose(variances[:-1], 1.0)
    assert variances[-1] > 1
    rest = rw.diagnose("y ~ x + z | firm + year", table.drop(positions))
    assert_allclose(np.delete(residuals, positions), fit_of(rest).response_residuals, atol=1e-10)
