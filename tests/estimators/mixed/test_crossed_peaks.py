"""A crossed refit skips the search for a second peak only where the first had no rival."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.estimators.mixed import maximization


@pytest.mark.parametrize(("years", "spread", "searches"), [(12, 1.0, 0), (4, 1.0, 1), (12, 0.0, 1)])
def test_few_groups_or_no_variance_call_for_another_search(monkeypatch, years, spread, searches):
    random, formula = np.random.default_rng(2), "y ~ x + (1 | firm) + (1 | year)"
    firm, year, (x, e) = (
        random.integers(20, size=240),
        random.integers(years, size=240),
        random.normal(size=(2, 240)),
    )
    e -= pd.Series(e).groupby(year).transform("mean").to_numpy()
    y = x + e + random.normal(size=20)[firm] + spread * random.normal(size=years)[year]
    table = pd.DataFrame({"x": x, "y": y, "firm": firm, "year": year})
    d, fresh = rw.diagnose(formula, table), rw.diagnose(formula, table[firm != 3])
    starts, calls = maximization._crossed_starts, []
    monkeypatch.setattr(maximization, "_crossed_starts", lambda *given: calls.append(1) or starts(*given))
    assert_allclose(d.without(table.index[firm == 3]).coefficients, fresh.coefficients, rtol=1e-4, atol=1e-9)
    assert len(calls) == searches
