import threading

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import regwidget as rw
from regwidget.scene.formatting import format_number
from regwidget.session.worker import Pending, Worker

MINISTER, CONDUCTOR = 5, 15


def test_a_selection_gives_the_comparison(browse, duncan):
    page = browse(duncan)
    assert page.texts("income") == ["0.599"]
    page.select([MINISTER, CONDUCTOR])
    assert page.texts("income") == ["0.599", "0.867"]
    for name, shift in {"income": 2.2, "education": -2.2}.items():
        before, after = page.row(name)["sides"]
        assert round((after[0] - before[0]) / before[1], 1) == shift
    assert page.state["selection"]["comparison"]["title"] == "Without the 2 selected cases"
    assert "p values are too small" in page.state["selection"]["comparison"]["caution"]
    assert page.session.current is duncan


def test_each_step_of_a_gesture_starts_from_the_selection_before_it(browse, duncan):
    page = browse(duncan)
    page.select([1, 2])
    page.select([3, 4], "add", gesture=99, dragging=True)
    page.select([4], "add", gesture=99)
    assert list(page.session.selected) == [1, 2, 4]
    page.select([2, 7], "subtract")
    assert list(page.state["selection"]["cases"]) == [1, 4]


def test_changes_of_sign_and_significance_are_marked(browse):
    x = np.r_[np.linspace(-1, 1, 20), 12]
    table = pd.DataFrame({"x": x, "y": np.r_[-0.1 * x[:20] + np.tile([0.5, -0.5], 10), 12]})
    page = browse(rw.diagnose("y ~ x", table))
    page.select([20])
    before, after = page.row("x")["sides"]
    assert page.row("x")["same"]
    assert before[0] * after[0] < 0
    assert before[2] < 0.05 < after[2]


def test_a_selection_that_breaks_the_model_says_how(browse, sample):
    page = browse(rw.diagnose("y ~ x1 + g", sample))
    page.select(np.flatnonzero(sample.g == "a"))
    assert np.isnan(page.row("g[T.c]")["sides"][1]).all()
    assert not page.row("g[T.b]")["same"]
    assert "reference level" in page.state["selection"]["comparison"]["messages"][0]
    page.select(range(40))
    assert "no cases" in page.state["selection"]["comparison"]["messages"][0]
    assert "no cases" in page.say(command="exclude", reason="")["error"]
    assert page.session.current.excluded.empty


def test_a_panels_test_is_shown_with_and_without_the_selection(browse, duncan):
    page = browse(duncan, tab="residuals")
    page.select([MINISTER])
    for query, d in (("panels", duncan), ("overlays", duncan.without("minister"))):
        (statistic,) = page.each(query, ["income"])["income"]["statistics"]
        assert statistic["text"].startswith(f"t = {format_number(d.test.curvature().statistic['income'])},")


def test_only_the_panels_asked_for_are_computed(browse):
    table = pd.DataFrame(
        np.random.default_rng(0).normal(size=(90, 31)), columns=["y", *(f"x{j}" for j in range(30))]
    )
    page = browse(rw.diagnose("y ~ .", table), tab="residuals")
    page.each("panels", ["x3", "x4"])
    assert len(page.scene["panels"]) == 31
    assert [name for name in page.scene["panels"] if page.session.open_plot.shown(name)] == ["x3", "x4"]


def test_shared_options_hold_in_every_tab(browse, duncan):
    page = browse(duncan)
    colours = next(option for option in page.scene["options"] if option["name"] == "by")
    page.do("option", name="by", value=colours["choices"].index("type"))
    page.do("tab", tab="partial")
    assert [key["text"] for key in page.scene["legend"]][-3:] == ["type: bc", "type: prof", "type: wc"]
    page.do("reset")
    assert not [key for key in page.scene["legend"] if key["group"] is not None]


def test_a_region_of_a_density_selects_exactly_its_cases(browse):
    random = np.random.default_rng(1)
    table = pd.DataFrame({"x": random.normal(size=120_000), "z": random.normal(size=120_000)})
    d = rw.diagnose("y ~ x + z", table.assign(y=table.x + random.normal(size=120_000)))
    page = browse(d, tab="residuals")
    assert page.each("panels", ["x"])["x"]["drawing"]["remote"]
    assert page.bytes < 200_000
    region = {"shape": "rectangle", "x": [-1.0, 9.0], "y": [-1.0, 9.0]}
    page.do("select", mode="replace", gesture=0, region=region, panel="x", view=page.versions["view"])
    assert np.array_equal(page.session.selected, np.flatnonzero((table.x >= -1) & (d.cases.pearson >= -1)))
    assert page.state["selection"]["cases"] is None
    assert page.bytes < 10_000


def test_the_brush_can_take_whole_groups(browse):
    table = rw.datasets.load("sleepstudy")
    page = browse(rw.diagnose("Reaction ~ Days + (1 | Subject)", table))
    page.do("groups", on=True)
    page.select([12])
    assert list(page.session.selected) == list(range(10, 20))
    assert page.state["selection"]["labels"] == ["Subject 309"]


def test_long_work_reports_progress_and_lets_a_brush_in(browse, monkeypatch):
    monkeypatch.setattr("regwidget.session.worker.SLICE", -1)
    page = browse(rw.diagnose("exercise ~ age + (age | subject)", rw.datasets.load("blackmore")))
    page.do("plot", plot="group_influence")
    first = page.scene["panels"][0]
    while not (progress := page.say(query="panels", about={"names": [first]})["progress"]):
        pass
    assert 0 < progress["done"] < progress["total"]
    page.select([0])
    assert len(page.texts("age")) == 2
    assert page.each("panels", [first])[first]["drawing"]
    assert [step["done"] for step in page.progress] == list(range(progress["done"] + 1, progress["total"]))


def test_an_errand_goes_on_behind_the_callers_back():
    worker, gate = Worker(), threading.Event()
    with pytest.raises(Pending):
        worker.outcome("slow", lambda: gate.wait(30) and "done", 0)
    gate.set()
    assert worker.outcome("slow", lambda: "done twice", 30) == "done"


def test_a_fault_stays_in_its_panel(browse, duncan, monkeypatch):
    page = browse(duncan, tab="residuals")
    monkeypatch.setitem(page.session.open_plot.scene.panels, "income", lambda: 1 / 0)
    panels = page.each("panels", ["income", "education"])
    assert "ZeroDivisionError" in panels["income"]["message"]
    assert panels["education"]["drawing"]


def test_the_table_sorts_searches_and_selects(browse, duncan):
    page = browse(duncan.without("pilot", reason="test"))
    listing = {"search": "", "descending": True}
    heads = page.ask("table", start=0, **listing)["heads"]
    rows = page.ask("table", start=0, sort=heads.index("Cook's D"), **listing)["rows"]
    expected = duncan.without("pilot").cases.cook.sort_values(ascending=False)
    assert [row["cells"][0] for row in rows] == [*expected.index, "pilot"]
    assert rows[0]["cells"][heads.index("Cook's D")] == format_number(expected.iloc[0])
    assert [row["excluded"] for row in rows[-2:]] == [False, True]
    page.do("select_rows", mode="add", gesture=0, search="ENGINEER")
    assert page.state["selection"]["labels"] == ["engineer", "RR.engineer"]


def test_hovering_gives_the_row_and_its_statistics(browse, duncan):
    card = browse(duncan).ask("card", case=MINISTER)
    assert card["label"] == "minister"
    assert dict(card["data"]) == {"prestige": "87", "income": "21", "education": "84", "type": "prof"}
    assert dict(card["statistics"])["studentized"] == "3.13"


def test_a_remedy_is_previewed_apart_and_then_applied(browse):
    page = browse(rw.diagnose("cycles ~ len + amp + load", rw.datasets.load("wool")))
    suggestions = [suggestion for finding in page.ask("findings") for suggestion in finding["suggestions"]]
    page.do(
        "suggestion",
        suggestion=next(suggestion["id"] for suggestion in suggestions if "log" in suggestion["label"]),
    )
    comparison = page.state["selection"]["comparison"]
    assert [[side["head"] for side in block["sides"]] for block in comparison["blocks"]] == [
        ["now"],
        ["after"],
    ]
    assert "different scales" in comparison["messages"][0]
    assert page.ask("outlook")["after"] == []
    assert page.state["model"]["formula"].startswith("cycles")
    page.do("apply")
    assert page.state["model"]["formula"] == "log(cycles) ~ len + amp + load"
    assert "refused" in page.say(command="suggestion", suggestion=suggestions[0]["id"])
    page.do("step", step=0)
    assert [len(step["coefficients"]) for step in page.ask("history")["steps"]] == [4, 4]
    assert page.state["model"]["formula"].startswith("cycles")


def test_a_typed_correction_is_a_value_and_never_code(browse, duncan):
    page = browse(duncan)
    page.select([MINISTER])
    fields = {"column": page.state["model"]["columns"].index("income"), "reason": "typo"}
    assert "is not one" in page.say(command="correct", value="1+1", **fields)["error"]
    page.do("correct", value="71", **fields)
    page.do("apply")
    assert page.session.current.data.income["minister"] == 71


def test_an_option_that_a_remedy_rules_out_takes_no_other_with_it_and_comes_back(browse, duncan):
    page = browse(duncan)
    page.do("plot", plot="component_residual")
    page.do("option", name="terms", value=["income"])
    page.do("option", name="span", value=0.4)

    def state():
        return page.scene["panels"], {one["name"]: one["value"] for one in page.scene["options"]}["span"]

    for changed, panels in (
        (duncan.remedy.drop("income"), ["education"]),
        (duncan.remedy.transform_predictor("income", 0), ["log(income)"]),
    ):
        page.session.advance(changed)
        page.do("option", name="label", value=3)
        assert state() == (panels, 0.4)
        page.do("undo")
        assert state() == (["income"], 0.4)


def test_a_power_on_trial_is_dropped_only_by_a_transformation(browse, duncan):
    page = browse(duncan, tab="boxcox")
    page.do("option", name="power", value=0.5)
    for changed, power in (
        (duncan.remedy.correct("minister", "income", 71), 0.5),
        (duncan.remedy.add("type"), 0.5),
        (duncan.remedy.transform_response(0), 0),
    ):
        page.session.advance(changed)
        page.say()
        assert {one["name"]: one["value"] for one in page.scene["options"]}["power"] == power


def test_hidden_findings_stay_hidden(browse, duncan):
    page = browse(duncan, tabs=["residuals", "influence"])
    assert [tab["name"] for tab in page.state["view"]["tabs"]] == ["residuals", "influence"]
    for fields in (
        {"query": "findings"},
        {"command": "tab", "tab": "findings"},
        {"command": "finding", "finding": 0},
    ):
        assert "refused" in page.say(**fields)


def test_a_stale_message_changes_nothing(browse, duncan):
    page = browse(duncan)
    page.select([MINISTER])
    page.session.select(np.array([CONDUCTOR]))
    assert "refused" in page.say(command="exclude", reason="meant for minister")
    assert page.session.current is duncan
    assert page.state["selection"]["labels"] == ["conductor"]


JUNK = [
    None,
    True,
    -1,
    10**30,
    0.5,
    float("nan"),
    "",
    "__import__('os')",
    "x" * 5000,
    [],
    [[]],
    {"a": {}},
    ["income"],
]
SOUND = {
    "select": {"mode": "add", "gesture": 1, "region": {"shape": "rectangle", "x": [0, 99], "y": [0, 99]}},
    "tab": {"tab": "influence"},
    "plot": {"plot": "response"},
    "option": {"name": "kind", "value": 2},
    "exclude": {"reason": "r"},
    "step": {"step": 0},
    "suggestion": {"suggestion": 0},
    "correct": {"column": 0, "value": "3", "reason": "r"},
}


@pytest.mark.parametrize("command", SOUND)
def test_a_malformed_message_changes_nothing(command, browse, duncan):
    page = browse(duncan.without("pilot"), tab="residuals")
    page.select([MINISTER])
    page.each("panels", ["income"])
    sound = SOUND[command] | {"panel": "income", "view": page.versions["view"]}
    before = page.versions
    for field in SOUND[command]:
        for junk in JUNK:
            if not (field in ("reason", "value") and junk in ("", "__import__('os')")) and (field, junk) != (
                "region",
                None,
            ):
                assert "refused" in page.say(command=command, **sound | {field: junk}), (field, junk)
    assert page.versions == before


def test_junk_of_any_shape_is_refused(browse, duncan):
    page = browse(duncan)
    before = page.versions
    for junk in JUNK:
        assert page.dispatcher.answer(junk) is None
        for query in page.dispatcher._queries.by_name.keys() - {"code", "report", "findings", "remedies"}:
            about = dict.fromkeys(
                ["names", "windows", "case", "start", "search", "sort", "at", "reach"], junk
            )
            assert "error" not in page.say(query=query, about=about), (query, junk)
    for buffer in (b"123", np.array([45], "<i4").tobytes(), np.array([-1], "<i4").tobytes()):
        assert "refused" in page.say([buffer], command="select", mode="replace", gesture=0)
    assert page.versions == before


def test_the_header_counts_a_case_that_a_remedy_cannot_hold(browse, sample):
    sample.loc["r03", "y"] = 0
    page = browse(rw.diagnose("y ~ x1", sample).without("r03").remedy.transform_response(0))
    assert page.state["model"]["excluded"] == 1
    assert "p values are too small" in page.state["selection"]["comparison"]["caution"]


def test_a_report_keeps_hidden_findings_hidden(browse, duncan):
    finding = duncan.findings.message.iloc[0][:30]
    assert finding in browse(duncan).ask("report")
    assert finding not in browse(duncan, tabs=["residuals"]).ask("report")


def test_the_header_tells_of_a_difference_from_the_result_and_of_failing_clusters(browse, duncan):
    probit = smf.probit("I(1 * (prestige > 50)) ~ income", duncan.data).fit(disp=0)
    clustered = duncan.remedy.add("type").remedy.robust_errors(cluster="type")
    for model, words in ((rw.diagnose(probit), "differ from the result's"), (clustered, "are too small")):
        assert words in " ".join(browse(model).state["model"]["notices"])


def test_the_history_names_an_excluded_group(browse, duncan):
    page = browse(duncan)
    page.session.advance(duncan.without(groups=["wc"], by="type", reason="clerks"))
    page.say()
    assert page.state["model"]["undo"] == "Excluded type wc (6 cases): clerks"


@pytest.mark.parametrize(
    ("mistake", "says"),
    [
        ({"value": ""}, "Type the right value of income, or set it to missing"),
        ({"value": "12,5"}, "Write it like 12.5, with a point, or set it to missing"),
        ({"value": "12.5", "have": {}}, "Check it, and try again"),
    ],
)
@pytest.mark.parametrize(
    ("way", "income"), [({"value": "12.5"}, 12.5), ({"value": "", "missing": True}, np.nan)]
)
def test_a_refused_correction_works_when_done_as_it_says(browse, duncan, mistake, says, way, income):
    page = browse(duncan)
    fields = {"column": page.state["model"]["columns"].index("income"), "reason": ""}
    assert "Select the one case" in page.say(command="correct", **way, **fields)["error"]
    page.select([MINISTER])
    reply = page.say(command="correct", **mistake, **fields)
    assert says in reply.get("error", reply.get("refused"))
    page.do("correct", **way, **fields)
    page.do("apply")
    np.testing.assert_equal(page.session.current.data.income.get("minister", np.nan), income)
