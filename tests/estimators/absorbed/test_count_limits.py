"""The distribution of a count, given its group's total."""

import numpy as np
import pandas as pd
from scipy import stats

import regwidget as rw


def test_it_is_binomial_far_into_the_lower_tail():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"x": random.normal(size=120), "group": np.arange(120) % 6})
    table["y"] = random.poisson(np.exp(table["group"] + table["x"] / 3))
    table.loc[5, "y"] = 2
    fit = rw.diagnose("y ~ x | group", table, family="poisson")._fit
    total = table.groupby("group")["y"].transform("sum")
    expected = [stats.binom.cdf(table["y"] - less, total, fit.fitted / total) for less in (1, 0)]
    assert 0 < expected[1][5] < 1e-20
    np.testing.assert_allclose(fit.distribution_limits(), expected, rtol=1e-9)
