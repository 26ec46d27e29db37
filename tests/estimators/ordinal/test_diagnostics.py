"""Residuals, influence, plots and findings."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import regwidget as rw
from tests.estimators.ordinal.models import LINKS, MODELS, WINE, ordinal, table, wine
from tests.internals import fit_of, panels_of

ERRORS = dict(zip(LINKS, (stats.logistic, stats.norm, stats.gumbel_l, stats.gumbel_r), strict=True))
ARTHRITIS = "Improved ~ Treatment + Sex + Age"


def simulated(seed, size, link="logit", latent=lambda x, errors: x + errors):
    random = np.random.default_rng(seed)
    x, z = random.normal(size=(2, size))
    values = latent(x, ERRORS[link].rvs(size=size, random_state=random)) + z / 2
    return pd.DataFrame({"x": x, "z": z, "y": np.searchsorted([-1.0, 0.2, 1.4], values)})


def marks(plot, role, panel=None):
    data = plot.data
    return data[(data["role"] == role) & (panel is None or data["panel"] == panel)]


def finding(d, check="proportional_odds"):
    return d.findings.set_index("check").loc[check]


def draws(d, link="logit"):
    """Where each surrogate lies within its category, as a share of that category's probability."""
    cases, shares, errors = d.cases, d.predict().to_numpy(), ERRORS[link]
    codes = (cases["fitted"] + cases["residual"]).round().astype(int) - 1
    at_most = shares.cumsum(axis=1)[np.arange(len(cases)), codes]
    return 1 - (at_most - errors.cdf(cases["surrogate"] + errors.mean())) / cases["probability"]


@pytest.mark.parametrize("link", LINKS)
def test_surrogates_are_uniform_within_their_categories_and_follow_the_link(link):
    d, errors = ordinal("y ~ x + z", simulated(1, 3000, link), link=link), ERRORS[link]
    assert draws(d, link).between(0, 1).all()
    assert stats.kstest(draws(d, link), "uniform").pvalue > 0.01
    assert abs(draws(d, link).autocorr()) < 0.05
    assert stats.kstest(d.cases["surrogate"] + errors.mean(), errors.cdf).pvalue > 0.01
    points = marks(d.plot.qq(), "cases")
    assert_allclose(
        np.sort(points["x"]), errors.ppf((np.arange(3000) + 0.5) / 3000) - errors.mean(), atol=1e-9
    )
    assert_allclose(points["y"], d.cases["surrogate"])


@pytest.mark.parametrize("labels", [None, "ID", "name"])
def test_a_case_keeps_its_draw(labels):
    data = table("vcd", "Arthritis").assign(name=lambda data: "p" + data["ID"].astype(str))
    d = ordinal(ARTHRITIS, data, labels=labels)
    others = (
        d.without(d.cases.index[::3]),
        d.remedy.drop("Sex"),
        ordinal(ARTHRITIS, data.sort_values("Age")[5:], labels=labels),
    )
    for other in others:
        assert_allclose(draws(other), draws(d)[other.cases.index], atol=1e-9)


def test_the_draws_are_the_same_everywhere():
    """SplitMix64's published first outputs from the state 0, which is the hash of the label 0."""
    assert draws(ordinal(WINE, wine()))[0] == pytest.approx(0xE220A8397B1DCDAF / 2**64)


def test_another_seed_gives_other_surrogates():
    d = ordinal(WINE, wine())
    first, second, again = (marks(d.plot.qq(seed=seed), "cases")["y"] for seed in (0, 1, 1))
    assert (first != second).all()
    assert (second == again).all()


def test_labels_of_any_kind_have_draws():
    data = wine().set_axis(pd.Index([(1, 2), "a", 2.5, *range(69)], tupleize_cols=False))
    assert draws(ordinal(WINE, data)).nunique() == 72


def test_the_scale_location_plot_shows_a_latent_spread_that_grows():
    def slope(latent):
        points = marks(
            ordinal("y ~ x + z", simulated(6, 2000, latent=latent)).plot.scale_location("x"), "cases"
        )
        return stats.linregress(points["x"], points["y"])

    assert slope(lambda x, errors: x + errors).pvalue > 0.05
    assert slope(lambda x, errors: np.exp(x / 2) * errors).rvalue > 0.1


def test_the_response_axis_says_what_its_numbers_stand_for():
    plot = ordinal("cyl ~ wt", table("datasets", "mtcars")).plot.marginal_model("wt")
    assert panels_of(plot)["wt"].y.title == "cyl (1 = 4, 3 = 8)"


def test_the_residual_and_partial_plots_show_surrogates():
    d = ordinal(ARTHRITIS, table("vcd", "Arthritis"))
    age, slope, surrogate = d.data["Age"], d.coefficients["estimate"]["Age"], d.cases["surrogate"]
    assert_allclose(marks(d.plot.residuals("Age"), "cases")["y"], surrogate)
    assert_allclose(
        marks(d.plot.component_residual("Age"), "cases")["y"], surrogate + slope * (age - age.mean())
    )
    added = marks(d.plot.added_variable("Age"), "cases")
    assert_allclose(added["y"] - slope * added["x"], surrogate)


def test_a_partial_plot_and_the_findings_show_a_missing_curve():
    d = ordinal("y ~ x + z", simulated(2, 1000, latent=lambda x, errors: x * x - 1 + errors))
    points = marks(d.plot.component_residual("x"), "cases")
    assert np.polyfit(points["x"], points["y"], 2)[0] > 0.4
    assert d.findings["check"][0] == "linearity"


def test_rows_of_counts_get_no_single_draw():
    d = MODELS["housing"]()
    assert_allclose(marks(d.plot.residuals("fitted"), "cases")["y"], d.cases["pearson"])
    with pytest.raises(rw.NotApplicable, match="several observations"):
        d.plot.qq()
    with pytest.raises(rw.NotApplicable, match="a row for each observation"):
        d.validate()


@pytest.mark.parametrize("name", ["logit", "cloglog", "housing"])
def test_influence_is_near_that_of_refits(name):
    d = MODELS[name]()
    labels, errors = d.cases["cook"].nlargest(8).index, d.coefficients["std_error"]
    exact = np.array([(d.coefficients - d.without([one]).coefficients)["estimate"] for one in labels])
    assert (
        np.abs((d.dfbeta.loc[labels] - exact) / errors).max(axis=None)
        < 0.1 * np.abs(exact / errors.to_numpy()).max()
    )
    root = fit_of(d).model_root()
    distances = np.sum(np.linalg.solve(root, exact.T) ** 2, axis=0) / len(root)
    assert_allclose(d.cases["cook"][labels], distances, rtol=0.25)
    back = fit_of(d.without(labels[:1])).left_out.dfbeta[0]
    assert np.abs((back - exact[0]) / errors).max() < 0.25 * np.abs(exact[0] / errors).max()


def test_a_miscoded_rating_is_an_outlier():
    data = simulated(3, 200, "probit", lambda x, errors: 3 * x + errors)
    wrong = data["x"].idxmax()
    assert ordinal("y ~ x + z", data, link="probit").test.outliers()["bonferroni_p"].min() > 0.05
    data.loc[wrong, "y"] = 0
    d = ordinal("y ~ x + z", data, link="probit")
    assert d.test.outliers().query("bonferroni_p < 0.05").index.tolist() == [wrong]
    assert finding(d, "outliers")["cases"] == [wrong]


def test_the_effect_plot_has_each_categorys_probability():
    d = ordinal("Improved ~ Treatment * Age", table("vcd", "Arthritis"))
    line = marks(
        d.plot.effect("Age", response_scale=True), "fit", "Age | Treatment = Treated, Improved = Some"
    )
    assert len(line) == 100
    assert_allclose(line["y"], d.predict(pd.DataFrame({"Age": line["x"], "Treatment": "Treated"}))["Some"])


def test_the_plot_of_proportional_odds_has_each_splits_logistic_regression():
    data = table("ordinal", "soup")
    plot = ordinal("SURENESS ~ PROD + DAY", data, cluster="RESP").plot.proportional_odds("PROD")
    binary = [
        rw.diagnose(f"SURENESS > {k} ~ PROD + DAY", data, family="binomial", cluster="RESP")
        for k in range(1, 6)
    ]
    expected = np.array(
        [one.coefficients.loc["PROD[T.Test]", ["estimate", "lower", "upper"]] for one in binary]
    )
    assert_allclose(marks(plot, "values")["y"], expected[:, 0], rtol=1e-6)
    ends = marks(plot, "interval").filter(regex="^y").to_numpy().ravel()
    assert_allclose(np.sort(ends[np.isfinite(ends)]), np.sort(expected[:, 1:].ravel()), rtol=1e-5)


@pytest.mark.parametrize("cluster", [None, "judge"])
def test_the_score_test_equals_one_from_numerical_derivatives(cluster):
    """With a category of one case the larger model's thresholds cross. Its likelihood ratio is over 900."""
    from statsmodels.tools.numdiff import approx_fprime

    data = table("carData", "BEPS").assign(
        y=lambda data: data["Blair"].clip(2, 4) - 2, male=lambda data: data["gender"] == "male"
    )
    data = data.assign(judge=data.index // 25)
    d = ordinal("y ~ male + Europe", data, cluster=cluster)
    y, male, europe = (data[name].to_numpy() for name in ("y", "male", "Europe"))

    def logs(point):
        """Of each category's probability for each case."""
        cuts = np.array([-np.inf + 0 * y, point[2] + 0 * y, point[3] + point[4] * male, np.inf + 0 * y])
        return np.log(np.diff(special.expit(cuts - point[0] * male - point[1] * europe), axis=0)).ravel()

    point = np.r_[d.coefficients["estimate"], 0]
    every = approx_fprime(point, logs, 1e-7, centered=True)
    information = every.T * np.exp(logs(point)) @ every
    efficient = np.r_[-np.linalg.solve(information[:4, :4], information[:4, 4]), 1]
    scores, variance = every[y * len(y) + np.arange(len(y))] @ efficient, efficient @ information @ efficient
    if cluster:
        variance = max(variance, np.sum(np.bincount(data[cluster], scores) ** 2))
    found = d.test.proportional_odds("male").iloc[0]
    assert found["method"] == "score"
    assert found["statistic"] == pytest.approx(scores.sum() ** 2 / variance, rel=1e-4)
    assert found["p_value"] > 0.05


def test_repeating_each_case_within_a_cluster_adds_no_evidence():
    data = table("carData", "WVS")[::6].rename_axis("person").reset_index()
    once, four, plain = (
        ordinal("poverty ~ country", pd.concat([data] * times), cluster=cluster)
        .test.proportional_odds()["statistic"]
        .item()
        for times, cluster in ((1, "person"), (4, "person"), (4, None))
    )
    assert once <= four < 1.5 * once < plain / 2


@pytest.mark.slow
@pytest.mark.parametrize("clustered", [False, True])
def test_the_test_keeps_its_level(clustered):
    def p_value(seed):
        data = simulated(seed, 120)
        data = pd.concat([data] * 3).rename_axis("unit").reset_index() if clustered else data
        return (
            ordinal("y ~ x + z", data, cluster="unit" if clustered else None)
            .test.proportional_odds("x")["p_value"]
            .item()
        )

    assert 3 <= sum(p_value(seed) < 0.05 for seed in range(200)) <= 19


@pytest.mark.slow
def test_a_right_model_seldom_has_a_problem():
    def has_problem(seed):
        link, size = LINKS[seed % 3], (40, 150, 600)[seed // 3 % 3]
        return (
            ordinal("y ~ x + z", simulated(seed, size, link), link=link).findings["severity"] == "problem"
        ).any()

    assert sum(map(has_problem, range(60))) <= 3


def test_unequal_odds_are_a_problem_with_no_automatic_remedy():
    data, formula = table("carData", "WVS"), "poverty ~ degree + country + gender"
    found = finding(ordinal(formula, data))
    assert (found["severity"], found["remedy"]) == ("problem", "")
    assert found["message"].startswith("The effect of country")
    assert finding(ordinal(formula, data, focus="gender"))["severity"] == "note"
    assert finding(ordinal(WINE, wine()))["severity"] == "ok"


def test_another_link_is_offered_where_it_is_the_cause():
    data = simulated(5, 2000, "cloglog", lambda x, errors: 1.5 * x + errors)
    assert "With the cloglog link one slope would do" in finding(ordinal("y ~ x + z", data))["message"]
    assert finding(ordinal("y ~ x + z", data, link="cloglog"))["severity"] == "ok"


def test_no_check_of_counts_or_amounts_is_made():
    d = ordinal("vocabulary ~ education", table("carData", "Vocab")[:2000])
    assert set(d.findings["check"]).isdisjoint({"zeros", "bounds", "overdispersion", "variance", "exposure"})


def test_few_cases_outside_the_commonest_category_are_told():
    data = table("MASS", "survey")[:60]
    d = ordinal("Smoke ~ Sex + Height + Pulse + Age", data)
    count = (data.loc[d.cases.index, "Smoke"] != "Never").sum()
    assert f"{count} cases outside the commonest category for 4 slopes" in finding(d, "precision")["message"]
