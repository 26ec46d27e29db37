"""No gesture loses work, or does more than the screen said it would."""

from contextlib import contextmanager
from pathlib import Path

import pytest
from driving import PATIENCE
from hosting import BareHost, new_page, view_in
from playwright.sync_api import expect

import regwidget as rw

DUNCAN = rw.datasets.load("duncan")
MINISTER, CONDUCTOR = 5, 15


@pytest.fixture(scope="module")
def page(chromium):
    with new_page(chromium) as page:
        yield page


@pytest.fixture
def show(page):
    """Gives an explorer and its view, whose `host` can hold the kernel's replies back."""
    opened = []

    def show(formula="prestige ~ income + education", table=DUNCAN, tab="residuals", **options):
        explorer = rw.explore(formula, table, tab=tab, **options)
        host = BareHost(page.context.new_page(), explorer)
        opened.append((explorer, host.page))
        host.page.set_default_timeout(PATIENCE)
        host.page.on("pageerror", lambda error: page.errors.append(str(error)))
        host.run("() => { render(); }")
        view = view_in(host)
        view.host = host
        return explorer, view

    yield show
    for explorer, tab in opened:
        explorer.send = lambda *message: None
        explorer.close()
        tab.close()
    assert not page.errors


@contextmanager
def busy_kernel(view):
    view.host.held = []
    yield
    view.root.evaluate("() => new Promise(requestAnimationFrame)")
    held, view.host.held = view.host.held, None
    for request in held:
        view.host.deliver(*request)
    view.settle()


def button(view, name):
    return view.root.get_by_role("button", name=name, exact=True)


def centre(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def overlap(one, other):
    sides = ("x", "width"), ("y", "height")
    return all(one[at] < other[at] + other[by] and other[at] < one[at] + one[by] for at, by in sides)


def click_twice(view, element, count=2):
    """The second click comes when the first has had its effect. With `count` 1 it is a single one."""
    mouse = view.page.mouse
    element.wait_for()
    mouse.click(*centre(element))
    view.settle()
    mouse.down(click_count=count)
    mouse.up(click_count=count)
    view.settle()


def preview(view, heading, remedy):
    view.press("Remedies").part("remedies").get_by_text(heading, exact=True).click()
    return view.press(remedy, within="remedies")


def correct_income(view, value, reason="from the census"):
    view.click("income", MINISTER).press("Correct…")
    view.root.get_by_label("Column to correct").select_option(label="income")
    view.root.get_by_label("Right value").fill(value)
    view.root.get_by_label("Reason").fill(reason)


def typed(view):
    return [one.input_value() for one in view.part("actions").locator("input[type=text]").all()]


@pytest.mark.parametrize("count", [2, 1], ids=["double", "slow"])
def test_a_second_click_neither_skips_a_step_nor_undoes_one(show, count):
    ex, view = show()
    view.click("income", CONDUCTOR)
    click_twice(view, button(view, "Exclude…"), count)
    assert ex.current.excluded.empty
    view.root.get_by_label("Reason").fill("misreported")
    click_twice(view, button(view, "Exclude"), count)
    assert ex.current.excluded.reason.to_dict() == {"conductor": "misreported"}

    click_twice(view, button(preview(view, "Add a term", "type"), "Apply"), count)
    assert (ex.current.formula[-4:], len(ex.current.excluded)) == ("type", 1)

    correct_income(view, "71")
    click_twice(view, button(view, "Preview"), count)
    assert ex.current.data.income["minister"] == 21
    view.press("Apply")
    assert (ex.current.data.income["minister"], len(ex.current.excluded)) == (71, 1)


def test_nothing_that_undoes_work_lies_where_another_button_was(show):
    ex, view = show()
    ex.exclude("conductor")
    boxes = []

    def note():
        for one in view.settle().part("actions").get_by_role("button").all():
            boxes.append((one.inner_text(), one.bounding_box()))

    note()
    for labels in (["conductor"], ["conductor", "pilot"], ["pilot"]):
        ex.selected = labels
        note()
    for opener in ("Exclude…", "Correct…"):
        view.press(opener)
        note()
        view.press("Cancel")
    preview(view, "Add a term", "type")
    note()

    met = {(name, other) for name, box in boxes for other, place in boxes if overlap(box, place)}
    assert {other for name, other in met if name.startswith("Restore")} == {"Restore", "Restore all"}
    assert not met & {("Cancel", "Clear"), ("Apply", "Clear"), ("Exclude…", "Exclude"), ("Preview", "Apply")}


def test_a_double_click_does_not_fall_through_to_a_panel(show):
    ex, view = show()
    view.click("income", MINISTER).press("Save income as a picture")
    # The events carry their own times, so the second click follows at once however busy the machine is.
    (x, y), session = centre(button(view, "PNG")), view.page.context.new_cdp_session(view.page)
    now = view.page.evaluate("() => Date.now() / 1000")
    for count in (1, 2):
        for kind in ("mousePressed", "mouseReleased"):
            event = {"type": kind, "x": x, "y": y, "button": "left", "clickCount": count, "timestamp": now}
            session.send("Input.dispatchMouseEvent", event)
        button(view, "PNG").wait_for(state="detached")
    view.settle()
    assert list(ex.selected) == ["minister"]


def test_a_click_on_text_in_a_popover_leaves_it_open_and_works_its_control(show):
    _, view = show()
    sheet = view.root.locator(".rw-sheet:visible")
    view.press("Terms")
    view.page.mouse.click(*centre(sheet.locator("label", has_text="education")))
    assert "education" not in view.settle().panels
    for name, text in (("Display", "Span of smooths"), ("Remedies", "Each is"), ("Report", "One file")):
        view.press(name)
        view.page.mouse.click(*centre(sheet.get_by_text(text)))
        assert view.settle().root.get_by_text(text).is_visible()
        view.page.keyboard.press("Escape")
        expect(sheet).to_have_count(0)


def test_a_reason_outlasts_brushes_a_preview_and_a_refusal(show):
    ex, view = show()
    view.click("income", MINISTER).press("Exclude…").root.get_by_label("Reason").fill("misreported")
    ex.selected = []
    assert typed(view.settle()) == ["misreported"]
    assert typed(view.brush("income", [CONDUCTOR])) == ["misreported"]
    assert typed(preview(view, "Add a term", "type").press("Cancel")) == ["misreported"]
    view.root.get_by_label("Reason").press("Escape")
    assert typed(view.press("Exclude…")) == ["misreported"]

    view.root.locator("[data-problems]").wait_for()
    with busy_kernel(view):
        button(view, "Exclude").click()
        while not view.host.held:
            view.root.evaluate("() => new Promise(requestAnimationFrame)")
        ex.selected = ["pilot"]
    assert ex.current.excluded.empty
    assert "has just changed" in view.part("status").inner_text()
    view.press("Exclude", within="actions")
    assert ex.current.excluded.reason.to_dict() == {"pilot": "misreported"}
    assert typed(view.click("income", MINISTER).press("Exclude…")) == [""]


def test_a_correction_outlasts_a_bad_value_and_a_cancelled_preview(show):
    ex, view = show()
    correct_income(view, "7l")
    assert "'7l' is not one" in view.press("Preview").part("status").inner_text()
    assert typed(view) == ["7l", "from the census"]
    for width in (620, 860):
        view.page.locator("iframe").evaluate("(frame, width) => { frame.style.width = `${width}px`; }", width)
        assert not overlap(*(view.settle().part(name).bounding_box() for name in ("status", "actions")))
    view.root.get_by_label("Right value").fill("71")
    assert typed(view.press("Preview").press("Cancel")) == ["71", "from the census"]
    view.press("Preview").press("Apply")
    assert ex.current.data.income["minister"] == 71
    assert typed(view.press("Correct…")) == ["", ""]


def test_a_correction_shows_the_present_value_and_can_make_it_missing(show):
    ex, view = show()
    correct_income(view, "")
    expect(view.part("present")).to_have_text("minister: income is 21")
    view.root.get_by_text("Set it to missing").click()
    view.press("Preview").root.get_by_label("Show its plots").check()
    assert view.settle().root.locator(".rw-host:visible").count() == 3
    view.press("Apply")
    assert list(ex.current.cases.index) == list(DUNCAN.index.drop("minister"))
    assert "from 21 to missing: from the census" in view.tab("history").part("history").inner_text()


def test_select_all_takes_the_cases_that_it_counted(show):
    ex, view = show()
    search = view.press("Cases").root.get_by_label("Search by label")
    search.fill("clerk")
    button(view, "Select all 2").wait_for()
    with busy_kernel(view):
        search.fill("e")
        button(view, "Select all 2").click()
    assert list(ex.selected) == [label for label in DUNCAN.index if "clerk" in label]
    assert view.tab("history").tab("residuals").root.get_by_label("Search by label").input_value() == "e"


def test_shift_click_takes_a_range_but_not_from_before_an_exclusion(show):
    ex, view = show()
    ticks = view.press("Cases").part("cases").locator("tbody input")
    ticks.nth(3).click()
    ticks.nth(1).click(modifiers=["Shift"])
    view.settle()
    assert list(ex.selected) == list(DUNCAN.index[1:4])
    view.press("Exclude…").press("Exclude", within="actions")
    ticks.nth(6).click(modifiers=["Shift"])
    view.settle()
    assert list(ex.selected) == [DUNCAN.index[6]]


def test_code_and_report_say_that_they_leave_a_preview_out(show):
    _, view = show()
    preview(view, "Add a term", "type")
    for name in ("Report", "Copy code"):
        expect(view.press(name).part("left-out")).to_contain_text("remedy on preview")
    view.press("Apply").press("Copy code")
    assert "type" in view.part("code").input_value()
    assert not view.part("left-out").count()


def test_the_coefficient_in_sensitivity_follows_remedies_and_undo(show):
    ex, view = show(tab="influence")
    coefficient, change = (view.root.locator(f"[data-option={name}]") for name in ("coefficient", "change"))
    view.plot("sensitivity")
    coefficient.select_option(label="education")
    change.select_option(label="significance")
    view.settle()
    ex.apply(ex.current.remedy.transform_predictor("education", 0))
    assert (view.settle().panels, change.input_value()) == (["log(education)"], "1")
    assert (view.press("Undo").panels, change.input_value()) == (["education"], "1")


def test_an_open_list_is_not_set_again_by_a_redraw(show):
    """Assigning to a list that is open moves its highlight back from what the user is about to choose."""
    ex, view = show(tab="influence")
    coefficient = view.plot("sensitivity").root.locator("[data-option=coefficient]")
    coefficient.evaluate(
        """(list) => {
            const { get } = Object.getOwnPropertyDescriptor(HTMLSelectElement.prototype, "value");
            Object.defineProperty(list, "value", { get, set: () => { list.dataset.assigned = "yes"; } });
        }"""
    )
    ex.selected = ["minister"]
    view.settle()
    assert coefficient.get_attribute("data-assigned") is None


def test_whole_groups_widens_the_selection_and_takes_that_back(show):
    ex, view = show("Reaction ~ Days + (1 | Subject)", rw.datasets.load("sleepstudy"), tabs="residuals")
    labels = ex.current.data.index
    ex.selected = [labels[12]]
    view.settle().root.get_by_label("Whole groups").check()
    assert set(view.settle().lit) == {10}
    assert list(ex.selected) == list(labels[10:20])
    view.root.get_by_label("Whole groups").uncheck()
    assert set(view.settle().lit) == {1}


def test_a_panels_buttons_leave_the_line_of_its_verdict_clear(show):
    _, view = show(tab="overview")
    for panel in map(view.panel, view.panels):
        verdict, buttons = (panel.locator(part).bounding_box() for part in (".rw-verdict", ".rw-panel-tools"))
        assert buttons["y"] + buttons["height"] <= verdict["y"]


def test_box_cox_keeps_to_one_page_beside_the_file_browser(show):
    _, view = show("cycles ~ len + amp + load", rw.datasets.load("wool"), tab="boxcox")
    view.root.evaluate("(root) => { root.style.width = '956px' }")
    assert view.settle().settle().panels == ["profile", "residuals", "normal"]
    assert not view.root.evaluate(Path(__file__).with_name("layout_faults.js").read_text(encoding="utf-8"))


def test_the_enter_that_ends_a_composition_in_safari_sends_no_form(show):
    explorer, view = show()
    view.click("income", MINISTER).press("Exclude…")
    field = view.root.locator(".rw-form input").first
    field.dispatch_event("keydown", {"key": "Enter", "keyCode": 229, "isComposing": False})
    view.settle()
    assert explorer.current.excluded.empty
    field.press("Enter")
    view.settle()
    assert list(explorer.current.excluded.index) == ["minister"]
