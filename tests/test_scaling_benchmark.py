"""The benchmark of every plot and test must run unattended. Nothing is timed here."""

from benchmarks import scaling
from regwidget.estimators.registry import ESTIMATORS
from tests.internals import fit_of


def test_each_series_times_the_calls_that_apply_to_it():
    calls = scaling.calls()
    works = {name: calls[name] for name in ("plot.influence", "test.sargan")}
    for kind, unit in [("instruments", "cases"), ("linear", "coefficients"), ("linear", "levels")]:
        assert [one.call for one in scaling.timings(kind, unit, works)] == ["plot.influence"]


def test_each_estimator_has_a_model():
    fits = (fit_of(scaling.of_cases(kind, 100)()) for kind in scaling.KINDS)
    timed = {type(fit.design.specification.estimator).__name__ for fit in fits}
    assert timed == set(ESTIMATORS.entries)


def test_the_report_lists_the_worst(monkeypatch, capsys):
    works = {name: work for name, work in scaling.calls().items() if name in ("plot.qq", "test.nested")}
    monkeypatch.setattr(scaling, "calls", lambda: works)
    monkeypatch.setattr(scaling, "single_rows", list)
    monkeypatch.setattr(scaling, "NOTICEABLE", 0.0)
    monkeypatch.setattr(scaling, "SERIES", {("linear", "cases"): scaling.SERIES["linear", "cases"]})
    scaling.report()
    assert capsys.readouterr().out.count("| linear | 100 and 1,000 cases |") == 3 * len(works)
