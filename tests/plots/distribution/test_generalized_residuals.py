import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import regwidget as rw
from regwidget.measures.quantile_residuals import uniformity
from tests.internals import scene_of


@pytest.fixture
def table(reference):
    return pd.DataFrame(reference("generalized")["table"])


def quantile_residuals(d, **keywords):
    return (
        d.plot.simulated_residuals(**keywords)
        .data.query("panel == 'uniform' and role == 'cases'")
        .y.to_numpy()
    )


def mark(panel, role):
    return next(one for one in panel.marks if one.role == role)


def test_quantile_residuals_keep_their_draw_through_a_deletion(table):
    def draws(d):
        y, mean = table["count"][d.cases.index], d.cases["fitted"]
        return (quantile_residuals(d) - stats.poisson.cdf(y - 1, mean)) / stats.poisson.pmf(y, mean)

    d = rw.diagnose("count ~ x", table, family="poisson")
    assert ((draws(d) > 0) & (draws(d) < 1)).all()
    assert_allclose(draws(d.without([0, 7])), np.delete(draws(d), [0, 7]))
    assert not np.allclose(quantile_residuals(d, seed=1), quantile_residuals(d))


def test_a_response_simulated_with_the_default_seed_still_looks_uniform():
    x = np.linspace(-2, 2, 5000)
    y = np.random.default_rng(0).random(5000) < 1 / (1 + np.exp(-x))
    d = rw.diagnose("y ~ x", {"x": x, "y": y}, family="binomial")
    assert d.plot.simulated_residuals().statistics.set_index("panel").p_value["uniform"] > 0.05


@pytest.mark.parametrize("count", [30, 6000])
def test_uniformity_is_kolmogorov_and_smirnovs(count):
    values = np.random.default_rng(2).random(count)
    ours, theirs = uniformity(values), stats.kstest(values, "uniform")
    assert ours.statistic == pytest.approx(theirs.statistic)
    assert ours.p_value == pytest.approx(theirs.pvalue, abs=2e-3)


def test_overdispersion_shows_and_its_suggestions_mend_it():
    d = rw.diagnose("interlocks ~ log2(assets) + nation", rw.datasets.load("ornstein"), family="poisson")
    shown = scene_of(d, "simulated_residuals")
    panel = shown.panels["uniform"]()
    assert panel.statistics[0].p_value < 1e-6
    assert shown.tests["Overdispersion"]()[0].value > 5
    quasi, mended = (d.remedy.family(*suggestion.arguments) for suggestion in panel.suggestions)
    assert quasi.summary["dispersion"] > 5
    assert scene_of(mended, "simulated_residuals").panels["uniform"]().suggestions == ()
    with pytest.raises(rw.NotApplicable, match="quasi"):
        quasi.plot.simulated_residuals()


def test_bins_hold_their_cases_means_and_limits(table):
    d = rw.diagnose("cbind(hits, trials - hits) ~ x", table, family="binomial").without([5])
    panel = scene_of(d, "binned_residuals", bins=6).panels["fitted"]()
    points, band = mark(panel, "sets"), mark(panel, "envelope")
    assert len(points.sets) == 6
    assert sorted(np.concatenate(points.sets)) == list(d.cases.index)
    for cases, x, y, reach in zip(points.sets, points.x, points.y, band.upper, strict=True):
        trials, share = table.trials[cases], d.cases["fitted"][cases]
        assert x == pytest.approx(trials @ share / trials.sum())
        assert x + y == pytest.approx(table.hits[cases].sum() / trials.sum())
        assert reach == pytest.approx(1.959964 * np.sqrt(trials @ (share * (1 - share))) / trials.sum())


def test_ties_share_a_bin_and_no_bin_is_tiny():
    women = rw.datasets.load("womenlf")
    d = rw.diagnose('partic != "not.work" ~ hincome + children', women, family="binomial")
    panels = scene_of(d, "binned_residuals", ["hincome", "region"]).panels
    sets = mark(panels["hincome"](), "sets").sets
    assert sum(women.hincome.iloc[cases].nunique() for cases in sets) == women.hincome.nunique()
    assert min(map(len, sets)) >= 8
    assert set(mark(panels["region"](), "sets").names) == set(women.region)


@pytest.mark.parametrize("name", ["simulated_residuals", "binned_residuals"])
def test_mixed_models_are_served_and_normal_errors_are_not(name, duncan):
    formula = "cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)"
    mixed = rw.diagnose(formula, rw.datasets.load("cbpp"), family="binomial")
    data = getattr(mixed.plot, name)().data
    assert np.isfinite(data.loc[data.role.isin(["cases", "sets"]), "y"]).sum() >= 7
    with pytest.raises(rw.NotApplicable, match="Q-Q"):
        getattr(duncan.plot, name)()
