from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import regwidget as rw
from regwidget.measures.one_step import one_step
from regwidget.measures.sensitivity import sensitivity
from tests.internals import Unfinished, fit_of, panels_of, time_slice


def small(seed, n=14):
    random = np.random.default_rng(seed)
    x, z = random.normal(size=(2, n))
    x = np.exp(x) if seed % 3 == 0 else x
    y = random.uniform(0.2, 1.2) * x + z + random.standard_t(5, n)
    return pd.DataFrame({"x": x, "z": z, "y": y, "k": random.poisson(np.exp(1 + 0.3 * np.tanh(x)))})


def conclusions(frame, kept, kind):
    """The sign and significance of x for each row of the 0/1 matrix `kept`, by the normal equations."""
    X = np.column_stack([np.ones(len(frame)), frame.x, frame.z])
    df, weights, y = kept.sum(axis=1) - 3, kept, frame.y.to_numpy()
    eta = np.log(frame.k.to_numpy() + 0.5)
    for _ in range(12 if kind == "poisson" else 1):
        if kind == "poisson":
            weights, y = kept * np.exp(eta), eta + frame.k.to_numpy() / np.exp(eta) - 1
        inverse = np.linalg.inv(np.einsum("si,ij,ik->sjk", weights, X, X))
        b = np.einsum("sjk,sk->sj", inverse, (weights * y) @ X)
        eta = b @ X.T
    errors, variance = (y - eta) * kept, inverse[:, 1, 1]
    if kind == "HC3":
        hat = np.einsum("ij,sjk,ik->si", X, inverse, X) * kept
        variance = np.sum((inverse[:, 1] @ X.T * errors / (1 - hat)) ** 2, axis=1)
    elif kind == "plain":
        variance = variance * np.sum(errors**2, axis=1) / df
    reach = stats.norm.ppf(0.975) if kind == "poisson" else stats.t.ppf(0.975, df[0])
    return {"sign": b[:, 1] > 0, "significance": np.abs(b[:, 1]) > reach * np.sqrt(variance)}


def changes(frame, sets, kind, change):
    kept = np.ones((len(sets), len(frame)))
    np.put_along_axis(kept, np.array(sets), 0.0, axis=1)
    before = conclusions(frame, np.ones((1, len(frame))), kind)[change]
    return (conclusions(frame, kept, kind)[change] != before).any()


def fitted(frame, kind):
    if kind == "HC3":
        return rw.diagnose(smf.ols("y ~ x + z", frame).fit(cov_type="HC3", use_t=True))
    model = ("k ~ x + z", "poisson") if kind == "poisson" else ("y ~ x + z", None)
    return rw.diagnose(model[0], frame, family=model[1])


@pytest.mark.slow
@pytest.mark.parametrize("change", ["sign", "significance"])
@pytest.mark.parametrize("kind", ["plain", "HC3", "poisson"])
@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 44), marks=pytest.mark.slow)], ids=len)
def test_within_one_case_of_exhaustive_search(seeds, kind, change):
    compared = 0
    for seed in seeds:
        frame = small(seed)
        found = fitted(frame, kind).sensitivity("x", change).labels
        sizes = (k for k in range(1, 7) if changes(frame, list(combinations(range(14), k)), kind, change))
        if found is not None:
            assert changes(frame, [found], kind, change)
        if (least := next(sizes, None)) is not None:
            assert found is not None, seed
            assert len(found) <= least + 1, seed
            compared += 1
    assert compared >= len(seeds) / 2


@pytest.mark.parametrize(("n", "size"), [(100, 6), (30_000, 40)])
def test_finds_a_cluster_that_cooks_distance_misses(n, size):
    random = np.random.default_rng(1)
    x = random.normal(size=n)
    y = -0.3 * x + random.normal(size=n)
    x[:size], y[:size] = random.normal(n**0.5 * 2, 0.1, (2, size))
    d = rw.diagnose("y ~ x", {"x": x, "y": y})
    assert d.cases.cook[:size].max() < 0.5
    assert d.sensitivity("x").labels == list(range(size))


def test_batches_come_close_to_removing_one_by_one():
    random = np.random.default_rng(2)
    x = random.normal(size=20_000)
    y = 0.04 * x + random.normal(size=len(x))
    found = rw.diagnose("y ~ x", {"x": x, "y": y}).sensitivity("x").labels
    assert np.polyfit(np.delete(x, found), np.delete(y, found), 1)[0] < 0
    kept = np.ones(len(x), dtype=bool)
    while (slope := np.cov(x[kept], y[kept])[0, 1] / x[kept].var(ddof=1)) > 0:
        across = x - x[kept].mean()
        kept[np.argmax(kept * across * (y - y[kept].mean() - slope * across))] = False
    assert len(found) <= (~kept).sum() + 1


def test_one_step_is_exact_for_a_linear_model(model):
    first, second, third = model.data.index[:3]
    d = model.without([first, second])
    out, back = one_step(fit_of(d), 1), one_step(fit_of(d), 1, back=True)
    for found, refit in ((out, d.without(third)), (back, d.restore(first))):
        expected = refit.coefficients.loc["x1", ["estimate", "std_error"]].tolist()
        assert [found[0][0], found[1][0] * d.coefficients.std_error.x1] == pytest.approx(expected)


def test_the_path_is_of_exact_refits_and_keeps_earlier_exclusions(duncan):
    d = rw.diagnose(duncan.formula, duncan.data, level=0.99).without("reporter")
    search, plot = (
        d.sensitivity("education", "significance"),
        d.plot.sensitivity("education", change="significance"),
    )
    assert set(search.labels) <= set(d.data.index)
    assert "p values are too small" in search.message
    frame = duncan.data
    steps = next(mark for mark in panels_of(plot)["education"].marks if mark.role == "sets")
    limits = plot.data.query("role == 'envelope'").groupby("x").y.min().to_numpy()
    for cases, estimate, lower in zip(steps.sets, steps.y, limits, strict=True):
        rest = frame.drop(["reporter", *frame.index[cases]])
        result = smf.ols("prestige ~ income + education", rest).fit()
        assert (estimate, lower) == pytest.approx(
            (result.params.education, result.conf_int(0.01)[0].education)
        )
    assert limits[-1] < 0 < limits[-2]


def test_says_none_found():
    x = np.arange(40.0)
    search = rw.diagnose("y ~ x", {"x": x, "y": x + np.sin(x) / 10}).sensitivity("x")
    assert search.labels is None
    assert search.message.startswith("None found")
    assert "exist" not in search.message


def test_goes_on_after_a_slice_of_time(duncan):
    with pytest.raises(Unfinished), time_slice(0):
        duncan.sensitivity("income")
    fresh = rw.diagnose(duncan.formula, duncan.data)
    assert duncan.sensitivity("income").message == fresh.sensitivity("income").message


def test_never_empties_a_level(sample):
    d = rw.diagnose("y ~ x1 + g", sample.groupby("g").head(4))
    for name in d.coefficients.index:
        search = sensitivity(fit_of(d), name, "significance")
        assert np.isfinite(d.without(list(d.data.index[search.order])).coefficients.estimate).all()


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
def test_refusals_name_the_way_out(duncan, sample):
    with pytest.raises(rw.RegwidgetError, match="Did you mean 'income'"):
        duncan.sensitivity("incom")
    with pytest.raises(rw.RegwidgetError, match="'significance'"):
        duncan.sensitivity("income", "size")
    with pytest.raises(rw.NotApplicable, match="not estimable"):
        rw.diagnose("y ~ x1 + twice", sample.assign(twice=2 * sample.x1)).sensitivity("twice")
    with pytest.raises(rw.NotApplicable, match="perfect"):
        rw.diagnose("y ~ x1", sample.assign(y=2 * sample.x1)).sensitivity("x1")
