"""The order of the response, empty categories and separation."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.estimators.ordinal.models import LINKS, WINE, ordinal, table, wine
from tests.hard.touring import walk

ORDER = ["None", "Some", "Marked"]


@pytest.fixture
def text():
    return table("vcd", "Arthritis").astype({"Improved": str})


def said(d, words):
    return any(words in notice for notice in d.notices)


@pytest.mark.parametrize("response", ["Improved", "factor(Improved)", "ordered(Improved)", "unordered"])
def test_the_alphabet_is_no_order(text, response):
    data = text.assign(unordered=text["Improved"].astype("category"))
    with pytest.raises(rw.RegwidgetError, match=r"no order but the alphabet's.*ordered\(.*pd.Categorical"):
        ordinal(f"{response} ~ Age", data)


def test_both_ways_out_work_once_the_levels_are_put_in_order(text):
    with pytest.raises(rw.RegwidgetError) as refusal:
        ordinal("Improved ~ Age", text)
    message = str(refusal.value).replace("'Marked', 'None', 'Some'", "'None', 'Some', 'Marked'")
    response, statement = re.search(r"formula as (.*), or in the table as (.*)\.$", message).groups()
    expected = ordinal("Improved ~ Age", table("vcd", "Arthritis")).coefficients
    pd.testing.assert_frame_equal(ordinal(f"{response} ~ Age", text).coefficients, expected)
    exec(statement, {"data": text, "pd": pd})
    pd.testing.assert_frame_equal(ordinal("Improved ~ Age", text).coefficients, expected)


def test_an_order_that_was_given_may_be_the_alphabets(text):
    text["grade"] = text["Improved"].map(dict(zip(ORDER, "ABC", strict=True)))
    for response in ("ordered(grade, levels=c('A', 'B', 'C'))", "cut(ID, 3, labels=c('A', 'B', 'C'))"):
        assert list(ordinal(f"{response} ~ Age", text).coefficients.index[1:]) == ["A|B", "B|C"]


def test_a_categorical_that_is_not_marked_ordered_is_told_and_so_is_an_unused_level(text):
    text["Improved"] = pd.Categorical(text["Improved"], [*ORDER, "Cured"])
    d = ordinal("Improved ~ Age", text)
    assert said(d, "in the order None < Some < Marked")
    assert said(d, "No case of Improved is 'Cured'")


@pytest.mark.parametrize(
    ("formula", "keywords", "words"),
    [
        ("I(0 * rating) ~ temp", {}, "in every row"),
        ("cbind(rating, judge) ~ temp", {}, "2 columns"),
        (WINE, {"link": "log"}, "link of an ordinal model"),
        (f"{WINE} + (1 | judge)", {}, "cannot have both"),
        (f"{WINE} | judge", {}, "cannot have both"),
        (WINE, {"robust": "huber"}, "cannot have both"),
    ],
)
def test_what_it_cannot_fit_is_refused(formula, keywords, words):
    with pytest.raises(rw.RegwidgetError, match=words):
        ordinal(formula, wine(), **keywords)


def test_a_measurement_has_too_many_categories():
    with pytest.raises(rw.RegwidgetError, match=r"101 values.*cut\(y"):
        ordinal("y ~ 1", {"y": np.arange(101.0)})


def test_a_linear_model_points_to_the_family():
    with pytest.raises(rw.RegwidgetError, match="family='ordinal'"):
        rw.diagnose("Improved ~ Age", table("vcd", "Arthritis"))
    d = rw.diagnose(WINE, wine())
    found = d.findings.set_index("check").loc["ratings"]
    assert (found["severity"], found["remedy"]) == ("note", "")
    assert "family='ordinal'" in found["message"]
    pd.testing.assert_frame_equal(d.remedy.family("ordinal").coefficients, ordinal(WINE, wine()).coefficients)
    assert "ratings" not in set(rw.diagnose("response ~ temp", wine()).findings["check"])


@pytest.mark.parametrize(
    ("rating", "rows", "words"),
    [
        (1, [0, 1, None, 2, 3, 4], "1|2 has no finite estimate"),
        (3, [0, 1, 2, 3, 3, 4], "2|3 and 3|4 are one"),
        (5, [0, 1, 2, 3, 4, None], "4|5 has no finite estimate"),
    ],
)
@pytest.mark.parametrize("cluster", [None, "judge"])
def test_an_emptied_category_leaves_the_fit_to_the_others(rating, rows, words, cluster):
    data = wine()
    gone = data["rating"] == rating
    refit, fresh = (
        ordinal(WINE, data, cluster=cluster).without(gone),
        ordinal(WINE, data[~gone], cluster=cluster),
    )
    assert said(refit, words)
    assert_allclose(refit.coefficients, fresh.coefficients.reset_index(drop=True).reindex(rows), rtol=1e-6)
    pd.testing.assert_series_equal(refit.summary, fresh.summary)
    found = refit.predict(data[:3], interval="confidence")
    assert (found.xs(str(rating), axis=1, level=1) == 0).all(axis=None)
    assert_allclose(
        found.drop(columns=str(rating), level=1), fresh.predict(data[:3], interval="confidence"), rtol=1e-6
    )
    shared = ["surrogate", "studentized", "hat", "probability"]
    pd.testing.assert_frame_equal(refit.cases[shared], fresh.cases[shared], atol=1e-6)
    if cluster is None:
        pd.testing.assert_frame_equal(
            refit.test.proportional_odds(), fresh.test.proportional_odds(), rtol=1e-5
        )


def test_an_emptied_level_is_not_estimable():
    data = wine()
    refit = ordinal(WINE, data).without(data["temp"] == "cold")
    fresh = ordinal("rating ~ contact", data[data["temp"] == "warm"])
    assert said(refit, "temp[T.warm] is not estimable")
    assert_allclose(refit.coefficients.dropna(), fresh.coefficients, atol=1e-6)
    assert refit.predict(data)[data["temp"] == "cold"].isna().all(axis=None)


def test_one_category_left_has_no_estimates():
    refit = ordinal(WINE, wine()).without(wine()["rating"] != 3)
    assert said(refit, "'3' in every case that is left")
    assert refit.coefficients["estimate"].isna().all()


def separated(kind):
    data = wine()
    if kind == "level":
        return data.assign(x=(data["rating"] == 5) & (data["judge"] < 4))
    return data.assign(
        x=data["rating"] + data["judge"] / 10
        if kind == "complete"
        else data["rating"] + data["judge"] % 2 > 3
    )


@pytest.mark.parametrize("link", LINKS)
def test_a_level_in_the_top_category_alone_leaves_the_fit_to_the_rest(link):
    data = separated("level")
    d, rest = ordinal(f"{WINE} + x", data, link=link), ordinal(WINE, data[~data["x"]], link=link)
    assert said(d, "Quasi-complete separation: x tells")
    assert d.coefficients.loc["x[T.True]"].isna().all()
    assert_allclose(d.coefficients.dropna(), rest.coefficients, rtol=1e-5)
    assert (d.predict()["5"][data["x"]] == 1).all()


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("kind", ["complete", "halves"])
def test_separation_shows_no_huge_estimate(kind, link):
    d = ordinal("rating ~ x + temp", separated(kind), link=link)
    assert said(d, "separation: x tells")
    assert np.isnan(d.coefficients["estimate"].iloc[0])
    assert not (d.coefficients["estimate"].abs() > 8).any()
    assert d.findings["check"][0] == "separation"


def test_separation_is_found_just_where_a_linear_program_finds_it():
    """Some direction must widen a case's interval, and narrow none."""
    from scipy.optimize import linprog

    random, verdicts = np.random.default_rng(0), []
    for link in LINKS * 8:
        x = np.column_stack([random.normal(size=10), np.arange(10) % 3 == 0])
        y = np.searchsorted([3, 6], (x @ [5, 3] + random.logistic(size=10)).argsort().argsort())
        rows = np.eye(3, 2)
        widening = np.vstack([np.c_[rows[y], -x][y < 2], np.c_[-rows[y - 1], x][y > 0]])
        best = linprog(-widening.sum(axis=0), -widening, np.zeros(len(widening)), bounds=(-1, 1))
        verdicts.append(best.fun < -1e-6)
        assert (
            said(ordinal("y ~ a + b", {"y": y, "a": x[:, 0], "b": x[:, 1]}, link=link), "separation")
            == verdicts[-1]
        )
    assert 5 < sum(verdicts) < 27


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["level", "complete", "halves", "emptied", "counts"])
def test_the_explorer_and_the_report_work(kind):
    if kind == "counts":
        d = ordinal("Sat ~ Infl + Cont", table("MASS", "housing"), weights="Freq")
    elif kind == "emptied":
        d = ordinal(WINE, wine()).without(wine()["rating"].isin([1, 3]))
    else:
        d = ordinal("rating ~ x + temp", separated(kind))
    assert "ordinal" in walk(d, plots=kind != "level")  # whose searches make many slow refits
    assert not d.findings["message"].str.contains("could not be run").any()
    assert "ordinal" in d.to_html()
