"""One chart on a plain page, with no notebook and no server behind it."""

import base64
import io
import json
import shutil
import subprocess
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from regwidget.scene import Axis, Line, Panel, Points, Rule, Text
from regwidget.scene.encoding import encode, encode_overlay
from regwidget.scene.regions import cases_in, nearest

pytestmark = pytest.mark.browser

SCRIPT = """
const TYPES = {float64: Float64Array, float32: Float32Array, int32: Int32Array, uint16: Uint16Array,
               uint8: Uint8Array};
window.decode = (text) => JSON.parse(text, (_, value) => value?.dtype
  ? new TYPES[value.dtype](Uint8Array.from(atob(value.bytes), (c) => c.charCodeAt(0)).buffer) : value);
window.log = {gesture: [], hover: [], option: [], zoom: []};
window.add = (drawing, width, height, options) => {
  window.host = document.createElement("div");
  host.style.cssText = `width: ${width}px; height: ${height}px`;
  document.querySelector(".regwidget").append(host);
  window.chart = new library.Chart(host, {
    gesture: (gesture) => log.gesture.push({...gesture, cases: [...gesture.cases]}),
    hover: (target) => log.hover.push(target),
    option: (...values) => log.option.push(values),
    zoom: (shown) => log.zoom.push(shown),
  });
  chart.draw(decode(drawing), options);
};
"""
BODY = """<body style="margin: 0; height: 3000px"><div class="regwidget" style="display: flex;
flex-wrap: wrap; padding: 20px; background: var(--rw-paper); font-family: Arial, sans-serif"></div>"""


def as_json(encoded):
    def leaf(array):
        return {"dtype": array.dtype.name, "bytes": base64.b64encode(array.tobytes()).decode()}

    return json.dumps(encoded, default=leaf, allow_nan=False)


class ChartPage:
    """Its methods act on the chart that was added last, and take places in data units."""

    def __init__(self, page, bundle):
        self.page, self.mouse, self.run = page, page.mouse, page.evaluate
        page.set_content(BODY)
        page.add_style_tag(path=bundle / "index.css")
        load = """async (code) => {
            window.library = await import(URL.createObjectURL(new Blob([code], {type: "text/javascript"})));
        }"""
        page.evaluate(load, (bundle / "index.js").read_text())
        page.add_script_tag(content=SCRIPT)

    def add(self, panel, width=420, height=320, options=None, **keywords):
        drawing = as_json(encode(panel, **keywords))
        self.run("(given) => add(...given)", [drawing, width, height, options or {}])

    def send(self, method, encoded):
        self.run("([method, text]) => chart[method](decode(text))", [method, as_json(encoded)])

    def select(self, cases):
        self.run("(cases) => chart.select(new Set(cases))", np.asarray(cases).tolist())

    def at(self, x, y):
        place = self.run("([x, y]) => host.toClient(x, y)", [float(x), float(y)])
        return place["x"], place["y"]

    def drag(self, *places, release=True):
        pixels = [self.at(*place) for place in places]
        self.mouse.move(*pixels[0])
        self.mouse.down()
        for pixel in pixels[1:]:
            self.mouse.move(*pixel, steps=2)
        if release:
            self.mouse.up()

    def log(self, event):
        return self.run("(event) => log[event]", event)

    def texts(self, kind):
        return self.page.locator(f".rw-chart-{kind}").all_text_contents()

    def boxes(self, selector):
        script = "(nodes) => nodes.map((node) => node.getBoundingClientRect().toJSON())"
        return self.page.eval_on_selector_all(selector, script)

    @property
    def lit(self):
        return int(self.run("host.dataset.lit"))


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chart")
    js = Path(__file__).parents[2] / "js"
    subprocess.run(["node", "build.mjs", "src/chart/index.ts", str(folder)], cwd=js, check=True)
    return folder


@pytest.fixture(scope="module")
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def chart(chromium, bundle):
    page = chromium.new_page(has_touch=True, device_scale_factor=2)
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    yield ChartPage(page, bundle)
    page.close()
    assert errors == []


def scatter(x, y, *others, **axis):
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    return Panel(Axis("x", **axis), Axis("y"), (Points("cases", x, y, np.arange(len(x))), *others))


def cloud(n):
    return scatter(*np.random.default_rng(0).normal(size=(2, n)))


DIAGONAL = scatter(range(10), range(10))


def last(chart):
    return chart.log("gesture")[-1]


def is_orange(chart, x, y):
    left, top = chart.at(x, y)
    shot = chart.page.screenshot(clip={"x": round(left) - 1, "y": round(top) - 1, "width": 2, "height": 2})
    red, _, blue = np.asarray(Image.open(io.BytesIO(shot)).convert("RGB")).mean(axis=(0, 1))
    return red - blue > 70


def overlaps(boxes):
    def meet(a, b, low, high):
        return min(a[high], b[high]) - max(a[low], b[low]) > 1

    return [
        (a, b)
        for a, b in combinations(boxes, 2)
        if meet(a, b, "left", "right") and meet(a, b, "top", "bottom")
    ]


def test_a_rectangle_reports_while_it_is_drawn_and_can_then_be_moved(chart):
    chart.add(DIAGONAL)
    chart.drag((1.5, 1.5), (4.5, 4.5), release=False)
    assert [gesture["phase"] for gesture in chart.log("gesture")] == ["start", "move"]
    assert last(chart)["cases"] == [2, 3, 4]
    chart.mouse.up()
    chart.drag((3, 2), (6, 5))
    assert (last(chart)["phase"], last(chart)["cases"]) == ("end", [5, 6, 7])
    chart.mouse.click(*chart.at(6, 6))
    assert (last(chart)["click"], last(chart)["cases"]) == (True, [6])
    assert chart.boxes(".rw-chart-brush") == []


@pytest.mark.parametrize("tool", ["rectangle", "lasso"])
def test_browser_and_kernel_find_the_same_cases_on_a_log_axis(chart, tool):
    x, y = np.random.default_rng(1).normal(size=(2, 5_000))
    panel = scatter(np.exp(x), y, log=True)
    chart.add(panel)
    chart.run("(tool) => chart.tool(tool)", tool)
    chart.drag((0.1, -2), (10, -1), (0.3, 2), (5, 1.5))
    assert len(last(chart)["cases"]) > 500
    assert last(chart)["cases"] == cases_in(panel, last(chart)["region"]).tolist()


@pytest.mark.parametrize(("key", "mode"), [("Shift", "add"), ("Alt", "subtract")])
def test_keys_set_the_mode(chart, key, mode):
    chart.add(DIAGONAL)
    chart.page.keyboard.down(key)
    chart.drag((1.5, 1.5), (4.5, 4.5))
    assert {gesture["mode"] for gesture in chart.log("gesture")} == {mode}


def test_escape_cancels_a_drag(chart):
    chart.add(DIAGONAL)
    chart.drag((1.5, 1.5), (4.5, 4.5), release=False)
    chart.page.keyboard.press("Escape")
    chart.mouse.move(*chart.at(8, 8))
    chart.mouse.up()
    assert [gesture["phase"] for gesture in chart.log("gesture")] == ["start", "move", "cancel"]
    assert chart.boxes(".rw-chart-brush") == []


def test_a_click_takes_a_point_with_its_ties_or_nothing(chart):
    panel = scatter([0, 1, 1, 1.001, 2], [0, 1, 1, 0.99, 2])
    chart.add(panel)
    x, y = chart.at(1, 1)
    chart.mouse.click(x, y - 3)
    assert last(chart)["cases"] == cases_in(panel, last(chart)["region"]).tolist() == [1, 2]
    chart.mouse.click(*chart.at(0, 2))
    assert (last(chart)["region"], last(chart)["click"]) == (None, True)


def test_a_finger_taps_and_drags(chart):
    chart.add(DIAGONAL)
    chart.page.touchscreen.tap(*chart.at(7, 7))
    assert last(chart)["cases"] == [7]
    screen = chart.page.context.new_cdp_session(chart.page)
    for kind, place in [("touchStart", (0.5, 0.5)), ("touchMove", (1, 3)), ("touchMove", (2.5, 6))]:
        point = dict(zip("xy", chart.at(*place), strict=True))
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert (last(chart)["phase"], last(chart)["cases"]) == ("end", [1, 2])


def test_the_axes_hold_still_if_a_drawing_comes_during_a_drag(chart):
    chart.add(DIAGONAL)
    before = chart.at(6.5, 6.5)
    chart.drag((1.5, 1.5), (4.5, 4.5), release=False)
    chart.send("draw", encode(scatter([*range(10), 50], [*range(10), 50])))
    assert chart.at(6.5, 6.5) == before
    chart.mouse.move(*before)
    chart.mouse.up()
    assert last(chart)["cases"] == [2, 3, 4, 5, 6]
    assert chart.at(6.5, 6.5) != before


def test_a_rule_follows_the_pointer_through_a_redraw(chart):
    panel = scatter(range(10), range(10), Rule("handle", "x", 2, "λ", "power"))
    chart.add(panel)
    chart.drag((2, 7), (5, 7), release=False)
    chart.send("draw", encode(panel))
    (grip,) = chart.boxes(".rw-chart-grip")
    assert grip["left"] < chart.at(5, 7)[0] < grip["right"]
    chart.mouse.up()
    assert chart.log("option")[-2:] == [["power", pytest.approx(5, abs=0.03), done] for done in (False, True)]
    assert chart.log("gesture") == []


@pytest.mark.parametrize("n", [50, 20_000])
def test_selected_points_turn_orange(chart, n):
    panel = cloud(n)
    x, y = panel.marks[0].x, panel.marks[0].y
    chart.add(panel)
    chart.select(np.flatnonzero(x > 0))
    assert chart.lit == np.sum(x > 0)
    assert is_orange(chart, x.max(), y[x.argmax()])
    assert not is_orange(chart, x.min(), y[x.argmin()])
    chart.select([])
    assert chart.lit == 0
    assert not is_orange(chart, x.max(), y[x.argmax()])


@pytest.mark.parametrize(("count", "raised"), [(3, True), (150, False)])
def test_a_curve_hides_no_point_of_a_small_selection(chart, count, raised):
    x = np.arange(200.0)
    chart.add(scatter(x, x, Line("fit", x, x)))
    chart.select(range(50, 50 + count))
    assert is_orange(chart, 51, 51) == raised
    saved = chart.run("chart.toSVG()")
    assert (saved.rindex("<circle") > saved.rindex("data-mark")) == raised


def test_a_density_lights_at_once_and_then_by_the_kernel(chart):
    panel = cloud(100_000)
    chart.add(panel)
    chart.drag((0, 0), (2, 2))
    assert is_orange(chart, 0.5, 0.5)
    assert not is_orange(chart, -0.5, 0.5)
    cases = cases_in(panel, last(chart)["region"])
    chart.send("overlay", encode_overlay(panel, None, cases))
    assert chart.lit == len(cases) > 20_000
    assert is_orange(chart, 0.5, 0.5)
    chart.mouse.move(*chart.at(-1, 1))
    target = chart.log("hover")[-1]
    assert panel.marks[0].x[nearest(panel, target["x"], target["y"], *target["reach"])] == pytest.approx(
        -1, abs=0.05
    )


def test_hover_names_a_case_or_a_set(chart):
    group = Points("sets", np.array([2.0]), np.array([7.0]), sets=(np.arange(2),), names=("prof",))
    chart.add(scatter(range(10), range(10), group))
    place = chart.run("host.locate(4)")
    for pixel in [(place["x"], place["y"]), chart.at(2, 7), chart.at(8, 1), chart.at(8, 2)]:
        chart.mouse.move(*pixel)
    assert chart.log("hover") == [{"case": 4}, {"name": "prof"}, None]


def test_a_refit_is_dashed(chart):
    chart.add(DIAGONAL)
    refit = Panel(marks=(Line("fit", np.array([-1e9, 1e9]), np.array([2.0, 4.0])),))
    chart.send("overlay", encode_overlay(DIAGONAL, refit, np.array([1])))
    assert chart.page.locator("[data-refit=fit]").get_attribute("stroke-dasharray") == "7 4"
    (line,) = chart.boxes("[data-refit=fit]")
    assert line["width"] < 420
    assert line["top"] == pytest.approx(chart.at(0, 3)[1], abs=1.5)
    chart.run("chart.overlay(null)")
    assert chart.boxes("[data-refit]") == []


def test_zoom_by_box_and_back_by_double_click(chart):
    chart.add(DIAGONAL)
    chart.run("chart.tool('zoom')")
    chart.drag((1.5, 2.5), (4.5, 5.5))
    (shown,) = chart.log("zoom")
    assert shown["x"] + shown["y"] == pytest.approx([1.5, 4.5, 2.5, 5.5], abs=0.04)
    assert chart.run("host.locate(8)") is None
    chart.run("chart.tool('rectangle')")
    chart.mouse.dblclick(*chart.at(2, 5))
    chart.page.wait_for_timeout(400)
    assert chart.log("zoom")[1:] == [None]
    assert chart.log("gesture") == []


def test_the_wheel_zooms_only_with_control(chart):
    chart.add(DIAGONAL)
    chart.mouse.move(*chart.at(3, 3))
    chart.mouse.wheel(0, 30)
    chart.page.wait_for_function("scrollY > 0")
    assert chart.log("zoom") == []
    chart.page.keyboard.down("Control")
    chart.mouse.wheel(0, -100)
    chart.page.wait_for_function("log.zoom.length")
    low, high = chart.log("zoom")[0]["x"]
    assert 0 < low < 3 < high < 9


def test_text_keeps_clear_of_other_text_and_of_the_edges(chart):
    x, y = np.array([0, 5, 5.1, 5.2, 5, 10, 10]), np.array([0, 5, 5, 5.1, 5.2, 10, 9.9])
    names = ("<b>origin</b>", "minister", "conductor", "reporter", "engineer", "long " * 40, "corner")
    rules = (
        Rule("cutoff", "x", 2, "twice"),
        Rule("cutoff", "x", 2.1, "thrice"),
        Rule("cutoff", "y", 10, "top"),
    )
    chart.add(scatter(x, y, Text("label", x, y, names), Text("note", x[:1], y[:1], ("note",)), *rules))
    texts, boxes = chart.texts("text"), chart.boxes(".rw-chart-text")
    assert len(texts) == 11
    assert "<b>origin</b>" in texts
    assert sum("…" in text for text in texts) == 1
    assert overlaps(boxes) == []
    (frame,) = chart.boxes(".rw-chart-surface")
    assert all(frame["left"] <= box["left"] and box["right"] <= frame["right"] for box in boxes)


@pytest.mark.parametrize(
    ("ends", "axis", "expected"),
    [
        ((-1, 1), {}, "−0.5"),
        ((1e9, 1e9 + 1), {}, "1,000,000,001.0"),
        ((0, 3e-9), {}, "2.0×10⁻⁹"),
        ((1990, 1992), {"whole": True}, "1991"),
        ((0.001, 1000), {"log": True}, "0.01"),
        ((19_000, 19_400), {"dates": True}, "Jul 2022"),
        ((19_000, 19_000.25), {"dates": True}, "03:00"),
        ((0, 11), {"levels": tuple(f"the level {i}" for i in range(12))}, "the level 7"),
    ],
)
def test_ticks_are_distinct_and_apart_at_any_size(chart, ends, axis, expected):
    chart.add(scatter(ends, [0, 1], **axis), width=500)
    assert expected in chart.texts("x-tick")
    for width in (90, 240, 1200):
        chart.run("(width) => host.style.width = `${width}px`", width)
        chart.page.wait_for_function("(width) => host.querySelector('svg').clientWidth === width", arg=width)
        ticks = chart.texts("x-tick")
        assert ticks
        if "levels" not in axis:  # names may be cut short, and slanted
            assert len(set(ticks)) == len(ticks)
            assert overlaps(chart.boxes(".rw-chart-x-tick")) == []


def test_saved_pictures_stand_alone_in_the_theme(chart):
    one = np.ones(1)
    chart.add(scatter(range(10), range(10), Text("label", one, one, ("a\x00<&>",))))
    chart.run("host.parentNode.dataset.theme = 'dark'; chart.refresh()")
    text = chart.run("chart.toSVG()")
    picture = ElementTree.fromstring(text)
    assert len(picture.findall(".//{*}circle")) == 10
    assert "a <&>" in picture.itertext()
    assert "var(" not in text
    png = chart.run("async () => [...new Uint8Array(await (await chart.toPNG()).arrayBuffer())]")
    image = Image.open(io.BytesIO(bytes(png)))
    assert (image.size, image.getpixel((0, 0))) == ((1260, 960), (0x16, 0x18, 0x1C, 255))
    assert min(image.getpixel(tuple(round(3 * (v - 20)) for v in chart.at(5, 5)))) > 100


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_text_colours_pass_wcag_aa(chart, theme):
    def luminance(name):
        colour = chart.run("(name) => getComputedStyle(host).getPropertyValue(`--rw-${name}`)", name)
        if len(colour) == 4:
            colour = "#" + "".join(2 * digit for digit in colour[1:])
        rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
        return np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4) @ [
            0.2126,
            0.7152,
            0.0722,
        ]

    chart.add(DIAGONAL)
    chart.run("(theme) => host.parentNode.dataset.theme = theme", theme)
    for name in ("ink", "muted", "primary", "secondary", "selected"):
        darker, lighter = sorted([luminance(name), luminance("paper")])
        assert (lighter + 0.05) / (darker + 0.05) >= 4.5, name


def test_a_chart_is_a_described_image_until_it_is_destroyed(chart):
    chart.add(DIAGONAL)
    assert chart.page.get_by_role("img").get_attribute("aria-label") == encode(DIAGONAL)["description"]
    chart.drag((1.5, 1.5), (4.5, 4.5), release=False)
    chart.run("window.root = host.firstChild; chart.destroy()")
    assert last(chart)["phase"] == "cancel"
    assert chart.run("[host.childElementCount, host.attributes.length, 'locate' in host]") == [0, 1, False]
    devtools = chart.page.context.new_cdp_session(chart.page)
    for name in ("root", "window"):
        target = devtools.send("Runtime.evaluate", {"expression": name})["result"]["objectId"]
        listeners = devtools.send("DOMDebugger.getEventListeners", {"objectId": target})["listeners"]
        assert [each for each in listeners if name == "root" or each["type"] == "keydown"] == []
