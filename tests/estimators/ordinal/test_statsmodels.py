import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.miscmodels.ordinal_model import OrderedModel

import regwidget as rw
from tests.estimators.ordinal.models import WINE, ordinal, table, wine

ARTHRITIS = "Improved ~ Treatment + Sex + Age"


def fitted(model, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return model.fit(**{"method": "bfgs", "gtol": 1e-8, "disp": False} | keywords)


def same(one, other):
    pd.testing.assert_frame_equal(one.coefficients, other.coefficients, rtol=1e-6)


def differences(d):
    return [notice for notice in d.notices if "from the result's" in notice]


@pytest.fixture
def arthritis():
    data = table("vcd", "Arthritis")
    data.loc[[3, 40], "Age"] = np.nan
    return data


@pytest.mark.parametrize(
    ("distribution", "link"),
    [("logit", "logit"), ("probit", "probit"), (stats.gumbel_l, "cloglog"), (stats.gumbel_r, "loglog")],
)
def test_a_result_has_its_own_thresholds_and_probabilities(arthritis, distribution, link):
    result = fitted(OrderedModel.from_formula(ARTHRITIS, arthritis, distr=distribution))
    d = rw.diagnose(result)
    assert d.formula == ARTHRITIS
    assert differences(d) == []
    same(d, ordinal(ARTHRITIS, arthritis, link=link))
    thresholds = result.model.transform_threshold_params(result.params.to_numpy())[1:-1]
    assert_allclose(d.coefficients.estimate[["None|Some", "Some|Marked"]], thresholds, rtol=1e-4)
    assert_allclose(d.predict(), result.predict(), atol=1e-5)
    assert any("log of the gap" in notice for notice in d.notices)


def test_it_goes_through_remedies_code_and_pickle(arthritis):
    result = fitted(OrderedModel.from_formula(ARTHRITIS, arthritis, distr="logit"))
    d = rw.diagnose(result).without([5]).remedy.drop("Sex")
    same(d, ordinal("Improved ~ Treatment + Age", arthritis.drop(5)))
    names = {"arthritis": arthritis}
    exec(d.to_code("arthritis"), names)
    same(names["d"], d)
    same(pickle.loads(pickle.dumps(d)), d)


@pytest.mark.parametrize("form", ["categorical", "numbers", "arrays"])
def test_a_result_from_arrays_keeps_its_order_through_a_remedy(form):
    data = table("vcd", "Arthritis").assign(treated=lambda data: (data.Treatment == "Treated") * 1.0)
    y, x = data["Improved"], data[["treated", "Age"]]
    y = y if form == "categorical" else 10 * y.cat.codes
    y, x = (y.to_numpy(), x.to_numpy()) if form == "arrays" else (y, x)
    d = rw.diagnose(fitted(OrderedModel(y, x, distr="logit")), data)
    assert differences(d) == []
    assert d.coefficients.index[-1] == ("Some|Marked" if form == "categorical" else "10|20")
    assert_allclose(d.coefficients, ordinal("Improved ~ treated + Age", data).coefficients, rtol=1e-6)
    larger = ordinal("Improved ~ treated + Age + Sex", data)
    assert_allclose(d.remedy.add("Sex").coefficients, larger.coefficients, rtol=1e-6)
    same(pickle.loads(pickle.dumps(d)), d)


def test_its_offset_and_its_errors_are_kept():
    data = wine().assign(shift=lambda data: data.judge / 10)
    model = OrderedModel.from_formula(WINE, data, distr="logit", offset=data["shift"])
    d = rw.diagnose(fitted(model, cov_type="cluster", cov_kwds={"groups": data["judge"]}))
    assert differences(d) == []
    same(d, ordinal(WINE, data, offset="shift", cluster="judge"))


@pytest.mark.parametrize("errors", ["HC0", "HC1"])
def test_its_robust_errors_are_hc0_by_any_name(errors):
    d = rw.diagnose(fitted(OrderedModel.from_formula(WINE, wine(), distr="logit"), cov_type=errors))
    assert differences(d) == []
    same(d, ordinal(WINE, wine()).remedy.robust_errors("HC0"))


def test_a_category_that_it_has_no_case_of_is_left_out():
    data = wine().astype({"rating": pd.CategoricalDtype(range(1, 6), ordered=True)}).query("rating != 1")
    same(rw.diagnose(fitted(OrderedModel.from_formula(WINE, data, distr="logit"))), ordinal(WINE, data))


def test_a_search_that_stopped_short_is_told():
    d = rw.diagnose(fitted(OrderedModel.from_formula(WINE, wine(), distr="logit"), maxiter=2))
    assert "stopped short" in differences(d)[0]
    same(d, ordinal(WINE, wine()))


def test_a_changed_threshold_is_noticed():
    result = fitted(OrderedModel.from_formula(WINE, wine(), distr="logit"))
    result._results.params[-1] += 0.1
    assert "4|5 has 5.01 here" in differences(rw.diagnose(result))[0]


def test_another_distribution_is_refused():
    with pytest.raises(rw.RegwidgetError, match="another distribution"):
        rw.diagnose(fitted(OrderedModel.from_formula(WINE, wine(), distr=stats.cauchy), maxiter=1))


def test_the_result_is_of_this_very_model():
    data = wine()
    d = ordinal(WINE, data, link="cloglog").without(data.index[data.rating == 2])
    assert d.result.llf == pytest.approx(d.summary["log_likelihood"], abs=1e-8)
    assert_allclose(d.result.bse[:2], d.coefficients.std_error[:2], rtol=1e-4)
    assert_allclose(d.result.predict(data[:3]), d.predict(data[:3]).drop(columns="2"), atol=1e-6)
    with pytest.raises(rw.NotApplicable, match="takes no weights"):
        _ = ordinal(WINE, data, weights="judge").result
