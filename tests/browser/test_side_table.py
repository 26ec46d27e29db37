"""The coefficient table, the preview under it, the header, and saved panels."""

import io
from xml.etree import ElementTree

import pytest
from PIL import Image

pytestmark = pytest.mark.slow

DUNCAN = "'prestige ~ income + education', rw.datasets.load('duncan')"
COUNTIES = """
rng = np.random.default_rng(1)
t = pd.DataFrame({"county": np.repeat([f"c{k:03}" for k in range(199)], 3), "x": rng.normal(size=597)})
t["y"] = t.x + rng.normal(size=597)
t.loc[450, "y"] += 30
"""


@pytest.fixture
def sized(notebook):
    yield lambda width, height: notebook.page.set_viewport_size({"width": width, "height": height})
    notebook.page.set_viewport_size({"width": 1400, "height": 1100})


def lines(view, name):
    rows = view.root.locator(f"[data-coefficient='{name}'] tr:has(td)")
    return [row.locator("td").all_inner_texts() for row in rows.all()]


def names(view):
    return view.root.locator("[data-coefficient]").evaluate_all(
        "(all) => all.map((one) => one.dataset.coefficient)"
    )


def select(notebook, view, cases):
    notebook.run(f"ex.selected = {cases!r}")
    view.part("selection").wait_for()
    return view.settle()


def saved(view, panel, kind):
    view.press(f"Save {panel} as a picture")
    with view.page.expect_download() as download:
        view.press(kind)
    return download.value.path().read_bytes()


def text_of(picture):
    return " ".join(
        " ".join(text.itertext()) for text in ElementTree.fromstring(picture).findall(".//{*}text")
    )


def test_the_table_has_the_numbers_of_r_with_and_without_a_selection(notebook):
    view = notebook.explore(f"{DUNCAN}, tab='residuals'")
    whole = ["0.599", "0.120", "0.357, 0.840", "<0.0001"]
    assert lines(view, "income") == [whole]
    select(notebook, view, ["minister", "conductor"]).press("Full summary")
    assert lines(view, "income") == [whole, ["0.867", "0.122", "0.621, 1.11", "<0.0001"]]
    for name, texts in {"r_squared": ["0.828", "0.876"], "df_residual": ["42", "40"]}.items():
        assert view.root.locator(f"[data-measure={name}] td").all_inner_texts() == texts
    assert not view.serious_faults()


@pytest.mark.parametrize("width", [700, 1500])
def test_a_preview_of_other_errors_is_on_a_short_screen_and_shows_their_change(notebook, sized, width):
    sized(width, 800)
    view = notebook.explore(f"{DUNCAN}, tab='residuals'", "\n" * 12)
    view.root.evaluate("(root) => root.closest('.jp-Cell').scrollIntoView()")
    view.press("Remedies").root.get_by_text("Standard errors", exact=True).click()
    view.press("Use HC3 errors", within="remedies")
    uncovered = """(one) => {
        const { left, top, bottom } = one.getBoundingClientRect();
        return [top + 2, bottom - 2].every((y) => one.contains(document.elementFromPoint(left + 9, y)));
    }"""
    assert view.root.get_by_role("button", name="Apply").evaluate(uncovered)
    assert view.root.get_by_text("Preview: Use HC3 errors").evaluate(uncovered)
    # sandwich::vcovHC gives 0.1835, and lm 0.1197.
    assert view.estimates("income") == ["0.599", "0.599", "SE ×1.53"]


def test_the_header_keeps_the_formula_and_the_facts_at_700_px(notebook, sized):
    sized(700, 800)
    view = notebook.explore(f"rw.diagnose({DUNCAN.replace('tion', 'tion + type')}).remedy.robust_errors()")
    notebook.run("ex.exclude(['minister'], reason='a test')")
    view.part("header").get_by_text("1 excluded").wait_for()
    for part in ("formula", "facts"):
        assert view.root.locator(f".rw-{part}").evaluate("(one) => one.scrollWidth <= one.clientWidth")


def test_any_of_200_coefficients_is_found_by_name_by_page_or_by_its_change(notebook):
    view = notebook.explore("'y ~ x + county', t, tab='influence'", COUNTIES)
    assert len(names(view)) == 10
    assert names(view.press("Next coefficients"))[0] == "county[T.c009]"
    search = view.root.get_by_label("Find a coefficient")
    search.fill("C198")
    assert names(view.settle()) == ["county[T.c198]"]
    search.fill("nowhere")
    view.root.get_by_text("No coefficient has that in its name").wait_for()
    search.fill("")
    select(notebook, view, [450]).root.get_by_label("Most changed first").check()
    assert names(view.settle())[0] == "county[T.c150]"
    assert not view.serious_faults()


@pytest.mark.parametrize(("theme", "paper"), [("dark", (0x16, 0x18, 0x1C)), ("light", (255, 255, 255))])
def test_a_saved_panel_says_what_the_screen_says(notebook, theme, paper):
    notebook.theme(theme)
    view = select(notebook, notebook.explore(f"{DUNCAN}, tab='variance'"), ["minister"])
    (panel,) = view.panels
    picture = saved(view, panel, "SVG")
    shown = view.root.locator(
        ".rw-key, .rw-chart-title, .rw-without, [data-test] :is(dt, dd)"
    ).all_text_contents()
    assert len(shown) > 15
    wanted = [*shown, "selected: minister", "prestige ~ income + education"]
    assert [text for text in wanted if text not in text_of(picture)] == []
    assert b"var(" not in picture
    image, size = Image.open(io.BytesIO(saved(view, panel, "PNG"))), ElementTree.fromstring(picture).attrib
    assert image.size == (3 * int(size["width"]), 3 * int(size["height"]))
    assert image.getpixel((1, image.height - 1))[:3] == paper


def test_a_panel_saved_from_the_overview_has_its_own_note_and_the_models_verdict(notebook):
    view = notebook.explore("'Reaction ~ Days + (1 | Subject)', rw.datasets.load('sleepstudy')")
    view.panel("residuals").locator("button[data-role=verdict]").wait_for()
    text = text_of(saved(select(notebook, view, [57]), "residuals", "SVG"))
    wanted = ["Fine, for the whole model: No clear curvature", "shrunk", "selected: case 57"]
    assert [part for part in wanted if part not in text] == []
    assert "shrunk" not in text_of(saved(view, "qq", "SVG"))


def test_a_saved_cell_of_a_matrix_has_both_titles_and_the_screen_stays_as_it_was(notebook):
    setup = "t = rw.datasets.load('duncan').rename(columns={'income': '<b>&'})"
    view = notebook.explore("'prestige ~ `<b>&` + education', t, tab='predictors'", setup)
    panel = view.panels[1]
    assert not view.panel(panel).locator(".rw-chart-title").count()
    before = view.panel(panel).locator(".rw-chart svg").nth(1).inner_html()
    titles = ElementTree.fromstring(saved(view, panel, "SVG")).findall(".//*[@class='rw-chart-title']")
    assert [title.text.strip("`") for title in titles] == ["<b>&", "prestige"]
    assert view.panel(panel).locator(".rw-chart svg").nth(1).inner_html() == before


def test_a_saved_panel_of_the_overview_has_its_verdict_and_only_its_own_legend(notebook):
    view = notebook.explore(DUNCAN)
    panel = view.panels[2]
    verdict = view.panel(panel).locator("button[data-role=verdict] > :last-child").text_content()
    assert "Cook" in view.part("legend").inner_text()
    text = text_of(saved(view, panel, "SVG"))
    assert [
        part for part in (verdict, "Scale-location", "Breusch-Pagan", "loess smooth") if part not in text
    ] == []
    assert "Cook" not in text
