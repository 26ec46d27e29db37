import numpy as np
import pandas as pd
import pytest
from scipy import stats

import regwidget as rw


@pytest.fixture
def table(reference):
    return pd.DataFrame(reference("generalized")["table"])


@pytest.mark.parametrize("family", ["poisson", "binomial"])
def test_pearsons_ratio_is_the_quasi_dispersion_of_r(table, reference, family):
    known = next(m for m in reference("generalized")["models"] if m["family"] == f"quasi{family}")
    row = rw.diagnose(known["formula"], table, family=family).test.overdispersion().loc["Pearson"]
    ratio = known["summary"]["dispersion"]
    expected = [55 * ratio, 55, stats.chi2.sf(55 * ratio, 55), ratio]
    assert row[["statistic", "df", "p_value", "dispersion"]].tolist() == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["poisson", "binomial"])
def test_farringtons_statistic_is_standard_normal_for_sparse_counts(family):
    random, found = np.random.default_rng(5), []
    x = random.uniform(-2, 2, 1500)
    for _ in range(150):
        mean = np.exp(-1.5 + x / 2)
        y = random.poisson(mean) if family == "poisson" else random.binomial(3, mean / (1 + mean))
        formula = "y ~ x" if family == "poisson" else "cbind(y, 3 - y) ~ x"
        test = rw.diagnose(formula, {"x": x, "y": y}, family=family).test.overdispersion()
        found.append(test.loc["Farrington", "statistic"])
    assert np.mean(found) == pytest.approx(0, abs=0.25)
    assert np.std(found) == pytest.approx(1, abs=0.18)


def test_separated_cases_are_left_out(table):
    table.loc[table.g == "c", "spread"] = 0
    whole, rest = (
        rw.diagnose("spread ~ x + g", t, family="poisson").test.overdispersion()
        for t in (table, table[table.g != "c"])
    )
    pd.testing.assert_frame_equal(whole, rest)


@pytest.mark.parametrize(
    ("formula", "family", "words"),
    [("binary ~ x", "binomial", "0/1"), ("size ~ x", "gamma", "counts"), ("size ~ x", None, "counts")],
)
def test_where_it_does_not_apply(table, formula, family, words):
    with pytest.raises(rw.NotApplicable, match=words):
        rw.diagnose(formula, table, family=family).test.overdispersion()
