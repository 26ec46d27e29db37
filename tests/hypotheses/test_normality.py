import numpy as np
import pandas as pd
import pytest
from scipy import special

import regwidget as rw
from regwidget.measures.normality import lilliefors_p


def outcome(table):
    return table[["statistic", "p_value"]].iloc[0].tolist()


def test_shapiro_equals_r(model, model_name, reference):
    r = reference("errors")[model_name]
    assert outcome(model.test.shapiro()) == pytest.approx(r["shapiro"], rel=1e-5)
    assert outcome(model.test.shapiro(kind="pearson")) == pytest.approx(r["shapiro_pearson"], rel=1e-5)
    assert outcome(model.test.shapiro("x2")) == pytest.approx(r["shapiro_x2"], rel=1e-5)
    assert outcome(model.test.shapiro_francia()) == pytest.approx(r["francia"])


def test_lilliefors_equals_r(model, model_name, reference):
    for terms, key in ((None, "lilliefors"), ("x2", "lilliefors_x2")):
        statistic, p_value = reference("errors")[model_name][key]
        found = outcome(model.test.kolmogorov_smirnov(terms))
        assert found[0] == pytest.approx(statistic)
        # Above 0.1 R has one polynomial for all n, and we have a table.
        assert found[1] == (pytest.approx(p_value) if p_value < 0.1 else pytest.approx(p_value, abs=0.03))


@pytest.mark.parametrize(("n", "samples"), [(6, 4000), (30, 4000), (400, 3000), (5000, 1000)])
def test_lilliefors_p_is_uniform_for_normal_samples(n, samples):
    drawn = np.sort(np.random.default_rng(n).standard_normal((samples, n)))
    normal = special.ndtr((drawn - drawn.mean(1, keepdims=True)) / drawn.std(1, ddof=1, keepdims=True))
    gaps = np.maximum(np.arange(1, n + 1) / n - normal, normal - np.arange(n) / n).max(1)
    p_values = np.array([lilliefors_p(gap, n) for gap in gaps])
    for level in (0.05, 0.3, 0.7):
        assert np.mean(p_values < level) == pytest.approx(
            level, abs=3 * np.sqrt(level * (1 - level) / samples)
        )


def test_shapiro_says_when_there_are_too_many_cases():
    d = rw.diagnose("y ~ 1", pd.DataFrame({"y": np.random.default_rng(0).normal(size=5001)}))
    with pytest.raises(rw.NotApplicable, match=r"5,000 cases.*Kolmogorov-Smirnov"):
        d.test.shapiro()
    assert d.plot.ecdf().statistics.label.tolist() == ["Largest gap", "Kolmogorov-Smirnov"]


def test_an_infinite_residual_is_not_dropped_in_silence():
    d = rw.diagnose("y ~ x", pd.DataFrame({"x": range(8), "y": [0, 1, 2, 9, 4, 5, 6, 7]}))
    with pytest.raises(rw.NotApplicable, match="Without case 3 the fit is perfect"):
        d.test.shapiro()
    assert d.test.shapiro(kind="standardized").p_value.iloc[0] < 0.001
