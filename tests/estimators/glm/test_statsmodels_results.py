import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw
from tests.internals import simulated

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.DomainWarning")
families, links = sm.families, sm.families.links


def glm(formula, family, fitting=None, **columns):
    def fit(table):
        given = {role: table[name] for role, name in columns.items()}
        model = smf.glm(formula, table, family=family(), **given)
        return model.fit(tol=1e-13, tol_criterion="params", **(fitting or {}))

    return fit


def clustered(table):
    return glm("count ~ x", families.Poisson, {"cov_type": "cluster", "cov_kwds": {"groups": table.trials}})(
        table
    )


FITS = {
    "two columns": glm("hits + I(trials - hits) ~ x + g", families.Binomial),
    "proportions": glm("I(hits / trials) ~ x", families.Binomial, var_weights="trials"),
    "text": glm("np.where(binary == 1, 'yes', 'no') ~ x", families.Binomial),
    "exposure and offset": glm("count ~ x", families.Poisson, exposure="time", offset="z"),
    "frequencies": glm("size ~ x + g", lambda: families.Gamma(links.Log()), freq_weights="w"),
    "normal frequencies": glm("size ~ x", families.Gaussian, freq_weights="w"),
    "variance weights": glm("size ~ x", families.InverseGaussian, var_weights="w"),
    "normal weights": glm("size ~ x", families.Gaussian, var_weights="w"),
    "pearson scale": glm("spread ~ x", families.Poisson, {"scale": "X2"}),
    "deviance scale": glm("size ~ x", families.Gamma, {"scale": "dev"}),
    "fixed scale": glm("count ~ x", families.Poisson, {"scale": 2.5}),
    "normal fixed scale": glm("size ~ x", families.Gaussian, {"scale": 2.5}),
    "fixed theta": glm("spread ~ x", lambda: families.NegativeBinomial(alpha=0.5)),
    "power link": glm("size ~ x", lambda: families.Gaussian(links.Power(0.3), check_link=False)),
    "loglog": glm("binary ~ x", lambda: families.Binomial(links.LogLog())),
    "tweedie": glm("spread ~ x", lambda: families.Tweedie(var_power=1.4)),
    "HC0": glm("spread ~ x", families.Poisson, {"cov_type": "HC0"}, var_weights="w"),
    "HC3": glm("spread ~ x", families.Poisson, {"cov_type": "HC3"}),
    "normal HC3": glm("size ~ x", families.Gaussian, {"cov_type": "HC3"}),
    "HC0 with frequencies": glm("spread ~ x", families.Poisson, {"cov_type": "HC0"}, freq_weights="w"),
    "cluster": clustered,
    "logit": lambda t: smf.logit("binary ~ x + g", t).fit(disp=0),
    "logit HC1": lambda t: smf.logit("binary ~ x", t).fit(disp=0, cov_type="HC1"),
    "arrays": lambda t: sm.Logit(t.binary, t[["x", "z"]].assign(const=1.0)).fit(disp=0),
    "poisson": lambda t: smf.poisson("count ~ x", t, exposure=t.time).fit(disp=0),
}


@pytest.mark.parametrize("name", FITS)
def test_a_result_keeps_its_meaning_through_a_deletion(table, name):
    result, gone = FITS[name](table), [3, 20, 21]
    d = rw.diagnose(result)
    for ours, theirs in ((d, result), (d.without(gone), FITS[name](table.drop(gone)))):
        assert_allclose(ours.coefficients["estimate"], theirs.params, rtol=1e-6)
        assert_allclose(ours.coefficients["std_error"], theirs.bse, rtol=1e-6)
        assert ours.summary["df_residual"] == theirs.df_resid
        assert_allclose(ours.result.bse, theirs.bse, rtol=1e-6)


def test_probit_errors_use_the_expected_information(table):
    d = rw.diagnose(smf.probit("binary ~ x", table).fit(disp=0))
    assert_allclose(
        d.coefficients, rw.diagnose("binary ~ x", table, family="binomial", link="probit").coefficients
    )
    assert "expected information" in d.notices[0]


@pytest.mark.parametrize("method", ["nb2", "geometric"])
def test_negative_binomial_results(table, method):
    def fit(rows):
        model = smf.negativebinomial("spread ~ x", rows, loglike_method=method, exposure=rows.time)
        return model.fit(disp=0, gtol=1e-9, maxiter=500)

    d, theirs = rw.diagnose(fit(table)).without([0, 1]), fit(table.drop([0, 1]))
    assert_allclose(d.coefficients["estimate"], theirs.params[:2], rtol=1e-6)
    assert d.summary["theta"] == pytest.approx(1 / theirs.params.get("alpha", 1.0), rel=1e-6)
    assert d.summary["aic"] == pytest.approx(theirs.aic)


def test_nb1_is_refused_by_name(table):
    with pytest.raises(rw.RegwidgetError, match="nb1"):
        rw.diagnose(smf.negativebinomial("spread ~ x", table, loglike_method="nb1").fit(disp=0))


def test_an_unconverged_result_is_fitted_again(table):
    d = rw.diagnose(smf.glm("count ~ x", table, family=families.Poisson()).fit(maxiter=1))
    assert "had not converged" in d.notices[0]
    assert_allclose(d.coefficients, rw.diagnose("count ~ x", table, family="poisson").coefficients)


def test_frequencies_are_repeated_rows(table):
    d = rw.diagnose(FITS["frequencies"](table))
    rows = table.index.repeat(table.w).to_numpy()
    long = rw.diagnose("size ~ x + g", table.loc[rows].reset_index(), family="gamma", link="log")
    assert_allclose(d.summary, long.summary)
    assert_allclose(d.test.anova().sort_index(), long.test.anova().sort_index(), rtol=1e-6)
    own = ["pearson", "deviance", "standardized", "studentized"]
    assert_allclose(d.cases[own], long.cases[own].groupby(rows).first(), rtol=1e-6)
    assert_allclose(d.cases["hat"], long.cases["hat"].groupby(rows).sum(), rtol=1e-6)
    with pytest.raises(rw.NotApplicable, match="several observations"):
        simulated(d, np.random.default_rng(0), 1)


def test_a_given_scale_lapses_with_its_family(table):
    d = rw.diagnose(FITS["fixed scale"](table)).remedy.family("poisson")
    assert d.summary["dispersion"] == 1


@pytest.mark.parametrize(
    "there_and_back",
    [
        lambda d: d.remedy.add("(1 | g)").remedy.drop("(1 | g)"),
        lambda d: d.remedy.robust().remedy.robust(None),
        lambda d: d.remedy.estimate_weights().remedy.weight(None),
        lambda d: d.remedy.bootstrap("residuals", samples=50).remedy.robust_errors("classical"),
    ],
)
def test_a_given_scale_comes_back_with_its_estimator(table, there_and_back):
    result = FITS["normal fixed scale"](table)
    d = rw.diagnose(result)
    assert_allclose(there_and_back(d).coefficients["std_error"], result.bse)
    lapsed = d.remedy.family("gamma").remedy.family("gaussian")
    assert_allclose(there_and_back(lapsed).coefficients["std_error"], smf.ols("size ~ x", table).fit().bse)
