"""The explorer in a kernel with no browser."""

import weakref

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw
from tests.internals import design_of, fit_of


@pytest.fixture
def ex(duncan):
    explorer = rw.explore(duncan)
    yield explorer
    explorer.close()


def test_select_then_exclude(ex, duncan):
    ex.selected = ["conductor", "minister"]
    assert ex.selected == ["minister", "conductor"]
    assert ex.preview.coefficients.estimate["income"] == pytest.approx(0.867399, abs=1e-6)
    assert ex.current is duncan
    ex.exclude(reason="income misreported")
    assert ex.selected == []
    assert ex.preview is ex.current
    assert list(ex.current.excluded.reason) == ["income misreported"] * 2
    assert ex.current.result.params["income"] == pytest.approx(0.867399, abs=1e-6)


def test_undo_and_redo(ex, duncan):
    ex.exclude("minister")
    ex.exclude("conductor")
    ex.restore("minister")
    seen = []
    for step in (ex.undo, ex.undo, ex.undo, ex.undo, ex.redo):
        step()
        seen.append(list(ex.current.excluded.index))
    assert seen == [["minister", "conductor"], ["minister"], [], [], ["minister"]]
    ex.exclude("pilot")
    ex.redo()
    assert list(ex.current.excluded.index) == ["minister", "pilot"]


def test_traits_can_be_observed(ex):
    changes = []
    ex.observe(lambda change: changes.append(change.name), ["selected", "tab", "current"])
    ex.selected = "minister"
    ex.tab = "influence"
    ex.exclude()
    assert changes == ["selected", "tab", "current", "selected"]


def test_bad_assignments_change_nothing(ex):
    ex.selected = ["minister"]
    with pytest.raises(rw.RegwidgetError, match="Did you mean 'conductor'"):
        ex.selected = ["conducter"]
    with pytest.raises(rw.RegwidgetError, match="Did you mean 'boxcox'"):
        ex.tab = "box-cox"
    with pytest.raises(rw.RegwidgetError, match="no cases"):
        ex.exclude(ex.current.cases.index)
    assert (ex.selected, ex.tab, len(ex.current.excluded)) == (["minister"], "overview", 0)


def test_a_model_shows_only_the_tabs_that_apply():
    ex = rw.explore("partic != 'not.work' ~ hincome", rw.datasets.load("womenlf"), family="binomial")
    with pytest.raises(rw.NotApplicable, match="does not apply"):
        ex.tab = "boxcox"


def test_tabs_can_be_withheld_and_given_back(duncan):
    ex = rw.explore(duncan, tab="influence", tabs=["influence", "residuals"])
    with pytest.raises(rw.NotApplicable, match="not offered"):
        ex.tab = "findings"
    ex.tabs = None
    ex.tab = "findings"
    assert ex.tab == "findings"


def test_applying_a_remedy_keeps_the_selection(ex):
    ex.selected = ["minister"]
    ex.apply(ex.current.remedy.transform_predictor("income", 0))
    assert ex.selected == ["minister"]
    rest = ex.current.data.drop("minister")
    expected = smf.ols("prestige ~ logged + education", rest.assign(logged=np.log(rest.income)))
    assert_allclose(ex.preview.coefficients.estimate, expected.fit().params)


def test_applying_another_model_clears_the_selection(ex, sample):
    ex.selected = ["minister"]
    ex.apply(rw.diagnose("y ~ x1", sample))
    assert ex.selected == []
    ex.undo()
    assert ex.current.formula == "prestige ~ income + education"


def test_a_formula_sees_the_callers_functions(sample):
    def halved(values):
        return values / 2

    slope = rw.explore("y ~ halved(x1)", sample).current.coefficients.estimate.iloc[1]
    assert slope == pytest.approx(2 * smf.ols("y ~ x1", sample).fit().params["x1"])


def test_a_diagnostics_takes_no_other_settings(duncan):
    with pytest.raises(rw.RegwidgetError, match="brings its own family"):
        rw.explore(duncan, family="poisson")


def test_the_history_shares_one_matrix_and_drops_its_caches(ex):
    models, bases = [], []
    for label in ("minister", "conductor", "pilot"):
        models.append(ex.current)
        bases.append(weakref.ref(fit_of(ex.current).basis))
        ex.exclude(label)
    assert {id(design_of(model).matrix) for model in models} == {id(design_of(ex.current).matrix)}
    assert [basis() for basis in bases] == [None] * 3
    assert models[0].cases.hat["minister"] == pytest.approx(0.173058, abs=1e-6)
