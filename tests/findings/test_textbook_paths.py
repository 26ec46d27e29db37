"""Each example leads where its textbook goes, and the remedy settles the finding."""

import pytest

import regwidget as rw

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")

PATHS = [
    ("wool", "cycles ~ len + amp + load", None, "linearity", "transform_response(0)"),
    (
        "prestige",
        "prestige ~ education + income + type",
        None,
        "linearity",
        "transform_predictor('income', 0)",
    ),
    ("prestige", "prestige ~ education + income", None, "linearity", "transform_predictor('income', 0)"),
    ("transact", "time ~ t1 + t2", None, "variance", "robust_errors('HC3')"),
    (
        "hartnagel",
        "fconvict ~ tfr + partic + degrees + mconvict",
        None,
        "autocorrelation",
        "autoregressive()",
    ),
    (
        "ornstein",
        "interlocks ~ log2(assets) + nation + sector",
        "poisson",
        "overdispersion",
        "family('quasipoisson')",
    ),
]


@pytest.mark.parametrize(("name", "formula", "family", "check", "remedy"), PATHS)
def test_the_first_finding_leads_to_the_remedy(found, name, formula, family, check, remedy):
    d = rw.diagnose(formula, rw.datasets.load(name), family=family)
    first = d.findings.iloc[0]
    assert (first.check, first.severity, first.remedy) == (check, "problem", f"d.remedy.{remedy}")
    assert found(eval(first.remedy))[check].severity != "problem"


def test_the_log_cures_wool_of_everything(found):
    d = rw.diagnose("cycles ~ len + amp + load", rw.datasets.load("wool"))
    assert (d.findings.severity == "problem").sum() == 1
    assert "likelier cause is the scale" in found(d)["normality"].message
    assert "problem" not in set(d.remedy.transform_response(0).findings.severity)


def test_hc_errors_settle_transact(found):
    d = rw.diagnose("time ~ t1 + t2", rw.datasets.load("transact"))
    assert found(d)["variance"].suggestions[1].arguments == (["t2", "t1"],)
    assert found(d.remedy.estimate_weights(["t2", "t1"]))["variance"].severity != "problem"
    after = found(d.remedy.robust_errors())["variance"]
    assert (after.severity, after.suggestions) == ("note", ())


def test_duncan_leads_to_minister_and_conductor(duncan):
    findings = duncan.findings
    assert list(findings) == ["check", "severity", "message", "cases", "remedy"]
    problems = findings[findings.severity == "problem"]
    assert problems[["check", "cases", "remedy"]].to_numpy().tolist() == [
        ["influence", ["minister", "conductor"], ""]
    ]
    assert "from 0.599 to 0.867" in problems.message.iloc[0]
    assert "both with and without" in problems.message.iloc[0]
    assert {"linearity", "variance", "normality", "outliers", "collinearity"} <= set(findings.check)
    assert "problem" not in set(duncan.without(["minister", "conductor"]).findings.severity)


def test_blackmore_leads_to_errors_clustered_by_subject(found):
    d = rw.diagnose("log(exercise + 0.1) ~ age * group", rw.datasets.load("blackmore"))
    assert found(d)["clustering"].suggestions[0].keywords == {"cluster": "subject"}
