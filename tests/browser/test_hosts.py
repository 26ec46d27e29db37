"""The explorer in Notebook 7, Voilà and marimo."""

import json
import os
from pathlib import Path

import pytest
from driving import PATIENCE, Jupyter, Notebook, View, free_port, serving
from hosting import ARGUMENTS, DISTRICT, assert_refit, brush_the_district, new_page
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

MARIMO = f"""# /// script
# [tool.marimo.display]
# theme = "system"
# ///
import marimo

app = marimo.App(width="full")


@app.cell
def _():
    import marimo as mo
    import regwidget as rw

    ex = rw.explore({ARGUMENTS})
    ex
    return ex, mo


@app.cell
def _(ex, mo):
    select = mo.ui.button(label="Select Alaska", on_click=lambda _: setattr(ex, "selected", ["Alaska"]))
    close = mo.ui.button(label="Close it", on_click=lambda _: ex.close())
    mo.hstack([select, close])
    return
"""


def first_view(page):
    return View(page.locator(".regwidget").first).drawn()


def assert_at_home(view, host, theme):
    """It takes the host's theme and width, and not its styles. To look, set SCREENSHOTS to a folder."""
    expect(view.root).to_have_attribute("data-theme", theme, timeout=PATIENCE)
    view.settle()
    if folder := os.environ.get("SCREENSHOTS"):
        view.page.screenshot(path=Path(folder) / f"{host}-{theme}.png")
    assert not view.page.locator(".rw-saved:visible").count()
    assert view.root.bounding_box()["width"] > 900
    assert view.root.evaluate("(root) => root.scrollWidth <= root.clientWidth")
    row = view.part("comparison").locator("[data-coefficient=single] tr").first
    assert row.bounding_box()["height"] < 26


def test_notebook_7(chromium, tmp_path):
    with Jupyter(tmp_path).running("notebook") as server, new_page(chromium) as page:
        notebook = Notebook(page, server.url(f"notebooks/{server.new_notebook()}"))
        view = notebook.explore(ARGUMENTS)
        brush_the_district(view)
        assert notebook.value("ex.selected") == ["District of Columbia"]
        assert_at_home(view, "notebook", "light")
        change = "(theme) => window.jupyterapp.commands.execute('apputils:change-theme', { theme })"
        page.evaluate(change, "JupyterLab Dark")
        page.wait_for_selector("body[data-jp-theme-light=false]", state="attached")
        page.wait_for_selector("#jupyterlab-splash", state="detached")
        assert_at_home(view, "notebook", "dark")
        # Notebook has errors of its own. The widget's script is a blob.
        assert not [error for error in page.errors if "blob:" in error]


def test_voila(chromium, tmp_path):
    import nbformat

    cell = nbformat.v4.new_code_cell(f"import regwidget as rw\nrw.explore({ARGUMENTS})")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel})
    (tmp_path / "app.ipynb").write_text(json.dumps(notebook))
    port = free_port()
    url = f"http://127.0.0.1:{port}/"
    with serving(["voila", "--no-browser", "--Voila.ip=127.0.0.1", f"--port={port}"], tmp_path, url):
        for theme in ("light", "dark"):
            with new_page(chromium) as page:
                page.goto(f"{url}voila/render/app.ipynb?theme={theme}")
                view = first_view(page)
                brush_the_district(view)
                assert_at_home(view, "voila", theme)
                assert view.root.bounding_box()["y"] < 40


def test_marimo(chromium, tmp_path, monkeypatch):
    for name in ("XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    (tmp_path / "app.py").write_text(MARIMO)
    port = free_port()
    url = f"http://127.0.0.1:{port}/"
    arguments = [
        "marimo",
        "run",
        "app.py",
        "--headless",
        "--no-sandbox",
        "--host=127.0.0.1",
        f"--port={port}",
    ]
    with serving(arguments, tmp_path, url), new_page(chromium) as page:
        page.goto(url)
        view = first_view(page)
        brush_the_district(view)
        assert_at_home(view, "marimo", "light")
        page.emulate_media(color_scheme="dark")
        assert_at_home(view, "marimo", "dark")
        assert_refit(view.tab("influence"), DISTRICT)
        page.get_by_role("button", name="Select Alaska").click()
        assert_refit(view, 1)
        page.get_by_role("button", name="Close it").click()
        view.root.wait_for(state="detached")
        assert not page.errors
