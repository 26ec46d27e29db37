import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from regwidget.measures import spread


def row(table):
    return table.iloc[0].tolist()


def test_score_tests_equal_r(model, model_name, reference):
    r, test = reference("errors")[model_name], model.test
    assert row(test.breusch_pagan()) == pytest.approx(r["score_fitted"])
    assert row(test.breusch_pagan("x1")) == pytest.approx(r["score_x1"])
    assert row(test.breusch_pagan(["x1", "g", "log(z)"])) == pytest.approx(r["score_three"])
    assert row(test.breusch_pagan(["x1", "g"], studentize=True))[::2] == pytest.approx(r["koenker"])
    assert row(test.squared_residuals(["x1", "g"]))[:3] == pytest.approx(r["squared"])
    assert row(test.white())[:2] == pytest.approx(r["white"])


def test_tests_of_groups_equal_r(model, model_name, reference):
    r, test = reference("errors")[model_name], model.test
    assert row(test.levene("g")) == pytest.approx(r["levene"])
    assert row(test.levene("z")) == pytest.approx(r["levene_halves"])
    assert row(test.levene(["g", "z"])) == pytest.approx(r["levene_crossed"])
    assert row(test.variance_ratio("z")) == pytest.approx(r["variance_ratio"])


def test_rows_may_be_taken_in_several_tasks(monkeypatch, model, model_name, reference):
    monkeypatch.setattr(spread, "_CELLS_IN_A_TASK", 100)
    assert row(model.test.white())[:2] == pytest.approx(reference("errors")[model_name]["white"])


def test_published_values(duncan):
    d = rw.diagnose("time ~ t1 + t2", rw.datasets.load("transact"))
    found = [row(d.test.breusch_pagan(terms))[0] for terms in (None, "t1", "t2", ["t1", "t2"])]
    assert found == pytest.approx([61.659, 26.525, 76.589, 82.932], abs=5e-4)
    assert row(d.test.breusch_pagan(["t1", "t2"], studentize=True))[0] == pytest.approx(25.617, abs=5e-4)
    for terms in ("t1", ["t1", "t2"]):
        assert row(d.test.breusch_pagan(terms, given="t2")) == pytest.approx([6.3429, 1, 0.011785], rel=5e-5)
    assert row(duncan.test.white())[:2] == pytest.approx([9.5573, 5], abs=5e-5)
    ornstein = rw.diagnose("interlocks ~ log(assets) + nation + sector", rw.datasets.load("ornstein"))
    assert row(ornstein.test.levene("nation"))[0] == pytest.approx(6.6151, abs=5e-5)


def test_a_number_that_is_mostly_its_greatest_value_still_has_two_halves(sample):
    sample["mostly"] = (np.arange(40) > 8).astype(int)
    d = rw.diagnose("y ~ x1", sample)
    assert row(d.test.levene("mostly")) == pytest.approx(row(d.test.levene("factor(mostly)")))


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda test: test.breusch_pagan("gappy"), "gappy is missing"),
        (lambda test: test.breusch_pagan("one"), "same for all cases"),
        (lambda test: test.breusch_pagan("id"), "too few cases"),
        (lambda test: test.breusch_pagan("x1", given=["x1", "z"]), "add nothing"),
        (lambda test: test.breusch_pagan("x1", "z"), "one list"),
        (lambda test: test.levene("one"), "only one"),
        (lambda test: test.levene("id"), "larger groups"),
        (lambda test: test.levene(3), "by must be"),
        (lambda test: test.variance_ratio("g"), "Use Levene"),
    ],
)
def test_refusals_give_the_reason(sample, call, reason):
    with pytest.raises(rw.RegwidgetError, match=reason):
        call(rw.diagnose("y ~ x1", sample.assign(one=0.1, id=sample.index)).test)


def test_white_refuses_too_many_columns():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 41))).add_prefix("x")
    with pytest.raises(rw.NotApplicable, match="860 columns"):
        rw.diagnose("x0 ~ .", table).test.white()
