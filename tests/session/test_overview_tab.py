import numpy as np
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.diagnostic import het_breuschpagan

import regwidget as rw
from regwidget import findings
from regwidget.numerics.batches import Unfinished
from regwidget.plots.distribution import qq
from regwidget.scene.formatting import format_number
from tests.estimators.contract.examples import EXAMPLES, fatalities

USUAL = ["residuals", "qq", "scale_location", "influence"]
MINISTER = 5


def verdicts(page):
    found = page.ask("findings")
    return {name: (one["severity"], text) for one in found for name, text in one["verdicts"].items()}


@pytest.mark.parametrize(
    ("formula", "name", "family", "panel", "text"),
    [
        ("prestige ~ income + education", "duncan", None, "influence", "Influential cases"),
        ("prestige ~ education + income", "prestige", None, "residuals", "Curvature in income"),
        ("time ~ t1 + t2", "transact", None, "scale_location", "Unequal variance"),
        ("interlocks ~ log(assets)", "ornstein", "poisson", "simulated_residuals", "Overdispersion"),
        ("Surv(time, status) ~ age + karno", "veteran", None, "schoenfeld", "Changing effect of karno"),
    ],
)
def test_a_textbooks_fault_is_the_verdict_of_its_panel(browse, formula, name, family, panel, text):
    page = browse(rw.diagnose(formula, rw.datasets.load(name), family=family))
    said = verdicts(page)
    assert list(said.keys() ^ set(page.scene["judged"])) == []
    assert said[panel][0] == "problem"
    assert said[panel][1].startswith(text)


def test_the_panel_of_unequal_slopes_shows_the_term_of_its_verdict_before_the_focus(browse):
    page = browse(EXAMPLES["CumulativeLink"](fatalities()).focus_on("unemp"))
    assert page.session.pinned[2].panel == "beertax"
    assert verdicts(page)["proportional_odds"] == ("note", "Possible unequal slopes for beertax")


@pytest.mark.parametrize(
    ("terms", "focus", "shown", "text"),
    [
        ("trt + celltype + karno", "trt", "karno", "Changing effect of karno"),
        ("trt + celltype + karno", "karno", "celltype[", "Changing effect of celltype"),
        ("age + prior", "prior", "prior", "No clear change over time"),
    ],
)
def test_the_schoenfeld_panel_shows_the_term_of_its_verdict(browse, terms, focus, shown, text):
    page = browse(rw.diagnose(f"Surv(time, status) ~ {terms}", rw.datasets.load("veteran"), focus=focus))
    assert page.session.pinned[1].panel.startswith(shown)
    assert verdicts(page)["schoenfeld"][1] == text


def test_a_verdict_names_its_own_term_whichever_the_panel_shows(browse, monkeypatch):
    monkeypatch.setattr("regwidget.plots.overview.usual._blamed", lambda fit, focus: ())
    page = browse(rw.diagnose("Surv(time, status) ~ age + karno", rw.datasets.load("veteran"), focus="age"))
    assert page.session.pinned[1].panel == "age"
    assert verdicts(page)["schoenfeld"][1] == "Changing effect of karno"


def test_a_verdict_follows_the_model_and_is_withheld_from_a_preview(browse, duncan):
    page = browse(duncan)
    assert [verdicts(page)[name][0] for name in USUAL] == ["ok", "ok", "ok", "problem"]
    page.do("suggestion", suggestion=page.ask("remedies")[0]["suggestions"][0]["id"])
    assert page.scene["judged"] == USUAL
    page.do("preview_plots", on=True)
    assert page.scene["judged"] == []
    page.do("dismiss")
    page.select([MINISTER, 15])
    page.do("exclude", reason="")
    assert verdicts(page)["influence"][0] != "problem"


def test_the_plots_need_no_findings_and_a_lab_gets_none(browse, duncan, monkeypatch):
    monkeypatch.setattr(findings, "find", lambda *_: pytest.fail("The findings were computed."))
    assert all(panel["drawing"] for panel in browse(duncan).each("panels", USUAL).values())
    lab = rw.lab.generate("ada", "outlier")
    page = browse(lab.model, tabs=lab.explore().tabs)
    assert (page.scene["panels"], page.scene["judged"]) == (USUAL, [])
    assert "refused" in page.say(query="findings")


def test_a_brush_refits_every_panel_and_simulates_nothing(browse, duncan, monkeypatch):
    page = browse(duncan)
    page.each("panels", USUAL)
    monkeypatch.setattr(qq, "envelope_of", lambda *_: pytest.fail("The envelope was simulated again."))
    page.select([MINISTER])
    overlays = page.each("overlays", USUAL)
    assert all(overlays[name]["overlay"]["refit"] for name in USUAL[:3])
    rest = smf.ols("prestige ~ income + education", duncan.data.drop("minister")).fit()
    score = het_breuschpagan(rest.resid, np.c_[np.ones(44), rest.fittedvalues], robust=False)[0]
    assert overlays["scale_location"]["statistics"][0]["text"].startswith(f"χ² = {format_number(score)},")
    assert overlays["influence"]["statistics"][1]["text"] == format_number(
        rest.get_influence().cooks_distance[0].max()
    )


@pytest.mark.slow
def test_every_panel_of_every_tab_can_be_pinned_drawn_brushed_and_unpinned(browse, duncan):
    page, marks = browse(duncan), []
    for tab, kinds in page.session.applicable.items():
        for kind in kinds if tab != "overview" else ():
            page.do("plot", plot=kind.name)
            name = page.scene["panels"][min(1, len(page.scene["panels"]) - 1)]
            if name not in page.scene["pinned"]:
                page.do("pin", panel=name, on=True)
                marks.append(len(page.each("panels", [name])[name]["drawing"]["marks"]))
            assert name in page.scene["pinned"], kind.name
    page.do("tab", tab="overview")
    names = page.scene["panels"]
    drawn = page.each("panels", names)
    assert len(marks) > 25
    assert [len(drawn[name]["drawing"]["marks"]) for name in names[4:]] == marks
    assert len({one["title"] for one in drawn.values()}) == len(names)
    page.select([MINISTER])
    assert not [one["message"] for one in page.each("overlays", names).values() if one["message"]]
    for name in names:
        page.do("pin", panel=name, on=False)
    assert (page.scene["pinned"], page.session.pinned) == (None, [])
    assert "empty" in page.each("panels", page.scene["panels"])["empty"]["message"]


def test_a_pin_takes_the_plots_own_options_and_the_shared_ones_stay_shared(browse, duncan):
    page = browse(duncan, tab="residuals")
    page.do("option", name="curve", value=1)
    page.do("option", name="label", value=5)
    page.do("pin", panel="income", on=True)
    assert page.session.pinned[-1] == ("residuals", "income", "income", {"curve": "quadratic"})
    assert page.scene["pinned"] == ["income"]
    assert '.pin("residuals", "income", curve="quadratic")' in page.ask("code")
    page.do("reset")
    assert page.scene["pinned"] == ["fitted"]
    assert "refused" in page.say(command="pin", panel="__import__('os')", on=True)


def test_a_pin_that_the_model_lacks_is_named(browse, duncan):
    page = browse(duncan)
    page.session.pin("dfbetas", "income", None, {})
    page.session.advance(duncan.remedy.drop("income"))
    page.say()
    assert page.scene["panels"] == USUAL
    assert page.scene["notes"] == ["Pinned, but not there for this model: dfbetas (income)."]


def test_a_slow_pin_does_not_hold_up_the_others(browse, duncan, monkeypatch):
    def slow():
        raise Unfinished("Refits", 1, 99)

    page = browse(duncan)
    monkeypatch.setitem(page.session.open_plot.scene.panels, "influence", slow)
    drawn = {}
    for _ in range(200):
        names = [name for name in USUAL if name not in drawn]
        drawn |= page.say(query="panels", about={"names": names}).get("answer", {})
        if len(drawn) == 3:
            break
    assert list(drawn) == USUAL[:3]
