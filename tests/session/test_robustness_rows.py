"""The forest plot in a session: a click on a row, and the row of a selection."""

import pytest
import statsmodels.formula.api as smf

import regwidget as rw

FORMULA = "prestige ~ income + education"


def opened(browse, d):
    browser = browse(d, tab="influence")
    browser.do("plot", plot="robustness")
    return browser, browser.each("panels", ["income"])["income"]


def test_each_row_previews_its_own_model_and_apply_takes_it(browse, duncan):
    d = duncan.without("minister").remedy.transform_response(0.5)
    browser, panel = opened(browse, d)
    table, levels = d.robustness().set_index("alternative"), panel["drawing"]["y"]["levels"]
    assert panel["title"] == table.attrs["summary"]
    for label, row in table.iloc[1:].iterrows():
        browser.do("row", panel="income", row=levels.index(label))
        assert browser.session.candidate[1].coefficients.loc["income", "upper"] == pytest.approx(row["upper"])
        assert browser.state["selection"]["candidate"]["label"] == label
    assert "refused" in browser.say(command="row", panel="income", row=len(levels) - 1)
    assert browser.session.current is d
    browser.do("apply")
    assert browser.session.current.formula == FORMULA
    browser.do("undo")
    assert browser.session.current is d


def test_rows_of_a_previewed_model_are_not_taken_for_the_current_ones(browse, duncan):
    browser, _ = opened(browse, duncan)
    browser.do("row", panel="income", row=0)
    browser.do("preview_plots", on=True)
    browser.each("panels", ["income"])
    assert "Apply it or cancel it" in browser.say(command="row", panel="income", row=0)["error"]


def test_a_selection_has_a_row(browse, duncan):
    browser, panel = opened(browse, duncan)
    browser.select([5, 15])
    overlay = browser.each("overlays", ["income"])["income"]["overlay"]
    interval, point = overlay["refit"]
    result = smf.ols(FORMULA, rw.datasets.load("duncan").drop(["minister", "conductor"])).fit()
    assert [*interval["x0"], *interval["x1"]] == pytest.approx(list(result.conf_int().loc["income"]))
    assert overlay["frame"]["y"]["levels"][int(point["y"][0])] == "Without the 2 selected cases"
    assert len(overlay["frame"]["rows"]) == len(panel["drawing"]["rows"])


@pytest.mark.slow
def test_bootstraps_within_the_batch_go_on_where_they_stopped(browse, duncan, monkeypatch):
    monkeypatch.setattr("regwidget.session.worker.SLICE", 0.0)
    _, panel = opened(browse, duncan.remedy.bootstrap(samples=60))
    assert panel["title"] == duncan.remedy.bootstrap(samples=60).robustness().attrs["summary"]
