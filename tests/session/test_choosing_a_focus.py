"""The focus in an explorer: by a click, and from Python."""

import pytest

import regwidget as rw


def marked(page):
    rows = page.state["selection"]["comparison"]["blocks"][0]["rows"]
    assert [row["focus"] for row in rows] == sorted((row["focus"] for row in rows), reverse=True)
    return [row["name"] for row in rows if row["focus"]]


def test_a_click_sets_the_focus_and_a_second_clears_it(browse, duncan):
    page = browse(duncan.remedy.polynomial("income", 2), tab="influence")
    page.do("plot", plot="dfbetas")
    page.do("focus", coefficient="education")
    assert marked(page) == ["education"] == page.scene["panels"][:1]
    assert 'focus="education"' in page.ask("code")
    curve = list(page.session.current.coefficients.index[1:3])
    page.do("focus", coefficient=curve[1])
    assert marked(page) == curve
    page.do("undo")
    assert marked(page) == ["income"]
    page.do("focus", coefficient="income")
    assert marked(page) == page.session.current.focus == []
    assert "refused" in page.say(command="focus", coefficient="log(income)")


def test_a_preview_outlasts_a_new_focus_and_says_what_it_costs_that_one(browse, duncan):
    page = browse(duncan.focus_on("education"))
    offers = {one["label"]: one["id"] for group in page.ask("remedies") for one in group["suggestions"]}
    page.do("suggestion", suggestion=offers["Use log(income)"])
    assert page.state["selection"]["candidate"]["costs"][0].startswith("The focus keeps its meaning")
    assert not page.row("log(income)")["choosable"]
    page.do("focus", coefficient="income")
    assert page.state["selection"]["candidate"]["costs"][0].startswith("The focus, income, changes")
    assert marked(page) == ["income", "log(income)"]
    page.do("apply")
    assert marked(page) == ["log(income)"]


def test_the_focus_is_assigned_and_observed_and_is_no_step(duncan):
    ex, seen = rw.explore(duncan, focus="income"), []
    ex.observe(lambda change: seen.append((change.old, change.new)), "focus")
    ex.exclude("minister")
    ex.selected = ["conductor"]
    ex.focus = "education"
    with pytest.raises(rw.RegwidgetError, match="Did you mean 'income'"):
        ex.focus = "incom"
    assert ex.selected == ["conductor"]
    assert ex.preview.focus == ["education"]
    ex.undo()
    assert ex.current.focus == ["education"]
    assert ex.current.excluded.empty
    ex.focus = None
    assert seen == [(["income"], ["education"]), (["education"], [])]
    assert duncan.focus == []


def test_another_model_brings_its_focus_or_takes_the_explorers(duncan):
    ex = rw.explore("prestige ~ income + education", duncan.data, focus="income", cluster="type")
    assert "cluster errors" in repr(ex)
    ex.apply(duncan.remedy.robust())
    assert ex.focus == ["income"]
    ex.apply(ex.current.focus_on("education"))
    assert ex.focus == ["education"]
    ex.apply(rw.diagnose("prestige ~ type", duncan.data))
    assert ex.focus == []
    ex.undo()
    assert ex.focus == ["education"]


def test_every_plot_of_influence_opens_with_a_focus_that_has_no_estimate(browse, duncan):
    d = rw.diagnose("prestige ~ income + I(2 * income)", duncan.data, focus="I(2 * income)")
    page = browse(d, tab="influence")
    for plot in page.state["view"]["plots"]:
        page.do("plot", plot=plot["name"])
        assert page.scene["plot"] == plot["name"]
        page.each("panels", page.scene["panels"][:1])


def test_the_focus_can_be_among_the_statistics_chosen_for_the_index_plot(browse, duncan):
    page = browse(duncan.focus_on("income"), tab="influence")
    page.do("plot", plot="index")
    page.do("option", name="terms", value=["dfbetas: income", "hat"])
    assert page.scene["panels"] == ["dfbetas: income", "hat"]
