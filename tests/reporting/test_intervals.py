"""`predict` with intervals, against R, against dense algebra, and by their coverage."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import regwidget as rw
from regwidget.numerics.predictive_quantiles import least_reaching
from tests.internals import fit_of
from tests.reporting.real_models import model, table

PICKED = [0, 7, 19, 40]
PANEL = "fatal ~ beertax + unemp"
MODELS = {
    "spline": ("Prestige", "prestige ~ ns(income, 3) + type", {}),
    "missing": ("airquality", "Ozone ~ Solar.R + Wind * Temp", {}),
    "weighted": ("cars", "dist ~ speed", {"weights": "1 / speed"}),
    "absorbed": ("Fatalities", f"{PANEL} | state + year", {}),
    "HC3": ("Fatalities", PANEL, {}),
    "clustered": ("Fatalities", PANEL, {"cluster": "state"}),
    "serial": ("airquality", "Ozone ~ Wind", {"correlation": "ar1"}),
    "instruments": ("CigarettesSW", "log(packs) ~ income | log(price) ~ tax", {}),
    "logistic": ("Mroz", "lfp ~ k5 + age + wc", {"family": "binomial"}),
    "rates": ("Fatalities", "fatal ~ beertax", {"family": "poisson", "exposure": "pop"}),
    "quasi": ("quine", "Days ~ Eth + Age", {"family": "quasipoisson"}),
    "gamma": ("cars", "dist ~ speed", {"family": "gamma", "link": "inverse"}),
}


@pytest.mark.parametrize("name", MODELS)
def test_intervals_are_those_of_r(name, reference):
    source, formula, keywords = MODELS[name]
    rows = table(source).dropna().reset_index() if name == "serial" else table(source)
    d = rw.diagnose(formula, rows, level=0.9, **keywords)
    d = d.remedy.robust_errors("HC3") if name == "HC3" else d
    for kind, expected in reference("reporting")["intervals"][name].items():
        found = d.predict(rows.iloc[PICKED], interval=kind)
        assert list(found) == ["fit", "lower", "upper"]
        assert_allclose(found.T, expected, rtol=1e-5 if name == "serial" else 1e-7)
        assert_allclose(d.predict(interval=kind).loc[PICKED], found)


def test_a_refit_predicts_as_a_fresh_fit_does():
    rows = table("Fatalities").iloc[:140]
    for formula in (PANEL, f"{PANEL} | state + year", f"{PANEL} + (1 | state)"):
        refit, fresh = rw.diagnose(formula, rows).without(range(9)), rw.diagnose(formula, rows.iloc[9:])
        found, expected = (d.predict(rows, interval="prediction", unseen="nan") for d in (refit, fresh))
        assert_allclose(found, expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("response", "terms", "keywords"),
    [
        ("fatal", "unemp + beertax", {"family": "poisson"}),
        ("fatal", "unemp + beertax", {"weights": "1 / pop"}),
        ("fatal", "unemp{} | beertax ~ dry + income", {}),
    ],
)
def test_absorbed_effects_have_the_errors_of_their_dummies(response, terms, keywords):
    rows = table("Fatalities").iloc[:70].drop([3, 20])
    terms = terms if "{}" in terms else terms + "{}"
    absorbed, dummies = (
        rw.diagnose(f"{response} ~ {terms.format(part)}", rows, **keywords)
        for part in (" | state + year", " + state + factor(year)")
    )
    new = table("Fatalities").iloc[[3, 20, 50]]
    for kind in ("confidence", "prediction"):
        assert_allclose(absorbed.predict(new, interval=kind), dummies.predict(new, interval=kind), rtol=1e-6)
        assert_allclose(absorbed.predict(interval=kind), dummies.predict(interval=kind), rtol=1e-6)


def test_a_mixed_model_without_groups_is_emmeans(reference):
    d = rw.diagnose("Reaction ~ Days + (Days | Subject)", table("sleepstudy").iloc[7:], level=0.9)
    found = d.predict({"Days": [0, 4, 12]}, interval="confidence")
    assert_allclose(found.T, reference("reporting")["population"], rtol=1e-5)


def half_width(found):
    return ((found["upper"] - found["lower"]) / 2).to_numpy()


def test_crossed_groups_have_the_errors_of_hendersons_equations():
    everything = table("Penicillin").assign(x=np.random.default_rng(0).normal(size=144))
    rows = everything.drop([0, 7, 50])
    d = rw.diagnose("diameter ~ x + (1 | plate) + (1 | sample)", rows)
    sigma, (plate, sample) = (
        d.summary["sigma"],
        (d.summary.filter(like=name).filter(like="sd").iloc[0] for name in ("plate", "sample")),
    )
    columns = np.column_stack(
        [np.ones(144), everything["x"], pd.get_dummies(everything[["plate", "sample"]])]
    )
    penalty = np.diag(np.r_[0, 0, [plate**-2] * 24, [sample**-2] * 6])
    inverse = np.linalg.inv(columns[rows.index].T @ columns[rows.index] / sigma**2 + penalty)
    new, coded = everything.iloc[[0, 7, 50, 51]].copy(), columns[[0, 7, 50, 51]]
    new.loc[51, "plate"], coded[3, 2:26] = "new", 0
    variances = np.einsum("ij,jk,ik->i", coded, inverse, coded)
    means = coded @ inverse @ columns[rows.index].T @ rows["diameter"] / sigma**2
    totals = variances + sigma**2 + np.r_[0, 0, 0, plate**2]
    for kind, expected in {"confidence": variances, "prediction": totals}.items():
        found = d.predict(new, interval=kind)
        assert_allclose(found["fit"], means)
        # What is left is a t on 100 degrees of freedom or more, or for the new plate on about its 23.
        multiples = half_width(found) / np.sqrt(expected)
        assert ((multiples > 1.96) & (multiples < [1.99, 1.99, 1.99, 2.07])).all(), multiples
    own = fit_of(d).prediction(new)
    assert_allclose(
        ((own.gradient @ fit_of(d).covariance_root) ** 2).sum(axis=1) + own.effect_variance, variances
    )


def test_a_known_groups_count_has_the_error_of_the_working_model():
    d = model("grouseticks", "TICKS ~ HEIGHT + (1 | LOCATION)", family="poisson")
    columns = np.column_stack([np.ones(403), d.data["HEIGHT"], pd.get_dummies(d.data["LOCATION"])])
    penalty = np.diag(np.r_[0, 0, [d.summary.filter(like="sd").iloc[0] ** -2] * 63])
    inverse = np.linalg.inv((columns.T * d.predict().to_numpy()) @ columns + penalty)
    errors = half_width(np.log(d.predict(interval="confidence"))) / stats.norm.ppf(0.975)
    # The coefficients' own errors are from Laplace's likelihood, which differs a little from that model's.
    assert_allclose(errors, np.sqrt(np.einsum("ij,jk,ik->i", columns, inverse, columns)), rtol=0.02)


@pytest.mark.slow
def test_mixed_intervals_cover_known_and_new_groups():
    random, groups, covered = np.random.default_rng(0), np.repeat(np.arange(13), 6), []
    for _ in range(150):
        x, effects = random.normal(size=78), random.normal(size=(13, 2)) * [1.5, 0.5]
        mean = effects[groups, 0] + (1 + effects[groups, 1]) * x
        rows = pd.DataFrame({"g": groups, "x": x, "y": mean + random.normal(size=78)})
        d = rw.diagnose("y ~ x + (x | g)", rows.iloc[:72])
        again = mean + random.normal(size=78)
        new, own = (d.predict(rows, interval=kind) for kind in ("prediction", "confidence"))
        inside = (new["lower"] < again) & (again < new["upper"])
        known = ((own["lower"] < mean) & (mean < own["upper"]))[:72]
        covered.append([inside[:72].mean(), inside[72:].mean(), known.mean()])
    assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.025)


@pytest.mark.parametrize("family", ["poisson", "negative_binomial", "gamma"])
def test_a_glms_prediction_interval_has_the_quantiles_of_its_mixture(family):
    d, new = model("cars", "dist ~ speed", family=family, link="log"), {"speed": [5, 20, 45]}
    centre = np.log(d.predict(new))
    shape = 1 / d.summary["dispersion"] if family == "gamma" else d.summary.get("theta")
    law = {
        "poisson": stats.poisson.cdf,
        "negative_binomial": lambda y, mean: stats.nbinom.cdf(y, shape, shape / (shape + mean)),
        "gamma": lambda y, mean: stats.gamma.cdf(y, shape, scale=mean / shape),
    }[family]
    multiple = stats.t.ppf(0.975, 48 if family == "gamma" else np.inf)
    errors = (np.log(d.predict(new, interval="confidence")["upper"]) - centre) / multiple
    found, z = d.predict(new, interval="prediction"), np.linspace(-8, 8, 4001)

    def below(y, row):
        return integrate.trapezoid(law(y, np.exp(centre[row] + errors[row] * z)) * stats.norm.pdf(z), z)

    for row in range(3):
        for end, share in (("lower", 0.025), ("upper", 0.975)):
            y = found.loc[row, end]
            if family == "gamma":
                assert below(y, row) == pytest.approx(share, abs=1e-6)
            else:
                assert y.is_integer()
                assert below(y - 1, row) < share <= below(y, row)


def test_a_new_group_widens_a_count_by_its_variance():
    d = model("grouseticks", "TICKS ~ 1 + (1 | LOCATION)", family="poisson")
    estimate, error = d.coefficients.iloc[0, :2]
    spread, z = np.hypot(error, d.summary.filter(like="sd").iloc[0]), np.linspace(-8, 8, 4001)

    def below(y):
        return integrate.trapezoid(stats.poisson.cdf(y, np.exp(estimate + spread * z)) * stats.norm.pdf(z), z)

    lower, upper = d.predict({"LOCATION": [-1]}, interval="prediction").iloc[0, 1:]
    assert lower == 0
    assert below(upper - 1) < 0.975 <= below(upper)


def test_an_interval_ends_with_the_range_of_the_mean():
    inverse = model("cars", "dist ~ speed", family="gamma", link="inverse")
    fit, lower, upper = inverse.predict({"speed": [27]}, interval="confidence").iloc[0]
    assert 0 < lower < fit < upper == np.inf
    with pytest.warns(rw.RegwidgetWarning, match="one that the model does not allow"):
        assert inverse.predict({"speed": [40]}, interval="confidence").iloc[0, 1:].isna().all()
    straight = model("cars", "dist ~ speed", family="poisson", link="identity")
    root = optimize.brentq(lambda x: straight.predict({"speed": [x]}).iloc[0] - 0.1, 0, 10)
    assert straight.predict({"speed": [root]}, interval="confidence")["lower"].iloc[0] == 0


@pytest.mark.parametrize("arguments", [{}, {"terms": "speed"}, {"terms": "log(speed)"}, {"terms": "fast"}])
def test_estimated_weights_follow_their_function_to_new_rows(arguments):
    rows = table("cars").assign(fast=lambda rows: np.where(rows["speed"] > 15, "yes", "no"))
    d = rw.diagnose("dist ~ speed", rows).remedy.estimate_weights(**arguments).without([3, 30])
    weights = fit_of(d).design.weights
    result = smf.wls("dist ~ speed", rows.drop([3, 30]), weights=np.delete(weights, [3, 30])).fit()
    expected = result.get_prediction(rows, weights=weights).conf_int(obs=True)
    assert_allclose(d.predict(rows, interval="prediction")[["lower", "upper"]], expected)


def test_replicates_give_no_variance_to_a_new_setting():
    d = model("ChickWeight", "weight ~ Time").remedy.estimate_weights(replicates=True)
    with pytest.warns(rw.RegwidgetWarning, match="no interval for 1 row"):
        found = d.predict({"Time": [0, 5, 21]}, interval="prediction")
    own = d.predict(interval="prediction")
    assert_allclose(found.iloc[[0, 2]], own.iloc[[0, 11]])
    assert found.loc[1].isna().tolist() == [False, True, True]


def test_a_prediction_interval_needs_the_new_rows_weights(sample):
    new = sample[["x1"]].head(3)
    named, given = (rw.diagnose("y ~ x1", sample, weights=w) for w in ("w", 2 * sample["w"].to_numpy()))
    with pytest.raises(rw.RegwidgetError, match="lack 'w'"):
        named.predict(new, interval="prediction")
    with pytest.raises(rw.RegwidgetError, match="Give them a column 'weights'"):
        given.predict(new, interval="prediction")
    with pytest.raises(rw.RegwidgetError, match="cannot be negative"):
        named.predict(new.assign(w=-1), interval="prediction")
    expected = named.predict(sample.head(3), interval="prediction")
    assert_allclose(given.predict(new.assign(weights=2 * sample["w"]), interval="prediction"), expected)
    result = smf.wls("y ~ x1", sample, weights=sample["w"]).fit()
    assert_allclose(rw.diagnose(result).predict(sample.head(3), interval="prediction"), expected)


def test_the_wild_bootstrap_gives_its_own_interval(sample):
    d = rw.diagnose("y ~ x1", sample).remedy.bootstrap("wild", samples=199)
    found = d.predict({"x1": [0.0]}, interval="confidence")
    assert_allclose(found.iloc[0], d.coefficients.loc["Intercept", ["estimate", "lower", "upper"]])
    with pytest.warns(rw.RegwidgetWarning, match="coefficients only"):
        d.predict({"x1": [0.0]}, interval="prediction")


def test_a_row_that_aliasing_leaves_open_has_no_interval(sample):
    d, plain = (rw.diagnose(f, sample.eval("twice = 2 * x1")) for f in ("y ~ x1 + twice", "y ~ x1"))
    new = {"x1": [1.0, 1.0], "twice": [2.0, 3.0]}
    with pytest.warns(rw.RegwidgetWarning, match="no interval for 1 row.*twice is not estimable"):
        found = d.predict(new, interval="confidence")
    assert_allclose(found.iloc[0], plain.predict(new, interval="confidence").iloc[0])
    assert found.iloc[1].isna().all()


@pytest.mark.parametrize(
    ("formula", "family", "cause"),
    [
        ("Days > 9 ~ Age", "binomial", "success or a failure"),
        ("Days ~ Age", "quasipoisson", "negative binomial"),
    ],
)
def test_a_prediction_interval_is_refused_where_there_is_none(formula, family, cause):
    with pytest.raises(rw.NotApplicable, match=cause):
        model("quine", formula, family=family).predict(interval="prediction")


@pytest.mark.parametrize(
    "keywords", [{"interval": "conf"}, {"interval": True}, {"scale": "raw"}, {"unseen": None}]
)
def test_an_unknown_option_lists_the_choices(duncan, keywords):
    with pytest.raises(rw.RegwidgetError, match="The choices are"):
        duncan.predict(**keywords)


def test_ratios_are_exponentials():
    d = model("Mroz", "lfp ~ k5 + wc", family="binomial")
    result = smf.logit("I(1 * (lfp == 'yes')) ~ k5 + wc", table("Mroz")).fit(disp=0)
    expected = np.exp(pd.concat([result.params, result.conf_int()], axis=1))
    assert_allclose(d.ratios, expected.loc[d.ratios.index], rtol=1e-6)


@pytest.mark.parametrize("share", [1e-6, 0.025, 0.975, 1 - 1e-6])
@pytest.mark.parametrize("name", ["poisson", "nbinom", "gamma", "t"])
def test_the_search_for_quantiles_finds_scipys(name, share):
    sizes = np.geomspace(0.2, 1e5, 40)
    shapes = {"nbinom": (np.full(40, 0.3), 1 / (1 + sizes)), "t": (2 + sizes,)}.get(name, (sizes,))
    law, asked = getattr(stats, name), []

    def distribution(values, rows):
        asked.append(len(rows))
        return law.cdf(values, *(shape[rows] for shape in shapes))

    least, whole = -np.inf if name == "t" else 0.0, name in ("poisson", "nbinom")
    found = least_reaching(distribution, share, law.mean(*shapes), law.std(*shapes), least=least, whole=whole)
    np.testing.assert_allclose(found, law.ppf(share, *shapes), rtol=0 if whole else 1e-8)
    assert name != "poisson" or sum(asked) < 4 * len(sizes)
