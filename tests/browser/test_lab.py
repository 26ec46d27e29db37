"""The lineup and the sandbox, played in JupyterLab."""

import pytest
from driving import Notebook, View


def shown(notebook, code):
    notebook.execute(code)
    view = View(notebook.page.locator(".regwidget").first)
    view.root.locator("[data-panel] svg path").first.wait_for(state="attached")
    view.root.scroll_into_view_if_needed()
    return view.settle()


@pytest.fixture
def lineup(notebook):
    return shown(
        notebook,
        "lab = rw.lab.generate('ada', 'curvature')\n"
        "lineup = rw.lab.lineup(lab.model, term=lab.reveal().predictor)\nlineup",
    )


@pytest.fixture
def sandbox(notebook):
    return shown(notebook, "box = rw.lab.sandbox()\nbox")


def point(view, label):
    return view.root.locator(f"[data-point='{label}']")


def centre(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def at(view, x, y):
    place = view.panel("points").locator(".rw-inert").evaluate("(host, at) => host.toClient(...at)", [x, y])
    return place["x"], place["y"]


def number(view, title):
    return float(
        view.part("numbers").locator("tr", has_text=title).locator("td").first.inner_text().replace("−", "-")
    )


def test_the_plot_with_the_largest_bend_is_the_real_one(notebook, lineup):
    assert len(lineup.panels) == 20
    assert not lineup.root.locator("[data-real]").count()
    assert "real" not in lineup.root.inner_html()
    bends = lineup.root.locator("[data-panel]").evaluate_all(
        "(all) => all.map((one) => one.querySelector('[data-mark=smooth]').getBBox().height)"
    )
    oddest = bends.index(max(bends)) + 1
    lineup.panel(str(oddest)).click()
    lineup.settle()
    assert f"plot {oddest} is the real one. p = 0.05" in lineup.part("verdict").inner_text()
    assert notebook.value("[lineup.choice, lineup.p_value]") == [oddest, 0.05]


def test_a_decoy_chosen_by_keyboard_is_final(notebook, lineup):
    lineup.panel("1").focus()
    for key in ("ArrowRight", "ArrowDown", "Enter"):
        notebook.page.keyboard.press(key)
    lineup.settle()
    real = lineup.root.locator("[data-real=true]")
    assert "Plot 7 is a decoy" in lineup.part("verdict").inner_text()
    real.click(force=True)
    lineup.settle()
    assert notebook.value("[lineup.choice, lineup.answer]") == [7, int(real.get_attribute("data-panel"))]


def test_a_choice_in_python_shows_in_the_page(notebook, lineup):
    notebook.run("lineup.choose(3)")
    lineup.root.locator("[data-panel='3'][aria-pressed=true]").wait_for()
    assert "p = " in lineup.part("verdict").inner_text()


def test_dragging_a_point_moves_the_numbers_before_the_button_is_up(notebook, sandbox):
    assert centre(point(sandbox, 12)) == pytest.approx(at(sandbox, 7.0, 6.6), abs=1)
    slope = number(sandbox, "Slope")
    sandbox.drag(centre(point(sandbox, 12)), at(sandbox, 14, 1), release=False)
    assert number(sandbox, "Slope") < 0 < slope
    cases = notebook.value("box.current.cases.loc[12, ['hat', 'cook']].tolist()")
    assert [number(sandbox, "Leverage"), number(sandbox, "Cook")] == pytest.approx(cases, rel=0.005)
    sandbox.release()
    assert notebook.value("box.data.loc[12].tolist()") == pytest.approx([14, 1], abs=0.06)
    assert notebook.value("len(box.data)") == 12


def test_a_click_adds_and_a_double_click_removes(notebook, sandbox):
    notebook.page.mouse.click(*at(sandbox, 12, 3))
    sandbox.settle()
    assert notebook.value("box.data.loc[13].tolist()") == pytest.approx([12, 3], abs=0.06)
    point(sandbox, 1).dblclick()
    sandbox.settle()
    assert notebook.value("box.data.index.tolist()") == list(range(2, 14))
    sandbox.press("Reset")
    assert sandbox.root.locator("[data-point]").count() == 12
    assert point(sandbox, 1).is_visible()


def test_a_mouse_adds_a_point_close_beside_another(chromium, jupyter):
    page = chromium.new_page(viewport={"width": 1400, "height": 1100})  # with no touch screen
    name = jupyter.new_notebook()
    notebook = Notebook(page, jupyter.url(f"lab/workspaces/{name[:-6]}/tree/{name}"))
    view = shown(notebook, "box = rw.lab.sandbox()\nbox")
    x, y = at(view, 14, 1)
    for label, place in [(13, (x, y)), (14, (x + 10, y)), (15, (x, y - 10))]:
        page.mouse.click(*place)
        point(view, label).wait_for()
    assert notebook.value("float(box.current.cases.cook.loc[13:].max())") < 1
    page.close()


def test_the_keyboard_does_it_all(notebook, sandbox):
    sandbox.press("Add a point")
    before = notebook.value("box.data.loc[13].tolist()")
    for key in ("ArrowRight", "Shift+ArrowDown", "ArrowRight"):
        notebook.page.keyboard.press(key)
    sandbox.settle()
    x, y = notebook.value("box.data.loc[13].tolist()")
    assert (x - before[0], y - before[1]) == pytest.approx((0.32, -0.71), abs=0.02)
    notebook.page.keyboard.press("Delete")
    sandbox.settle()
    assert notebook.value("len(box.data)") == 12


def test_a_finger_drags_adds_and_removes(notebook, sandbox):
    screen = notebook.page.context.new_cdp_session(notebook.page)
    path = [
        ("touchStart", centre(point(sandbox, 1))),
        ("touchMove", at(sandbox, 1, 6)),
        ("touchMove", at(sandbox, 2, 10)),
    ]
    for kind, (x, y) in path:
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        sandbox.settle()
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    sandbox.settle()
    assert notebook.value("box.data.loc[1].tolist()") == pytest.approx([2, 10], abs=0.06)
    notebook.page.touchscreen.tap(*at(sandbox, 12, 3))
    point(sandbox, 13).wait_for()
    sandbox.root.get_by_role("button", name="Remove").tap()
    point(sandbox, 13).wait_for(state="detached")


def test_a_change_in_python_shows_in_the_page_in_the_dark_too(notebook, sandbox):
    notebook.run("box.add(40, 40)")
    point(sandbox, 13).wait_for()
    notebook.theme("dark")
    sandbox.settle()
    assert sandbox.root.get_attribute("data-theme") == "dark"
    assert centre(point(sandbox, 13)) == pytest.approx(at(sandbox, 40, 40), abs=1)
    notebook.theme("light")


@pytest.mark.parametrize("widget", ["lineup", "sandbox"])
def test_axe_finds_nothing_serious(widget, request):
    assert request.getfixturevalue(widget).serious_faults() == []
