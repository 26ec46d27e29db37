"""Pairs of adjusted means against emmeans, and Type III tests against car and lmerTest."""

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import regwidget as rw
from regwidget.numerics.studentized_range import critical_ranges, range_p_values
from tests.reporting.real_models import model, table

MOORE = "conformity ~ fcategory * partner.status"
LUNG = "Surv(time, status) ~ ph * sex + age"


def moore():
    return model("Moore", MOORE)


def emptied():
    rows = table("Moore")
    return rw.diagnose(MOORE, rows[(rows["fcategory"] != "low") | (rows["partner.status"] != "low")])


PAIRS = {
    "unbalanced": (moore, "fcategory"),
    "cells": (moore, "fcategory:partner.status"),
    "HC3": (lambda: moore().remedy.robust_errors("HC3"), "fcategory"),
    "empty": (emptied, "fcategory"),
    "slopes": (lambda: model("Prestige", "prestige ~ log(income) * type + education"), "type"),
    "indicator": (lambda: model("mtcars", "mpg ~ factor(cyl) * am + wt"), "factor(cyl)"),
    "poisson": (lambda: model("quine", "Days ~ Age * Sex + Eth", family="poisson"), "Age"),
    "quasi": (lambda: model("quine", "Days ~ Age + Eth", family="quasipoisson"), "Age"),
    "mixed": (lambda: model("Machines", "score ~ Machine + (1 | Worker/Machine)"), "Machine"),
    "cox": (lambda: model("cancer", LUNG), "ph"),
    "ordinal": (
        lambda: model("housing", "Sat ~ Infl * Cont + Type", family="ordinal", weights="Freq"),
        "Infl",
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_pairs_are_those_of_emmeans(name, reference):
    (make, term), expected = PAIRS[name], reference("reporting")["pairs"][name]
    found = (d := make()).contrasts(term)
    assert list(found) == list(d.coefficients)
    assert list(found.index) == [label.replace("cyl", "").replace("ph", "") for label in expected["names"]]
    # R's qtukey has four or five digits.
    assert_allclose(found.T, np.array(expected["values"], dtype=float), rtol=2e-4, atol=1e-7)


def test_contrasts_do_not_depend_on_the_coding_or_the_source():
    rows = table("Moore").rename(columns={"partner.status": "status"})
    expected = moore().contrasts("fcategory")
    for d in (
        rw.diagnose("conformity ~ 0 + fcategory:status", rows),
        rw.diagnose("conformity ~ C(fcategory, Helmert) * C(status, Sum)", rows),
        rw.diagnose(smf.ols("conformity ~ C(fcategory) * status", rows).fit()),
    ):
        assert_allclose(d.contrasts("fcategory"), expected)


def test_a_number_that_is_cut_up_is_a_factor():
    rows = table("Mroz").assign(band=lambda rows: np.digitize(rows["age"], [40.5, 50.5]).astype(str))
    cut, made = (rw.diagnose(f"inc ~ wc * {term}", rows) for term in ("cut(age, c(0, 40, 50, 60))", "band"))
    assert_allclose(cut.contrasts("age"), made.contrasts("band"))
    assert_allclose(cut.contrasts("wc"), made.contrasts("wc"))


def test_a_level_that_lost_its_cases_is_gone():
    rows = table("quine")
    d, fresh = (rw.diagnose("Days ~ Age * Sex", part) for part in (rows, rows[rows["Age"] != "F0"]))
    d = d.without(rows["Age"] == "F0")
    for term in ("Age", "Sex"):
        assert_allclose(d.contrasts(term), fresh.contrasts(term))
    assert_allclose(d.test.anova(type=3), fresh.test.anova(type=3))


def test_absorbed_effects_are_as_dummies():
    absorbed, dummies = (model("quine", f"Days ~ Age * Eth {part}") for part in ("| Sex", "+ Sex"))
    assert_allclose(absorbed.contrasts("Age"), dummies.contrasts("Age"))
    assert_allclose(absorbed.test.anova(type=3), dummies.test.anova(type=3).drop("Sex"))
    within = model("ChickWeight", "weight ~ Time * factor(Diet) | Chick")
    with pytest.raises(rw.NotApplicable, match="absorbed"):
        within.contrasts("Diet")


def test_two_means_have_the_test_of_their_coefficient():
    d = model("mtcars", "mpg ~ am + wt")
    for each in (d, d.remedy.bootstrap("wild", samples=199)):
        found, own = each.contrasts("am").loc["0 - 1"], each.coefficients.loc["am"]
        assert_allclose(found[["estimate", "upper", "lower"]], -own[["estimate", "lower", "upper"]])
        assert found["p_value"] == pytest.approx(own["p_value"])


def test_resampled_tests_get_tukeys_allowance():
    d = model("quine", "Days ~ Age").remedy.bootstrap("wild", samples=499)
    single, found = d.coefficients.iloc[1:], d.contrasts("Age").iloc[:3]
    ranges = np.sqrt(2) * stats.t.isf(single["p_value"] / 2, 142)
    assert_allclose(found["p_value"], stats.studentized_range.sf(ranges, 4, 142), rtol=1e-6)
    assert (found["lower"].to_numpy() < -single["upper"].to_numpy()).all()


def test_an_infinite_estimate_spoils_only_its_own_pairs():
    rows = table("quine").assign(Days=lambda rows: rows["Days"] * (rows["Age"] != "F3"))
    found = rw.diagnose("Days ~ Age", rows, family="poisson").contrasts("Age")
    fresh = rw.diagnose("Days ~ Age", rows[rows["Age"] != "F3"], family="poisson").contrasts("Age")
    assert_allclose(found.dropna().iloc[:, :3], fresh.iloc[:, :3])


def test_contrasts_warn_of_interactions_and_empty_cells():
    with pytest.warns(rw.RegwidgetWarning) as caught:
        emptied().contrasts("fcategory")
    said = " ".join(str(warning.message) for warning in caught)
    assert "contrasts('fcategory:partner.status')" in said
    assert "2 of the 3 differences cannot be estimated" in said


@pytest.mark.parametrize(
    ("term", "cause"),
    [("income", "income is a number"), ("typ", "Did you mean 'type'"), (3, "name of a factor")],
)
def test_contrasts_need_a_factor(term, cause):
    with pytest.raises(rw.RegwidgetError, match=cause):
        model("Prestige", "prestige ~ income + type").contrasts(term)


@pytest.mark.parametrize(("means", "df"), [(3, 1), (3, 2.5), (12, 7), (100, 40), (5, 5000), (4, np.inf)])
def test_the_studentized_range_is_scipys(means, df):
    ranges = np.array([0.5, 3.0, 6.5])
    assert_allclose(
        range_p_values(ranges, means, np.full(3, df)),
        stats.studentized_range.sf(ranges, means, df),
        rtol=1e-6,
    )
    found = critical_ranges(0.95, means, np.array([df]))
    assert stats.studentized_range.sf(found, means, df) == pytest.approx(0.05, rel=1e-6)


def test_the_far_tail_of_two_means_is_students():
    ranges, df = np.array([0.0, 15, 40, 1000, 12]), np.array([3, np.inf, 200, 4, 1e6])
    assert_allclose(range_p_values(ranges, 2, df), 2 * stats.t.sf(ranges / np.sqrt(2), df), rtol=1e-6)


TYPE_THREE = {
    "unbalanced": moore,
    "HC3": lambda: moore().remedy.robust_errors("HC3"),
    "slopes": lambda: model("Prestige", "prestige ~ income * type + education"),
    "three_way": lambda: model("quine", "Days ~ Eth * Sex * Lrn"),
    "weighted": lambda: model("Prestige", "prestige ~ women * type", weights="education"),
    "logistic": lambda: model("Mroz", "lfp ~ wc * hc + k5 * wc", family="binomial"),
    "quasi": lambda: model("quine", "Days ~ Eth * Age", family="quasipoisson"),
    "mixed": lambda: model("ChickWeight", "weight ~ Time * factor(Diet) + (1 | Chick)"),
    "generalized_mixed": lambda: model(
        "grouseticks", "TICKS ~ factor(YEAR) * I(HEIGHT > 450) + (1 | LOCATION)", family="poisson"
    ),
    "cox": lambda: model("cancer", LUNG),
}


@pytest.mark.parametrize("name", TYPE_THREE)
def test_type_three_is_that_of_r(name, reference):
    found, expected = TYPE_THREE[name]().test.anova(type=3), reference("reporting")["type_three"][name]
    assert_allclose(found["statistic"], expected["statistic"], rtol=1e-3 if "mixed" in name else 1e-7)
    assert_allclose(found["p_value"], expected["p"], rtol=1e-3 if "mixed" in name else 1e-6, atol=1e-9)


def test_type_three_of_a_fitted_result():
    rows = table("Moore").rename(columns={"partner.status": "status"})
    d = rw.diagnose(smf.ols("conformity ~ C(fcategory, Treatment('low')) * status", rows).fit())
    assert_allclose(d.test.anova(type=3), moore().test.anova(type=3))


@pytest.mark.parametrize(
    ("response", "keywords"),
    [("pmin(Days %/% 10, 3)", {"family": "ordinal"}), ("Days", {"family": "poisson", "zeros": "~ Sex"})],
)
def test_type_three_is_the_likelihood_ratio_of_signed_columns(response, keywords):
    rows = table("quine").assign(a=lambda t: 1 - 2 * (t["Eth"] == "N"), b=lambda t: 1 - 2 * (t["Sex"] == "M"))
    d, smaller = (
        rw.diagnose(f"{response} ~ {terms}", rows, **keywords) for terms in ("Eth * Sex", "b + a:b")
    )
    expected = 2 * (d.summary["log_likelihood"] - smaller.summary["log_likelihood"])
    assert d.test.anova(type=3).loc["Eth", "statistic"] == pytest.approx(expected)


def test_without_interactions_the_types_agree(duncan):
    assert_allclose(duncan.test.anova(type=3), duncan.test.anova())
    with pytest.raises(rw.RegwidgetError, match="type is 2 or 3"):
        duncan.test.anova(type=1)


def test_an_empty_cell_leaves_only_the_interaction():
    d = emptied()
    with pytest.warns(rw.RegwidgetWarning, match="fcategory has no Type III test"):
        found = d.test.anova(type=3)
    assert found.iloc[:2].isna().all(axis=None)
    assert_allclose(found.iloc[2], d.test.anova().iloc[2])
    with pytest.raises(rw.NotApplicable, match="Use type=2"):
        d.test.anova("fcategory", type=3)


def test_aliasing_elsewhere_changes_no_other_test():
    found, plain = (
        model("Moore", f"{MOORE} + fscore{more}").test.anova(type=3) for more in (" + I(2 * fscore)", "")
    )
    kept = plain.index.drop("fscore")
    assert_allclose(found.loc[kept], plain.loc[kept])
    assert found.loc["fscore"].isna().all()


def test_a_test_at_zero_outside_the_data_is_warned_of(recwarn):
    with pytest.warns(rw.RegwidgetWarning, match="type where income is zero"):
        model("Prestige", "prestige ~ income * type").test.anova(type=3)
    model("Prestige", "prestige ~ center(income) * type").test.anova(type=3)
    assert not any("is zero" in str(warning.message) for warning in recwarn)
