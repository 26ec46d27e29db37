import numpy as np
import pytest

import regwidget as rw


@pytest.fixture
def outlier():
    return rw.lab.generate("ada", "outlier")


def test_findings_are_hidden_until_the_reveal(outlier):
    explorer, closed = outlier.explore(), outlier.explore()
    closed.close()
    assert "findings" not in explorer.tabs
    assert "outlier" not in repr(outlier)
    truth = outlier.reveal()
    assert "findings" in explorer.tabs
    assert "findings" in outlier.explore().tabs
    assert f"tray {truth.cases[0]}." in truth._repr_html_()


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("curvature", ["Non-linearity", "a curve"]),
        ("fan", ["heteroskedasticity", "non-constant variance", " Fan. "]),
        ("outlier", ["an outlier"]),
        ("cluster", ["a masked cluster", "masking", "group of outliers"]),
        ("interaction", ["missing interaction"]),
        ("collinearity", ["multicollinearity", "multi-collinearity"]),
        ("autocorrelation", ["serial correlation", "AR(1)", "auto-correlation"]),
        ("none", ["nothing", "no fault", "None"]),
    ],
)
def test_a_fault_has_many_names_and_each_wrong_one_has_its_hint(fault, words):
    lab = rw.lab.generate("ada", fault)
    assert all(lab.check_answer(word) for word in [fault, *words])
    wrong = [lab.check_answer(other) for other in rw.lab.FAULTS if other != fault]
    assert not any(wrong)
    assert len({feedback.message for feedback in wrong}) >= 6
    assert fault == "none" or not any(fault in feedback.message.lower() for feedback in wrong)


@pytest.mark.parametrize(
    "answer", ["outlier or fan", "no outlier", "not an outlier", ["outlier"], 3, "dunno"]
)
def test_hedging_does_not_pass(outlier, answer):
    assert "just one of" in outlier.check_answer(answer).message


def test_the_predictor(outlier):
    right = outlier.reveal().predictor
    assert outlier.check_answer(right.upper(), about="predictor")
    assert "panel of variety" in outlier.check_answer("variety", about="predictor").message
    assert "light, water, variety" in outlier.check_answer("soil", about="predictor").message


def test_a_selection_in_any_form(outlier):
    bad, d = outlier.reveal().cases, outlier.model
    selecting, excluding = outlier.explore(), outlier.explore()
    selecting.selected = bad
    excluding.exclude(bad)
    for answer in (
        bad,
        bad[0],
        set(bad),
        np.array(bad),
        d.cases["cook"] > 0.5,
        d.without(bad),
        selecting,
        excluding,
    ):
        outlier.check_selection(answer).require()


def test_an_answer_that_lives_only_in_the_widget_gets_a_reminder(outlier):
    explorer, bad = outlier.explore(), outlier.reveal().cases
    explorer.selected = bad
    assert "type the labels out" in outlier.check_selection(explorer.selected).message
    assert "type the labels" not in outlier.check_selection(list(bad)).message
    explorer.exclude()
    assert "Copy code" in outlier.check_model(explorer.current).message
    assert "Copy code" not in outlier.check_model(outlier.model.without(bad)).message


def test_each_wrong_selection_has_its_hint(outlier):
    bad, cases = outlier.reveal().cases, outlier.model.cases
    hints = {
        "no answer": None,
        "selected nothing": [],
        "leverage alone": [cases["hat"].idxmax()],
        "right track, but nothing is wrong": [*bad, cases["hat"].idxmin()],
        "tighter box": list(cases.index),
        "list of labels": [999],
        "other data": rw.lab.generate("bob", "outlier").reveal().solution,
    }
    for hint, answer in hints.items():
        with pytest.raises(AssertionError, match=hint):
            outlier.check_selection(answer).require()
    cluster, sound = rw.lab.generate("ada", "cluster"), rw.lab.generate("ada", "none")
    assert "there is more" in cluster.check_selection(cluster.reveal().cases[:2]).message
    assert sound.check_selection([])
    assert "No case is to blame here" in sound.check_selection([3]).message


def test_an_instructors_own_exercise_on_real_data(duncan):
    lab = rw.lab.Exercise(duncan, fault="cluster", solution=duncan.without(["minister", "conductor"]))
    assert lab.check_selection(["conductor", "minister"])
    assert lab.check_model(rw.diagnose(duncan.formula, lab.data.drop(["minister", "conductor"])))
    assert "some of the cases" in lab.check_model(duncan.without("minister")).message
    assert "reporter" in lab.check_model(duncan.without(["minister", "conductor", "reporter"])).message


def test_an_instructors_own_exercise_with_missing_values_and_a_transformed_response(sample):
    data = sample.assign(
        y=np.exp(sample["x1"] / sample["x1"].std() + np.random.default_rng(1).normal(0, 0.1, len(sample)))
    )
    d = rw.diagnose("y ~ x1 + gappy", data)
    lab = rw.lab.Exercise(d, fault="curvature", solution=d.remedy.transform_response(0))
    lab.check_model(rw.diagnose("log10(y) ~ x1", lab.data)).require()
    assert "bend" in lab.check_model(d.remedy.transform_response(0.5)).message


def test_an_instructors_slips_are_explained(duncan, outlier):
    slips = {
        "needs solution": {"fault": "fan"},
        "which cases": {"fault": "outlier", "solution": duncan},
        "own cases": {"fault": "fan", "solution": outlier.model},
        "Did you mean 'income'": {"fault": "none", "predictor": "incom"},
    }
    for message, options in slips.items():
        with pytest.raises(rw.RegwidgetError, match=message):
            rw.lab.Exercise(duncan, **options)


@pytest.mark.parametrize(
    ("answer", "right", "passes"),
    [
        (" Goes-Up. ", "goes up", True),
        ("b", ["a", "b"], True),
        (True, "yes", True),
        (np.False_, False, True),
        ("−2.01", -2.0, True),
        (2.03, 2.0, False),
        (201, 200, False),
        (True, 1, False),
        (float("nan"), 1.0, False),
        ("-a", "a", False),
        (np.ones(2), 1.0, False),
        (None, "none", False),
    ],
)
def test_short_answers(answer, right, passes):
    assert rw.lab.check_answer(answer, right).passed is passes


def test_a_foreseen_mistake_has_its_own_hint_and_text_stays_text():
    options = {"hints": {2.0: "Square <b>it</b>."}, "hint": "No."}
    assert rw.lab.check_answer(3, 4.0, **options).message == "No."
    assert "Square &lt;b&gt;it" in rw.lab.check_answer(2.01, 4.0, **options)._repr_html_()


def test_copied_code_reads_the_students_table_and_needs_no_check_of_it(monkeypatch):
    lab = rw.lab.generate("ada", "fan")
    assert "Stop unless" in lab.explore().to_code()
    monkeypatch.setattr("__main__.trays", lab.data, raising=False)
    assert lab.explore().to_code().endswith('d = rw.diagnose("height ~ light + water + variety", trays)\n')
