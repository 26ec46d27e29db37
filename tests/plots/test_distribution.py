import numpy as np
import pandas as pd
import pytest
from scipy import stats

import regwidget as rw
from regwidget.measures import envelope
from regwidget.numerics.kernel_density import bandwidth, kernel_density
from tests.internals import fit_of


def marks(plot, role="cases"):
    return plot.data.query("role == @role")


def test_qq_equals_r(model, model_name, reference):
    r, plot = reference("errors")[model_name], model.plot.qq()
    points, line = marks(plot), marks(plot, "fit")
    assert points.case.tolist() == model.cases.index.tolist()
    assert points.y.tolist() == pytest.approx(r["studentized"])
    assert points.sort_values("y").x.tolist() == pytest.approx(r["quantiles"])
    assert np.polyfit(line.x, line.y, 1)[::-1] == pytest.approx(r["qq_line"])


def test_qq_of_a_column_is_against_the_normal_and_skips_missing_values(sample):
    points = marks(rw.diagnose("y ~ x1", sample).plot.qq("gappy")).dropna(subset="y").sort_values("y")
    assert points.x.tolist() == pytest.approx(stats.norm.ppf((np.arange(37) + 0.5) / 37))
    assert points.y.tolist() == sorted(sample.gappy.dropna())


def test_duncan_names_the_cases_that_the_book_does(duncan):
    assert marks(duncan.plot.qq(label=3), "label").case.tolist() == ["minister", "reporter", "contractor"]


def test_the_expansion_of_t_is_accurate():
    shares = np.array([1e-7, 0.01, 0.4, 0.9])
    assert envelope.quantiles(shares, 10_000) == pytest.approx(stats.t.ppf(shares, 10_000), rel=1e-9)


def share_outside(limits, drawn):
    ordered = np.sort(drawn, axis=0)[limits.ranks]
    return ((ordered < limits.lower[:, None]) | (ordered > limits.upper[:, None])).mean(axis=1)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["studentized", "response"])
def test_the_envelope_has_its_level(model, kind):
    fit = fit_of(model)
    responses = fit.simulate(np.random.default_rng(1), 400)
    drawn = np.column_stack([fit.with_response(y).residuals(kind) for y in responses.T])
    if kind == "response":
        drawn *= np.linalg.norm(fit.response_residuals) / np.linalg.norm(drawn, axis=0)
    outside = share_outside(envelope.envelope_of(fit, "residuals", kind, 0.9, 0), drawn)
    assert outside.mean() == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize(("size", "formula", "name"), [
    (2100, "y ~ x", "residuals"), (2100, "y ~ 0 + x", "residuals"), (2100, "y ~ x", "x"), (25, "y ~ x", "x")
])  # fmt: skip
def test_the_envelope_has_its_level_in_the_tails_and_in_the_middle(size, formula, name):
    random = np.random.default_rng(2)
    table = pd.DataFrame(random.normal(size=(size, 2)), columns=["x", "y"])
    fit = fit_of(rw.diagnose(formula, table))
    if name == "x":
        drawn = table.x.mean() + table.x.std(ddof=0) * stats.zscore(random.normal(size=(size, 2000)))
    else:
        drawn = fit.simulate_innovations(random, 2000, "studentized")
    outside = share_outside(envelope.envelope_of(fit, name, "studentized", 0.95, 0), drawn)
    for part in np.array_split(outside, 5):
        assert part.mean() == pytest.approx(0.05, abs=0.015)


def test_the_seed_fixes_the_envelope(sample):
    limits = [marks(rw.diagnose("y ~ x1", sample).plot.qq(seed=seed), "envelope").y for seed in (1, 1, 2)]
    assert limits[0].equals(limits[1])
    assert not limits[0].equals(limits[2])


def test_pp_ecdf_and_symmetry_by_brute_force(model, model_name, reference):
    t = np.array(reference("errors")[model_name]["studentized"])
    n, ranks, ordered = len(t), stats.rankdata(t).astype(int), np.sort(t)
    pp, ecdf, symmetry = (marks(plot()) for plot in (model.plot.pp, model.plot.ecdf, model.plot.symmetry))
    assert pp.x.tolist() == pytest.approx(ranks / (n + 1))
    assert pp.y.tolist() == pytest.approx(stats.norm.cdf(t, t.mean(), t.std(ddof=1)))
    assert ecdf.x.tolist() == pytest.approx(t)
    assert ecdf.y.tolist() == pytest.approx(ranks / n)
    partner = ordered[n - ranks]
    assert symmetry.x.tolist() == pytest.approx(np.median(t) - np.minimum(t, partner), abs=1e-9)
    assert symmetry.y.tolist() == pytest.approx(np.maximum(t, partner) - np.median(t), abs=1e-9)
    assert model.plot.symmetry().statistics.value[0] == pytest.approx(stats.skew(t))
    gap = marks(model.plot.ecdf(), "smooth").iloc[0]
    assert abs(gap.y - gap.y_end) == pytest.approx(reference("errors")[model_name]["lilliefors"][0])


def test_tied_values_share_a_step(sample):
    points = marks(rw.diagnose("y ~ x1", sample).plot.ecdf("x3"))
    assert points.y.tolist() == pytest.approx([np.mean(sample.x3 <= value) for value in sample.x3])


def test_histogram_equals_r(model, model_name, reference):
    r, plot = reference("errors")[model_name], model.plot.histogram(bins=7)
    t, curve, normal = np.array(r["studentized"]), marks(plot, "smooth"), marks(plot, "fit")
    assert marks(plot, "bar").y_end.tolist() == pytest.approx(r["histogram"])
    assert marks(plot).x.tolist() == pytest.approx(t)
    assert curve.y.tolist() == pytest.approx(
        stats.norm.pdf(curve.x.to_numpy()[:, None], t, r["bandwidth"]).mean(1)
    )
    assert normal.y.tolist() == pytest.approx(stats.norm.pdf(normal.x, t.mean(), t.std(ddof=1)))
    bars = marks(model.plot.histogram(), "bar")
    assert ((bars.x_end - bars.x) * bars.y_end).sum() == pytest.approx(1)
    assert bars.x.min() <= t.min() < t.max() <= bars.x_end.max()


def test_a_binned_density_is_close_and_survives_a_far_outlier():
    ordered = np.sort(np.r_[np.random.default_rng(0).normal(size=4000), 1e9])
    grid, density = kernel_density(ordered)
    exact = stats.norm.pdf(grid[:, None], ordered, bandwidth(ordered)).mean(axis=1)
    assert density == pytest.approx(exact, abs=1e-4)
    assert density.max() == pytest.approx(0.4, abs=0.03)


@pytest.mark.slow
def test_the_envelope_is_the_same_on_two_processes(sample):
    one, two = (rw.diagnose("y ~ x1", sample, robust="huber").plot.qq(n_jobs=jobs) for jobs in (1, 2))
    assert marks(one, "envelope").y.tolist() == pytest.approx(marks(two, "envelope").y.tolist())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "keywords"),
    [("y ~ x1", {"correlation": "ar1"}), ("y ~ x1 + (1 | g)", {}), ("y ~ x1", {"robust": "huber"})],
)
def test_an_envelope_from_refits_has_its_level(sample, formula, keywords):
    fit = fit_of(rw.diagnose(formula, sample, **keywords))
    drawn = fit.simulate_innovations(np.random.default_rng(1), 200, "studentized")
    outside = share_outside(envelope.envelope_of(fit, "residuals", "studentized", 0.9, 0), drawn)
    assert outside.mean() == pytest.approx(0.1, abs=0.035)
