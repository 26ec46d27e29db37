"""The forest plot, by mouse and by keyboard."""

import pytest

pytestmark = pytest.mark.slow

MINISTER, CONDUCTOR = 5, 15
DUNCAN = '"prestige ~ income + education", rw.datasets.load("duncan"), focus="income", tab="influence"'


def labels(view):
    return view.panel("income").locator(".rw-chart-y-tick")


def test_a_click_on_a_row_previews_its_model(notebook):
    view = notebook.explore(DUNCAN).plot("robustness")
    assert notebook.value("ex.current.robustness().attrs['summary']") in view.panel("income").inner_text()
    box = labels(view).filter(has_text="Drop education").bounding_box()
    view.page.mouse.move(box["x"] + 9, box["y"] + box["height"] / 2)
    assert "income: 1.08" in view.root.get_by_role("tooltip").inner_text()
    view.page.mouse.click(box["x"] + 9, box["y"] + box["height"] / 2)
    assert view.settle().part("comparison").inner_text().startswith("Preview: Drop education")
    assert view.panel("income").locator("[data-row=chosen]").count() == 1
    assert notebook.value("ex.current.formula") == "prestige ~ income + education"
    view.press("Apply")
    assert notebook.value("ex.current.formula") == "prestige ~ income"
    assert "As first fitted" in labels(view).all_text_contents()
    assert not view.serious_faults()


def test_a_brush_adds_a_row_while_the_button_is_down(notebook):
    view = notebook.explore(DUNCAN).plot("robustness")
    before = labels(view).all_text_contents()
    view.brush("(cases)", [MINISTER, CONDUCTOR], release=False)
    assert set(labels(view).all_text_contents()) - set(before) == {"Without the 2 selected cases"}
    ring = view.panel("income").locator("circle[data-refit]").bounding_box()
    assert ring["x"] + ring["width"] / 2 == pytest.approx(view.at("income", 0.8674, 0)[0], abs=1)
    view.release().press("Clear")
    assert labels(view).all_text_contents() == before


def test_the_keys_reach_a_row(notebook):
    view = notebook.explore(DUNCAN).plot("robustness")
    view.panel("income").get_by_role("img").first.focus()
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        view.page.keyboard.press(key)
    assert view.settle().part("comparison").inner_text().startswith("Preview: HC3 errors")
