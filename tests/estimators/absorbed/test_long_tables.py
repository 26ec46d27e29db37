"""The ways that only a table of many rows takes: by blocks, and by combinations of levels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.design.selection import whole_groups
from regwidget.numerics import least_squares
from tests.internals import fit_of

FACTORS = ["firm", "year", "shift"]


@pytest.fixture
def table(monkeypatch):
    """Firm 7 is a singleton, and firm 0 lacks a year."""
    monkeypatch.setattr(least_squares, "_BLOCK_CELLS", 256)
    random, n = np.random.default_rng(1), 500
    made = pd.DataFrame(
        {name: random.integers(size, size=n) for name, size in zip(FACTORS, (7, 4, 2), strict=True)}
    )
    made.loc[made["firm"] == 0, "year"] %= 3
    made.loc[250, "firm"] = 7
    x, z, noise = random.normal(size=(3, n))
    mean = x / 2 + made["firm"] / 4
    made = made.assign(x=x + 1e6, z=z, y=mean + noise, w=random.uniform(0.2, 5, n))
    return made.assign(count=random.poisson(np.exp(mean)), z=np.where(made.index == 17, np.nan, z))


def with_dummies(table):
    return np.c_[
        table["x"] - 1e6,
        table["z"],
        np.ones(len(table)),
        pd.get_dummies(table[FACTORS].astype(str), drop_first=True),
    ].astype(float)


@pytest.mark.parametrize(
    "formula", ["| firm + year + shift", "+ factor(firm) + factor(year) + factor(shift)"]
)
@pytest.mark.parametrize("deleted", [0, 60, 400])
def test_influence_is_that_of_statsmodels(table, formula, deleted):
    out = np.arange(20, 20 + deleted)
    d = rw.diagnose(f"y ~ x + z {formula}", table, weights="w").without(out[:30]).without(out[30:])
    rest = table.drop(out).dropna()
    roots, others = np.sqrt(rest["w"].to_numpy()), rest["firm"] != 7
    theirs = sm.OLS(rest["y"] * roots, with_dummies(rest) * roots[:, None]).fit()
    assert_allclose(d.coefficients.loc[["x", "z"], "estimate"], theirs.params[:2], rtol=1e-8)
    assert_allclose(d.cases["hat"], theirs.get_influence().hat_matrix_diag, rtol=1e-8)
    for label in rest.index[others][[0, 40, -1]]:
        kept = rest.index != label
        refit = sm.OLS(theirs.model.endog[kept], theirs.model.exog[kept]).fit()
        change = theirs.params.to_numpy()[:2] - refit.params[:2]
        errors = np.sqrt(refit.scale * np.diag(theirs.normalized_cov_params)[:2])
        assert_allclose(d.dfbeta.loc[label, ["x", "z"]], change, rtol=1e-6)
        assert_allclose(d.dfbetas.loc[label, ["x", "z"]], change / errors, rtol=1e-6)


@pytest.mark.parametrize("wild", [0, 1e5])
def test_a_poisson_refit_reaches_the_maximum(table, wild):
    table.loc[30, "count"] += int(wild)
    out = table.index[(table["firm"] == 7) | (table["year"] == 3) | (table.index == 30)].drop(
        17, errors="ignore"
    )
    d = rw.diagnose("count ~ x + z | firm + year + shift", table, family="poisson")
    refit, rest = d.without(out.intersection(d.cases.index)), table.drop(out).dropna()
    theirs = sm.GLM(rest["count"], with_dummies(rest), sm.families.Poisson()).fit(method="newton", tol=1e-13)
    assert_allclose(refit.coefficients["estimate"], theirs.params[:2], rtol=1e-9)
    assert_allclose(refit.coefficients["std_error"], theirs.bse[:2], rtol=1e-9)
    assert_allclose(refit.cases["fitted"], theirs.fittedvalues, rtol=1e-8)


def test_a_group_is_whole_with_the_cases_that_were_out_before(table):
    design = fit_of(rw.diagnose("y ~ x + z | firm + year", table)).design
    firm = table.index[table["firm"] == table.loc[17, "firm"]].to_numpy()
    used = firm[firm != 17]
    found = whole_groups(design, np.union1d(used[2:], [250]), np.r_[used[3::-1], 17])
    assert (found.by, found.labels, list(found.cases)) == ("firm", [table.loc[17, "firm"]], list(used))
    assert whole_groups(design, used[2:], used[:1]) is None
