import pytest

import regwidget as rw


def test_the_sleep_study_leads_to_a_random_slope():
    d = rw.diagnose("Reaction ~ Days + (1 | Subject)", rw.datasets.load("sleepstudy"))
    finding = d.findings.set_index("check").loc["autocorrelation"]
    assert finding.severity == "problem"
    assert eval(finding.remedy, {"d": d}).summary["sd(Days | Subject)"] == pytest.approx(5.922, abs=1e-3)
