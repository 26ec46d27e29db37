"""The bundle in a frame that is sandboxed, with no eval, network, workers, forms or storage."""

import pytest
from driving import PATIENCE
from hosting import DISTRICT, BareHost, assert_refit, brush_the_district, new_page, view_in
from playwright.sync_api import expect

import regwidget as rw


@pytest.fixture
def explorer():
    explorer = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
    yield explorer
    explorer.send = lambda *message: None
    explorer.close()


@pytest.fixture
def host(chromium, explorer):
    with new_page(chromium) as page:
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        host = BareHost(page, explorer)
        yield host
        assert not [url for url in requests if not url.startswith(("blob:", "data:"))]
        assert (host.run("violations"), complaints, page.errors) == ([], [], [])


def test_it_refits_and_leaves_nothing_behind_when_closed(host, explorer):
    host.run("() => { initialize(); render(); }")
    view = view_in(host)
    brush_the_district(view)
    view.press("Exclude")
    assert {"observers", "listeners", "handlers"} <= set(host.run("leftOver()"))
    explorer.close()
    assert host.frame.locator(".regwidget").count() == 0
    assert host.run("leftOver()") == []


@pytest.mark.slow
def test_every_tab_works_and_a_removed_view_leaves_nothing_behind(host, explorer):
    host.run("() => { window.removeView = render(); }")
    view = view_in(host)
    brush_the_district(view)
    view.press("Exclude")
    host.page.keyboard.type("a city\n")
    view.settle()
    assert explorer.current.excluded["reason"].to_dict() == {"District of Columbia": "a city"}
    for tab in explorer._session.applicable:
        view.tab(tab)
        assert explorer.tab == tab
    view.tab("residuals").press("Copy code")
    expect(view.root).to_contain_text("Select the code, and copy it.", timeout=PATIENCE)
    host.run("removeView()")
    assert host.run("leftOver()") == []


@pytest.mark.slow
def test_calls_in_any_order_and_number(host, explorer):
    host.run(
        """() => {
            const el = box();
            const replaced = render(el);
            initialize()?.();
            initialize();
            window.removeFirst = render(el);
            replaced();
            window.removeSecond = render();
        }"""
    )
    assert host.frame.locator(".regwidget").count() == 2
    second = view_in(host, 1)
    brush_the_district(view_in(host))
    second.root.scroll_into_view_if_needed()
    assert_refit(second, DISTRICT)
    host.run("() => { removeFirst(); removeFirst(); }")
    explorer.selected = ["Alaska"]
    assert_refit(view_in(host), 1)
    host.run("removeSecond()")
    assert host.run("leftOver()") == []


@pytest.mark.slow
def test_with_no_answer_it_shows_the_picture_and_a_lost_request_is_made_again(host, explorer):
    explorer._repr_mimebundle_()
    host.held = []
    host.run("(picture) => { state._picture = picture; render(); }", explorer._picture)
    root = host.frame.locator(".regwidget")
    expect(root).to_contain_text("run this cell again", timeout=PATIENCE)
    assert root.locator("img").evaluate("(image) => image.decode().then(() => image.naturalWidth)") > 1000
    host.held = None
    brush_the_district(view_in(host))
    assert root.locator("img").count() == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "theme"),
    [
        ("document.body.dataset.vscodeThemeKind = 'vscode-dark'", "dark"),
        ("document.body.dataset.vscodeThemeKind = 'vscode-high-contrast'", "dark"),
        ("document.body.dataset.vscodeThemeKind = 'vscode-high-contrast-light'", "light"),
        ("document.documentElement.setAttribute('theme', 'dark')", "dark"),
        ("document.body.style.background = '#111'", "dark"),
    ],
)
def test_it_follows_the_ways_in_which_hosts_name_their_theme(host, change, theme):
    host.run("() => { render(); }")
    view = view_in(host)
    host.run(f"() => {{ {change}; }}")
    expect(view.settle().root).to_have_attribute("data-theme", theme)


@pytest.mark.slow
def test_charts_take_a_theme_that_changed_while_the_page_was_hidden(host):
    host.run("() => { render(); }")
    view = view_in(host)
    light = view.panel("influence").locator("svg text").last.evaluate("(text) => getComputedStyle(text).fill")
    host.run("() => { document.body.hidden = true; document.body.dataset.jpThemeLight = 'false'; }")
    host.run("() => { document.body.hidden = false; }")
    expect(view.settle().root).to_have_attribute("data-theme", "dark")
    expect(view.panel("influence").locator("svg text").last).not_to_have_css("fill", light)
