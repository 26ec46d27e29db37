"""Choosing the focus in the comparison, and the costs beside Apply."""

import pytest

pytestmark = pytest.mark.slow

MODEL = "'prestige ~ income + education + type', rw.datasets.load('duncan')"


def row(view, name):
    return view.part("comparison").locator(f"[data-coefficient='{name}']")


def order(view):
    rows = view.part("comparison").locator("[data-coefficient]")
    return rows.evaluate_all("(all) => all.map((one) => one.dataset.coefficient)")


def test_a_row_stays_under_the_pointer_for_a_second_click_and_then_leads(notebook):
    view = notebook.explore(f"{MODEL}, tab='influence'").plot("dfbetas")
    box = row(view, "education").bounding_box()
    spot = box["x"] + 30, box["y"] + 10
    for expected in (["education"], [], ["education"]):
        view.page.mouse.click(*spot)
        view.settle()
        assert notebook.value("ex.focus") == expected
    assert view.panels[0] == "education"
    assert not view.serious_faults()
    assert order(view.settle())[0] == "education"
    assert row(view, "education").get_attribute("data-focus") == "true"
    assert view.root.evaluate("(root) => root.contains(document.activeElement)")
    notebook.run("ex.focus = 'type'")
    row(view, "type[T.wc]").and_(view.page.locator("[data-focus=true]")).wait_for()


def test_the_keys_choose_the_focus(notebook):
    view = notebook.explore(MODEL)
    view.root.locator(".rw-side .rw-scroll").focus()
    for key in ("Tab", "ArrowDown", "ArrowDown", "Enter"):
        view.page.keyboard.press(key)
    view.settle()
    assert notebook.value("ex.focus") == ["education"]
    assert view.page.evaluate("() => document.activeElement.ariaPressed") == "true"
    view.page.keyboard.press("Space")
    view.settle()
    assert notebook.value("ex.focus") == []


@pytest.mark.parametrize("width", [1400, 700])
def test_the_costs_leave_apply_on_screen(notebook, width):
    notebook.page.set_viewport_size({"width": width, "height": 1100})
    setup = (
        "t = rw.datasets.load('duncan'); t['a_column_with_a_long_name'] = t.income.where(t.income > 12) % 7"
    )
    view = notebook.explore("'prestige ~ income + education', t, focus='income'", setup)
    view.press("Remedies").root.get_by_text("Add a term").click()
    view.press("a_column_with_a_long_name", within="remedies")
    costs = view.part("costs").locator("li").all_inner_texts()
    assert costs[0].startswith("The focus, income, changes its meaning")
    assert costs[1].startswith("Drops ")
    apply, root = view.root.get_by_role("button", name="Apply").bounding_box(), view.root.bounding_box()
    assert apply["y"] + apply["height"] <= root["y"] + root["height"]
    assert not view.serious_faults()
    notebook.page.set_viewport_size({"width": 1400, "height": 1100})
