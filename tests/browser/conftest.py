import pytest
from driving import PATIENCE, Jupyter, Notebook, launch, launch_firefox


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.path.parts[-2:]:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="module")
def playwright():
    """For one module at a time: Playwright's event loop would get in the way of tests that run notebooks."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as running:
        yield running


@pytest.fixture(scope="module")
def chromium(playwright):
    with launch(playwright) as browser:
        yield browser


@pytest.fixture(scope="module")
def firefox(playwright):
    with launch_firefox(playwright) as browser:
        yield browser


@pytest.fixture(scope="module")
def browser(chromium):
    """Where the module's notebook is opened. A module overrides this to run in other browsers too."""
    return chromium


@pytest.fixture(scope="session")
def jupyter(tmp_path_factory):
    with Jupyter(tmp_path_factory.mktemp("lab")).running() as server:
        yield server


@pytest.fixture(scope="module")
def open_notebook(browser, jupyter):
    context = browser.new_context(viewport={"width": 1400, "height": 1100}, has_touch=True)
    if browser.browser_type.name == "chromium":
        context.grant_permissions(["clipboard-read", "clipboard-write"])
    name = jupyter.new_notebook()
    notebook = Notebook(context.new_page(), jupyter.url(f"lab/workspaces/{name[:-6]}/tree/{name}"))
    yield notebook
    notebook.page.evaluate("() => window.jupyterapp.serviceManager.sessions.shutdownAll()")


@pytest.fixture
def notebook(open_notebook):
    """A notebook in a real JupyterLab, shared by the module's tests. No script may fail during a test."""
    open_notebook.errors.clear()
    yield open_notebook
    open_notebook.page.mouse.up()
    assert not open_notebook.errors
