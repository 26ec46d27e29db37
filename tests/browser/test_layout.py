"""Options, paging, the table of cases, and the frame at any width."""

import pytest

DUNCAN = '"prestige ~ income + education", rw.datasets.load("duncan")'


@pytest.fixture
def sized(notebook):
    def resize(view, width):
        view.root.evaluate("(root, width) => { root.style.width = `${width}px` }", width)
        return view.settle().settle()

    return resize


@pytest.mark.parametrize("width", [600, 700, 1100])
def test_the_strip_keeps_to_one_line_and_the_height_does_not_change(notebook, sized, width):
    view = sized(notebook.explore(DUNCAN), width)
    shown = view.root.locator("[role=tab]:visible")
    first = ["overview", "residuals", "marginal", "partial", "influence", "boxcox"]
    assert [tab.get_attribute("data-tab") for tab in shown.all()][: len(first)] == first
    assert len({tab.bounding_box()["y"] for tab in shown.all()}) == 1
    names = [tab.get_attribute("data-tab") for tab in view.root.locator("[role=tab]").all()]
    assert len(names) == 12
    assert len({view.tab(name).root.bounding_box()["height"] for name in names}) == 1
    assert view.root.evaluate("(root) => root.scrollWidth <= root.clientWidth")


def test_thirty_terms_are_paged_chosen_and_enlarged(notebook):
    setup = "wide = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 31))).add_prefix('x')"
    view = notebook.explore("'x0 ~ .', wide, tab='residuals'", setup)
    first = view.panels
    assert 2 <= len(first) <= 12
    assert view.press("Next panels").panels[0] == f"x{len(first) + 1}"
    assert not notebook.value("bool(ex._session.open_plot.shown('x30'))")
    name = view.panels[1]
    assert view.press(f"Enlarge {name}").panels == [name]
    view.press("Show all panels").press("Terms").press("Only x30")
    assert view.panels == ["x30"]


def test_colour_span_and_a_column_that_is_not_in_the_model(notebook):
    view = notebook.explore(f"{DUNCAN}, tab='residuals'")
    view.press("Terms").root.get_by_label("type", exact=True).check()
    assert "type" in view.settle().panels
    view.press("Display").root.get_by_label("Colour by").select_option(label="type")
    smooths = view.settle().panel("income").locator("[data-mark=smooth]")
    assert smooths.count() == 3
    before = smooths.first.evaluate("(mark) => mark.outerHTML")
    view.root.get_by_label("Span").fill("1")
    view.settle()
    assert smooths.first.evaluate("(mark) => mark.outerHTML") != before
    assert "type: prof" in view.tab("marginal").part("legend").inner_text()


def test_the_ladder_of_powers_refits_as_it_moves(notebook):
    view = notebook.explore('"prestige ~ income + education", rw.datasets.load("prestige"), tab="partial"')
    view.plot("component_residual").root.locator("input[data-option=power]").fill("0")
    assert "log(income)" in view.settle().panel("income").inner_text()
    view.panel("income").locator(".rw-suggestion").click()
    view.settle().press("Apply")
    assert notebook.value("ex.current.formula") == "prestige ~ log(income) + education"


def test_the_table_sorts_searches_and_follows_the_selection(notebook):
    view = notebook.explore(f"{DUNCAN}, tab='residuals'").press("Cases").press("Cook's D", within="cases")
    boxes = view.part("cases").locator("tbody input")
    boxes.first.click()
    boxes.nth(2).click(modifiers=["Shift"])
    view.settle()
    assert notebook.value("ex.selected") == ["minister", "reporter", "conductor"]
    assert view.lit == [3, 3, 3]
    view.root.get_by_label("Search by label").fill("REPORT")
    assert view.settle().part("cases").locator("tbody tr[data-lit=true] th").all_inner_texts() == ["reporter"]


def test_zoom_leaves_the_plain_wheel_to_the_page(notebook):
    view = notebook.explore(f"{DUNCAN}, tab='influence'")

    def gap():
        return view.at("influence", 0.1, 0)[0] - view.at("influence", 0.05, 0)[0]

    before = gap()
    notebook.page.mouse.move(*view.at("influence", 0.1, 0))
    notebook.page.mouse.wheel(0, -100)
    view.settle()
    assert gap() == pytest.approx(before)
    view.press("Zoom to a box").drag(view.at("influence", 0.03, 2), view.at("influence", 0.11, -2))
    assert gap() > 2 * before
    view.press("Zoom out")
    assert gap() == pytest.approx(before)


def test_names_and_labels_stay_text(notebook):
    setup = (
        "odd = rw.datasets.load('duncan').rename(columns={'income': '<i>$x_1$</i>'},"
        " index={'minister': '<img src=x onerror=alert(1)>'})"
    )
    view = notebook.explore("'prestige ~ `<i>$x_1$</i>` + education', odd, tab='residuals'", setup)
    view.click(view.panels[0], 5).press("Cases")
    for part in ("comparison", "cases"):
        assert "<img src=x onerror=alert(1)>" in view.part(part).inner_text()
        assert "<i>$x_1$</i>" in view.part(part).inner_text()
    view.tab("findings").root.locator("[data-check]").first.wait_for()
    assert view.root.locator("img, i, mjx-container").count() == 0


def test_the_handle_snaps_to_the_usual_powers(notebook):
    view = notebook.explore(f"{DUNCAN}, tab='boxcox'")
    for start, near, title in ((1, 0.5, "0.5"), (0.5, 1 / 3, "1/3")):
        x, y = view.at("profile", near, -3)
        view.drag(view.at("profile", start, -3), (x + 4, y))
        assert f"Fitted values at power {title}" in view.panel("residuals").text_content()
    assert "power 0.75" in view.drag((x, y), view.at("profile", 0.75, -3)).panel("residuals").text_content()


def test_the_legend_has_only_the_marks_that_are_drawn(notebook):
    view = notebook.explore(f"{DUNCAN}, tab='order'")
    notebook.run("ex.exclude(['minister']); ex.selected = ['reporter']")
    key = view.part("legend").locator(".rw-key:visible", has_text="without the selection")
    key.wait_for()
    assert "excluded" in view.settle().part("legend").inner_text()
    assert key.locator("path").count() == 1
    view.plot("autocorrelation").root.locator("circle[data-refit]").first.wait_for()
    assert "excluded" not in view.settle().part("legend").inner_text()
    assert (key.locator("circle").count(), key.locator("path").count()) == (1, 0)
