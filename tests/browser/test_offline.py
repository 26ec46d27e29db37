"""An interactive file, opened from the disk."""

import re

import numpy as np
import pandas as pd
import pytest
from driving import PATIENCE, View
from hosting import new_page

import regwidget as rw

MINISTER, CONDUCTOR = 5, 15
KERNEL = "Undo|Redo|Remedies|Copy code|Report|Display|Exclude|Correct|Restore|Pin|Unpin|Go back|Current"


@pytest.fixture
def opened(chromium, tmp_path):
    """No script fails, the policy has nothing to refuse, and nothing but the file is asked for."""
    page, path, faults, requests = chromium.new_page(), tmp_path / "explorer.html", [], []
    page.set_viewport_size({"width": 1400, "height": 860})
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def open_file(source):
        if isinstance(source, str):
            path.write_text(source, encoding="utf-8")
        else:
            source.to_html(path, interactive=True)
        page.goto(path.as_uri())
        return View(page.locator(".regwidget")).drawn()

    yield open_file
    assert not faults
    assert [url for url in requests if not url.startswith(("blob:", "data:"))] == [path.as_uri()]
    page.close()


def each_plot(view):
    for tab in view.root.locator("[data-tab]").evaluate_all("(all) => all.map((one) => one.dataset.tab)"):
        view.tab(tab)
        plots = view.root.locator("[data-choose]").evaluate_all(
            "(all) => all.map((one) => one.dataset.choose)"
        )
        for plot in plots:
            view.plot(plot)
            yield plot
        if not plots:
            yield tab


def test_a_reader_explores_duncans_model(opened):
    view = opened(rw.diagnose("prestige ~ income + education", rw.datasets.load("duncan")))
    view.page.mouse.move(*view.place("residuals", MINISTER))
    assert "minister" in view.root.get_by_role("tooltip").inner_text()

    view.brush("influence", [MINISTER, CONDUCTOR], release=False)
    assert view.estimates("income")[:2] == ["0.599", "0.867"]
    assert view.release().lit == [2, 2, 2, 2]
    assert not view.serious_faults()

    before = view.place("residuals", MINISTER)
    view.press("Zoom to a box").brush("residuals", [MINISTER, CONDUCTOR], margin=10)
    assert view.place("residuals", MINISTER) != before
    view.panel("qq").hover()
    view.press("Save qq")
    with view.page.expect_download() as saved:
        view.press("PNG")
    assert saved.value.path().read_bytes().startswith(b"\x89PNG")

    view.press("Clear").tab("findings").press("Show the plot")
    assert "minister" in view.part("selection").inner_text()
    view.press("Cases").part("cases").get_by_role("checkbox", name="pilot").click()
    assert "pilot" in view.settle().part("selection").inner_text()


def test_it_opens_without_the_decompression_that_safari_16_lacks(chromium, tmp_path):
    model = rw.diagnose("prestige ~ income + education", rw.datasets.load("duncan"))
    model.to_html(path := tmp_path / "explorer.html", interactive=True, findings=False)
    with new_page(chromium) as page:
        page.add_init_script("delete window.DecompressionStream")
        page.goto(path.as_uri())
        assert page.evaluate("() => typeof DecompressionStream") == "undefined"
        view = View(page.locator(".regwidget")).drawn().brush("influence", [MINISTER, CONDUCTOR])
        assert view.estimates("income")[:2] == ["0.599", "0.867"]


def test_a_narrow_window_shows_the_one_step_estimate_under_the_plots(opened):
    model = rw.diagnose("Reaction ~ Days + (1 | Subject)", rw.datasets.load("sleepstudy"))
    view = opened(rw.explore(model, tabs="overview"))
    view.page.set_viewport_size({"width": 700, "height": 1100})
    view.settle().settle().click("influence", 56)
    box = view.root.bounding_box()
    assert (len(view.panels), box["y"] + box["height"] <= 1100) == (4, True)
    bars = view.part("comparison").locator("[data-coefficient=Days] .rw-interval")
    assert (bars.locator("circle").count(), bars.locator("line:not(.rw-zero)").count()) == (2, 1)


@pytest.mark.slow
def test_every_plot_is_drawn_and_no_control_is_dead(opened):
    table = rw.datasets.load("sleepstudy")
    view = opened(rw.diagnose("Reaction ~ Days + (1 | Subject)", table).without(table.index[0]))
    view.root.get_by_label("Whole groups").check()
    view.settle().click(view.panels[0], 9)
    assert view.part("selection").inner_text() == "Subject 308"
    assert "one-step" in view.part("comparison").inner_text()
    for plot in each_plot(view):
        assert not view.root.locator(".rw-awaiting, [data-option], .rw-suggestion").count(), plot
        assert not view.root.get_by_role("button", name=re.compile(f"^({KERNEL})")).count(), plot
        assert plot in ("findings", "history") or view.root.locator("canvas").count(), plot


@pytest.mark.slow
def test_labels_and_names_stay_text(opened):
    marked = "</script><img src=x onerror=document.title=1><!--"
    random = np.random.default_rng(0)
    labels = [f"{marked}{case}\ud800" for case in range(30)]
    columns = {"y": random.normal(size=30), marked: random.normal(size=30), "__proto__": ["<b>", "&lt;"] * 15}
    table = pd.DataFrame(columns, index=pd.Index(labels, dtype=object))
    model = rw.diagnose(f"y ~ `{marked}` + `__proto__`", table).without(labels[0], reason=marked)
    view = opened(rw.explore(model, tabs=["residuals", "influence", "findings", "history"]))
    view.click("fitted", 3).press("Cases")
    assert marked in view.root.get_by_role("tooltip").or_(view.part("cases")).first.text_content()
    assert f"{marked}3" in view.part("selection").text_content()
    assert marked in view.page.locator("footer").text_content()
    for plot in each_plot(view):
        assert not view.page.locator("img").count(), plot
    assert marked in view.part("history").text_content()
    assert marked in view.page.title()


@pytest.mark.slow
def test_the_report_button_saves_the_explorer(notebook, opened):
    live = notebook.explore("'prestige ~ income + education', rw.datasets.load('duncan'), tabs='overview'")
    live.brush("influence", [MINISTER, CONDUCTOR]).press("Report")
    with live.page.expect_download() as saved:
        live.press("Save interactive file")
    view = opened(saved.value.path().read_text(encoding="utf-8"))
    assert view.lit == [2, 2, 2, 2]
    assert view.part("comparison").inner_text() == live.part("comparison").inner_text()
