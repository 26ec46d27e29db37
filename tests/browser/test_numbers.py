"""No number on screen is cut, at any width, whatever the names and the units. To look, set SCREENSHOTS."""

import os
from pathlib import Path

import pytest
from driving import View

pytestmark = pytest.mark.slow

CUT_NUMBERS = Path(__file__).with_name("cut_numbers.js").read_text()
AWKWARD = """
rng = np.random.default_rng(3)
n = 120
table = pd.DataFrame(
    {
        "household_income_before_tax_in_1987_dollars": rng.lognormal(25, 1, n),
        "dose": -1e-9 * rng.lognormal(0, 1, n),
        "band": rng.choice([f"from {k}12,345.5 to {k}98,765.5 a year" for k in range(1, 6)], n),
    },
    index=[f"respondent of the second wave, number {1234567890 + 7 * k}" for k in range(n)],
)
table["y"] = 1e6 * rng.lognormal(0, 1, n) + 1e22 * table["dose"] ** 2
"""
MODEL = '"y ~ household_income_before_tax_in_1987_dollars + dose + band", table'


def cut_numbers(view, name):
    if folder := os.environ.get("SCREENSHOTS"):
        view.page.screenshot(path=Path(folder) / f"{name}.png", clip=view.root.bounding_box())
    return [f"{name}: {fault}" for fault in view.root.evaluate(CUT_NUMBERS)]


def sized(view, width):
    view.root.evaluate("(root, width) => { root.style.width = `${width}px` }", width)
    return view.settle().settle()


def hover(view, panel, case):
    view.page.mouse.move(*view.place(panel, case))
    view.root.locator("[role=tooltip] dd").first.wait_for()


@pytest.mark.parametrize(
    ("formula", "name", "case"),
    [("weight ~ height", "davis", 11), ("prestige ~ income + education", "duncan", 5)],
)
def test_the_hover_card(notebook, formula, name, case):
    view = notebook.explore(f"{formula!r}, rw.datasets.load({name!r}), tab='influence'")
    for width in (1100, 360):
        hover(sized(view, width), "influence", case)
        assert cut_numbers(view, f"{name}-{width}") == []


@pytest.mark.parametrize("width", [380, 640, 1100])
def test_every_tab_with_long_names_and_extreme_values(notebook, width):
    view = sized(notebook.explore(MODEL, AWKWARD), width)
    notebook.run("ex.selected = list(table.index[:15])")
    view.part("comparison").get_by_text("more").wait_for()
    hover(view.settle(), view.panels[0], 3)
    faults = cut_numbers(view, f"card-{width}")
    view.page.mouse.move(0, 0)
    for tab in [one.get_attribute("data-tab") for one in view.root.locator("[role=tab]").all()]:
        faults += cut_numbers(view.tab(tab), f"{tab}-{width}")
    view.press("Exclude…").press("Exclude", within="actions")
    faults += cut_numbers(view, f"excluded-{width}")
    faults += cut_numbers(view.tab("influence").press("Cases"), f"cases-{width}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("name", ["sandbox", "lineup"])
def test_the_labs(notebook, name):
    calls = {
        "sandbox": "rw.lab.sandbox(table, x='dose', y='household_income_before_tax_in_1987_dollars')",
        "lineup": f"rw.lab.lineup(rw.diagnose({MODEL}))",
    }
    notebook.execute(AWKWARD + calls[name])
    view = View(notebook.page.locator(".regwidget").first)
    view.root.locator("[data-point], .rw-suspect").first.focus()
    assert [
        fault for width in (360, 1100) for fault in cut_numbers(sized(view, width), f"{name}-{width}")
    ] == []


def test_the_captions_of_a_narrow_bqplot_figure(notebook):
    notebook.execute(
        f"{AWKWARD}ex = rw.explore({MODEL})\nex.selected = list(table.index[:2])\n"
        "figure = ex.figure('influence')\nfigure.layout.width = '360px'\nfigure"
    )
    figure = notebook.page.locator(".bqplot.figure")
    figure.get_by_text("Without the selection").wait_for()
    assert cut_numbers(View(figure), "bqplot") == []
