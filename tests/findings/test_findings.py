import re

import numpy as np
import pytest
import statsmodels.api as sm

import regwidget as rw
from regwidget.findings import checklist
from regwidget.findings.working import Working
from regwidget.plots.registry import drawn
from regwidget.scene.formatting import format_p_value
from tests.internals import Unfinished, findings_of, fit_of, remedied, scene_of, time_slice

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
PLAIN = "y ~ x1 + x2 + x3"


def problems(findings):
    return [check for check, finding in findings.items() if finding.severity == "problem"]


def follow(d, findings):
    """Every suggestion applies, every link opens its panel, and no sentence is broken or says to delete."""
    assert {label for labels in d.findings.cases for label in labels} <= set(d.data.index)
    for finding in findings.values():
        assert not re.search(r"\b(delet|remov|exclud|discard|nan\b)|–", finding.message), finding.message
        for suggestion in finding.suggestions:
            assert np.isfinite(remedied(d, suggestion).coefficients.estimate).any()
        if finding.plot:
            scene = scene_of(d, finding.plot, **finding.options)
            assert finding.panel is None or drawn(scene.panels[finding.panel]).marks


@pytest.mark.slow
def test_every_suggestion_and_link_of_every_planted_fault_works(simulation, found):
    for name, (checks, _) in simulation.PLANTED.items():
        d, check = simulation.model(name, 1), checks.split()[0]
        findings = found(d)
        follow(d, findings)
        assert bool(findings[check].suggestions) == (check not in ("influence", "group_influence")), name
        for suggestion in findings[check].suggestions[:1]:
            after = found(remedied(d, suggestion)).get(check)
            if check in ("exposure", "intercept"):  # which are checked only in a model that lacks them
                assert after is None, name
                continue
            # Another pair of terms may then seem to interact, by chance.
            assert after.severity != "problem" or after.panel != findings[check].panel, name


KINDS = {
    "weighted": (PLAIN, {"weights": "even"}),
    "robust": (PLAIN, {"robust": "bisquare"}),
    "serial": (PLAIN, {"correlation": "ar1"}),
    "mixed": (f"{PLAIN} + (1 | subject)", {}),
    "gamma": (PLAIN, {"family": "gamma", "link": "log"}),
    "quasi": (PLAIN, {"family": "quasipoisson"}),
    "mixed counts": ("k ~ x1 + x2 + (1 | subject)", {"family": "poisson"}),
    "negative binomial": ("k ~ x1 + x2", {"family": "negative_binomial"}),
    "trials": ("cbind(k, I(k * 0 + 60)) ~ x1 + x2", {"family": "binomial", "link": "probit"}),
    "offset": ("y ~ x1 + x2 + offset(x3)", {}),
    "no intercept": ("y ~ 0 + x1 + even + skewed", {}),
    "intercept only": ("y ~ 1", {}),
    "typed": ("sqrt(y) ~ poly(x1, 2) + log(even) + x2 * g + I(x3^2)", {}),
    "far from zero": ("y ~ I(x1 + 1e9) + `a b`", {}),
}


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=[pytest.mark.slow] * ("mixed" in kind)) for kind in KINDS]
)
def test_every_kind_of_model_with_several_faults(frame, found, kind):
    y = np.exp(0.4 * frame.x1 + 0.1 * frame.x1 * frame.x2 + 0.1 * frame.x2**2 + 0.4 * frame.e.cumsum() / 3)
    frame = frame.assign(y=y, k=np.round(5 * y), **{"a b": frame.x2})
    d = rw.diagnose(KINDS[kind][0], frame, **KINDS[kind][1]).without([4, 9])
    findings = found(d)
    assert next(iter(findings.values())).severity != "ok"
    follow(d, findings)


def test_a_model_made_from_arrays(frame, found):
    d = rw.diagnose(
        sm.OLS((frame.e + frame.x1**2).to_numpy(), sm.add_constant(frame[["x1", "x2"]].to_numpy())).fit()
    )
    findings = found(d)
    assert problems(findings) == ["linearity"]
    follow(d, findings)


def test_an_added_column_is_tested_as_a_refit_would(model):
    fit = fit_of(model)
    working = Working.of(fit)
    for column in (
        fit.sample.column(1) ** 2,
        fit.sample.column(1) * fit.sample.column(2),
        np.sin(fit.sample.column(2)),
    ):
        gain, larger = working.gain(column), fit.with_columns({"added": column})
        assert gain.share == pytest.approx(1 - larger.rss / fit.rss)
        assert gain.p_value >= fit.test_added(column).p_value * (1 - 1e-9)
        assert working.with_columns(column).white == pytest.approx(larger.pearson)


def test_a_small_fault_is_no_problem_among_many_cases(found):
    random = np.random.default_rng(0)
    x, z, e = random.normal(size=(3, 200_000))
    y = x + z + 0.025 * x**2 + 0.03 * x * z + (e + 0.03 * e**2 + 0.05 * np.roll(e, 1)) * np.exp(0.04 * z)
    findings = found(rw.diagnose("y ~ x + z", {"x": x, "z": z, "y": y}))
    assert problems(findings) == []
    for check in ("linearity", "interaction", "variance", "normality", "autocorrelation"):
        assert "too little to matter" in findings[check].message


@pytest.mark.parametrize("size", [9.0, -1e9])
def test_an_outlier_is_likelier_than_errors_that_are_not_normal(frame, found, size):
    frame.loc[7, "e"] = size
    d = rw.diagnose(PLAIN, frame.assign(y=frame["mean"] + frame.e))
    findings = found(d)
    assert problems(findings)[0] == "outliers"
    assert findings["outliers"].cases.tolist() == [7]
    assert findings["normality"].severity == "note"
    assert "likelier cause is case 7" in findings["normality"].message
    assert problems(found(d.remedy.robust())) == []


def test_outliers_are_blamed_among_many_cases_too(found):
    x, y = np.random.default_rng(1).normal(size=(2, 120_000))
    y[:20] += 200
    findings = found(rw.diagnose("y ~ x", {"x": x, "y": y, "t": np.arange(len(x))}))
    assert problems(findings) == ["outliers"]
    assert "likelier cause is cases" in findings["autocorrelation"].message


def test_the_evidence_agrees_with_the_tests(found):
    d = rw.diagnose("fconvict ~ tfr + partic + degrees + mconvict", rw.datasets.load("hartnagel"))
    assert format_p_value(d.test.shapiro().p_value.iloc[0]) in found(d)["normality"].message
    assert f"is {d.test.durbin_watson().autocorrelation.iloc[0]:.2f} " in found(d)["autocorrelation"].message


def test_a_masked_cluster_is_named_in_full(frame, found):
    frame.loc[:11, "x1"], frame.loc[:11, "mean"] = 7 + frame.e[:12] / 5, 19.0
    d = rw.diagnose("y ~ x1", frame.assign(y=frame["mean"] - frame.x2 + frame.x3 / 2 + frame.e / 2))
    assert d.cases.bonferroni_p.min() > 0.05
    findings = found(d)
    assert problems(findings) == ["outliers", "influence"]
    assert sorted(findings["influence"].cases) == list(range(12))


def test_sorted_rows_are_not_autocorrelation(frame, found):
    frame["y"] = frame["mean"] + 2 * frame.e
    findings = found(rw.diagnose(PLAIN, frame.sort_values("y")))
    assert "sorted by y" in findings["autocorrelation"].message
    assert problems(findings) == []
    findings = found(rw.diagnose("y ~ x1", frame.assign(y=frame.x1**2 + frame.e).sort_values("x1")))
    assert "sorted by x1" in findings["autocorrelation"].message
    assert problems(findings) == ["linearity"]


def test_collinearity_that_comes_with_a_polynomial_is_a_note(frame, found):
    frame = frame.assign(y=frame.even + frame.e, twice=2 * frame.x1)
    assert found(rw.diagnose("y ~ even + I(even^2)", frame))["collinearity"].severity == "note"
    aliased = found(rw.diagnose("y ~ even + x1 + twice", frame))["collinearity"]
    assert (aliased.severity, aliased.suggestions[0].label) == ("problem", "Drop twice")


def test_separation_and_a_binary_response(frame, found):
    frame["y"] = (frame.x1 + frame.e > 0) * 1.0
    linear = rw.diagnose("y ~ x1", frame)
    assert found(linear)["family"].suggestions[0].arguments == ("binomial",)
    assert problems(found(linear.remedy.family("binomial"))) == []
    assert problems(found(rw.diagnose("y ~ x1 + e", frame, family="binomial"))) == ["separation"]
    frame.loc[frame.g == "c", "y"] = 0.0
    findings = found(d := rw.diagnose("y ~ x1 + g", frame, family="binomial"))
    assert problems(findings) == ["separation"]
    assert findings["separation"].cases.tolist() == np.flatnonzero(frame.g == "c").tolist()
    follow(d, findings)


def test_a_singular_fit_is_a_note(frame, found):
    frame["y"] = frame.e - frame.e.groupby(frame.subject).transform("mean")
    assert found(rw.diagnose("y ~ x1 + (1 | subject)", frame))["singular"].severity == "note"


@pytest.mark.parametrize("rows", [3, 4, 5, 6, 8, 12])
def test_very_few_cases(frame, found, rows):
    d = rw.diagnose("y ~ x1", frame.assign(y=np.exp(2 * frame.e))[:rows])
    findings = found(d)
    assert ("residuals" in findings) == (rows <= 4)
    follow(d, findings)


def test_a_perfect_fit_and_leverage_one(frame, found):
    findings = found(rw.diagnose(PLAIN, frame.assign(y=frame["mean"])))
    assert "perfect" in findings["residuals"].message
    assert "outliers" not in findings
    frame.loc[0, "g"] = "alone"
    findings = found(rw.diagnose("y ~ x1 + g", frame.assign(y=frame.e)))
    assert findings["leverage"].cases.tolist() == [0]
    assert problems(findings) == []
    frame.loc[5, "mean"] += 3
    assert found(rw.diagnose(PLAIN, frame.assign(y=frame["mean"])))["outliers"].cases.tolist() == [5]


def test_a_check_that_fails_stops_no_other(duncan, monkeypatch):
    def broken(working):
        raise np.linalg.LinAlgError("no eigenvalues")

    monkeypatch.setattr(checklist, "_ON_RESIDUALS", (broken, *checklist._ON_RESIDUALS))
    findings = duncan.findings.set_index("check")
    assert "could not be run" in findings.message["broken"]
    assert findings.severity["influence"] == "problem"


def test_slices_of_time_give_the_same_findings():
    sliced, whole = (rw.diagnose("cycles ~ len + amp + load", rw.datasets.load("wool")) for _ in range(2))
    for _ in range(100):
        try:
            with time_slice(0):
                findings = findings_of(sliced)
            break
        except Unfinished:
            continue
    assert findings_of(sliced) is findings
    assert sliced.findings.message.tolist() == whole.findings.message.tolist()
