"""`focus=`: the terms that an analysis is about."""

import pytest
import statsmodels.formula.api as smf

import regwidget as rw

DUNCAN = rw.datasets.load("duncan")
FORMULA = "prestige ~ income + education + type"


@pytest.mark.parametrize("focus", ["income", "type", "type[T.wc]", "Intercept", ["education", "income"]])
def test_the_focus_is_a_term_a_coefficient_or_a_list(focus):
    expected = [focus] if isinstance(focus, str) else focus
    assert rw.diagnose(FORMULA, DUNCAN, focus=focus).focus == expected
    assert rw.diagnose(smf.ols(FORMULA, DUNCAN).fit(), focus=focus).focus == expected


def test_the_focus_outlives_remedies_and_exclusions():
    d = rw.diagnose(FORMULA, DUNCAN, focus="income")
    later = d.without("minister").remedy.transform_predictor("income", 0).restore()
    assert later.focus == later.original.focus == ["income"]


def test_a_new_focus_is_that_of_the_original_too_and_changes_no_other_model():
    d = rw.diagnose(FORMULA, DUNCAN, focus="income").without("minister")
    assert d.focus_on("type").original.focus == ["type"]
    assert d.focus_on(None).focus == []
    assert d.focus == d.original.focus == ["income"]


@pytest.mark.parametrize(
    ("focus", "message"),
    [
        ("incom", "Did you mean 'income'"),
        ("prestige", "no such term"),
        (["income", 1], "It cannot be 1"),
        ("", "no such term"),
    ],
)
def test_an_unknown_focus_is_refused(focus, message):
    with pytest.raises(rw.RegwidgetError, match=message):
        rw.diagnose(FORMULA, DUNCAN, focus=focus)
