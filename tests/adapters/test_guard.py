"""What is said of a result whose numbers are not ours, and the results that take special reading."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")


@pytest.fixture
def plots():
    random, n = np.random.default_rng(5), 72
    field, rain = np.arange(n) % 8, random.normal(80, 3, n)
    frame = pd.DataFrame({"rain": rain, "sun": random.normal(size=n), "area": random.uniform(1, 4, n)})
    frame = frame.assign(field=field, soil=random.choice(["clay", "loam", "sand"], n))
    crop = 0.3 * rain + random.normal(0, 2, 8)[field] + random.normal(size=n)
    return frame.assign(crop=crop, pests=random.poisson(3, n))


def differences(d):
    return " ".join(notice for notice in d.notices if "from the result's" in notice)


def replayed(d, **variables):
    exec(d.to_code(), variables)
    return variables["d"]


class Tagged(sm.WLS):
    tag = "trial"


class Shrunk(sm.OLS):
    def fit(self, **keywords):
        result = super().fit(**keywords)
        result._results.params = 0.9 * result._results.params
        return result


def edited(t):
    result = smf.ols("crop ~ rain", t).fit()
    result._results.params = result._results.params + 1
    return result


DIFFERENT = {
    "subclass": (lambda t: Shrunk.from_formula("crop ~ rain", t).fit(), "estimates.*Shrunk.*plain OLS"),
    "edited": (edited, "estimates.*cause is not known"),
    "aliased": (lambda t: smf.ols("crop ~ sun + I(2 * sun)", t).fit(), "estimates.*shares the effect"),
    "no constant": (lambda t: smf.ols("crop ~ 0 + sun", t, hasconst=True).fit(), "R².*hasconst"),
    "a constant": (lambda t: smf.ols("crop ~ sun", t, hasconst=False).fit(), "R².*hasconst"),
    "scaled": (
        lambda t: smf.poisson("pests ~ sun", t).fit(disp=0, cov_type="HC0", cov_kwds={"scaling_factor": 2.0}),
        "standard errors.*scaling_factor",
    ),
    "unconverged": (lambda t: smf.poisson("pests ~ rain", t).fit(disp=0, maxiter=1), "had not converged"),
    "loose": (
        lambda t: smf.poisson("pests ~ sun", t).fit(disp=0, method="bfgs", gtol=0.1, start_params=[1, 0.3]),
        "estimates.*stopped short",
    ),
}


@pytest.mark.parametrize("name", DIFFERENT)
def test_a_difference_is_told_with_its_cause(plots, name):
    fit, words = DIFFERENT[name]
    result = fit(plots)
    with pytest.warns(rw.RegwidgetWarning, match=words):
        d = rw.diagnose(result)
    assert differences(d.without(3)) == differences(d)
    assert not differences(d.remedy.add("area"))


def test_the_notice_has_both_numbers(plots):
    slope = smf.ols("crop ~ 0 + rain", plots).fit().params["rain"]
    d = rw.diagnose(Shrunk.from_formula("crop ~ 0 + rain", plots).fit())
    assert f"rain has {slope:.3g} here and {0.9 * slope:.3g} there" in differences(d)
    assert d.result.params["rain"] == pytest.approx(slope)


@pytest.mark.parametrize("method", ["bfgs", "lbfgs", "newton"])
def test_an_optimizers_tolerance_is_no_difference(plots, method):
    assert not rw.diagnose(smf.poisson("pests ~ sun + soil", plots).fit(disp=0, method=method)).notices


def test_a_perfect_fit_is_no_difference(plots):
    assert not differences(rw.diagnose(smf.ols("I(2 * rain) ~ rain + sun", plots).fit()))


def test_clustered_errors_of_zero_are_no_difference(plots):
    result = smf.ols("crop ~ C(field)", plots).fit(cov_type="cluster", cov_kwds={"groups": plots.field})
    assert not differences(rw.diagnose(result))


def test_a_subclass_is_read_as_its_class_and_its_code_starts_from_the_result(plots):
    result = Tagged.from_formula("crop ~ rain", plots, weights=plots.area).fit()
    d = rw.diagnose(result)
    assert not d.notices
    assert_allclose(d.coefficients["std_error"], result.bse)
    assert "smf." not in d.to_code()
    assert_allclose(replayed(d, result=result).coefficients, d.coefficients)
    with pytest.raises(rw.RegwidgetError, match="has not been fitted"):
        rw.diagnose(result.model)


def test_a_subclass_that_is_another_model_is_refused(plots):
    class Median(sm.QuantReg):
        pass

    for kind in (sm.QuantReg, Median):
        with pytest.raises(rw.RegwidgetError, match="QuantReg models are not supported"):
            rw.diagnose(kind.from_formula("crop ~ sun", plots).fit())


def test_the_choice_of_tests_lasts_as_long_as_the_estimator(plots):
    def fit(formula, rows):
        return smf.glm(formula, rows, family=sm.families.Poisson()).fit(use_t=True)

    d = rw.diagnose(fit("pests ~ sun", plots)).without([0, 1]).remedy.add("area")
    expected = fit("pests ~ sun + area", plots[2:]).pvalues
    assert_allclose(d.coefficients["p_value"], expected, rtol=1e-5)
    assert_allclose(d.result.pvalues, expected, rtol=1e-5)
    counts = rw.diagnose(smf.ols("pests ~ sun", plots).fit()).remedy.family("poisson")
    assert_allclose(
        counts.coefficients["p_value"], smf.poisson("pests ~ sun", plots).fit(disp=0).pvalues, 1e-5
    )


@pytest.mark.parametrize("dropped", ["sun", "Intercept", "soil[T.loam]"])
def test_drop_cols(plots, dropped):
    formula = "crop ~ rain + sun" if dropped == "Intercept" else "crop ~ rain + sun + soil"
    result = smf.ols(formula, plots, drop_cols=[dropped]).fit()
    d = rw.diagnose(result)
    assert not differences(d)
    assert_allclose(replayed(d, plots=plots, result=result).coefficients["estimate"], result.params)
    for plot in (d.plot.residuals, d.plot.component_residual, d.plot.effect):
        assert len(plot().data)


def test_code_keeps_rows_out_that_lack_only_a_weight(plots):
    plots.loc[[4, 9], "rain"] = np.nan
    result = smf.wls("crop ~ rain", plots, weights=plots.area.mask(plots.sun > 1)).fit()
    assert_allclose(replayed(rw.diagnose(result), plots=plots).coefficients["estimate"], result.params)


def test_weights_are_called_missing_only_where_that_is_known(plots):
    plots.loc[[4, 9], "rain"] = np.nan
    d = rw.diagnose(smf.wls("crop ~ rain", plots, weights=plots.area).fit())
    assert d.notices == d.remedy.add("sun").notices == ["Dropped 2 rows with missing values: 2 in rain."]
    assert "plots['area']" in d.to_code().replace('"', "'")
    plots.loc[20, "area"] = np.nan
    d = rw.diagnose(smf.wls("crop ~ rain", plots, weights=plots.area).fit())
    assert "2 in rain and 1 in the weights" in d.notices[0]


def test_rows_that_mixedlm_dropped(plots):
    def notices(table, **given):
        result = smf.mixedlm("crop ~ rain", table, groups="field", missing="drop").fit()
        return " ".join(rw.diagnose(result, **given).notices)

    assert "missing" not in notices(plots)
    plots.loc[[4, 9], "rain"] = np.nan
    assert "skips 2 numbers" in notices(plots)
    named = plots.rename(index="plot {}".format)
    assert "data=" in notices(named)
    assert "Dropped 2 rows" in notices(named, data=named)


def test_frequencies_that_are_shares_are_named(plots):
    shares = plots.area / plots.area.sum()
    result = smf.glm("pests ~ sun", plots, family=sm.families.Poisson(), freq_weights=shares).fit()
    with pytest.raises(rw.RegwidgetError, match=r"frequency weights add up to 1,.*var_weights="):
        rw.diagnose(result)


def test_effects_with_an_unused_category_or_a_subscript(plots):
    expected = rw.diagnose("crop ~ rain + soil", plots).plot.effect("rain").data
    plots["soil"] = pd.Categorical(plots.soil, ["clay", "loam", "sand", "silt"])
    d = rw.diagnose(smf.ols("crop ~ rain + soil", plots).fit())
    assert_allclose(d.plot.effect("rain").data["y"], expected["y"])
    with pytest.raises(rw.NotApplicable, match="column's own name"):
        rw.diagnose(smf.ols("crop ~ plots['rain']", plots).fit()).plot.effect()


@pytest.mark.parametrize("errors", ["nonrobust", "HC1"])
def test_an_implicit_constant_counts_as_an_intercept_through_a_deletion(plots, errors):
    def fit(formula, rows):
        return smf.wls(formula, rows, weights=rows.area).fit(cov_type=errors)

    d, expected = rw.diagnose(fit("crop ~ 0 + soil + rain", plots)), fit("crop ~ soil + rain", plots[3:])
    summary = d.without([0, 1, 2]).summary[["r_squared", "adjusted_r_squared", "f_statistic"]]
    assert_allclose(summary, [expected.rsquared, expected.rsquared_adj, expected.fvalue])


@pytest.mark.filterwarnings("error::regwidget.RegwidgetWarning")
@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("crop ~ {} + soil * sun + rain", {"weights": "area"}),
        ("pests ~ {} + rain + soil", {"family": "poisson"}),
        ("crop ~ {} + soil + rain + (1 | field)", {}),
    ],
)
def test_inflation_is_the_same_with_an_implicit_constant(plots, model, options):
    implicit, explicit = (rw.diagnose(model.format(k), plots, **options) for k in (0, 1))
    assert_allclose(implicit.collinearity, explicit.collinearity, rtol=1e-5)
    ours, expected = (d.plot.collinearity("soil").data["x"] for d in (implicit, explicit))
    assert_allclose(ours, expected, rtol=1e-5, atol=1e-8)


def test_inflation_of_indicators_that_are_arrays(plots):
    columns = pd.get_dummies(plots.soil, dtype=float).assign(rain=plots.rain)
    found = rw.diagnose(sm.OLS(plots.crop, columns).fit()).collinearity["gvif"]
    for name, reference in {"rain": "clay", "sand": "clay", "clay": "loam"}.items():
        others = sm.add_constant(columns.drop(columns=[name, reference]))
        assert found[name] == pytest.approx(1 / (1 - sm.OLS(columns[name], others).fit().rsquared))


def test_the_null_deviance_keeps_an_implicit_constant(plots):
    result = smf.glm("pests ~ 0 + soil + sun", plots, family=sm.families.Poisson(), exposure=plots.area).fit()
    assert rw.diagnose(result).summary["null_deviance"] == pytest.approx(result.null_deviance)
