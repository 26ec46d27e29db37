"""`focus=`: the terms that an analysis is about."""

import pickle

import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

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


def test_code_and_pickles_carry_the_focus():
    d = rw.diagnose("prestige ~ income", DUNCAN, focus="income")
    added = d.remedy.add("education").focus_on(["education", "income"])
    for model in (
        d,
        d.remedy.drop("income"),
        added,
        rw.diagnose(smf.ols(FORMULA, DUNCAN).fit(), focus="type"),
    ):
        names = {"DUNCAN": DUNCAN}
        exec(model.to_code(), names)
        again = pickle.loads(pickle.dumps(model))
        assert names["d"].focus == again.focus == again.original.focus == model.focus
    assert 'focus="income"' in d.to_code()
    exec(added.focus_on("education").remedy.drop("education").to_code(), {"DUNCAN": DUNCAN})


def test_the_plots_of_influence_lead_with_the_focus():
    d = rw.diagnose(FORMULA, DUNCAN, focus="education").remedy.transform_predictor("education", 0)
    pulls = d.dfbetas["log(education)"]
    for plot in (d.plot.dfbetas(), d.plot.index()):
        points = plot.data.query("role == 'cases'")
        first = points[points["panel"] == points["panel"].iloc[0]]
        assert_allclose(first["y"], pulls)
    assert d.plot.group_influence().data["panel"].iloc[0] == "log(education)"
    bubbles = d.plot.influence(label=3)
    assert bubbles.statistics["value"].iloc[0] == pytest.approx(pulls.abs().max())
    assert set(pulls.abs().nlargest(3).index) <= set(bubbles.data["text"])
    assert not set(pulls.abs().nlargest(3).index) <= set(
        d.focus_on(None).plot.influence(label=3).data["text"]
    )


def test_sensitivity_is_of_the_focus_by_default():
    d = rw.diagnose("prestige ~ income + education", DUNCAN, focus="education")
    assert d.sensitivity().labels == d.sensitivity("education").labels != d.sensitivity("income").labels
    assert d.focus_on(None).sensitivity().labels == d.sensitivity("income").labels
    assert set(d.plot.sensitivity().data["panel"]) == {"education"}


@pytest.mark.slow
def test_the_report_leads_with_the_focus():
    d = rw.diagnose("prestige ~ income + education", DUNCAN, focus="education", cluster="type")
    html = d.to_html(findings=False)
    section = html.split("<section>")[1]
    assert "<h2>Focus</h2>" in section
    assert f"{d.coefficients.loc['education', 'estimate']:.4f}" in section
    assert '<th scope="row">income' not in section
    assert html.index('id="plot-') == html.index('id="plot-dfbetas"')
    assert d.robustness().attrs["summary"] in section
    assert "cluster standard errors by type" in html
    assert "The model no longer has education." in d.remedy.drop("education").to_html(findings=False)
