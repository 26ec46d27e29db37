"""Each kind of errors through deletions, code, pickles, the session, sensitivity and robustness."""

import pickle
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.measures.effects import margin_of_error
from regwidget.remedies.costs import costs
from regwidget.remedies.menu import menu
from tests.session.conftest import Browser

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")

ERRORS = {
    "CR2": lambda d: d.remedy.robust_errors("CR2", cluster="state"),
    "HAC": lambda d: d.remedy.robust_errors("HAC", lags=2, time="when"),
    "wild": lambda d: d.remedy.robust_errors(cluster="state").remedy.bootstrap("wild", samples=200),
}
MODELS = {
    "linear": ("rate ~ beertax + unemp", {}),
    "absorbed": ("rate ~ beertax + unemp | state", {}),
    "poisson": ("nfatal1517 ~ beertax + unemp", {"family": "poisson"}),
    "two-stage": ("rate ~ unemp | beertax ~ baptist + mormon", {}),
}
REFUSED = [("poisson", "wild"), ("two-stage", "wild")]


@pytest.fixture
def roads(table_of):
    table = table_of("AER", "Fatalities").iloc[:91]
    return table.assign(rate=1e4 * table["fatal"] / table["pop"], when=table["year"].astype(int))


def model(table, name="linear"):
    return rw.diagnose(MODELS[name][0], table, **MODELS[name][1])


@pytest.mark.parametrize(
    ("name", "kind"), [(name, kind) for name in MODELS for kind in ERRORS if (name, kind) not in REFUSED]
)
def test_a_deletion_equals_a_fresh_fit_its_pickle_and_its_code(roads, name, kind):
    gone = [3, *range(14, 21), 40]
    d = ERRORS[kind](model(roads, name)).without(gone)
    assert_allclose(d.coefficients, ERRORS[kind](model(roads.drop(gone), name)).coefficients, rtol=1e-5)
    assert_allclose(pickle.loads(pickle.dumps(d)).coefficients, d.coefficients, rtol=1e-6)
    names = {"roads": roads}
    exec(d.to_code("roads"), names)
    assert_allclose(names["d"].coefficients, d.coefficients, rtol=1e-6)


@pytest.mark.parametrize("name", [name for name, _ in REFUSED])
def test_where_the_wild_bootstrap_is_refused_cr2_is_named(roads, name):
    d = model(roads, name).remedy.robust_errors(cluster="state")
    with pytest.raises(rw.NotApplicable, match=r"robust_errors\('CR2'\).*both a wild bootstrap and"):
        d.remedy.bootstrap("wild")
    assert np.isfinite(d.remedy.robust_errors("CR2").coefficients).all(axis=None)


@pytest.mark.parametrize(
    ("arguments", "keywords", "words"),
    [
        (["CR2"], {}, "name them with cluster="),
        (["CR2"], {"cluster": ["state", "year"]}, "clustered in one way"),
        (["HAC"], {"cluster": "state"}, "within="),
        (["HAC"], {"lags": -1}, "whole number, at least 0"),
        (["HAC"], {"lags": 1.5}, "whole number"),
        (["HAC"], {"lags": 7}, "has 7 times.*fewer lags"),
        (["HAC"], {"within": "stat"}, "state"),
        ([], {"lags": 2}, "is for Newey-West errors"),
    ],
)
def test_bad_input(roads, arguments, keywords, words):
    with pytest.raises(rw.RegwidgetError, match=words):
        model(roads).remedy.robust_errors(*arguments, **keywords)


@pytest.mark.parametrize("kind", ERRORS)
def test_a_brush_shows_the_refits_own_interval(roads, kind):
    d = ERRORS[kind](model(roads))
    browser = Browser(d)
    browser.select([0, 1, 30])
    expected = d.without([0, 1, 30]).coefficients.loc["beertax", ["lower", "estimate", "upper"]]
    assert_allclose(browser.row("beertax")["sides"][1][[3, 0, 4]], expected)


@pytest.mark.parametrize("kind", ERRORS)
def test_the_statsmodels_result_has_the_errors_and_says_if_its_tests_differ(roads, kind, recwarn):
    d = ERRORS[kind](model(roads))
    result = d.result
    assert_allclose(result.bse, d.coefficients["std_error"])
    same = np.allclose(result.pvalues, d.coefficients["p_value"])
    assert same == (kind == "HAC") == (not any("p values" in str(one.message) for one in recwarn))


@pytest.mark.parametrize("cluster", ["state", ["state", "year"]])
@pytest.mark.parametrize("family", [{"family": "negative_binomial"}, {"family": "gamma", "link": "log"}])
def test_a_clustered_result_comes_in_again_though_statsmodels_has_other_errors(roads, family, cluster):
    d = rw.diagnose("nfatal1517 ~ beertax + unemp", roads.query("nfatal1517 > 0"), cluster=cluster, **family)
    again = rw.diagnose(d.result)
    assert_allclose(again.coefficients, d.coefficients, rtol=1e-5)
    assert not any("differ" in notice for notice in again.notices)


@pytest.mark.parametrize(
    ("name", "errors"),
    [
        ("linear", ERRORS["CR2"]),
        ("linear", ERRORS["HAC"]),
        ("linear", lambda d: d.remedy.bootstrap("wild", samples=20)),
        ("poisson", lambda d: d.remedy.robust_errors("HC3")),
    ],
)
def test_a_result_with_errors_that_statsmodels_lacks_comes_in_with_the_cause(roads, name, errors):
    again = rw.diagnose(errors(model(roads, name)).result)
    (notice,) = (notice for notice in again.notices if "differ from the result's" in notice)
    assert "It is a d.result" in notice
    assert "not known" not in notice


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        MODELS["poisson"],
        ("nfatal1517 ~ beertax + (1 | state)", {"family": "poisson"}),
        ("rate ~ beertax", {"robust": "huber"}),
    ],
)
def test_a_refused_wild_bootstrap_names_one_that_works(roads, formula, options):
    d = rw.diagnose(formula, roads, **options)
    with pytest.raises(rw.NotApplicable, match=r"^This model can use remedy.bootstrap\('cases'\)"):
        d.remedy.bootstrap("wild")
    assert (d.remedy.bootstrap("cases", samples=20).coefficients["std_error"] > 0).all()


def test_a_refused_wild_bootstrap_names_none_where_none_works(roads):
    with pytest.raises(rw.NotApplicable, match=r"^A model cannot have both"):
        rw.diagnose("rate ~ beertax", roads, correlation="ar1").remedy.bootstrap("wild")


def test_the_menu_offers_what_goes_with_the_model_and_the_costs_name_it(roads):
    def offered(d):
        return {one.label for one in menu(d._fit)["Standard errors"]}

    plain, cr2, wild = model(roads), "Use CR2 errors, for few clusters", "Use the wild cluster bootstrap"
    clustered = plain.remedy.robust_errors(cluster="state")
    assert {"Use Newey-West errors", "Use the wild bootstrap"} <= offered(plain)
    assert cr2 not in offered(plain)
    assert {cr2, wild} <= offered(clustered)
    assert {cr2, wild} & offered(ERRORS["CR2"](model(roads, "poisson"))) == set()
    assert [costs(clustered._fit, make(plain)._fit) for make in ERRORS.values()] == [
        (f"Replaces errors clustered by state with {words}.",)
        for words in (
            "CR2 errors clustered by state",
            "HAC errors with 2 lags within each state",
            "wild bootstrap errors clustered by state",
        )
    ]


def test_an_effects_band_is_as_wide_as_the_drawn_interval(roads):
    d = ERRORS["wild"](model(roads))
    widths = d.coefficients.eval("upper - lower")
    assert_allclose(2 * margin_of_error(d._fit, np.eye(3), 0.95), widths)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["CR2", "wild"])
def test_sensitivity_goes_by_the_models_own_test(roads, kind):
    usual = model(roads).remedy.robust_errors(cluster="state")
    d, states = ERRORS[kind](usual), roads["state"].unique()

    def significant(one):
        return one.coefficients.loc["beertax", "p_value"] < 0.05

    def overturns(gone):
        return significant(d.without(roads.index[roads["state"].isin(gone)]))

    assert (significant(usual), significant(d)) == (True, False)
    found = d.sensitivity("beertax", "significance", by="state")
    assert significant(found.after)
    assert not any(overturns(gone) for gone in combinations(states, len(found.groups) - 1))
    assert significant(d.sensitivity("beertax", "significance").after)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "row", "words"),
    [
        ("CR2", "Wild cluster bootstrap", "CR2 standard errors by state"),
        ("HAC", "HAC errors with 4 lags", "HAC errors with 2 lags within each state"),
        ("wild", "CR2 errors", "wild cluster bootstrap standard errors by state"),
    ],
)
def test_robustness_rows_follow_their_code_and_the_report_names_the_errors(roads, kind, row, words):
    d = ERRORS[kind](model(roads))
    table = d.robustness("beertax").set_index("alternative")
    assert row in table.index
    for _, one in table.iterrows():
        other = eval(one["code"], {"d": d}).coefficients.loc["beertax"]
        assert_allclose(other[["lower", "upper"]], one[["lower", "upper"]].astype(float), rtol=1e-6)
    assert words in d.to_html(findings=False)


@pytest.mark.parametrize("text", ["sid + year", "sid^year", "sid*year", "sid:year", "~sid+year"])
def test_fixests_clusters_are_not_taken_for_arithmetic(table_of, text):
    table = table_of("causaldata", "castle")[["l_homicide", "post", "sid", "year"]]
    with pytest.raises(rw.RegwidgetError, match=r"cluster=\['sid', 'year'\].*ngroup"):
        rw.diagnose("l_homicide ~ post", table, cluster=text)
    d = rw.diagnose("l_homicide ~ post", table)
    cells = d.remedy.robust_errors(cluster=table.groupby(["sid", "year"]).ngroup())
    for same in (d.remedy.robust_errors("HC1"), d.remedy.robust_errors(cluster="10000 * sid + year")):
        assert cells.coefficients["std_error"].tolist() == pytest.approx(
            same.coefficients["std_error"].tolist()
        )
