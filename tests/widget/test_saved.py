"""What a saved notebook holds, and what its readers see."""

import base64
import io
import json
import subprocess
import sys
import threading

import numpy as np
import pytest
from PIL import Image

import regwidget as rw
from regwidget.scene import Axis, Panel, Points
from regwidget.session.open_plot import OpenPlot
from regwidget.widget import fallback, thumbnail

WIDGET = "application/vnd.jupyter.widget-view+json"
TABLE = """
import numpy as np, pandas as pd, regwidget as rw
def table(n):
    values = np.random.default_rng(0).normal(size=(n, 3))
    values[0] = 7.654321
    frame = pd.DataFrame(values, columns=["y", "a", "b"], index=[f"patient{k}" for k in range(n)])
    return frame.assign(note="confidential")
"""
exec(TABLE, namespace := {})
table = namespace["table"]


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(fallback, "TIMEOUT", 60)


def output(explorer):
    return explorer._repr_mimebundle_()[0]


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("L"))


def test_the_output_has_the_widget_a_picture_and_the_summary():
    explorer = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
    shown = output(explorer)
    assert shown[WIDGET]["model_id"] == explorer.model_id
    assert "0.6141" in shown["text/plain"]
    for part in ("0.6141", shown["image/png"], "Pearson residuals against Fitted values", "Run this cell"):
        assert part in shown["text/html"]
    assert explorer.get_state()["_picture"]["png"] == shown["image/png"]


def test_every_tab_of_plots_has_a_picture_of_its_own(model):
    explorer, pictures = rw.explore(model), []
    for tab in explorer._session.applicable:
        explorer.tab = tab
        shown = output(explorer)
        assert ("image/png" in shown) == (tab not in ("findings", "history")), tab
        pictures += [shown["image/png"]] if "image/png" in shown else []
    assert len(set(pictures)) == len(pictures) >= 8


@pytest.mark.parametrize("copies", [1, 2000])
@pytest.mark.parametrize("log", [False, True])
def test_a_point_is_drawn_where_it_belongs(copies, log):
    x, y = np.full(copies, 10.0 if log else 25.75), np.full(copies, 8.0)
    panel = Panel(
        Axis(limits=(1, 10_000 if log else 100), log=log), Axis(limits=(0, 10)), (Points("cases", x, y),)
    )
    left, top, width, height = thumbnail._LEFT, thumbnail._TOP, thumbnail._WIDTH, thumbnail._HEIGHT
    area = pixels(thumbnail.thumbnail([panel])[0])[top : top + height - 2, left + 2 : left + width]
    rows, columns = np.nonzero(area < 128)
    assert (columns.mean() + 2, rows.mean()) == pytest.approx((0.25 * width, 0.2 * height), abs=4)


@pytest.mark.parametrize("n", [20, 1_000, 1_001, 100_000])
def test_neither_output_nor_state_grows_or_holds_the_table(n):
    explorer = rw.explore("y ~ a + b", table(n))
    explorer.selected = ["patient0", "patient1"]
    explorer.exclude("patient2", reason="confidential")
    shown, state = output(explorer), explorer.get_state()
    del state["_esm"], state["_css"]
    saved = json.dumps([shown, state])
    assert len(saved) < 140_000
    for secret in ("patient", "confidential", "7.654"):
        assert secret not in saved


def test_names_stay_text():
    name = '"><script>$x$'
    page = output(rw.explore(f"y ~ `{name}`", table(20).rename(columns={"a": name})))["text/html"]
    assert "<script" not in page
    assert "&lt;script&gt;$x$" in page


def test_a_fault_in_the_picture_leaves_the_rest(monkeypatch):
    monkeypatch.setattr(thumbnail, "thumbnail", lambda panels: 1 / 0)
    shown = output(rw.explore("y ~ a", table(20)))
    assert shown.keys() == {WIDGET, "text/plain", "text/html"}
    assert "<img" not in shown["text/html"]


def test_display_does_not_wait_for_a_slow_panel(monkeypatch):
    released, panel = threading.Event(), OpenPlot.panel
    monkeypatch.setattr(OpenPlot, "panel", lambda plot, name: released.wait(60) and panel(plot, name))
    monkeypatch.setattr(fallback, "TIMEOUT", 0.1)
    explorer = rw.explore("y ~ a", table(20))
    assert "image/png" not in output(explorer)
    released.set()
    monkeypatch.setattr(fallback, "TIMEOUT", 60)
    assert "image/png" in output(explorer)


@pytest.mark.slow
def test_display_imports_no_plotting_library_and_no_statsmodels():
    code = "rw.explore('y ~ a', table(20))._repr_mimebundle_()\n"
    code += "import sys; sys.exit(bool({'matplotlib', 'bqplot', 'statsmodels'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", TABLE + code], check=True)


@pytest.mark.slow
@pytest.mark.notebook
def test_an_executed_notebook_and_its_exports():
    import nbformat
    from nbclient import NotebookClient
    from nbconvert import HTMLExporter, MarkdownExporter

    setup = TABLE + "import regwidget.widget.fallback; regwidget.widget.fallback.TIMEOUT = 60"
    cells = [setup, "rw.explore('y ~ a + b', table(200_000))"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, kernel_name="python3").execute()
    nbformat.validate(notebook)
    picture = notebook.cells[1].outputs[-1].data["image/png"]
    assert pixels(base64.b64decode(picture)).min() < 100

    saved = json.dumps([notebook.cells[1].outputs, notebook.metadata.widgets])
    assert len(saved) < len(rw.Explorer._esm) + len(rw.Explorer._css) + 100_000
    assert "patient" not in saved
    assert "confidential" not in saved
    # With the widget's state the page draws the widget, which finds no kernel and shows this picture.
    assert picture in HTMLExporter().from_notebook_node(notebook)[0].replace("\\/", "/")

    del notebook.metadata["widgets"]
    page = HTMLExporter().from_notebook_node(notebook)[0]
    assert f'src="data:image/png;base64,{picture}"' in page
    assert "200,000 cases" in page
    assert picture in MarkdownExporter().from_notebook_node(notebook)[0]
