import numpy as np
import pytest

import regwidget as rw
from regwidget.measures.influence import tail_area


@pytest.mark.parametrize(("n", "p"), [(17, 2), (40, 4)])
def test_the_tail_area_is_that_of_simulated_regressions(n, p):
    random = np.random.default_rng(n)
    matrices = np.concatenate([np.ones((20_000, n, 1)), random.normal(size=(20_000, n, p - 1))], axis=2)
    q, y = np.linalg.qr(matrices)[0], random.normal(size=(20_000, n))
    errors, hat = y - np.einsum("sij,sj->si", q, np.einsum("sij,si->sj", q, y)), (q**2).sum(axis=2)
    distances = errors**2 * hat / (1 - hat) ** 2 / p / ((errors**2).sum(axis=1, keepdims=True) / (n - p))
    for share in (0.1, 0.05 / n):
        assert tail_area(np.quantile(distances, 1 - share), n, p) == pytest.approx(share, rel=0.1)


def test_the_minister_is_beyond_the_critical_distance(duncan):
    row = duncan.test.cook().loc["minister"]
    assert row.statistic == pytest.approx(0.566380, abs=1e-6)
    assert 45 * tail_area(row.critical, 45, 3) == pytest.approx(0.05)
    assert row.bonferroni_p < 0.05
    assert row.statistic > row.critical


def test_it_needs_normal_predictors(sample):
    with pytest.raises(rw.NotApplicable, match="has a factor"):
        rw.diagnose("y ~ g", sample).test.cook()
