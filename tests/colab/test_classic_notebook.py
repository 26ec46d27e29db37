"""The widgets in the classic notebook, whose front end is that of ipywidgets 7, with a real kernel."""

import json
from pathlib import Path

import pytest
from driving import PATIENCE, Jupyter, View, launch, serving
from hosting import ARGUMENTS, DISTRICT, assert_refit, brush_the_district, new_page, slope_of_single
from legibility import assert_legible, screenshot
from playwright.sync_api import expect, sync_playwright

WIDGET = "application/vnd.jupyter.widget-view+json"


class Classic:
    """An open notebook with one cell."""

    def __init__(self, page, url):
        self.page = page
        page.goto(url)
        page.wait_for_function(
            """() => {
                const kernel = window.Jupyter?.notebook?.kernel;
                return kernel?.info_reply?.status === "ok" && !!kernel.widget_manager;
            }"""
        )

    def show(self, code, selector=".regwidget"):
        """Run `code` as the cell, in place of what was there."""
        self.page.evaluate(
            "(code) => { const cell = Jupyter.notebook.get_cell(0); cell.set_text(code); cell.execute(); }",
            code,
        )
        self.page.locator(".cell.running").wait_for(state="detached")
        assert not self.page.locator(".output_error").all_inner_texts()
        return View(self.page.locator(selector).first)

    def outputs(self):
        return self.page.evaluate("() => Jupyter.notebook.get_cell(0).toJSON().outputs")

    def value(self, expression):
        reply = self.page.evaluate(
            """(value) => new Promise((reply) => {
                Jupyter.notebook.kernel.execute("", { shell: { reply } }, { user_expressions: { value } });
            })""",
            f"__import__('json').dumps({expression}).encode().hex()",
        )
        value = reply["content"]["user_expressions"]["value"]
        assert value["status"] == "ok", value
        return json.loads(bytes.fromhex(value["data"]["text/plain"].strip("'")))


@pytest.fixture(scope="module")
def open_notebook(tmp_path_factory):
    server = Jupyter(tmp_path_factory.mktemp("classic"))
    arguments = ["nbclassic", "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={server.port}"]
    arguments += ["--ServerApp.port_retries=0", f"--IdentityProvider.token={server.token}"]
    with (
        serving(arguments, server.folder, server.url("api/status")),
        sync_playwright() as playwright,
        new_page(launch(playwright)) as page,
    ):
        expect.set_options(timeout=PATIENCE)
        notebook = Classic(page, server.url(f"nbclassic/notebooks/{server.new_notebook()}"))
        notebook.show("import regwidget as rw")
        yield notebook


@pytest.fixture
def notebook(open_notebook):
    open_notebook.page.errors.clear()
    yield open_notebook
    # ipywidgets 7 has errors of its own if a figure is closed while it is drawn. Our script is a blob.
    assert not [error for error in open_notebook.page.errors if "blob:" in error]


def test_brush_exclude_and_close(notebook):
    view = notebook.show(f"ex = rw.explore({ARGUMENTS})\nex").drawn()
    brush_the_district(view)
    screenshot(notebook.page, "classic-explorer")
    assert notebook.value("ex.selected") == ["District of Columbia"]
    view.press("Exclude…")
    notebook.page.keyboard.type("add a city")  # each letter is one of the notebook's own shortcuts
    notebook.page.keyboard.press("Enter")
    expect(view.part("header")).to_contain_text("1 excluded")
    assert notebook.value("list(ex.current.excluded.reason)") == ["add a city"]
    assert notebook.page.locator(".cell").count() == 1
    assert view.settle().estimates("single")[1] == slope_of_single(DISTRICT)
    notebook.value("[ex.undo(), setattr(ex, 'selected', ['Alaska']), ex.pin('added_variable', 'single')]")
    expect(view.root).to_contain_text("of 5")
    assert_refit(view.settle(), 1)
    expect(view.root).not_to_contain_text("Checking…")
    notebook.value("ex.close()")
    view.root.wait_for(state="detached")


def test_the_output_holds_a_picture_that_the_live_widget_hides(notebook):
    notebook.show(f"rw.explore({ARGUMENTS})").drawn()
    assert not notebook.page.locator(".output img:visible").count()
    for part in ("data:image/png", "0.6141", "Run this cell"):
        assert part in notebook.outputs()[-1]["data"]["text/html"]


def brush_the_largest_hat(notebook, figure):
    """Drag a thin, tall box round it in the influence plot."""
    hat, low, high = notebook.value(
        "[ex.current.cases.hat.max(), figure.interaction.x_scale.min, figure.interaction.x_scale.max]"
    )
    overlay, mouse = figure.locator(".selector .overlay"), notebook.page.mouse
    overlay.hover()
    box = overlay.bounding_box()
    x = box["x"] + box["width"] * (hat - low) / (high - low)
    mouse.move(x - 5, box["y"] + 2)
    mouse.down()
    mouse.move(x + 5, box["y"] + box["height"] - 2, steps=4)
    mouse.up()
    expect(figure.locator(".dot[style*='fill: rgb(245, 130, 11)']")).to_have_count(1)
    return notebook.value("ex.selected")


def test_a_figure_is_brushed_before_and_after_an_exclusion(notebook):
    cell = f"ex = rw.explore({ARGUMENTS})\nfigure = ex.figure('influence')\nfigure"
    figure = notebook.show(cell, ".bqplot").root
    expect(figure).to_contain_text("District of Columbia")
    assert brush_the_largest_hat(notebook, figure) == ["District of Columbia"]
    screenshot(notebook.page, "classic-figure")
    notebook.value("ex.exclude()")
    expect(figure).not_to_contain_text("District of Columbia")
    expect(figure).to_contain_text("Mississippi")
    assert brush_the_largest_hat(notebook, figure) == ["Mississippi"]
    notebook.value("ex.close()")
    figure.wait_for(state="detached")


def test_a_figure_is_legible_without_jupyterlabs_variables(notebook):
    view = notebook.show(f"rw.explore({ARGUMENTS}).figure('residuals', panel='single')", ".bqplot")
    assert_legible(view.root, "classic")


def test_a_lineup(notebook):
    view = notebook.show(f"lineup = rw.lab.lineup({ARGUMENTS})\nlineup")
    view.panel("7").click()
    expect(view.part("verdict")).to_contain_text("p = ")
    assert notebook.value("lineup.choice") == 7
    screenshot(notebook.page, "classic-lineup")


def test_a_sandbox(notebook):
    view = notebook.show("box = rw.lab.sandbox()\nbox")
    view.root.locator("[data-point='1']").dblclick()
    expect(view.root.locator("[data-point]")).to_have_count(11)
    assert notebook.value("box.data.index.tolist()") == list(range(2, 13))
    screenshot(notebook.page, "classic-sandbox")


def test_the_magic_on_a_line_that_is_not_the_last(notebook):
    line = "%diagnose murder ~ poverty + single --data rw.datasets.load('statecrime')"
    brush_the_district(notebook.show(f"%load_ext regwidget\n{line}\nx = 1").drawn())
    assert notebook.page.locator(".regwidget").count() == 1


def test_colab_is_asked_for_the_manager_that_draws_other_peoples_widgets(notebook):
    """Last, since the kernel takes itself for Colab's from here on."""
    notebook.show(Path(__file__).with_name("colab_stand_in.py").read_text())
    for cell, selector in [
        (f"rw.explore({ARGUMENTS}).figure('influence')", ".bqplot"),
        (f"rw.explore({ARGUMENTS})", ".regwidget"),
        ("rw.lab.sandbox()", ".regwidget"),
        (
            f"%diagnose --auto on\nimport statsmodels.formula.api as smf\nsmf.ols({ARGUMENTS}).fit()",
            ".regwidget",
        ),
    ]:
        notebook.show(f"%load_ext regwidget\n{cell}", selector).root.wait_for()
        (output,) = [output for output in notebook.outputs() if WIDGET in output.get("data", {})]
        assert output["metadata"][WIDGET] == {"colab": {"custom_widget_manager": {"url": "stand-in"}}}, cell
