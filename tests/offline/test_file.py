"""What an interactive file holds, and what it does not."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import regwidget as rw
from regwidget.plots.registry import PLOTS
from tests.offline.files import contents, recording
from tests.session.conftest import Browser

FORMULA = "prestige ~ income + education"


def panels_of(recorded):
    for screen in recorded["screens"]:
        for name, panel in screen["panels"]:
            yield f"{screen['view']['scene']['plot']} {name}", panel


def private_table():
    """The columns that begin with `secret` are in no model, and each would draw a finding or a plot to it."""
    random = np.random.default_rng(3)
    ward, x = np.repeat(np.arange(24), 5), random.normal(size=120)
    columns = {
        "y": 9 + x + 1.5 * random.normal(size=24)[ward] + random.normal(size=120),
        "x": x,
        "w": random.uniform(1, 2, 120),
        "secret_ward": [f"secret ward {one}" for one in ward],
        "secret_year": 2000 + np.arange(120) % 5,
        "secret_pay": 7654321 + random.integers(0, 99, 120),
        "name": [f"case {one}" for one in range(120)],
    }
    return pd.DataFrame(columns, index=pd.Index([f"secret {one}" for one in range(120)], name="secret_id"))


def test_nothing_of_another_column_is_in_the_file():
    table = private_table()
    model = rw.diagnose("y ~ x", table, weights="w", labels="name")
    model = model.remedy.correct("case 7", "secret_pay", 7654399)
    model = model.without(groups=["secret ward 2"], by="secret_ward", reason="closed")
    assert "secret_ward" in " ".join(model.findings["message"])
    explorer = rw.explore(model)
    explorer.pin("residuals", "secret_pay")
    explorer.pin("residuals", "x", by="secret_ward")
    explorer._session.show(PLOTS.entries["residuals"], {"terms": ["secret_pay", "x"], "by": "secret_ward"})
    explorer._session.show(PLOTS.entries["group_influence"], {"by": "secret_ward"})
    html = explorer.to_html(interactive=True)

    text, arrays = contents(html)
    assert not re.search("secret|76543", text + re.sub("<script.*</script>", "", html, flags=re.S))
    for dtype in (np.float64, np.float32, np.int32):
        assert not set(np.frombuffer(arrays, dtype).tolist()) & set(table["secret_pay"])
    assert "the model&#x27;s own columns (y, x and w), and nothing else of the table" in html

    recorded = recording(html)
    assert set(recorded["cases"]["heads"]) & set(table) == {"y", "x", "w"}
    assert recorded["cases"]["excluded"] == [[row, "Excluded: closed"] for row in range(10, 15)]
    assert (
        "2 pinned panels" in recorded["screens"][recorded["tabs"]["overview"]]["view"]["scene"]["notes"][-1]
    )
    scene = recorded["screens"][recorded["plots"]["residuals"]]["view"]["scene"]
    assert (scene["panels"], "other columns" in scene["notes"][-1]) == (["x"], True)
    findings = [one["finding"] for one in recorded["findings"]]
    verdicts = model.findings[["check", "severity"]].to_numpy().tolist()
    assert [[one["check"], one["severity"]] for one in findings] == verdicts
    clusters = next(one for one in findings if one["check"] == "clustering")
    assert (clusters["severity"], "not in this file" in clusters["message"]) == ("problem", True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda table: rw.diagnose("y ~ x", table.set_index("name")),
        lambda table: rw.diagnose(smf.ols("y ~ x", table.set_index("name")).fit()),
    ],
)
def test_other_columns_change_nothing_in_the_file(make):
    table = private_table()
    files = [
        rw.explore(make(each), tabs=["influence", "order"]).to_html(interactive=True)
        for each in (table, table[["y", "x", "name"]])
    ]
    assert files[0] == files[1]


def test_a_column_that_the_formula_subtracts_is_not_the_models():
    model = rw.diagnose("prestige ~ . - education", rw.datasets.load("duncan"))
    html = rw.explore(model, tabs="influence").to_html(interactive=True)
    recorded = recording(html)
    assert "own columns (type, income and prestige)" in html
    assert "education" not in recorded["cases"]["heads"]
    assert "education" not in str(list(panels_of(recorded)))
    assert all(panel["drawing"] for _, panel in panels_of(recorded))


def test_the_clusters_and_the_time_are_the_models_own():
    table = private_table().rename(columns={"secret_ward": "ward", "secret_year": "year"})
    model = rw.diagnose("log(y) ~ x", table.set_index("ward", append=True), time="year", labels="name")
    html = rw.explore(model.remedy.robust_errors(cluster="ward"), tabs="history").to_html(interactive=True)
    assert "own columns (ward, y, x and year)" in html
    assert "secret_" not in contents(html)[0]


@pytest.fixture(scope="module")
def duncan_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("offline") / "duncan.html"
    assert rw.diagnose(FORMULA, rw.datasets.load("duncan")).to_html(path, interactive=True) == path.read_text(
        encoding="utf-8"
    )
    return path


def test_duncans_file_is_small_and_loads_nothing(duncan_file):
    html = duncan_file.read_text(encoding="utf-8")
    assert duncan_file.stat().st_size < 1_000_000
    assert "default-src &#x27;none&#x27;" in html
    assert not re.search(r"src=|href=|url\(|@import", re.sub("<script.*</script>", "", html, flags=re.S))


def test_nothing_is_offered_that_needs_a_kernel(duncan_file):
    recorded = recording(duncan_file.read_text(encoding="utf-8"))
    for screen in recorded["screens"]:
        view = screen["view"]
        assert not re.search("handle|preview|remed|undone|Going back", view["reading"]), view["reading"]
        assert not view["scene"] or (view["scene"]["options"], view["scene"]["pinned"]) == ([], None)
    for _, panel in panels_of(recorded):
        drawing = panel["drawing"] or {"marks": []}
        assert not panel["suggestions"]
        assert not any(mark.get("option") for mark in drawing["marks"])
        assert not any(row["previews"] for row in drawing.get("rows", ()))


@pytest.mark.slow
def test_the_explorer_is_written_as_it_stands():
    explorer = rw.explore(
        FORMULA, rw.datasets.load("duncan"), tabs=["overview", "residuals"], tab="residuals"
    )
    explorer.pin("added_variable", "income")
    explorer.selected = ["minister"]
    explorer._session.show(PLOTS.entries["response"], {"by": "income"})
    html = explorer.to_html(interactive=True)
    recorded = recording(html)
    assert (recorded["tab"], list(recorded["tabs"])) == ("residuals", ["overview", "residuals"])
    assert recorded["selected"].tolist() == [5]
    assert len(recorded["screens"][recorded["tabs"]["overview"]]["panels"]) == 5
    scene = recorded["screens"][recorded["tabs"]["residuals"]]["view"]["scene"]
    assert (scene["plot"], sum(entry["group"] is not None for entry in scene["legend"])) == ("response", 4)
    assert recorded["findings"] == []
    assert "Findings" not in explorer.to_html()


@pytest.mark.slow
def test_the_overviews_notes_are_in_the_side_column_only():
    ex = rw.explore("Reaction ~ Days + (1 | Subject)", rw.datasets.load("sleepstudy"), tabs="overview")
    recorded = recording(ex.to_html(interactive=True))
    scene = recorded["screens"][recorded["tabs"]["overview"]]["view"]["scene"]
    assert "shrunk" in scene["sideNotes"][0]
    assert scene["notes"] == []


def test_the_report_button_gets_the_same_file():
    browser = Browser(rw.diagnose(FORMULA, rw.datasets.load("duncan")), tabs=["influence", "findings"])
    browser.select([5])
    explorer = rw.explore(browser.session.current, tabs=["influence", "findings"])
    explorer.selected = ["minister"]
    assert browser.ask("offline") == explorer.to_html(interactive=True)
    browser.select([6])
    assert recording(browser.ask("offline"))["selected"].tolist() == [6]


def test_the_findings_can_be_left_out():
    explorer = rw.explore(FORMULA, rw.datasets.load("duncan"), tabs=["overview", "findings"], tab="findings")
    recorded = recording(explorer.to_html(interactive=True, findings=False))
    assert (recorded["tab"], list(recorded["tabs"]), recorded["findings"]) == ("overview", ["overview"], [])
    assert explorer.tab == "findings"


@pytest.mark.slow
def test_it_takes_20_000_cases_and_no_more(tmp_path):
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.normal(size=(20_001, 2)), columns=["y", "x"])
    with pytest.raises(rw.RegwidgetError, match=r"up to 20,000 cases, and this model has 20,001\. Write the"):
        rw.diagnose("y ~ x", table).to_html(tmp_path / "large.html", interactive=True)
    assert not list(tmp_path.iterdir())
    explorer = rw.explore("y ~ x", table.sample(20000, random_state=0), tabs="residuals")
    for _, panel in panels_of(recording(explorer.to_html(interactive=True))):
        assert not panel["drawing"]["remote"]


def test_a_path_that_cannot_be_written(tmp_path):
    explorer = rw.explore(FORMULA, rw.datasets.load("duncan"), tabs="history")
    with pytest.raises(rw.RegwidgetError, match="could not be written"):
        explorer.to_html(tmp_path / "no" / "file.html", interactive=True)
    with pytest.raises(rw.RegwidgetError, match="path is a file's name"):
        explorer.to_html(True, interactive=True)


def test_large_numbers_keep_their_digits():
    table = rw.datasets.load("duncan").assign(income=lambda table: table["income"] + 1.7e9)
    recorded = recording(rw.explore(FORMULA, table, tabs="residuals").to_html(interactive=True))
    marks = dict(panels_of(recorded))["residuals income"]["drawing"]["marks"]
    points = next(mark for mark in marks if mark["role"] == "cases")
    assert points["x"].tolist() == table["income"].tolist()
