import pandas as pd
import pytest

import regwidget as rw

USUAL = ["residuals", "qq", "scale_location", "influence"]


@pytest.fixture
def ex(duncan):
    return rw.explore(duncan)


def own(ex):
    return [(pin.plot, pin.panel) for pin in ex.pinned[4:]]


def test_it_opens_on_the_overview_and_the_first_tabs_follow_in_their_order(ex, duncan):
    assert (ex.tab, [pin.plot for pin in ex.pinned]) == ("overview", USUAL)
    assert ex.tabs[:7] == ("overview", "residuals", "marginal", "partial", "influence", "boxcox", "findings")
    narrow = rw.explore(duncan, tabs=["influence", "residuals"])
    assert (narrow.tab, narrow.tabs) == ("residuals", ("residuals", "influence"))
    with pytest.raises(rw.NotApplicable, match="'overview' is not offered"):
        narrow.pin("qq")


def test_a_panel_is_pinned_once_however_it_is_named(ex):
    ex.pin("added_variable", "income")
    ex.pin("added_variable", panel="income")
    ex.pin("added_variable")
    ex.pin("residuals", "fitted", curve="smooth")
    assert own(ex) == [("added_variable", "income"), ("added_variable", "education")]
    ex.pin("residuals", "fitted", kind="studentized")
    ex.unpin("added_variable", "income")
    assert own(ex) == [("added_variable", "education"), ("residuals", "fitted")]
    ex.unpin("residuals", kind="studentized")
    assert (ex.pinned[0].plot, own(ex)) == ("residuals", [("added_variable", "education")])


def test_all_can_be_unpinned_and_put_back(ex):
    ex.pin("dfbetas", "income", scaled=False)
    held = ex.pinned
    for pin in held:
        ex.unpin(pin)
    assert ex.pinned == []
    for pin in held:
        ex.pin(pin)
    assert ex.pinned == held


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda ex: ex.pin("added_variables"), "added_variable"),
        (lambda ex: ex.pin("overview"), "The plot"),
        (lambda ex: ex.pin("added_variable", "incme"), "incme"),
        (lambda ex: ex.pin("residuals", ["income", "incme"]), "incme"),
        (lambda ex: ex.pin("residuals", panel="age"), "has no panel 'age'. It has income"),
        (lambda ex: ex.pin("residuals", curv="none"), "curve"),
        (lambda ex: ex.pin("residuals", by="tpye"), "tpye"),
        (lambda ex: ex.pin("schoenfeld"), "times to an event"),
        (lambda ex: ex.unpin("added_variable"), r"No such panel is pinned.*residuals \(fitted\)"),
        (lambda ex: ex.unpin("residuals", "income"), "No such panel"),
    ],
)
def test_a_bad_pin_is_refused_and_changes_nothing(ex, call, words):
    with pytest.raises(rw.RegwidgetError, match=words):
        call(ex)
    assert [pin.plot for pin in ex.pinned] == USUAL


def test_pins_follow_a_transformation_and_come_back_on_undo(ex):
    ex.pin("residuals", "income")
    ex.pin("scatter_matrix", panel="income against prestige")
    ex.pin("dfbetas", "education")
    before = ex.pinned
    ex.apply(ex.current.remedy.transform_predictor("income", 0).remedy.transform_response(0.5))
    panels = ["log(income)", "log(income) against sqrt(prestige)", "education"]
    assert [pin.panel for pin in ex.pinned[4:]] == panels
    ex.apply(ex.current.remedy.drop("education"))
    assert [pin.panel for pin in ex.pinned[4:]] == panels[:2]
    ex.undo()
    ex.undo()
    assert ex.pinned == before


def test_a_term_that_becomes_a_curve_keeps_its_panels(ex):
    ex.pin("dfbetas", "income")
    ex.apply(ex.current.remedy.spline("income", 3))
    columns = [name for name in ex.current.coefficients.index if "income" in name]
    assert len(columns) > 2
    assert [pin.panel for pin in ex.pinned[4:]] == columns
    ex.unpin(ex.pinned[4])
    assert [pin.panel for pin in ex.pinned[4:]] == columns[1:]


def test_a_power_on_trial_is_not_applied_twice(ex):
    ex.pin("box_cox", panel="residuals", power=0.5)
    ex.apply(ex.current.remedy.transform_response(0.5))
    assert ex.pinned[4].options == {}


def test_another_family_brings_its_own_four_and_keeps_the_pins():
    ex = rw.explore("interlocks ~ assets", rw.datasets.load("ornstein"), family="poisson")
    ex.pin("residuals", "assets", kind="deviance", curve="quadratic")
    ex.unpin("influence")
    ex.apply(rw.diagnose("interlocks ~ assets", rw.datasets.load("ornstein")))
    assert [pin.plot for pin in ex.pinned] == [*USUAL[:3], "residuals"]
    assert ex.pinned[-1].options == {"curve": "quadratic"}


def test_the_exported_code_makes_the_same_overview():
    table = rw.datasets.load("duncan").rename(columns={"income": 'in"come'})
    ex = rw.explore('prestige ~ `in"come` + education', table)
    assert ex.to_code("table") == ex.current.to_code("table")
    ex.unpin("qq")
    ex.pin("added_variable", by="type")
    ex.pin("scale_location", "education", given=["type"])
    ex.pin("box_cox", panel="profile")
    ex.exclude("minister")
    ex.apply(ex.current.remedy.transform_predictor("education", 0))
    code, made = ex.to_code("table"), {"table": table}
    exec(code, made)
    again = made[code.split()[-1]]
    assert len(ex.pinned) == 7
    assert again.pinned == ex.pinned
    pd.testing.assert_frame_equal(*(one.current.plot.overview(pins=one.pinned).data for one in (ex, again)))
