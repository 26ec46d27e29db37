"""Keys stay in a widget, but for those that save the notebook and run the cell."""

import json

import pytest
from driving import PATIENCE, Jupyter, Notebook, View
from hosting import new_page
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

EXPLORER = 'rw.explore("prestige ~ income + education", rw.datasets.load("duncan"), tab="influence")'
SANDBOX = "rw.lab.sandbox()"
LINEUP = "rw.lab.lineup(rw.lab.generate('ada', 'curvature').model)"
MINISTER = 5
PAGES = {"jupyterlab": "lab/tree", "notebook": "notebooks"}
"""JupyterLab hears keys as they bubble up, and Notebook on their way down."""


@pytest.fixture(scope="module", params=PAGES)
def host(request, chromium, tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    with Jupyter(folder).running(request.param) as server, new_page(chromium) as page:
        name = server.new_notebook()
        notebook = Notebook(page, server.url(f"{PAGES[request.param]}/{name}"))
        notebook.file = folder / name
        page.evaluate(
            """() => {
                jupyterapp.commands.commandExecuted.connect((_, { id }) => window.heard?.push(id));
                for (const type of ["keydown", "keypress"])
                    addEventListener(type, ({ key }) => window.heard?.push(key));
            }"""
        )
        yield notebook


def show(host, code):
    """In a new cell, whatever became of the last."""
    host.page.evaluate(
        """() => {
            const cells = jupyterapp.shell.currentWidget.model.sharedModel;
            cells.insertCell(0, { cell_type: "code" });
            cells.deleteCellRange(1, cells.cells.length);
        }"""
    )
    host.execute(code)
    view = View(host.page.locator(".regwidget").first)
    view.root.locator("[data-panel] svg path").first.wait_for(state="attached")
    view.root.scroll_into_view_if_needed()
    return view.settle()


def heard(view, *keys):
    """The commands that the host runs at these keys, and the keys that bubble up to it.

    JupyterLab holds a shortcut back on a timer of 10 ms, which a frame can overtake. A longer timer cannot.
    """
    view.page.evaluate("() => { window.heard = [] }")
    for key in keys:
        view.page.keyboard.press(key)
    return view.page.evaluate("() => new Promise((done) => setTimeout(() => done(heard), 50))")


def brushed(host):
    return show(host, EXPLORER).brush("influence", [MINISTER], margin=8)


def on_a_list(host):
    view = brushed(host).press("Correct…")
    view.root.get_by_label("Column to correct").focus()
    return view


def in_a_field(host):
    view = brushed(host).press("Exclude…")
    expect(view.root.get_by_label("Reason")).to_be_focused()
    return view


def on_a_point(host):
    view = show(host, SANDBOX)
    view.root.locator("[data-point]").first.click()
    return view.settle()


def on_a_suspect(host):
    view = show(host, LINEUP)
    view.panel("1").focus()
    return view


@pytest.mark.parametrize("reach", [on_a_list, on_a_point, on_a_suspect, brushed])
def test_the_notebook_hears_no_key_that_would_edit_it(host, reach):
    assert heard(reach(host), "r", "x", "d", "d", "Shift+M", "ArrowUp", "Delete") == []


def test_left_moves_a_slider(host):
    view = show(host, EXPLORER).tab("residuals").press("Display")
    slider = view.root.get_by_label("Span")
    slider.focus()
    before = float(slider.input_value())
    assert heard(view, "ArrowLeft") == []
    assert float(slider.input_value()) < before


def test_the_focus_stays_when_its_control_goes(host):
    def assert_kept(view):
        assert view.settle().root.evaluate("(root) => root.contains(document.activeElement)")
        assert heard(view, "x") == []

    view = show(host, EXPLORER).press("Zoom to a box")
    host.page.locator(".jp-Cell").first.focus()
    assert_kept(view.drag(view.at("influence", 0.03, 2), view.at("influence", 0.11, -2)))
    assert_kept(view.press("Zoom out"))

    view = on_a_point(host)
    view.root.locator("[data-point]").first.dblclick()
    assert_kept(view)
    view.part("reading").click()
    assert_kept(view)


@pytest.mark.parametrize("reach", [brushed, in_a_field, on_a_point])
def test_the_notebook_is_saved(host, reach):
    view = reach(host)
    source = f"# {reach.__name__}"
    host.page.evaluate(
        """(source) => {
            const { content, context } = jupyterapp.shell.currentWidget;
            content.widgets[0].model.sharedModel.setSource(source);
            window.saved = new Promise((done) =>
                context.saveState.connect((_, now) => now === "completed" && done()));
        }""",
        source,
    )
    assert "docmanager:save" in heard(view, "ControlOrMeta+s")
    host.page.evaluate("() => saved")
    assert "".join(json.loads(host.file.read_text())["cells"][0]["source"]) == source
    assert view.root.evaluate("(root) => root.contains(document.activeElement)")


@pytest.mark.parametrize(
    ("reach", "key"),
    [
        (brushed, "Shift+Enter"),
        (in_a_field, "ControlOrMeta+Enter"),
        (on_a_point, "Alt+Enter"),
        (on_a_suspect, "Shift+Enter"),
    ],
)
def test_the_cell_is_run_and_the_control_does_nothing(host, reach, key):
    view = reach(host)
    host.page.evaluate(
        """() => {
            const { content, sessionContext } = jupyterapp.shell.currentWidget;
            content.widgets[0].model.sharedModel.setSource("print('ran', 'again')");
            window.sent = [];
            sessionContext.session.kernel.anyMessage.connect((_, { msg, direction }) => {
                if (direction === "send" && msg.header.msg_type === "comm_msg")
                    sent.push(JSON.stringify(msg.content));
            });
        }"""
    )
    assert any(":run" in one for one in heard(view, key))
    expect(host.page.locator(".jp-OutputArea").first).to_contain_text("ran again", timeout=PATIENCE)
    assert not [one for one in host.page.evaluate("() => sent") if "exclude" in one or "choose" in one]
