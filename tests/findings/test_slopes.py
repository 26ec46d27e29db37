import pytest

import regwidget as rw


def test_the_sleep_study_leads_to_a_random_slope():
    d = rw.diagnose("Reaction ~ Days + (1 | Subject)", rw.datasets.load("sleepstudy"))
    finding = d.findings.set_index("check").loc["autocorrelation"]
    assert finding.severity == "problem"
    assert eval(finding.remedy, {"d": d}).summary["sd(Days | Subject)"] == pytest.approx(5.922, abs=1e-3)


def test_a_random_slope_is_on_offer_where_the_subjects_are_left_out(found):
    d = rw.diagnose("Reaction ~ Days", rw.datasets.load("sleepstudy"))
    offer = found(d)["clustering"].suggestions[1]
    assert d.remedy.add(*offer.arguments).summary["sd(Days | Subject)"] == pytest.approx(5.922, abs=1e-3)
