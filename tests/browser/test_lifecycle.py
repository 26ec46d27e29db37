"""The explorer in JupyterLab, as kernels and pages come and go."""

import json
import time

import pytest
from driving import PATIENCE, Notebook, View
from hosting import ARGUMENTS, DISTRICT, assert_refit, brush_the_district, new_page
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

CONTEXT = "window.jupyterapp.shell.currentWidget.sessionContext"
WAIT_FOR_FILE = "import os, time\nwhile not os.path.exists({!r}): time.sleep(0.05)"


def address(jupyter, name, workspace=""):
    return jupyter.url(f"lab/workspaces/{name[:-6]}{workspace}/tree/{name}")


@pytest.fixture
def own(chromium, jupyter):
    """A notebook with a kernel of its own."""
    with new_page(chromium) as page:
        name = jupyter.new_notebook()
        notebook = Notebook(page, address(jupyter, name))
        notebook.name = name
        yield notebook
        page.evaluate(f"() => {CONTEXT}.shutdown()")


@pytest.fixture
def afresh(open_notebook):
    """The module's notebook, whose kernel is made good after the test."""
    notebook = open_notebook
    yield notebook
    notebook.page.evaluate(
        f"""async () => {{
            if (!{CONTEXT}.session?.kernel) await {CONTEXT}.changeKernel({{ name: "python3" }});
            {CONTEXT}.session.kernel.commsOverSubshells = "disabled";
        }}"""
    )
    notebook.wait_for_kernel()
    for button in notebook.page.locator(".jp-Dialog .jp-mod-accept").all():
        button.click()
    notebook.run("import regwidget as rw")


def save(notebook):
    notebook.page.evaluate("() => window.jupyterapp.shell.currentWidget.context.save()")


def first_view(page):
    return View(page.locator(".regwidget").first).drawn()


def assert_spares_hidden(page, count):
    """Not merely folded away for the time being."""
    rows = "(all) => all.map((one) => getComputedStyle(one.closest('.jp-OutputArea-child')).display)"
    assert page.locator(".rw-spare").evaluate_all(rows) == ["none"] * count


def says(view, text):
    expect(view.part("status")).to_contain_text(text, timeout=PATIENCE)


@pytest.mark.parametrize(
    "end",
    [
        f"{CONTEXT}.session.kernel.restart()",
        f"{CONTEXT}.session.kernel.requestExecute({{ code: 'import os; os._exit(1)' }})",
        f"await {CONTEXT}.shutdown()",
    ],
    ids=["restart", "death", "shutdown"],
)
def test_without_its_kernel_it_says_so_and_does_not_spin(afresh, end):
    view = afresh.explore(ARGUMENTS)
    afresh.page.evaluate(f"async () => {{ {end}; }}")
    view.root.locator("[data-tab=influence]").dispatch_event("click")
    says(view, "The kernel is gone")
    assert view.root.get_attribute("aria-busy") == "false"
    assert view.panels == ["residuals", "qq", "scale_location", "influence"]


@pytest.mark.parametrize("subshells", [True, False])
def test_while_another_cell_runs(afresh, tmp_path, subshells):
    setting = "perCommTarget" if subshells else "disabled"
    afresh.page.evaluate(f"() => {{ {CONTEXT}.session.kernel.commsOverSubshells = '{setting}'; }}")
    view, signal = afresh.explore(ARGUMENTS), tmp_path / "go on"
    start = f"(code) => {{ {CONTEXT}.session.kernel.requestExecute({{ code }}); }}"
    afresh.page.evaluate(start, WAIT_FOR_FILE.format(str(signal)))
    try:
        if subshells:
            brush_the_district(view)
        else:
            afresh.page.mouse.click(*view.place("influence", DISTRICT))
            says(view, "Waiting for the kernel")
            assert (set(view.lit), view.root.get_attribute("aria-busy")) == ({1}, "true")
    finally:
        signal.touch()
    assert_refit(view, DISTRICT)
    assert view.part("status").inner_text() == ""


@pytest.mark.alone
def test_a_reload_brings_back_the_selection_and_the_tab(own):
    brush_the_district(view := own.explore(ARGUMENTS))
    view.tab("influence")
    save(own)
    own.page.reload()
    view = first_view(own.page)
    expect(view.root.locator("[data-tab=influence]")).to_have_attribute("aria-selected", "true")
    assert_refit(view, DISTRICT)
    assert_spares_hidden(own.page, 1)


@pytest.mark.alone
def test_two_pages_on_one_kernel_stay_in_step(own, chromium, jupyter):
    brush_the_district(view := own.explore(ARGUMENTS))
    view.tab("influence")
    save(own)
    with new_page(chromium) as page:
        page.goto(address(jupyter, own.name, "-second"))
        other = first_view(page)
        assert_refit(other, DISTRICT)
        other.tab("overview").click("residuals", 1)
        assert_refit(view, 1)
        assert view.panels == other.panels
        brush_the_district(view)
        assert_refit(other, DISTRICT)


def test_reopened_with_saved_widget_state(chromium, jupyter):
    """test_reopening.py has the default, without it. The first cell is as the first release saved one."""
    import nbformat
    from nbclient import NotebookClient

    setup = "import regwidget as rw, regwidget.widget.fallback as fallback; fallback.TIMEOUT = 60"
    name = jupyter.new_notebook()
    notebook = nbformat.read(jupyter.folder / name, 4)
    sources = [f"{setup}\nex = rw.explore({ARGUMENTS})\nex", "ex", "box = rw.lab.sandbox()\nbox"]
    notebook.cells = list(map(nbformat.v4.new_code_cell, [*sources, "__import__('ipywidgets').VBox([box])"]))
    NotebookClient(notebook).execute()
    del notebook.cells[0].outputs[0]
    (jupyter.folder / name).write_text(json.dumps(notebook))
    with new_page(chromium) as page:
        page.set_viewport_size({"width": 1300, "height": 2200})
        page.goto(address(jupyter, name))
        old, new, sandbox, layout = (page.locator(".jp-Cell-outputArea").nth(k) for k in range(4))

        def has_a_picture(output):
            expect(image := output.locator("img:visible")).to_have_count(1)
            assert image.evaluate("(image) => image.decode().then(() => image.naturalWidth)") > 900

        expect(old).to_contain_text("Run this cell to explore the model.")
        for output in (old, new, sandbox, layout):
            has_a_picture(output)

        page.evaluate("() => { window.jupyterapp.commands.execute('notebook:trust'); }")
        page.locator(".jp-Dialog .jp-mod-accept").click()
        expect(page.locator(".regwidget[data-health=lost][aria-busy=false]")).to_have_count(4)
        expect(old.locator(".regwidget")).to_have_text("Run this cell to explore the model.")
        for output in (old, new, sandbox, layout):
            has_a_picture(output)
        expect(new.locator("table")).to_be_visible()
        page.evaluate(f"() => {CONTEXT}.shutdown()")


def test_nothing_stands_in_for_a_widget_in_a_layout_or_one_that_was_closed(notebook):
    notebook.execute(
        f"""
from ipywidgets import Output, VBox
ex, closed, out = rw.explore({ARGUMENTS}), rw.lab.sandbox(), Output()
display(VBox([ex, out]), closed)
with out:
    display(ex)"""
    )
    expect(notebook.page.locator(".regwidget:not([data-empty])")).to_have_count(3)
    notebook.run("closed.close()")
    expect(notebook.page.locator(".regwidget")).to_have_count(2)
    assert_spares_hidden(notebook.page, 3)


def test_observers_that_raise_or_assign_do_not_wedge_it(notebook):
    view = notebook.explore(ARGUMENTS)
    notebook.run("ex.observe(lambda change: 1 / 0, 'selected')")
    brush_the_district(view)
    says(view, "Your observer raised ZeroDivisionError")
    notebook.run(
        "ex.unobserve_all('selected'); ex.observe(lambda _: setattr(ex, 'selected', 'Alaska'), 'selected')"
    )
    assert_refit(view.brush("residuals", [0, 2]), 1)
    assert view.part("status").inner_text() == ""


def test_clearing_the_output_or_closing_drops_the_pages_listeners(notebook):
    view = notebook.explore(ARGUMENTS)
    handlers = """async (id) => {
        const { outputArea } = window.jupyterapp.shell.currentWidget.content.widgets[0];
        const view = outputArea.widgets.at(-1)?.widgets[1];
        window.heldModel ??= await (await view._manager.promise).get_model(id);
        // ipywidgets' views listen too. The explorer's handler is the one that reads a notice.
        const all = window.heldModel._events?.["msg:custom"] ?? [];
        return all.filter(({ callback }) => String(callback).includes(".notice")).length;
    }"""
    model = notebook.value("ex.model_id")
    assert notebook.page.evaluate(handlers, model) == 1
    chart = view.root.element_handle()
    notebook.page.evaluate("() => window.jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    notebook.page.wait_for_function("(root) => !root.parentNode", arg=chart)
    assert notebook.page.evaluate(handlers, model) == 0

    notebook.execute("ex")
    brush_the_district(first_view(notebook.page))
    notebook.run("import gc, weakref; fit = weakref.ref(ex.current._fit); ex.close()")
    notebook.page.locator(".regwidget").wait_for(state="detached")
    assert notebook.page.evaluate(handlers, model) == 0
    deadline = time.monotonic() + 20
    while not notebook.run("gc.collect()", "fit() is None"):
        assert time.monotonic() < deadline


def test_a_script_that_is_slow_to_load_still_hears_the_kernel(open_notebook):
    open_notebook.execute(
        f"""
class Slow(rw.Explorer):
    _esm = "await new Promise((done) => setTimeout(done, 2500));" + rw.Explorer._esm
Slow(rw.diagnose({ARGUMENTS}))"""
    )
    brush_the_district(first_view(open_notebook.page))


def test_thirty_explorers_all_draw(own):
    def all_draw():
        expect(own.page.locator(".regwidget")).to_have_count(30, timeout=PATIENCE)
        for root in own.page.locator(".regwidget").all():
            root.scroll_into_view_if_needed()
            expect(root.locator("[data-panel] .rw-chart")).to_have_count(4, timeout=PATIENCE)
        return View(root).settle()

    own.execute(f"explorers = [rw.explore({ARGUMENTS}) for _ in range(30)]\ndisplay(*explorers)")
    own.page.locator(".jp-TrimmedOutputs-button").click()  # JupyterLab folds what follows the 50th output.
    brush_the_district(all_draw())
    assert own.value("[len(ex.selected) for ex in explorers]") == [0] * 29 + [1]
