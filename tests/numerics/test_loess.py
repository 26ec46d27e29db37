import numpy as np
import pytest

from regwidget import RegwidgetError
from regwidget.numerics import loess as module
from regwidget.numerics.loess import loess, loess_fitted


def cases(n, shape):
    i = np.arange(1, n + 1)
    u = (i * 0.6180339887498949) % 1
    x = {"even": 10 * u, "skewed": np.exp(6 * u), "tied": np.floor(12 * u)}[shape]
    return x, np.sin(5 * u) + 0.2 * np.tan(3 * ((i * 0.4142135623730951) % 1) - 1.5), 1.0 + i % 5


def test_loess_equals_r(reference):
    smooths = reference("loess")["smooths"]
    assert len(smooths) == 36
    for r in smooths:
        x, y, w = cases(r["n"], r["shape"])
        options = {key: r[key] for key in ("span", "degree", "robust")} | {
            "weights": w if r["weighted"] else None
        }
        np.testing.assert_allclose(loess_fitted(x, y, **options)[:10], r["fitted"], atol=1e-8, err_msg=str(r))
        at = np.linspace(x.min(), x.max(), 7)
        np.testing.assert_allclose(loess(x, y, at=at, **options).y, r["curve"], atol=1e-8, err_msg=str(r))


SHAPES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "lognormal": lambda rng, n: rng.lognormal(sigma=2, size=n),
    "clusters": lambda rng, n: rng.normal(size=n) + 50 * rng.integers(3, size=n),
    "one far case": lambda rng, n: np.append(rng.normal(size=n - 1), 1e7),
    "counts": lambda rng, n: rng.poisson(3, size=n).astype(float),
    "mostly zero": lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.25),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("span", "degree", "robust"), [(2 / 3, 1, True), (0.2, 2, False)])
def test_binning_moves_the_fit_by_a_small_part_of_the_noise(shape, span, degree, robust, monkeypatch):
    rng = np.random.default_rng(1)
    x = SHAPES[shape](rng, 3200)
    y = np.sin(x.argsort().argsort() / 600) + rng.standard_t(4, size=len(x))
    options = {"span": span, "degree": degree, "robust": robust, "weights": rng.uniform(0.5, 2, len(x))}
    binned = loess_fitted(x, y, **options)
    monkeypatch.setattr(module, "EXACT_UP_TO", 10_000)
    assert np.abs(binned - loess_fitted(x, y, **options)).max() < 0.02


@pytest.mark.parametrize("shape", SHAPES)
def test_very_many_cases_give_the_weighted_local_line(shape):
    rng = np.random.default_rng(2)
    x = SHAPES[shape](rng, 70_000)
    y = np.sin(x.argsort().argsort() / 12_000) + rng.normal(size=len(x))
    at = np.quantile(x, [0.9, 0.99])
    for x0, value in zip(at, loess(x, y, at=at).y, strict=True):
        distance = np.abs(x - x0)
        tricube = np.clip(1 - (distance / np.sort(distance)[len(x) * 2 // 3 - 1]) ** 3, 0, 1) ** 3
        assert value == pytest.approx(np.polyfit(x - x0, y, 1, w=np.sqrt(tricube))[1], abs=2e-3)


@pytest.mark.parametrize("n", [30, 5000])
@pytest.mark.parametrize("robust", [False, True])
class TestHardInputs:
    def test_lines_and_constants_are_reproduced(self, n, robust):
        x = np.random.default_rng(0).normal(size=n)
        for slope in (0, 3):
            smooth = loess(x, 7 + slope * x, robust=robust)
            np.testing.assert_allclose(smooth.y, 7 + slope * smooth.x, atol=1e-9)

    @pytest.mark.parametrize("levels", [[0, 1], [0, 1, 5], [0, 0, 0, 0, 1]])
    @pytest.mark.parametrize("degree", [1, 2])
    def test_few_distinct_x_give_a_curve_through_their_means(self, n, robust, levels, degree):
        x = np.resize(np.repeat(np.array(levels, dtype=float), 2), n // 60 * 60 or n)
        y = x**2 + np.resize([-1, 1], len(x))
        np.testing.assert_allclose(loess_fitted(x, y, robust=robust, degree=degree), x**2, atol=1e-9)
        curve = loess(x, y, robust=robust, degree=degree)
        assert (np.diff(curve.y) > -1e-9).all()

    @pytest.mark.parametrize(("shift", "scale"), [(1e9, 1), (0, 1e-150), (0, 1e150)])
    def test_the_units_of_x_do_not_matter(self, n, robust, shift, scale):
        x, y, _ = cases(n, "even")
        x = np.round(x * 1024) / 1024
        moved = loess_fitted(shift + scale * x, y, robust=robust)
        np.testing.assert_allclose(moved, loess_fitted(x, y, robust=robust), atol=1e-6 if n < 100 else 1e-3)

    def test_missing_and_weightless_cases_count_for_nothing(self, n, robust):
        x, y, w = cases(n, "even")
        x[0], y[1], w[2], w[3], y[4] = np.nan, np.inf, 0, np.nan, np.nan
        fitted = loess_fitted(x, y, weights=w, robust=robust)
        np.testing.assert_array_equal(fitted[5:], loess_fitted(x[5:], y[5:], weights=w[5:], robust=robust))
        assert np.isnan(fitted).tolist() == [True] + [False] * (n - 1)


def test_a_gross_outlier_does_not_move_the_robust_smooth():
    x, y, _ = cases(200, "even")
    spoilt = y.copy()
    spoilt[7] = 1e3
    assert np.abs(loess(x, spoilt, robust=True).y - loess(x, y, robust=True).y).max() < 0.05


@pytest.mark.parametrize("x", [[], [1], [1, 2], [1, 2, 3, 4], [2] * 20, [np.nan] * 20])
def test_no_smooth_is_an_empty_one(x):
    x = np.array(x, dtype=float)
    smooth = loess(x, np.ones(len(x)), robust=True)
    assert len(smooth.x) == len(smooth.y) == 0
    assert np.isnan(smooth(np.array([1.0]))).all()
    assert np.isnan(loess_fitted(x, x)).all()


def test_a_smooth_interpolates_whatever_the_order_of_its_points():
    x, y, _ = cases(200, "skewed")
    exact = loess_fitted(x, y)
    np.testing.assert_allclose(loess(x, y, at=x).y, exact, atol=1e-10)
    np.testing.assert_allclose(loess(x, y, at=x)(x), exact, atol=1e-10)
    np.testing.assert_allclose(loess(x, y)(x), exact, atol=0.02)
    np.testing.assert_allclose(loess(x, y, at=np.tile(x, 20)).y[:200], exact, atol=1e-3)


@pytest.mark.parametrize("options", [{"span": 0}, {"span": np.nan}, {"span": "wide"}, {"degree": 3}])
def test_bad_options_are_named(options):
    with pytest.raises(RegwidgetError, match=next(iter(options))):
        loess(np.arange(9.0), np.arange(9.0), **options)


def test_ties_that_rounding_has_parted_give_the_same_grid():
    x = np.repeat([0.3, 1.1, 2.9, 4.3, 7.7], 8)
    y, parted = np.sin(np.arange(40.0)), np.where(np.arange(40) % 2, np.nextafter(x, 9), x)
    np.testing.assert_allclose(loess(parted, y).x, loess(x, y).x, rtol=1e-14)


def test_the_grid_is_whole_far_from_zero():
    x = np.arange(200.0)
    assert len(loess(x + 1e13, np.sin(x)).x) == len(loess(x, np.sin(x)).x)


@pytest.mark.parametrize(("n", "decimals"), [(40, 0), (400, 9), (4000, 9)])
def test_several_responses_are_smoothed_as_each_alone(n, decimals):
    random = np.random.default_rng(n)
    x, weights = random.normal(size=n).round(decimals), random.integers(3, size=n).astype(float)
    responses = np.array([np.sin(x), 1e6 + x**3, np.zeros(n)]) + random.normal(size=(3, n))
    together = loess_fitted(x, responses, degree=2, weights=weights)
    for y, fitted in zip(responses, together, strict=True):
        np.testing.assert_allclose(fitted, loess_fitted(x, y, degree=2, weights=weights), rtol=0, atol=1e-9)
