import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import regwidget as rw


def agrees(d, expected):
    assert list(d.cases.index) == expected["labels"]
    assert_allclose(d.coefficients, expected["coefficients"], rtol=1e-8)
    for name, values in expected["cases"].items():
        assert_allclose(d.cases[name], values, rtol=1e-8, err_msg=name)
    assert_allclose(d.dfbeta, expected["dfbeta"], rtol=1e-7)
    assert_allclose(d.dfbetas, expected["dfbetas"], rtol=1e-7)
    assert d.summary.to_dict() == pytest.approx(expected["summary"], rel=1e-9)


def test_every_table_equals_rs(model, model_name, reference):
    agrees(model, reference("linear")[model_name])


def test_without_an_intercept(sample, reference):
    agrees(rw.diagnose("y ~ 0 + x1 + x2", sample), reference("linear")["origin"])


@pytest.mark.parametrize("name", ["plain", "weighted"])
def test_a_fitted_result_gives_the_same(name, sample, reference):
    fit = smf.wls("y ~ x1 + x2 + x3", sample, weights=sample.w if name == "weighted" else 1.0).fit()
    agrees(rw.diagnose(fit), reference("linear")[name])


@pytest.mark.parametrize("name", ["plain", "weighted"])
@pytest.mark.parametrize("kind", ["HC0", "HC1", "HC2", "HC3", "cluster"])
def test_a_results_sandwich_errors_equal_rs(name, kind, sample, reference):
    model = smf.wls("y ~ x1 + x2 + x3", sample, weights=sample.w if name == "weighted" else 1.0)
    d = rw.diagnose(model.fit(cov_type=kind, cov_kwds={"groups": sample.x3} if kind == "cluster" else None))
    assert_allclose(d.coefficients.std_error, reference("linear")[name]["errors"][kind], rtol=1e-8)


def test_duncans_published_values(duncan):
    close = {"atol": 6e-7, "rtol": 0}
    assert_allclose(duncan.coefficients.iloc[1:, :2], [[0.598733, 0.119667], [0.545834, 0.098253]], **close)
    assert_allclose(duncan.without("minister").coefficients.estimate[1:], [0.731550, 0.433026], **close)
    both = duncan.without(["minister", "conductor"]).coefficients.iloc[1:, :2]
    assert_allclose(both, [[0.867399, 0.121976], [0.332241, 0.098750]], **close)
    minister = duncan.cases.loc["minister", ["studentized", "hat", "cook", "dffits", "covratio"]]
    assert_allclose(minister, [3.134519, 0.173058, 0.566380, 1.433935, 0.682394], **close)
    assert_allclose(duncan.dfbetas.loc["minister"], [0.144937, -1.220939, 1.263019], **close)
    assert duncan.cases.bonferroni_p["minister"] == pytest.approx(0.14297, abs=6e-6)
    others = duncan.cases.loc[["conductor", "RR.engineer"], ["studentized", "hat", "cook"]]
    assert_allclose(others, [[-1.704032, 0.194542, 0.223641], [0.808922, 0.269090, 0.080968]], **close)


def test_bonferroni_p_is_n_times_the_tail_area(model):
    n, df = model.summary[["n", "df_residual"]]
    expected = np.minimum(1, n * 2 * stats.t.sf(model.cases.studentized.abs(), df - 1))
    assert_allclose(model.cases.bonferroni_p, expected, rtol=1e-10)
    assert expected.min() < 1
