"""A real mouse in a real JupyterLab, and the kernel's numbers."""

import pytest
from driving import View

DUNCAN = '"prestige ~ income + education", rw.datasets.load("duncan")'
MINISTER, REPORTER, CONDUCTOR = 5, 8, 15
REFIT = "round(ex.preview.coefficients.estimate['income'], 3)"


@pytest.fixture(scope="module", params=["chromium", pytest.param("firefox", marks=pytest.mark.slow)])
def browser(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize(
    ("tab", "panel"),
    [
        ("residuals", "income"),
        ("marginal", "income"),
        ("partial", "income"),
        ("influence", "influence"),
        ("boxcox", "residuals"),
    ],
)
def test_the_refit_shows_while_the_button_is_down(notebook, tab, panel):
    view = notebook.explore(DUNCAN).tab(tab)
    height = view.root.bounding_box()["height"]
    before = view.place(panel, REPORTER)
    view.brush(panel, [MINISTER])
    notebook.page.keyboard.down("Shift")
    view.brush(panel, [CONDUCTOR], release=False)
    assert view.estimates("income") == ["0.599", "0.867", "+2.2 SE"]
    assert notebook.value("ex.selected") == ["minister", "conductor"]
    assert notebook.value(REFIT) == 0.867
    assert view.lit == [0 if name == "profile" else 2 for name in view.panels]
    dashed = view.panel("profile" if tab == "boxcox" else panel).locator("[data-refit]")
    assert (dashed.count() > 0) == (tab != "influence")
    assert view.place(panel, REPORTER) == before
    view.release()
    notebook.page.keyboard.up("Shift")
    assert view.tab("history").root.bounding_box()["height"] == height


def test_a_users_own_fit(notebook):
    setup = "import statsmodels.formula.api as smf\nduncan = rw.datasets.load('duncan')"
    view = notebook.explore("smf.ols('prestige ~ income + education', duncan).fit(), tab='influence'", setup)
    view.brush("influence", [MINISTER, CONDUCTOR], release=False)
    assert view.estimates("income")[:2] == ["0.599", "0.867"]


def test_two_stage_least_squares_refits_through_both_stages(notebook):
    model = '"prestige ~ 1 | income ~ education", rw.datasets.load("duncan")'
    view = notebook.explore(f"{model}, tab='influence'")
    view.brush("influence", [REPORTER], release=False)
    left = (
        "rw.datasets.load('duncan').drop(ex.selected)[['prestige', 'income', 'education']].cov()['education']"
    )
    ratio = notebook.value(f"float({left}['prestige'] / {left}['income'])")
    assert "reporter" in notebook.value("ex.selected")
    assert view.estimates("income")[1] == f"{ratio:.2f}"


def test_click_lasso_subtract_move_and_clear(notebook):
    view, keyboard = notebook.explore(f"{DUNCAN}, tab='influence'"), notebook.page.keyboard
    view.click("influence", REPORTER)
    assert notebook.value("ex.selected") == ["reporter"]

    view.press("Select with a lasso")
    view.drag(*(view.at("influence", *at) for at in [(0.14, 3.4), (0.28, 3.4), (0.22, -2.5), (0.16, -2.5)]))
    assert notebook.value("ex.selected") == ["minister", "conductor"]

    keyboard.down("Alt")
    view.click("influence", MINISTER)
    keyboard.up("Alt")
    assert notebook.value("ex.selected") == ["conductor"]

    view.press("Select with a rectangle").brush("influence", [MINISTER], margin=25)
    view.drag(view.place("influence", MINISTER), view.place("influence", CONDUCTOR))
    assert notebook.value("ex.selected") == ["conductor"]

    keyboard.press("Escape")
    assert view.settle().lit == [0]
    assert notebook.value("ex.selected") == []


def test_exclude_with_a_reason_then_undo_and_redo(notebook):
    view = notebook.explore(f"{DUNCAN}, tab='influence'").brush("influence", [MINISTER, CONDUCTOR])
    view.press("Exclude…")
    notebook.page.keyboard.type("<b>dd</b> $x$")
    notebook.page.keyboard.press("Enter")
    assert "2 excluded" in view.settle().part("header").inner_text()
    assert notebook.value("list(ex.current.excluded.reason)") == ["<b>dd</b> $x$"] * 2
    assert "minister and conductor: <b>dd</b> $x$" in view.tab("history").part("history").inner_text()
    assert notebook.value("len(ex.current.excluded)") == 2
    assert view.press("Undo").estimates("income") == ["0.599"]
    assert view.press("Redo").estimates("income")[:2] == ["0.599", "0.867"]
    view.tab("residuals").click("income", MINISTER).press("Restore")
    assert notebook.value("list(ex.current.excluded.index)") == ["conductor"]


def test_hover_shows_the_row_and_its_statistics(notebook):
    view = notebook.explore(DUNCAN)
    notebook.page.mouse.move(*view.place("residuals", MINISTER))
    words = view.root.get_by_role("tooltip").inner_text().split()
    assert words[0] == "minister"
    assert words[words.index("education") + 1] == "84"
    assert words[words.index("studentized") + 1] == "3.13"


def test_python_and_two_views_stay_in_step(notebook):
    notebook.execute(f"ex = rw.explore({DUNCAN})\ndisplay(ex, ex)")
    first, second = (View(notebook.page.locator(".regwidget").nth(place)) for place in (0, 1))
    second.drawn()
    notebook.run("ex.selected = ['reporter']; ex.tab = 'partial'")
    second.root.locator("[data-plot=added_variable]").wait_for()
    assert first.drawn().lit == second.lit == [1, 1]
    first.tab("influence").brush("influence", [MINISTER, CONDUCTOR])
    assert second.lit == [2]
    assert second.estimates("income")[1] == "0.867"
    assert notebook.value("ex.tab") == "influence"


def test_dragging_the_power_redraws_the_residuals(notebook):
    view = notebook.explore('"cycles ~ len + amp + load", rw.datasets.load("wool"), tab="boxcox"')
    view.drag(view.at("profile", 1, -20), view.at("profile", 0, -20), release=False)
    assert "at power 0" in view.panel("residuals").inner_text()
    tukey = notebook.value("ex.current.remedy.transform_response(0).test.curvature().statistic['Tukey']")
    assert f"z = {tukey:.3g}".replace("-", "−") in view.panel("residuals").inner_text()


def test_a_bqplot_figure_is_linked_both_ways(notebook):
    notebook.execute(f"ex = rw.explore({DUNCAN})\nfigure = ex.figure('influence')\ndisplay(figure, ex)")
    page = notebook.page
    view = View(page.locator(".regwidget"))
    view.root.locator("[role=tabpanel]").wait_for()
    overlay = page.locator(".bqplot .selector .overlay")
    overlay.scroll_into_view_if_needed()
    box = overlay.bounding_box()
    low, high = notebook.value("[figure.interaction.x_scale.min, figure.interaction.x_scale.max]")
    left, right = (box["x"] + box["width"] * (hat - low) / (high - low) for hat in (0.15, 0.22))
    view.drag((left, box["y"] + 2), (right, box["y"] + box["height"] - 2), release=False)
    view.part("comparison").get_by_text("0.867").wait_for()
    assert notebook.value("ex.selected") == ["minister", "conductor"]
    assert view.release().lit == [2] * 4


def test_a_logistic_regression(notebook):
    model = """'partic != "not.work" ~ hincome + children', rw.datasets.load("womenlf"), family="binomial\""""
    view = notebook.explore(model).tab("influence").brush("influence", [75, 76], release=False)
    assert notebook.value("ex.selected") == [76, 77]
    assert view.estimates("hincome")[:2] == ["−0.0423", "−0.0603"]
    assert view.root.locator("[data-tab=boxcox]").count() == 0


def test_a_subject_of_a_mixed_model(notebook):
    setup = "table = rw.datasets.load('blackmore')"
    view = notebook.explore("'bcn(exercise, 0.25, 0.1) ~ I(age - 8)*group + (1 | subject)', table", setup)
    view.tab("influence").root.get_by_label("Whole groups").check()
    case = notebook.value("int(table.index.get_loc(ex.current.cases.cook.idxmax()))")
    view.settle().brush("influence", [case], release=False, margin=3)
    subject = f"table.subject.iloc[{case}]"
    assert notebook.value("ex.selected") == notebook.value(
        f"table.index[table.subject == {subject}].tolist()"
    )
    slope = notebook.value(f"ex.current.without(groups={subject}).coefficients.estimate.iloc[1]")
    assert float(view.estimates("I(age - 8)")[1]) == pytest.approx(slope, abs=5e-5)


def test_a_density_is_brushed_exactly(notebook):
    setup = "big = pd.DataFrame(np.random.default_rng(0).normal(size=(100_000, 3)), columns=list('yab'))"
    view = notebook.explore("'y ~ a + b', big, tab='residuals'", setup)
    view.drag(view.at("a", 1, 0), view.at("a", 3, 2), release=False)
    shown = view.part("comparison").inner_text()
    view.release()
    notebook.run(
        "points = pd.concat([big.a, ex.current.cases.pearson], axis=1); lit = points.loc[ex.selected]"
    )
    inside = "int(((points >= lit.min()) & (points <= lit.max())).all(axis=1).sum())"
    count = notebook.value("len(ex.selected)")
    assert count == notebook.value(inside) == pytest.approx(7_500, rel=0.1)
    assert f"Without the {count:,} selected cases" in shown


def test_an_mm_fit_refits_as_a_fresh_one_would(notebook):
    view = notebook.explore(f"{DUNCAN}, robust='mm'")
    view.brush("residuals", [MINISTER], release=False)
    fresh = f"rw.diagnose({DUNCAN}.drop(ex.selected), robust='mm')"
    expected = notebook.value(f"float({fresh}.coefficients.estimate['income'])")
    assert float(view.estimates("income")[1]) == pytest.approx(expected, abs=5e-4)
    assert notebook.value("ex.selected") == ["minister"]
