"""From a finding to a remedy and out again, by mouse alone."""

import pytest

MINISTER = 5


def problem(view, check):
    return view.tab("findings").root.locator(f"[data-check={check}][data-severity=problem]").first


def take(view, finding, words):
    finding.get_by_role("button", name=words).first.click()
    assert view.settle().part("comparison").inner_text().startswith("Preview:")
    view.part("outlook").wait_for()
    return view.press("Apply")


def problems(view):
    count = view.root.locator("[data-tab=findings] [data-problems]")
    return int(count.get_attribute("data-problems"))


def test_wool_leads_to_the_log(notebook):
    view = notebook.explore('"cycles ~ len + amp + load", rw.datasets.load("wool")')
    assert problems(view) > 0
    view.tab("findings").root.locator("[data-severity=problem] .rw-suggestion").first.click()
    assert "different scales" in view.settle().part("comparison").inner_text()
    assert notebook.value("ex.current.formula") == "cycles ~ len + amp + load"
    view.press("Apply")
    assert notebook.value("ex.current.formula") == "log(cycles) ~ len + amp + load"
    assert problems(view) == 0


def test_prestige_leads_to_log_income(notebook):
    view = notebook.explore('"prestige ~ education + income + type", rw.datasets.load("prestige")')
    problem(view, "linearity").get_by_text("Show the plot").click()
    assert "income" in view.settle().panels
    take(view, problem(view, "linearity"), "log(income)")
    assert notebook.value("ex.current.formula") == "prestige ~ education + log(income) + type"


def test_transact_leads_to_hc_errors(notebook):
    view = notebook.explore('"time ~ t1 + t2", rw.datasets.load("transact")')
    assert problem(view, "variance").get_by_role("button", name="weight").count() > 0
    take(view, problem(view, "variance"), "HC3")
    assert notebook.value("ex.current.result.cov_type") == "HC3"
    assert "HC3 errors" in view.part("header").inner_text()


def test_hartnagel_leads_to_ar1(notebook):
    view = notebook.explore('"fconvict ~ tfr + partic + degrees + mconvict", rw.datasets.load("hartnagel")')
    take(view, problem(view, "autocorrelation"), "AR(1)")
    assert notebook.value("ex.current.summary['rho']") == pytest.approx(0.8016, abs=5e-5)


def test_ornstein_leads_to_quasi_poisson(notebook):
    model = '"interlocks ~ log2(assets) + nation + sector", rw.datasets.load("ornstein"), family="poisson"'
    view = notebook.explore(model)
    take(view, problem(view, "overdispersion"), "quasi")
    assert notebook.value("ex.current.summary['dispersion']") == pytest.approx(6.39862, abs=5e-6)


def test_duncan_leads_to_minister_and_conductor_and_leaves_as_code_and_a_report(notebook):
    view = notebook.explore('"prestige ~ income + education", duncan', 'duncan = rw.datasets.load("duncan")')
    page = notebook.page
    problem(view, "influence").get_by_role("button", name="Select").click()
    assert view.settle().estimates("income")[:2] == ["0.599", "0.867"]
    view.press("Exclude…").root.get_by_label("Reason").fill("income misreported")
    view.press("Exclude", within="actions")

    view.press("Copy code").root.get_by_text("Copied").wait_for()
    code = page.evaluate("() => navigator.clipboard.readText()")
    assert notebook.run(code, "d.excluded.reason.to_dict()") == dict.fromkeys(
        ["minister", "conductor"], "income misreported"
    )

    view.press("Report")
    with page.expect_download() as report:
        view.press("Save as HTML")
    assert "income misreported" in report.value.path().read_text()

    page.keyboard.press("Escape")
    view.tab("history").press("Go back here")
    assert notebook.value("len(ex.current.excluded)") == 0


def test_a_click_on_the_sensitivity_plot_selects_its_set(notebook):
    view = notebook.explore('"prestige ~ income + education", rw.datasets.load("duncan"), tab="influence"')
    view.plot("sensitivity").root.locator("select[data-option=change]").select_option(index=1)
    (panel,) = view.settle().panels
    labels = notebook.run("found = ex.current.sensitivity('income', 'significance')", "found.labels")
    estimate = notebook.value("found.after.coefficients.estimate['income']")
    notebook.page.mouse.click(*view.at(panel, len(labels), estimate))
    assert "no longer significant" in view.settle().part("comparison").inner_text()
    assert sorted(notebook.value("ex.selected")) == sorted(labels)


def test_the_menu_and_a_correction(notebook):
    view = notebook.explore('"prestige ~ income + education", rw.datasets.load("duncan")')
    view.tab("residuals").click("income", MINISTER).press("Correct…")
    view.root.get_by_label("Column to correct").select_option(label="income")
    view.root.get_by_label("Right value").fill("71")
    view.press("Preview").press("Apply")
    assert notebook.value("int(ex.current.data.income['minister'])") == 71
    view.press("Remedies").root.get_by_text("Add a term").click()
    view.press("type", within="remedies").root.get_by_label("Show its plots").check()
    assert "type" in view.settle().panels
    assert "type" not in view.press("Cancel").panels


@pytest.mark.parametrize(("kind", "start"), [("PNG", b"\x89PNG"), ("SVG", b"<svg")])
def test_a_panel_is_saved_as_a_picture(notebook, kind, start):
    view = notebook.explore('"prestige ~ income + education", rw.datasets.load("duncan")')
    view.press("Save residuals as a picture")
    with notebook.page.expect_download() as picture:
        view.press(kind)
    assert start in picture.value.path().read_bytes()[:100]


def test_long_work_shows_a_bar_and_a_brush_is_still_answered(notebook):
    view = notebook.explore('"time ~ t1 + t2", rw.datasets.load("transact")')
    notebook.run("ex.apply(ex.current.remedy.bootstrap(samples=1_000_000))")
    view.part("comparison").locator("progress").wait_for()
    notebook.page.mouse.click(*view.place("residuals", 0))
    view.part("comparison").get_by_text("Without the 1 selected case").wait_for()
    notebook.run("ex.close()")
