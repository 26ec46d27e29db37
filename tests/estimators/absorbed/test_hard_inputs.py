import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.measures.autocorrelation import large_sample_durbin_watson
from regwidget.numerics import schur, within
from tests.estimators.absorbed.models import PANELS, load, noise
from tests.internals import fit_of


@pytest.fixture
def men():
    return PANELS["men"].table.iloc[:400]


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("wage ~ union | rownames", "rownames has a level for each row"),
        ("wage ~ union | nr^year", "nr:year has a level for each row"),
        ("wage ~ school | nr", "school is absorbed by the effects of nr.*No other term is left"),
        (
            "wage ~ union + school + ethn | nr",
            "school and ethn are absorbed by the effects of nr.*Leave them out",
        ),
        ("wage ~ union + exper | nr + year", "exper is absorbed by the effects of nr and year"),
        ("wage ~ union + 1 | nr", r"read in two ways.*\(1 \| nr\)"),
        ("wage ~ union + school | school + married", "both a term and absorbed.*two ways"),
        ("wage ~ union | nr | year", "read in more than one way"),
        ("wage ~ union | nr | exper ~ school | year", "a bar follows the instruments"),
        ("wage ~ union + (1 | year) | nr", "both random and absorbed"),
        ("wage ~ | nr", "no terms before the bar"),
        ("wage ~ union |", "needs factors to absorb"),
        ("wage ~ union | nr * year", r"joined by '\+'"),
        ("wage ~ union | nr[exper]", "Slopes that vary by group"),
        ("exper ~ union | wage", "a number with fractions"),
        ("wage ~ union | nrr", "Did you mean 'nr'"),
    ],
)
def test_bad_formulas_are_refused(men, formula, said):
    with pytest.raises(rw.RegwidgetError, match=said):
        rw.diagnose(formula, men)


def test_other_families_and_estimators_are_refused_with_a_way_out(men):
    with pytest.raises(rw.NotApplicable, match="absorbed effects and the binomial family"):
        rw.diagnose("married ~ exper | nr", men, family="binomial")
    d = rw.diagnose("wage ~ exper | nr", men)
    with pytest.raises(rw.NotApplicable, match=r"remedy.absorb\(None\)"):
        d.remedy.robust()
    assert "robust_weight" in d.remedy.absorb(None).remedy.robust().cases


def test_notices_name_what_the_effects_absorb(men):
    d = rw.diagnose("wage ~ school * exper | nr", men)
    assert d.notices[0].startswith("school is absorbed by the effects of nr, and so not estimable")
    assert list(d.coefficients["estimate"].isna()) == [True, False, False]
    assert "exactly determine" not in " ".join(d.findings["message"])
    with pytest.raises(rw.RegwidgetError, match="The focus cannot be school"):
        d.focus_on("school")
    assert "ethn is absorbed" in rw.diagnose("wage ~ exper | nr", men).remedy.add("ethn").notices[0]


def test_a_deletion_can_leave_a_term_absorbed():
    table = noise(8, 4).eval("moved = (unit == 0) * year")
    refit = rw.diagnose("y ~ x + moved | unit", table).without(groups=[0])
    assert "moved is absorbed by the effects of unit, and so not estimable: in the cases" in refit.notices[0]
    fresh = rw.diagnose("y ~ x | unit", table.iloc[4:])
    pd.testing.assert_frame_equal(refit.coefficients.dropna(), fresh.coefficients)


def test_notices_count_singletons_and_groups_of_zeros():
    panel = PANELS["ticks"]
    totals = panel.table.groupby("LOCATION")["TICKS"].agg(["sum", "size"])
    zeros, (dropped, alone) = totals.query("sum == 0"), panel.absorbed().notices
    assert dropped.startswith(f"Dropped {zeros['size'].sum()} cases")
    assert f"TICKS is all zero in {len(zeros)} groups of LOCATION" in dropped
    assert alone.startswith(f"The model has {len(totals.query('sum > 0 and size == 1'))} singleton,")


def test_a_deletion_that_leaves_a_group_only_zeros_drops_the_group():
    table = noise(12, 3).assign(events=[0, 0, 4, *np.random.default_rng(0).poisson(5, 33)])
    refit = rw.diagnose("events ~ x | unit", table, family="poisson").without([2])
    assert "also leaves out 2 cases (0 and 1)" in refit.notices[0]
    fresh = rw.diagnose("events ~ x | unit", table.iloc[3:], family="poisson")
    pd.testing.assert_frame_equal(refit.coefficients, fresh.coefficients)


def test_a_term_that_separates_zeros_has_no_estimate_and_spoils_no_other():
    table = noise(12, 4).assign(events=np.random.default_rng(0).poisson(5, 48), closed=0)
    table.loc[[1, 9, 22], ["events", "closed"]] = 0, 1
    d = rw.diagnose("events ~ x + closed | unit + year", table, family="poisson")
    rest = rw.diagnose("events ~ x | unit + year", table.query("closed == 0"), family="poisson")
    pd.testing.assert_frame_equal(d.coefficients.dropna(), rest.coefficients)
    assert d.findings["check"][0] == "separation"


@pytest.mark.parametrize("name", ["firms", "teenagers"])
def test_predictions_are_those_of_the_model_with_dummies(name):
    panel = PANELS[name]
    table = panel.table.loc[panel.absorbed().cases.index]
    held = table.index[5::50]
    full = panel.dummies(table)
    expected = full.without(held).predict(full.data.loc[held])
    assert_allclose(panel.absorbed(table.drop(held)).predict(table.loc[held]), expected, rtol=1e-7)


def test_a_new_group_or_an_unconnected_pair_has_no_prediction():
    table = noise(8, 3).eval("year = year + 10 * (unit > 3)")
    d = rw.diagnose("y ~ x | unit + year", table)
    rows = pd.DataFrame({"x": 0.0, "unit": [0, 0, None], "year": [2001, 2011, 2001]})
    assert list(d.predict(rows).isna()) == [False, True, True]
    with pytest.raises(rw.RegwidgetError, match=r"seen no case with .*99.* for unit"):
        d.predict(rows.assign(unit=99))


def test_group_levels_near_a_billion_cost_no_more_digits_than_the_data_have():
    table = noise(30, 5).round(3)
    far = table.eval("x = x + 1e6 * unit").eval("y = y + 1e7 * unit + 1e4 * year")
    near, found = (rw.diagnose("y ~ x | unit + year", each).coefficients for each in (table, far))
    pd.testing.assert_frame_equal(found, near, rtol=1e-5)


def test_iteration_and_random_projections_agree_with_the_factorization(monkeypatch):
    random = np.random.default_rng(0)
    table = noise(400, 5).assign(firm=random.integers(150, size=2000))
    exact = rw.diagnose("y ~ x | unit + firm", table, time="year")
    expected = exact.cases, large_sample_durbin_watson(fit_of(exact), "year", 1).p_value
    for module, name in ((schur, "MOST_DENSE"), (schur, "_ALWAYS_DENSE"), (within, "MOST_DENSE")):
        monkeypatch.setattr(module, name, 10)
    rough = rw.diagnose("y ~ x | unit + firm", table, time="year")
    pd.testing.assert_frame_equal(rough.coefficients, exact.coefficients, rtol=1e-9)
    assert_allclose(rough.cases["residual"], expected[0]["residual"], atol=1e-9)
    assert_allclose(rough.cases["hat"], expected[0]["hat"], rtol=0.25)
    assert "random projections" in rough.notices[0]
    monkeypatch.setattr(within, "_TRACE_CELLS", 0)
    assert large_sample_durbin_watson(fit_of(rough), "year", 1).p_value == pytest.approx(
        expected[1], abs=0.06
    )


@pytest.mark.slow
def test_two_factors_with_over_100000_levels_are_fitted_in_little_memory():
    random = np.random.default_rng(0)
    table = noise(100_000, 3).assign(firm=random.integers(20_000, size=300_000))
    table["y"] += random.normal(size=20_000)[table["firm"]]
    tracemalloc.start()
    d = rw.diagnose("y ~ x | unit + firm", table)
    refit = d.without(range(50))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400e6
    residuals = table["y"][50:] - refit.predict()
    for factor in ("unit", "firm"):
        assert residuals.groupby(table[factor]).sum().abs().max() < 1e-7
    assert abs(residuals @ table["x"][50:]) < 1e-5
    assert d.coefficients["estimate"].item() == pytest.approx(1, abs=0.01)
    assert d.coefficients["std_error"].item() == pytest.approx(180_000**-0.5, rel=0.01)


def test_predictions_take_the_right_effects_once_groups_of_zeros_are_dropped():
    table = load("wooldridge", "jtrain").iloc[:240]
    d = rw.diagnose("totrain ~ grant + lemploy | fcode + year", table, family="poisson")
    assert any("all zero in" in notice for notice in d.notices)
    formula = "totrain ~ grant + lemploy + factor(fcode) + factor(year)"
    rows = d.data.assign(grant=1).iloc[::-1]
    expected = rw.diagnose(formula, d.data, family="poisson").predict(rows)
    assert_allclose(d.predict(rows), expected, rtol=1e-6)
    zeros = table[table.groupby("fcode")["totrain"].transform("max") == 0]
    with pytest.raises(rw.RegwidgetError, match="The notices say why the rows of"):
        d.predict(zeros)


@pytest.mark.parametrize("kind", [int, float])
def test_a_lone_dummy_after_the_bar_may_have_been_meant_as_an_instrument(kind):
    table = load("wooldridge", "card").astype({"nearc4": kind})
    (notice,) = rw.diagnose("lwage ~ educ | nearc4", table).notices
    assert notice.endswith("write y ~ w | x ~ nearc4.")
    assert not rw.diagnose("lwage ~ educ | nearc4 + south", table).notices


def test_the_way_from_absorbed_to_random_effects_leaves_no_dummies_of_that_factor():
    d = rw.diagnose("y ~ x | unit + year", noise(12, 4))
    with pytest.raises(rw.RegwidgetError, match=r"random instead, first use remedy\.drop\('unit'\)"):
        d.remedy.add("(1 | unit)")
    with pytest.raises(rw.RegwidgetError, match=r"remedy\.absorb\(None\)"):
        d.remedy.drop("unit").remedy.add("(1 | unit)")
    mixed = d.remedy.drop("unit").remedy.absorb(None).remedy.add("(1 | unit)")
    assert mixed.formula == "y ~ x + factor(year) + (1 | unit)"
