"""What a saved notebook holds, and what its readers see."""

import base64
import io
import json
import re
import subprocess
import sys
import threading
from html import escape
from types import SimpleNamespace

import numpy as np
import pytest
from IPython.core.displaypub import CapturingDisplayPublisher
from PIL import Image

import regwidget as rw
from regwidget.scene import Axis, Panel, Points
from regwidget.session.open_plot import OpenPlot
from regwidget.widget import fallback, saved, thumbnail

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


@pytest.fixture
def spares(monkeypatch):
    """The spare outputs of a notebook, by their ids, as they stand."""
    outputs = {}

    def publish(data, transient, update):
        assert (transient["display_id"] in outputs) == update
        outputs[transient["display_id"]] = data

    monkeypatch.setattr(saved, "get_ipython", lambda: SimpleNamespace(kernel=object()))
    monkeypatch.setattr(saved, "publish_display_data", publish)
    return outputs.values()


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


def test_the_picture_says_that_it_lacks_later_changes(spares):
    explorer = rw.explore("y ~ a", table(20))
    shown = output(explorer)
    explorer.exclude("patient0")
    for data in (shown, *spares):
        assert "20 cases" in data["text/html"]
        assert "when the cell ran, before any later change" in data["text/html"]


def test_no_spare_goes_with_an_output_that_is_captured_or_is_not_the_widget(spares, monkeypatch):
    explorer = rw.explore("y ~ a", table(20))
    explorer._repr_mimebundle_(include=["image/png"], exclude=None)
    explorer._repr_mimebundle_(include=None, exclude=[WIDGET])
    assert not spares
    explorer._repr_mimebundle_(include=None, exclude=["image/png"])
    shell = SimpleNamespace(kernel=object(), display_pub=CapturingDisplayPublisher())
    monkeypatch.setattr(saved, "get_ipython", lambda: shell)
    assert {WIDGET, "image/png"} <= output(explorer).keys()
    assert len(spares) == 1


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
def test_neither_output_nor_state_grows_or_holds_the_table(n, spares):
    explorer = rw.explore("y ~ a + b", table(n))
    explorer.selected = ["patient0", "patient1"]
    explorer.exclude("patient2", reason="confidential")
    shown, state = output(explorer), explorer.get_state()
    del state["_esm"], state["_css"]
    assert len(json.dumps([shown, state])) < 140_000
    assert len(json.dumps(*spares)) < len(shown["text/html"]) + 4_000
    text = json.dumps([shown, state, *spares])
    for secret in ("patient", "confidential", "7.654"):
        assert secret not in text


def test_names_stay_text():
    name = '"><script>$x$'
    page = output(rw.explore(f"y ~ `{name}`", table(20).rename(columns={"a": name})))["text/html"]
    assert "<script" not in page
    assert "&lt;script&gt;$x$" in page


@pytest.mark.parametrize("name", ["<b>a|b</b>", "$x$ *y* [z](w) @cite", "{{< env HOME >}}", "a_b_ &amp;"])
def test_names_stay_text_in_markdown(name, spares):
    mistune = pytest.importorskip("mistune", reason="it comes with nbconvert")
    frame = table(20).rename(columns={"a": name})
    explorer = rw.explore(f"y ~ `{name}`", frame)
    output(explorer), output(rw.lab.sandbox(frame, x=name, y="y"))
    markdown = mistune.create_markdown(plugins=["table", "math"])
    summary, caption = (markdown(spare["text/markdown"]) for spare in spares)
    assert re.findall("<td.*?>(.*?)</td>", summary)[7] == escape(explorer.current.coefficients.index[1])
    assert escape(name) in caption


def test_a_long_table_is_cut_in_the_middle(spares):
    output(rw.explore("y ~ g", table(180).assign(g=[f"g{k % 60:02}" for k in range(180)]), tab="history"))
    (spare,) = spares
    rows = [line for line in spare["text/markdown"].splitlines() if line.startswith("|")][2:]
    assert len(rows) == 41
    assert ("g19" in rows[19], "…" in rows[20], "g40" in rows[21]) == (True, True, True)


def test_a_lineup_gives_nothing_away_and_then_records_the_choice(spares):
    lineup = rw.lab.lineup("y ~ a", table(20))
    before = json.dumps([output(lineup), output(lineup), *spares])
    real = lineup._real
    lineup._real = real % 20 + 1
    assert json.dumps([output(lineup)] * 2 + list(spares)[:2]) == before
    assert "chosen" not in before

    lineup._real = real
    lineup.observe(lambda change: 1 / 0, "choice")
    with pytest.raises(ZeroDivisionError):
        lineup.choose(real)
    later = output(lineup)
    assert len(spares) == 4
    for text in [later["text/plain"], later["text/html"], *(spare["text/html"] for spare in spares)]:
        assert text.count(f"Yes: plot {real} is the real one") == 1


@pytest.mark.parametrize("n", [20, 1_000, 20_000])
def test_a_lineups_picture_has_twenty_panels_and_a_bounded_size(n):
    png = base64.b64decode(output(rw.lab.lineup("y ~ a", table(n), plot="qq"))["image/png"])
    cells = [cell for row in np.vsplit(pixels(png), 4) for cell in np.hsplit(row, 5)]
    insides = {cell[44:-12, 12:-12].tobytes() for cell in cells if cell[44:-12, 12:-12].min() < 128}
    assert len(insides) == 20
    assert len(png) < 150_000


def test_a_sandbox_has_its_points_and_its_line():
    box = rw.lab.sandbox()
    first = output(box)
    box.add(12, 3)
    moved = output(box)
    assert first["image/png"] != moved["image/png"]
    assert f"Slope {np.polyfit(box.data.x, box.data.y, 1)[0]:.3f}" in moved["text/html"]
    few = output(rw.lab.sandbox({"x": [1, 2], "y": [3, 5]}))
    assert "It takes three points" in few["text/html"]
    assert "image/png" in few


def test_a_figure_has_the_picture_of_the_present_model_and_no_labels():
    explorer = rw.explore("y ~ a + b", table(20))
    figure = explorer.figure("residuals", panel="a")
    first = output(figure)
    explorer.exclude("patient0")
    assert output(figure)["image/png"] != first["image/png"]
    assert (first[WIDGET]["model_id"], first["text/plain"]) == (
        figure.model_id,
        "<Figure: Pearson residuals against a>",
    )
    for plot in ("influence", "qq", "dfbetas", "added_variable"):
        assert "patient" not in json.dumps(output(explorer.figure(plot)))


def test_a_layout_has_the_pictures_of_what_it_holds_and_any_other_is_left_alone(spares):
    from ipywidgets import HBox, IntSlider, VBox

    if not hasattr(VBox, "_repr_mimebundle_"):
        pytest.skip("ipywidgets 7 displays a layout without IPython's formatters")
    explorer, lineup, closed = (
        rw.explore("y ~ a", table(20)),
        rw.lab.lineup("y ~ a", table(20)),
        rw.lab.sandbox(),
    )
    other = HBox([IntSlider(), closed])
    closed.close()
    assert saved._layout_bundle(other) == other._repr_mimebundle_()
    custom = type("Custom", (VBox,), {"_repr_html_": lambda box: "its own"})([explorer])
    assert "text/html" not in saved._layout_bundle(custom)
    assert not spares

    figures = [explorer.figure("qq") for _ in range(3)]
    box = VBox([other, explorer, HBox([lineup, *figures])])
    shown = saved._layout_bundle(box)[0]
    assert shown[WIDGET]["model_id"] == box.model_id
    assert (shown["text/html"].count("<img"), shown["text/html"].count("<table")) == (4, 1)
    lineup.choose(3)
    assert ["lot 3 is" in spare["text/html"] for spare in spares] == [True]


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
    spare, shown = notebook.cells[1].outputs
    assert shown.data["text/html"] in spare.data["text/html"]
    picture = shown.data["image/png"]
    assert pixels(base64.b64decode(picture)).min() < 100

    text = json.dumps([shown, notebook.metadata.widgets])
    assert len(text) < len(rw.Explorer._esm) + len(rw.Explorer._css) + 100_000
    text += json.dumps(spare)
    assert "patient" not in text
    assert "confidential" not in text
    assert picture in HTMLExporter().from_notebook_node(notebook)[0].replace("\\/", "/")

    del notebook.metadata["widgets"]
    page = HTMLExporter().from_notebook_node(notebook)[0]
    assert f'src="data:image/png;base64,{picture}"' in page
    assert "200,000 cases" in page
    assert picture in MarkdownExporter().from_notebook_node(notebook)[0]
