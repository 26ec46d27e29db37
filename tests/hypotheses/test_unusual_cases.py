import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import regwidget as rw


def test_outliers_against_r(model, model_name, reference):
    expected, table = reference("influence_plots")[model_name]["worst"], model.test.outliers()
    assert table.index[0] == expected["label"]
    assert_allclose(table.iloc[0][["statistic", "p_value", "bonferroni_p"]], expected["values"])


def test_the_worst_case_is_given_even_if_it_is_no_outlier(duncan):
    table = duncan.test.outliers()
    assert table.index.tolist() == ["minister"]
    assert_allclose(table.iloc[0], [3.134519, 41, 0.0031772, 0.14297], rtol=5e-5)


def test_outliers_come_worst_first_whatever_their_sign(sample):
    sample.loc[["r02", "r30"], "y"] += [45, -60]
    assert rw.diagnose("y ~ x1 + x2", sample).test.outliers().index.tolist() == ["r30", "r02"]


def test_leverage_is_hotellings_test_of_one_case_against_the_rest(sample):
    table = rw.diagnose("y ~ x1 + x2 + x3", sample).test.leverage(cutoff=1)
    x, n, k = sample[["x1", "x2", "x3"]], 40, 3
    farthest = rw.diagnose("y ~ x1 + x2 + x3", sample).cases.hat.idxmax()
    assert farthest in table.index
    assert table["statistic"].is_monotonic_decreasing
    for label, row in table.iterrows():
        gap = x.loc[label] - x.drop(label).mean()
        f = (n - 1) / n * gap @ np.linalg.solve(x.drop(label).cov(), gap) * (n - 1 - k) / ((n - 2) * k)
        p = stats.f.sf(f, k, n - 1 - k)
        assert_allclose(row[["statistic", "p_value", "bonferroni_p"]], [f, p, min(1, n * p)])


@pytest.mark.parametrize(
    ("formula", "keywords", "reason"),
    [
        ("y ~ x1", {"weights": "w"}, "has weights"),
        ("y ~ g", {}, "has a factor"),
        ("y ~ 0 + x1", {}, "no intercept"),
        ("y ~ 1", {}, "no predictor"),
        ("x3 ~ x1", {"family": "poisson"}, "this model is"),
    ],
)
def test_leverage_is_refused(sample, formula, keywords, reason):
    with pytest.raises(rw.NotApplicable, match=reason):
        rw.diagnose(formula, sample, **keywords).test.leverage()


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
def test_leverage_one_and_a_perfect_fit(sample):
    d = rw.diagnose("y ~ x1 + solo", sample.assign(solo=1.0 * (sample.index == "r05")))
    assert d.test.leverage().loc["r05", "p_value"] == 0
    assert "r05" not in d.test.outliers().index
    with pytest.raises(rw.NotApplicable, match="perfect"):
        rw.diagnose("y ~ x", pd.DataFrame({"x": range(6), "y": range(6)})).test.outliers()
