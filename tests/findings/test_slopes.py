import numpy as np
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


@pytest.mark.parametrize("student", ["s0", "s1", "s2"])
def test_the_fan_of_unequal_slopes_is_no_fault_of_its_own(student):
    """The errors of these plants have one variance."""
    found = rw.lab.generate(student, "slopes", study="growth").model.findings.set_index("check")
    assert found.query("severity == 'problem'").remedy.tolist() == ["d.remedy.add('(1 + week | plant)')"]
    assert "a missing random slope" in found.message["variance"]


def test_a_spread_that_outlasts_the_random_slope_is_still_a_problem():
    data = rw.lab.generate("s0", "slopes", study="growth").data
    data["height"] += np.random.default_rng(0).normal(size=len(data)) * 2 * (data["variety"] == "B")
    data["height"] += data["week"] * (data["plant"].str[1:].astype(int) % 3)
    found = rw.diagnose("height ~ week * variety + (1 | plant)", data).findings.set_index("check")
    assert found.severity[["autocorrelation", "variance"]].tolist() == ["problem", "problem"]
