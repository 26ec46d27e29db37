"""Without a mouse, and without good eyes."""

import pytest

DUNCAN = '"prestige ~ income + education", rw.datasets.load("duncan")'


def test_a_whole_analysis_by_keyboard(notebook):
    view, keyboard = notebook.explore(DUNCAN), notebook.page.keyboard

    def keys(*names):
        for name in names:
            keyboard.press(name)
            view.settle()

    def tab_to(target):
        for _ in range(60):
            if target.evaluate("(element) => element === document.activeElement"):
                return
            keyboard.press("Tab")
        pytest.fail("The keyboard never got there.")

    view.root.locator("[data-tab=residuals]").focus()
    keys("ArrowRight", "ArrowRight", "ArrowRight", "Enter")
    assert notebook.value("ex.tab") == "influence"
    tab_to(view.panel("influence").get_by_role("img"))
    keys("End", "ArrowLeft")
    assert view.root.get_by_role("tooltip").inner_text().startswith("conductor")
    keys("Space", "ArrowLeft", "Space")
    assert view.estimates("income")[:2] == ["0.599", "0.867"]

    before = view.at("influence", 0.1, 0)
    keys("+")
    assert view.at("influence", 0.1, 0) != before
    keys("0")
    assert view.at("influence", 0.1, 0) == before

    tab_to(view.root.get_by_role("button", name="Exclude…"))
    keys("Enter", "d", "d", "Enter")
    assert notebook.value("ex.current.excluded.reason.to_dict()") == {"minister": "dd", "conductor": "dd"}
    keys("Control+z")
    assert notebook.value("len(ex.current.excluded)") == 0

    tab_to(view.root.get_by_role("button", name="Cases"))
    keys("Enter")
    tab_to(view.root.get_by_label("Search by label"))
    keys(*"minis")
    tab_to(view.part("cases").get_by_label("minister"))
    keys("Space")
    assert notebook.value("ex.selected") == ["minister"]


def test_a_finger_brushes(notebook):
    view = notebook.explore(f"{DUNCAN}, tab='influence'")
    screen = notebook.page.context.new_cdp_session(notebook.page)
    for kind, at in (("touchStart", (0.15, 3.4)), ("touchMove", (0.2, 0)), ("touchMove", (0.22, -2.5))):
        x, y = view.at("influence", *at)
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    assert view.settle().estimates("income")[:2] == ["0.599", "0.867"]
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    notebook.page.touchscreen.tap(*view.place("influence", 8))
    view.settle()
    assert notebook.value("ex.selected") == ["reporter"]


def test_panels_are_described_and_the_comparison_is_announced(notebook):
    view = notebook.explore(DUNCAN)
    description = view.tab("residuals").panel("income").get_by_role("img").get_attribute("aria-label")
    assert all(words in description for words in ("Pearson residuals", "income", "45", "minister"))
    assert view.part("comparison").get_attribute("aria-live") == "polite"


@pytest.mark.slow
@pytest.mark.parametrize("theme", ["dark", "light"])
def test_axe_finds_nothing_serious(notebook, theme):
    notebook.theme(theme)
    view = notebook.explore(DUNCAN, "")
    assert view.root.get_attribute("data-theme") == theme
    found = []

    def audit(state):
        found.extend((state, *fault) for fault in view.serious_faults())

    notebook.run("ex.exclude('pilot', 'a test'); ex.selected = ['minister']")
    view.part("comparison").get_by_text("minister").wait_for()
    for tab in [tab.get_attribute("data-tab") for tab in view.root.locator("[role=tab]").all()]:
        view.tab(tab)
        audit(tab)
    view.tab("residuals")
    for button in ("Cases", "Correct…", "Display", "Terms", "Remedies", "Copy code"):
        view.press(button)
        audit(button)
    assert not found
