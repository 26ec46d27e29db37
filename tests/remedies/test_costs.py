"""What the preview of a remedy says that it costs."""

import re

import numpy as np
import pytest

import regwidget as rw
from regwidget.remedies.costs import costs

FOCUS = "The focus, x1, changes its meaning: "


def cost(table, remedy, formula="y ~ x1 + x2 + g", focus="x1", **options):
    d = rw.diagnose(formula, table, focus=focus, **options)
    return costs(d._fit, eval(f"d.remedy.{remedy}", {"d": d})._fit, d._focus)


@pytest.mark.parametrize(
    ("remedy", "expected"),
    [
        ("transform_response(0)", f"{FOCUS}the response becomes log(y)."),
        ("family('gamma', 'log')", f"{FOCUS}the link becomes log."),
        ("add('offset(x3)')", f"{FOCUS}x3 becomes an offset."),
        ("transform_predictor('x1', 2)", f"{FOCUS}x1 becomes I(x1^2)."),
        ("spline('x1', 4)", f"{FOCUS}x1 becomes a curve, with no single slope."),
        ("add('I(x1^2)')", f"{FOCUS}x1 becomes a curve, with no single slope."),
        ("add('x1:x2')", f"{FOCUS}x1 is now the effect at x2 = 0."),
        ("add('x1:g')", f"{FOCUS}x1 is now the effect at the baseline of g."),
        ("add('x3')", f"{FOCUS}x3 is now held fixed."),
        ("drop('g')", f"{FOCUS}g is no longer held fixed."),
        ("add('(1 | site)')", f"{FOCUS}comparisons within each site count for more."),
        ("drop('x1')", "The focus, x1, is dropped, so the model says nothing of it."),
        ("transform_predictor('x2', 0)", "The focus keeps its meaning, but x2 becomes log(x2)."),
        ("robust_errors(cluster='site')", "Replaces classical errors with errors clustered by site."),
    ],
)
def test_each_kind_of_change_is_named(table, remedy, expected):
    assert cost(table, remedy) == (expected,)


@pytest.mark.parametrize(
    "remedy", ["weight('w')", "robust()", "estimate_weights()", "correct(d.cases.index[0], 'y', 9)"]
)
def test_a_remedy_that_keeps_the_question_the_cases_and_the_errors_costs_nothing(table, remedy):
    assert cost(table, remedy, "np.log(y) ~ poly(x1,2) + x2 * g") == ()


def test_without_a_focus_it_names_the_terms(table):
    assert cost(table, "transform_predictor('x2', 0)", "y ~ x1 * x2 + x3", None) == (
        "The meaning of x1, x2 and x1:x2 changes: x1 is now the effect at log(x2) = 0, x2 becomes log(x2) "
        "and x1:x2 becomes x1:log(x2).",
    )
    assert cost(table, "drop('x2')", focus=None) == (
        "The coefficients change their meaning: x2 is no longer held fixed.",
    )


def test_only_cases_that_were_in_the_fit_count_as_dropped(table):
    gaps = table.index[table["gappy"].isna()]
    d = rw.diagnose("y ~ x1", table).without(gaps[0])
    line = costs(d._fit, d.remedy.add("gappy")._fit)[1]
    assert re.fullmatch(rf"Drops {len(gaps) - 1} cases? \({gaps[1]}.*\) of {len(table) - 1}\.", line)


def test_fixed_effects_that_absorb_the_focus_are_told_of(table):
    (line,) = cost(table.assign(x1=np.sqrt(table["site"])), "add('factor(site)')")
    assert "x1 can no longer be told apart from other terms" in line


def test_a_dependence_that_is_forgotten_is_told_of(table):
    assert cost(table, "robust_errors()", cluster="site") == (
        "Replaces errors clustered by site with HC3 errors, which take the cases to be independent.",
    )
    assert "independent" not in cost(table, "bootstrap()", cluster="site")[0]
    assert "take the cases to be independent" in cost(table, "drop('(1 | site)')", "y ~ x1 + (1 | site)")[1]
