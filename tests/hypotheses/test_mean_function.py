import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import regwidget as rw
from regwidget.measures.lack_of_fit import near_replicates
from tests.internals import fit_of

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


@pytest.fixture
def expected(reference, model_name):
    return reference("mean_function")[model_name]


F = ["statistic", "df", "df_denominator", "p_value"]


def test_curvature(model, model_name, expected):
    table = model.test.curvature()
    assert_allclose(table["statistic"], expected["curvature"], rtol=1e-8)
    assert_allclose(table["p_value"].iloc[-1], 2 * stats.norm.sf(abs(expected["curvature"][-1])), rtol=1e-8)
    if model_name != "weighted":
        assert_allclose(table["statistic"], expected["car_curvature"], rtol=1e-8)


def test_curvature_of_a_column_outside_the_model(sample):
    square = rw.diagnose("y ~ x1 + z + I(z^2)", sample).coefficients.iloc[-1]
    table = rw.diagnose("y ~ x1", sample).test.curvature("z")
    assert_allclose(table.loc["z", ["statistic", "p_value"]], square[["statistic", "p_value"]])


def test_reset(model, model_name, expected):
    assert_allclose(model.test.reset()[F].iloc[0], expected["reset"], rtol=1e-7)
    if model_name != "weighted":
        assert_allclose(model.test.reset()["statistic"], expected["lmtest_reset"], rtol=1e-7)


def test_anova(model, expected):
    assert_allclose(
        model.test.anova()[["statistic", "df", "p_value"]].T, list(expected["anova"].values()), rtol=1e-8
    )


def test_anova_respects_marginality_and_uses_the_likelihood_ratio(sample, reference):
    expected = reference("mean_function")
    crossed = rw.diagnose("y ~ x1 * g + log(x2) * x3", sample).test.anova()
    assert_allclose(crossed["statistic"], expected["crossed"]["anova"], rtol=1e-8)
    counts = rw.diagnose("x3 ~ x1 + z + g + offset(log(w))", sample, family="poisson").test.anova()
    assert_allclose(counts["statistic"], expected["counts"]["anova"], rtol=1e-7)


def test_anova_tests_nothing_that_an_aliased_column_can_replace(sample):
    table = rw.diagnose("y ~ g + is_a + x1", sample.assign(is_a=1.0 * (sample["g"] == "a"))).test.anova()
    direct = rw.diagnose("y ~ I(g == 'a') + I(g == 'b') + x1", sample).test.anova()
    assert_allclose(table.loc[["g", "x1"], F], direct[F].iloc[1:])
    assert table.loc["is_a"].isna().all()


def test_nested_by_formula_and_by_terms(model, expected):
    others = model.formula.split(" + ")[1:]
    for smaller in ("y ~ x1", "~ x1", others, ". ~ . - " + " - ".join(others)):
        assert_allclose(model.test.nested(smaller)[F].iloc[0], expected["nested"], rtol=1e-8)


@pytest.mark.parametrize("smaller", ["y ~ x1 + x2", "y ~ I(x1 + x2)", "y ~ 0 + x1", "y ~ 1"])
def test_nested_by_span_not_by_name(sample, smaller):
    large, small = (rw.diagnose(text, sample).without("r12") for text in ("y ~ poly(x1, 2) + x2", smaller))
    ratio, df = (small.summary["sigma"] / large.summary["sigma"]) ** 2, small.summary["df_residual"]
    assert_allclose(large.test.nested(small)["statistic"], (ratio * df - 35) / (df - 35))


def test_nested_generalized_models(sample):
    large, small = (rw.diagnose(text, sample, family="poisson") for text in ("x3 ~ x1 + g", "x3 ~ x1"))
    assert_allclose(
        large.test.nested(small)["statistic"], small.summary["deviance"] - large.summary["deviance"]
    )


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        ("y ~ z", {}, "not nested"),
        ("y ~ x1 + x2 + z", {}, "It is the larger"),
        ("y ~ x2 + x1", {}, "same model"),
        ("y ~ gappy", {}, "different cases"),
        ("log(y) ~ x1", {}, "different responses"),
        ("y ~ x1 + offset(x2)", {}, "different offsets"),
        ("y ~ x1", {"weights": "w"}, "differ"),
        ("y ~ x1", {"family": "gamma"}, "differ"),
    ],
)
def test_nested_refuses(sample, formula, options, words):
    with pytest.raises(rw.RegwidgetError, match=words):
        rw.diagnose("y ~ x1 + x2", sample).test.nested(rw.diagnose(formula, sample, **options))


def test_nested_keeps_marginality(sample):
    with pytest.raises(rw.NotApplicable, match="x1:g"):
        rw.diagnose("y ~ x1 * g", sample).test.nested("x1")


def test_nonlinearity_against_a_spline(model, expected):
    row = model.test.nonlinearity().loc["x1"]
    assert_allclose(row[F].astype(float), expected["spline"], rtol=1e-8)
    assert row["against"] == "spline"


def test_nonlinearity_against_levels(sample, reference):
    row = rw.diagnose("y ~ x1 + x2 + x3", sample, weights="w").test.nonlinearity().loc["x3"]
    assert_allclose(row[F].astype(float), reference("mean_function")["levels"], rtol=1e-8)
    assert row["against"] == "levels"


def test_lack_of_fit(sample, reference):
    table = rw.diagnose("y ~ x3 + g", sample, weights="w").test.lack_of_fit()
    assert_allclose(table[F].iloc[0], reference("mean_function")["lack_of_fit"], rtol=1e-8)


def test_near_replicates_are_a_factor_added_to_the_model(model, model_name):
    with pytest.raises(rw.NotApplicable, match="near=True"):
        model.test.lack_of_fit()
    table = model.data.assign(cluster=near_replicates(fit_of(model)))
    formula = f"{model.formula} + factor(cluster)"
    larger = rw.diagnose(formula, table, weights="w" if model_name == "weighted" else None)
    assert_allclose(model.test.lack_of_fit(near=True)[F], larger.test.anova("factor(cluster)")[F])


def test_near_replicates_find_a_missing_interaction():
    x, z, noise = np.random.default_rng(1).normal(size=(3, 200))
    d = rw.diagnose("y ~ x + z", {"y": x * z + noise, "x": x, "z": z})
    assert d.test.lack_of_fit(near=True)["p_value"].item() < 1e-4


def test_box_tidwell_score(model, expected):
    assert_allclose(model.test.box_tidwell("x1")["statistic"], expected["x_log_x"], rtol=1e-7)


def test_box_tidwell_is_that_of_car(sample, reference):
    table, expected = (
        rw.diagnose("y ~ x1 + x2 + x3", sample).test.box_tidwell(["x1", "x2"]),
        reference("mean_function"),
    )
    assert_allclose(table[["power", "statistic"]].T, list(expected["tidwell"].values()), rtol=1e-5)


@pytest.mark.parametrize("options", [{}, {"weights": "w"}, {"family": "gamma", "link": "log"}])
@pytest.mark.parametrize("start", ["", "0 +"])
def test_the_box_tidwell_power_fits_best(sample, options, start):
    power = rw.diagnose(f"y ~ {start} x1 + x2", sample, **options).test.box_tidwell("x2")["power"].item()
    fits = (
        rw.diagnose(f"y ~ {start} x1 + I(x2^({power + shift}))", sample, **options)
        for shift in (0, -1e-3, 1e-3)
    )
    best, *beside = (d.summary["deviance" if "family" in options else "sigma"] for d in fits)
    assert best < min(beside)


def test_terms_with_no_effect_do_not_spoil_the_others_powers():
    for seed in range(5):
        random = np.random.default_rng(seed)
        table = pd.DataFrame(random.lognormal(0, 0.5, (300, 5)), columns=list("abcde"))
        table["y"] = 5 * np.log(table["a"]) + random.normal(size=300)
        assert abs(rw.diagnose("y ~ .", table).test.box_tidwell().loc["a", "power"]) < 0.3


def test_box_tidwell_says_what_is_in_its_way(sample):
    with pytest.raises(rw.NotApplicable, match="gappy is not always positive"):
        rw.diagnose("y ~ x1 + gappy", sample).test.box_tidwell("gappy")


# Fox and Weisberg, An R Companion to Applied Regression, chapter 8, and Weisberg, Applied Linear Regression.
@pytest.mark.parametrize(
    ("table", "formula", "family", "test", "column", "values"),
    [
        ("duncan", "prestige ~ income + education", None, "reset", "statistic", {"RESET": "0.14324"}),
        ("prestige", "prestige ~ education + income + type", None, "curvature", "statistic",
         {"education": "-0.68361", "income": "-2.88647", "Tukey": "-2.61043"}),
        ("prestige", "prestige ~ education + income * type", None, "anova", "statistic",
         {"education": "25.634", "income": "25.413", "type": "7.0947", "income:type": "10.681"}),
        ("prestige", "prestige ~ income + education + type + poly(women, 2)", None, "box_tidwell", "power",
         {"income": "-0.348", "education": "1.254"}),
        ("prestige", "prestige ~ income + education + type + poly(women, 2)", None, "box_tidwell",
         "statistic", {"income": "-4.4824", "education": "0.2170"}),
        ("prestige", "prestige ~ log2(income) + education + women", None, "curvature", "p_value",
         {"women": "0.024986"}),
        ("wool", "cycles ~ len + amp", None, "lack_of_fit", "statistic", {"lack of fit": "4.5557"}),
        ("wool", "cycles ~ len + amp", None, "lack_of_fit", "df", {"lack of fit": "6"}),
        ("wool", "cycles ~ len + amp", None, "lack_of_fit", "df_denominator", {"lack of fit": "18"}),
        ("womenlf", "partic != 'not.work' ~ hincome + children", "binomial", "curvature", "statistic",
         {"hincome": "1.2259"}),
        ("cowles", "volunteer ~ sex + neuroticism * extraversion", "binomial", "anova", "statistic",
         {"neuroticism:extraversion": "8.6213"}),
    ],
)  # fmt: skip
def test_published_values(table, formula, family, test, column, values):
    found = getattr(rw.diagnose(formula, rw.datasets.load(table), family=family).test, test)()[column]
    assert {row: f"{found[row]:.{len(text.partition('.')[2])}f}" for row, text in values.items()} == values
