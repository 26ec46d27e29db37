"""On random awkward tables, a refit by every shortcut equals one by none."""

import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from regwidget.estimators.linear import estimates
from regwidget.fit import meat
from regwidget.numerics import m_estimation

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")]

N = 500
FORMULAS = ["y ~ x + f", "y ~ x + treated + f", "y ~ 0 + x", "y ~ x | g", "y ~ x + f | g + h", "y ~ x | h"]
ERRORS = [*({"kind": f"HC{number}"} for number in range(4)), *[{"cluster": "g"}] * 3, {"cluster": ["g", "h"]}]


def table(random):
    groups = random.choice([2, 3, 6, 40, N])
    g, x = random.integers(groups, size=N), random.standard_t(random.choice([1, 30]), N)
    outliers = (random.random(N) < random.choice([0, 0.1, 0.25])) * random.choice([4, 10, 50])
    noise = random.standard_t(random.choice([0.7, 3, 30]), N) + random.normal(size=groups)[g] + outliers
    columns = {
        "g": g,
        "h": random.integers(4, size=N),
        "f": random.choice(list("abc"), N, p=[0.8, 0.18, 0.02]),
        "w": np.exp(random.normal(size=N) * random.choice([0, 1, 4])),
        "x": x + random.choice([0, 1e5]),
    }
    return pd.DataFrame(columns).assign(treated=(g <= 1) * 1.0, noise=noise, y=x + noise)


@pytest.mark.parametrize("seed", range(90))
def test_a_refit(seed, monkeypatch):
    random = np.random.default_rng(seed)
    data, robust = table(random), (None, None, None, "huber", "bisquare")[seed % 5]
    formula, errors = str(random.choice(FORMULAS[: 3 if robust else None])), random.choice(ERRORS)
    extremes = [data.noise.abs().idxmax(), data.w.idxmax()][: seed % 3]
    deleted = np.union1d(random.choice(N, random.choice([1, 5, 20])), extremes).astype(int)

    def refit(fewest):
        monkeypatch.setattr(meat, "FEWEST_CASES", fewest)
        monkeypatch.setattr(estimates, "FEWEST_CASES", fewest)
        monkeypatch.setattr(m_estimation, "_FEWEST_FOR_NEWTON", fewest)
        d = rw.diagnose(formula, data, weights="w", robust=robust).remedy.robust_errors(**errors)
        return d.without(deleted)

    quick = refit(0)
    ours, notices = quick.coefficients, quick.notices
    direct = refit(np.inf)
    assert notices == direct.notices
    columns = ["estimate", "std_error", "upper"]
    np.testing.assert_allclose(ours[columns], direct.coefficients[columns], rtol=1e-7)
