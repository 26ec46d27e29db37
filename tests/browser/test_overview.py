"""The tab on which the explorer opens: its brush, its verdicts and its pins."""

from playwright.sync_api import expect

DUNCAN = '"prestige ~ income + education", rw.datasets.load("duncan")'
USUAL = ["residuals", "qq", "scale_location", "influence"]
MINISTER, CONDUCTOR = 5, 15


def test_a_brush_lights_all_four_and_the_verdict_leads_to_its_finding(notebook):
    view = notebook.explore(DUNCAN)
    before = view.place("influence", MINISTER)
    verdict = view.panel("influence").locator("[data-role=verdict]")
    expect(verdict).to_have_attribute("data-severity", "problem")
    view.brush("influence", [MINISTER, CONDUCTOR], release=False)
    assert (view.panels, view.lit) == (USUAL, [2] * 4)
    assert view.estimates("income")[:2] == ["0.599", "0.867"]
    assert "without: 0.132" in view.part("tests").inner_text()
    assert view.release().place("influence", MINISTER) == before
    verdict.click()
    view.settle().root.locator("[data-check=influence]").wait_for()
    notebook.run("ex.tab = 'overview'; ex.tabs = ['overview', 'residuals']")
    expect(view.root.locator("[role=tab]")).to_have_count(2)
    assert (view.settle().panels, view.part("verdict").count()) == (USUAL, 0)


def test_a_problem_that_no_panel_looks_for_is_named(notebook):
    view = notebook.explore('"fconvict ~ tfr + partic + degrees + mconvict", rw.datasets.load("hartnagel")')
    expect(view.part("other-problems")).to_contain_text("autocorrelation")


def test_a_panel_is_pinned_by_mouse_and_unpinned_by_keyboard(notebook):
    view = notebook.explore(f"{DUNCAN}, tab='partial'").press("Pin income to the overview")
    assert view.root.get_by_role("button", name="Unpin income from the overview").count() == 1
    assert view.tab("overview").panels == [*USUAL, "added_variable: income"]
    assert view.click("added_variable: income", MINISTER).lit == [1] * 5
    view.root.get_by_role("button", name="Unpin qq").press("Enter")
    assert "qq" not in view.settle().panels
    expect(view.root.locator("[data-tab=overview]")).to_be_focused()
    view.press("Copy code")
    code = notebook.page.evaluate("() => navigator.clipboard.readText()")
    assert '.unpin("qq")' in code
    assert '.pin("added_variable", "income")' in code
