import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw


def test_exclusions_keep_their_reasons_and_can_be_restored(duncan):
    d = duncan.without("minister", reason="pay in kind").without(["conductor", "minister"])
    assert d.excluded.reason.to_dict() == {"minister": "pay in kind", "conductor": None}
    assert d.original is duncan
    assert duncan.excluded.empty
    assert_allclose(d.restore("conductor").coefficients, duncan.without("minister").coefficients)
    assert d.restore().cases.equals(duncan.cases)
    with pytest.raises(rw.RegwidgetError, match="Only excluded cases"):
        d.restore("pilot")


def test_a_mask_may_be_over_the_cases_or_the_table(sample):
    d = rw.diagnose("y ~ x1 + gappy", sample).without("r01")
    expected = ["r01", *d.data.index[d.data.x1 > 11]]
    for mask in (d.data.x1 > 11, (d.data.x1 > 11).to_numpy(), list(d.data.x1 > 11), (d.data.x1 > 11)[::-1]):
        assert list(d.without(mask).excluded.index) == expected
    assert set(d.without(sample.x1 > 11).excluded.index) == set(expected)


def test_a_label_that_is_no_case(sample, duncan):
    with pytest.raises(rw.RegwidgetError, match="Did you mean 'minister'"):
        duncan.without("Minster")
    with pytest.raises(rw.RegwidgetError, match="never used r04"):
        rw.diagnose("y ~ gappy", sample).without("r04")
    with pytest.raises(rw.RegwidgetError, match=r"no group 'pro'.*'prof'"):
        duncan.without(groups="pro", by="type")


def test_nothing_that_the_user_holds_can_change_it(sample):
    d = rw.diagnose("y ~ x1", sample)
    names = ("cases", "dfbeta", "coefficients", "data")
    before = [getattr(d, name).copy() for name in names]
    sample.loc[:, "x1"] = 0.0
    for name in names:
        getattr(d, name).iloc[0, 0] = 99.0
    for name, table in zip(names, before, strict=True):
        pd.testing.assert_frame_equal(getattr(d, name), table)
    assert_allclose(d.without("r01").coefficients.estimate, smf.ols("y ~ x1", before[3][1:]).fit().params)


def test_result_is_a_statsmodels_fit_of_the_same_model(model):
    d = model.without(["r12"])
    assert_allclose(np.c_[d.result.params, d.result.bse], d.coefficients.iloc[:, :2])
    assert d.result.resid.index.equals(d.cases.index)
    assert "Regression Results" in str(d.result.summary())
    assert_allclose(rw.diagnose(d.result).cases, d.cases)


def test_the_result_of_a_formula_fit_still_predicts_from_a_table(sample):
    d = rw.diagnose(smf.ols("y ~ np.log(x2) + g", sample).fit()).without("r12")
    expected = smf.ols("y ~ np.log(x2) + g", sample.drop("r12")).fit().predict(sample[:5])
    assert_allclose(d.result.predict(sample[:5]), expected)
    assert_allclose(d.predict(sample[:5]), expected)
    assert_allclose(rw.diagnose(d.result).coefficients, d.coefficients)


def test_notices_are_issued_once_as_warnings(sample):
    with pytest.warns(rw.RegwidgetWarning, match="3 in gappy") as caught:
        rw.diagnose("y ~ gappy", sample).without("r01")
    assert [warning.filename for warning in caught] == [__file__]


def test_compare(duncan):
    table = rw.compare(duncan, duncan.without(["minister", "conductor"]))
    assert list(table.columns) == [(f"model {k}", name) for k in (1, 2) for name in ("estimate", "std_error")]
    assert_allclose(table.loc["income"], [0.598733, 0.119667, 0.867399, 0.121976], atol=1e-6)


def test_compare_keeps_scales_apart(sample):
    with pytest.warns(rw.RegwidgetWarning, match="another scale"):
        table = rw.compare(rw.diagnose("y ~ x1", sample), rw.diagnose("log(y) ~ x1", sample))
    assert (table.notna().sum(axis=1) == 2).all()
    assert list(table.index) == ["Intercept", "x1", "Intercept [model 2]", "x1 [model 2]"]


def test_misspelt_plots_and_options(duncan):
    with pytest.raises(rw.RegwidgetError, match="Did you mean 'residuals'"):
        duncan.plot.residual()
    with pytest.raises(rw.RegwidgetError, match="Did you mean 'span'"):
        duncan.plot.residuals(spam=0.5)
    with pytest.raises(rw.RegwidgetError, match="income"):
        duncan.plot.residuals("incom")


def test_a_plot_saves_itself(duncan, tmp_path):
    plot = duncan.plot.added_variable("income")
    plot.save(tmp_path / "income.pdf")
    assert (tmp_path / "income.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(rw.RegwidgetError, match="does not end in a format"):
        plot.save(tmp_path / "income")


@pytest.mark.parametrize(
    ("formula", "keywords"),
    [
        ("y ~ log(x2) + poly(x1, 2) + g", {}),
        ("y ~ x1 + g", {"robust": "huber"}),
        ("x3 ~ x1 + g + offset(log(w))", {"family": "poisson"}),
    ],
)
def test_the_result_of_our_own_formula_predicts_from_a_table(formula, keywords, sample):
    d = rw.diagnose(formula, sample, **keywords).without("r12")
    assert_allclose(d.result.predict(sample[:5]), d.predict(sample[:5]), rtol=1e-6)
    assert_allclose(pickle.loads(pickle.dumps(d.result)).predict(), d.result.predict())


def test_the_result_gives_prediction_intervals_for_a_table(sample):
    ours = rw.diagnose("y ~ x1 + g", sample).result.get_prediction(sample[:5])
    assert_allclose(
        ours.summary_frame(), smf.ols("y ~ x1 + g", sample).fit().get_prediction(sample[:5]).summary_frame()
    )


def test_a_result_that_cannot_add_the_offset_refuses_to_predict(sample):
    with pytest.raises(rw.RegwidgetError, match=r"Use d\.predict"):
        rw.diagnose("y ~ x1 + offset(x2)", sample).result.predict(sample)


def test_forbes_twelfth_case():
    case = rw.diagnose("lpres ~ bp", rw.datasets.load("forbes")).cases.loc[12]
    assert case.studentized == pytest.approx(12.407, abs=5e-4)
    assert case.bonferroni_p == pytest.approx(1.035e-7, abs=5e-11)
