"""A notebook run and saved with JupyterLab's default settings, and what each reader makes of the file."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
from driving import Notebook
from hosting import ARGUMENTS, new_page, slope_of_single
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

PANEL = "window.jupyterapp.shell.currentWidget"
SETUP = "import regwidget as rw, regwidget.widget.fallback as fallback\nfallback.TIMEOUT = 60"
CELLS = [
    f"{SETUP}\nex = rw.explore({ARGUMENTS})\nex.exclude('Alaska')\nex",
    f"rw.lab.lineup({ARGUMENTS})",
    "rw.lab.sandbox()",
    "ex.figure('influence')",
    "import ipywidgets\nipywidgets.HBox([ipywidgets.Label('Q-Q'), ex.figure('qq')])",
    "%load_ext regwidget\n%diagnose ex.current --tab influence\nprint('Between')\nex",
]
HINTS = [
    "explore the model",
    "use the lineup",
    "move the points",
    "brush the figure",
    "use its widgets",
    *["explore the model"] * 2,
]
VERDICT = r"(Yes: plot 7 is the real one|Plot 7 is a decoy)"

# A spare output may stand in for a widget that has been loading for three seconds, and never else.
WATCH = """
window.flashes = 0;
const since = new WeakMap();
(function look() {
  for (const spare of document.querySelectorAll(".rw-spare")) {
    const row = spare.closest(".jp-OutputArea-child");
    if (!since.has(row)) since.set(row, document.timeline.currentTime);
    const loading = row.nextElementSibling?.textContent.endsWith("Loading widget...");
    if (row.offsetHeight && !(loading && document.timeline.currentTime - since.get(row) > 2500)) flashes++;
  }
  requestAnimationFrame(look);
})();
"""


def written(path, sources):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = list(map(nbformat.v4.new_code_cell, sources))
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)


def photograph(page, name):
    """To look, set SCREENSHOTS to a folder."""
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"reopened-{name}.png")


def assert_live(page):
    expect(page.locator(".regwidget[data-health=live]:not([data-empty])")).to_have_count(5)
    expect(page.locator(".bqplot.figure")).to_have_count(2)
    expect(page.locator(".rw-spare")).to_have_count(len(HINTS))
    expect(page.locator(".rw-saved:visible")).to_have_count(0)


def assert_still(page, name, chosen=True):
    """Each widget's picture is there once, with the table and the verdict, and no word of a widget."""
    pictures = page.locator(".rw-saved img:visible")
    expect(pictures).to_have_count(len(HINTS))
    assert all(pictures.evaluate_all("(all) => Promise.all(all.map((one) => one.decode().then(() => 1)))"))
    expect(page.locator(".rw-saved table:visible", has_text=slope_of_single(1)[:-1])).to_have_count(3)
    expect(page.get_by_text(re.compile("(displaying|Loading) widget")).locator("visible=true")).to_have_count(
        0
    )
    expect(page.get_by_text(re.compile(VERDICT)).locator("visible=true")).to_have_count(int(chosen))
    photograph(page, name)


def assert_a_drawn_figure_takes_its_place(page):
    """As the page's scripts would draw it, had they the network."""
    figure = '<div class="widget-subarea"><div class="bqplot">figure</div></div>'
    script = page.locator("script[type*=widget-view]").nth(3)
    script.evaluate("(script, html) => script.insertAdjacentHTML('beforebegin', html)", figure)
    expect(page.locator(".bqplot")).to_be_visible()
    expect(page.locator(".rw-saved img:visible")).to_have_count(len(HINTS) - 1)


def assert_hints(page):
    hints = page.locator(".rw-saved-hint:visible").all_text_contents()
    as_it_was = "This is how it looked when the cell ran, before any later change."
    assert hints == [f"{as_it_was} Run this cell to {hint}." for hint in HINTS]


@pytest.fixture(scope="module")
def page(chromium):
    with new_page(chromium) as page:
        page.set_viewport_size({"width": 1200, "height": 5200})
        page.add_init_script(WATCH)
        yield page


@pytest.fixture(scope="module")
def saved(page, jupyter):
    """The file. Its kernel has been shut down."""
    written(path := jupyter.folder / "yesterday.ipynb", CELLS)
    Notebook(page, jupyter.url(f"lab/workspaces/yesterday/tree/{path.name}"))
    page.evaluate("() => window.jupyterapp.commands.execute('notebook:run-all-cells')")
    assert_live(page)
    page.locator(".rw-lineup button").nth(6).click()
    expect(page.locator(".rw-spare").nth(1)).to_contain_text(re.compile(VERDICT))
    assert_live(page)
    assert page.evaluate("flashes") == 0
    photograph(page, "live")
    page.evaluate(f"() => {PANEL}.context.save()")
    page.evaluate(f"() => {PANEL}.sessionContext.shutdown()")
    return path


def reopen(page, name, kernel=True):
    page.evaluate(
        """async ([path, shouldStart]) => {
            const { shell, commands, serviceManager } = window.jupyterapp;
            await serviceManager.sessions.stopIfNeeded(shell.currentWidget.context.path);
            shell.currentWidget.dispose();
            await commands.execute("docmanager:open", { path, kernelPreference: { shouldStart } });
        }""",
        [name, kernel],
    )


def test_the_file_has_no_widget_state_and_the_lineups_verdict(saved):
    assert "widgets" not in nbformat.read(saved, 4).metadata
    assert re.search(VERDICT, saved.read_text())
    assert "No plot has been chosen" not in saved.read_text()


def test_with_no_kernel(saved, page):
    reopen(page, saved.name, kernel=False)
    assert_still(page, "no-kernel")
    assert_hints(page)
    assert page.evaluate(f"() => {PANEL}.sessionContext.session") is None


def test_not_trusted(saved, page):
    notebook = nbformat.read(saved, 4)
    notebook.cells[0].source += "  # from someone else"
    nbformat.write(notebook, saved.with_name("foreign.ipynb"))
    reopen(page, "foreign.ipynb", kernel=False)
    expect(page.locator(".rw-spare")).to_have_count(len(HINTS))
    assert not page.locator(".jp-OutputArea style").count()
    assert_still(page, "not-trusted")
    assert_hints(page)


def test_with_a_fresh_kernel(saved, page):
    reopen(page, saved.name)
    expect(page.get_by_text("model not found")).to_have_count(len(HINTS))
    assert_still(page, "fresh-kernel")
    assert_hints(page)
    page.evaluate(f"() => {PANEL}.sessionContext.shutdown()")


def test_in_notebook_7(saved, chromium, jupyter):
    shutil.copy(saved, saved.with_name("copy.ipynb"))
    with new_page(chromium) as page:
        page.set_viewport_size({"width": 1200, "height": 4000})
        page.goto(jupyter.url("notebooks/copy.ipynb"))
        expect(page.get_by_text("model not found")).to_have_count(len(HINTS))
        assert_still(page, "notebook")
        assert_hints(page)


@pytest.mark.parametrize("with_state", [False, True])
def test_nbconverts_page(saved, chromium, with_state):
    from nbconvert import HTMLExporter

    notebook = nbformat.read(saved, 4)
    if with_state:
        state = {model: {} for model in re.findall(r'"model_id": "(\w+)"', json.dumps(notebook))}
        notebook.metadata.widgets = {"application/vnd.jupyter.widget-state+json": {"state": state}}
    with new_page(chromium) as page:
        page.set_viewport_size({"width": 1200, "height": 4000})
        page.set_content(HTMLExporter().from_notebook_node(notebook)[0])
        assert page.locator("script[type*=widget-view]").count() == with_state * len(HINTS)
        assert_still(page, f"nbconvert-{with_state}")
        if with_state:
            assert_a_drawn_figure_takes_its_place(page)


def quarto(folder, *arguments):
    program = shutil.which("quarto") or shutil.which("quarto", path=Path(sys.executable).parent)
    assert program, "This test needs Quarto. `make quarto` installs it, or says how."
    environment = os.environ | {"QUARTO_PYTHON": sys.executable, "XDG_RUNTIME_DIR": str(folder)}
    command = [program, "render", *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def assert_quartos_page(chromium, path, **options):
    with new_page(chromium) as page:
        page.set_viewport_size({"width": 1200, "height": 4000})
        page.goto(path.as_uri())
        assert_still(page, f"quarto-{path.stem}", **options)
        assert not page.locator(".rw-saved-hint:visible").count()
        assert_a_drawn_figure_takes_its_place(page)


def test_quarto_renders_the_saved_file(saved, chromium, tmp_path):
    shutil.copy(saved, tmp_path)
    quarto(tmp_path, saved.name, "--to", "html,gfm,docx")
    assert_quartos_page(chromium, tmp_path / "yesterday.html")

    text = (tmp_path / "yesterday.md").read_text()
    pictures = re.findall(r'yesterday_files/[^")]*\.png', text)
    assert [(tmp_path / picture).is_file() for picture in pictures] == [True] * len(HINTS)
    assert len(re.findall(rf"\| single +\| +{slope_of_single(1)[:-1]}", text)) == 3
    assert re.search(VERDICT, " ".join(text.split()))

    with zipfile.ZipFile(tmp_path / "yesterday.docx") as document:
        body = document.read("word/document.xml").decode()
    assert (body.count("<pic:pic>"), body.count("<w:tbl>")) == (len(HINTS), 3)
    assert body.count(f">{slope_of_single(1)[:-1]}") == 3


def test_quarto_runs_the_cells_itself(chromium, tmp_path):
    cells = "".join(f"```{{python}}\n{cell}\n```\n\n" for cell in CELLS)
    (tmp_path / "report.qmd").write_text(f"---\njupyter: python3\n---\n\n{cells}")
    quarto(tmp_path, "report.qmd", "--to", "html", "--no-execute-daemon")
    assert_quartos_page(chromium, tmp_path / "report.html", chosen=False)
