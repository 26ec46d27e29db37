"""The S-estimate: the fit whose residuals have the least robust scale. Up to half of the cases can be wrong.

The search is fast-S (Salibian-Barrera and Yohai 2006): many exact fits to a few cases each get some steps of
reweighting, and the best go on to convergence. Fits are the rows of an array, and take each step together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.numerics.cancellation import checkpoint
from regwidget.numerics.m_estimation import MOST_STEPS, R_QUARTILE, Bisquare
from regwidget.numerics.subsamples import drawn_rows, elemental_fits
from regwidget.numerics.threads import one_thread

S_NORM = Bisquare(1.54764)
"""The mean of its ρ is a half for standard normal errors."""

_FIRST_STEPS = 2
_LEAST_STARTS, _FOR_A_FINALIST = 20, 60
_ROUGHLY_SETTLED = 1e-3
_BLOCK_CELLS = 14_000  # a block of starts' residuals that stays in the processor's cache
_FEW_CELLS, _MOST_CELLS = 20_000, 1_000_000
_NEWTON_STEPS, _LEAST_CURVATURE = 8, 1e-3
_NEAR = 0.05
"""In scales, the most by which one of Newton's steps may move a weighted residual."""
_SAME, _FAR = 0.05, 0.75  # distances between fits, in scales
_FAR_LOSS = 0.09  # what so far a fit adds to the mean of ρ, with normal errors
_LEAST_LEAD = 0.02
_MOST_HAT = 0.01
_MOST_REJECTED, _CLEAR_CURVATURE = 0.3, 0.06  # with normal errors, 0.12 and 0.16
_ROUNDS = 9


class Effort(NamedTuple):
    starts: int
    """For up to five columns. More columns have more minima, and get up to four times as many."""
    rows: int
    """The search is among about so many."""
    work: float
    """The most multiplications for one step of all starts. A wide model gets fewer starts."""
    settled: float = _ROUGHLY_SETTLED
    """The last step moves no weighted residual by more than this share of the scale."""


THOROUGH, QUICK = Effort(500, 1000, 1e9, 1e-9), Effort(150, 400, 2e7)
FOR_CLEAN_DATA = Effort(50, 400, 2e7)


class _Fits(NamedTuple):
    coefficients: Floats
    scales: Floats

    def best(self, count: int) -> Floats:
        """Of those that differ. Where scales tie, the earlier wins, and rounding error does not decide."""
        ratios = np.round(np.log(self.scales / self.scales.min()), 8) if self.scales.all() else self.scales
        return self.coefficients[np.unique(ratios, return_index=True)[1][:count]]


class SEstimate(NamedTuple):
    residuals: Floats
    scale: float
    lead: float
    """In the mean of ρ, over each far fit that a full search has met. A deleted case can cost it 1 / n."""

    def of_rows(self, kept: Mask) -> "SEstimate":
        return SEstimate(self.residuals[kept], self.scale, self.lead - 1 + float(kept.mean()))


def s_estimate(
    basis: Floats, residuals: Floats, noise: float, effort: Effort, earlier: SEstimate | None = None
) -> SEstimate:
    """From the residuals of least squares on an orthonormal basis. `noise` is their rounding error.

    `earlier` is the estimate from more cases or fewer columns, which can spare most of the search.
    """
    with np.errstate(all="ignore"), one_thread():
        if earlier and (near := _followed(basis, residuals, noise, effort.settled, earlier)):
            return near
        rows, tried, fits = _search(basis, residuals, noise, effort)
        # The finalists of a subsample are judged again by all the cases, unless they are as good as the same.
        starts = fits.best(len(fits.scales))
        apart = _distances(starts[:, None], starts, len(basis)) > _SAME * fits.scales.min()
        starts = starts[~np.tril(~apart, -1).any(axis=1)]
        fits = _refined(basis, residuals, starts, noise, MOST_STEPS, _ROUGHLY_SETTLED)
        best = _Fits(fits.best(1), fits.scales.min(keepdims=True))
        if effort.settled < _ROUGHLY_SETTLED:
            found = _by_newton(basis, residuals, best, noise, effort.settled) if best.scales.all() else None
            best = found or _refined(basis, residuals, best.coefficients, noise, MOST_STEPS, effort.settled)
        (point,), (scale,), lead = *best, 0.0
        if scale and _has_many_cases(basis):
            rivals = np.vstack([point, tried[_distances(tried, point, len(basis)) > _FAR * scale]])
            rough = _losses(basis[rows], residuals[rows], rivals, best.scales)
            exact = _losses(basis, residuals, rivals[np.r_[0, 1 + np.argsort(rough[1:])[:5]]], best.scales)
            lead = float(min((each[1:] - each[0]).min(initial=_FAR_LOSS) for each in (rough, exact)))
    return SEstimate(residuals - basis @ point, float(scale), lead)


def _followed(
    basis: Floats, residuals: Floats, noise: float, settled: float, earlier: SEstimate
) -> SEstimate | None:
    """The minimum next to an earlier one; None if a full search might find a lower.

    A far rival would have narrowed the earlier lead. A near one needs a direction in which many cases are
    rejected or the scale is flat, or else a cluster of remote cases, which a short search meets.
    """
    if earlier.lead < _LEAST_LEAD or not _has_many_cases(basis):
        return None
    weights, change = S_NORM.weights(earlier.residuals / earlier.scale), residuals - earlier.residuals
    start = np.linalg.solve(_weighted_products(basis, 1)(weights[None])[0], (weights * change) @ basis)
    if not np.abs((change - basis @ start) * weights).max() < 1e-6 * earlier.scale:
        return None
    near = _refined(basis, residuals, start[None], noise, MOST_STEPS, _NEAR / 5)
    if not near.scales.all() or (best := _by_newton(basis, residuals, near, noise, settled)) is None:
        return None
    (point,), (scale,) = best
    left = residuals - basis @ point
    rejected, slopes = basis[np.abs(left) > S_NORM.tuning * scale], S_NORM.psi_deriv(left / scale)
    if np.linalg.eigvalsh(rejected.T @ rejected)[-1] > _MOST_REJECTED:
        return None
    if np.linalg.eigvalsh((basis.T * slopes) @ basis)[0] < _CLEAR_CURVATURE:
        return None
    # Each finalist of the short search must come within one scale of this fit, at every case.
    others = _search(basis, residuals, noise, FOR_CLEAN_DATA)[2].coefficients
    for _ in range(_ROUNDS):
        if not len(others := others[np.abs((others - point) @ basis.T).max(axis=1) > scale]):
            return SEstimate(left, float(scale), earlier.lead)
        others = _reweighted(basis, residuals, others, noise, 2).coefficients
    return None


def rough_s_residuals(basis: Floats, residuals: Floats, noise: float) -> Floats:
    """Those of a shorter search, which is not refined on all the cases. They will do to name suspects."""
    with np.errstate(all="ignore"), one_thread():
        return np.asarray(residuals - basis @ _search(basis, residuals, noise, QUICK)[2].best(1)[0])


def _has_many_cases(basis: Floats) -> bool:
    """In every direction. Where a few cases decide, chance gives the scale several minima close together."""
    hat = np.einsum("ij,ij->i", basis, basis)
    return bool(basis.size and np.linalg.eigvalsh((basis.T * hat) @ basis)[-1] <= _MOST_HAT)


def _distances(some: Floats, others: Floats, size: int) -> Floats:
    """The root mean square of the difference between two fits."""
    return np.asarray(np.linalg.norm(some - others, axis=-1) / size**0.5)


def _room(residuals: Floats, scales: Floats) -> Floats:
    """1 - (e / cs)², or zero, for each row. Its square is the weight, and its cube is 1 - ρ."""
    room = residuals * (1 / S_NORM.tuning / scales)[:, None]
    room *= room
    return np.maximum(np.subtract(1.0, room, out=room), 0.0, out=room)


def _losses(basis: Floats, response: Floats, fits: Floats, scale: Floats) -> Floats:
    """Each fit's mean of ρ."""
    room = _room(response - fits @ basis.T, scale)
    return np.asarray(1 - np.einsum("ij,ij,ij->i", room, room, room) / len(basis))


def _scales(residuals: Floats, df: int, noise: float, guess: Floats | None, steps: int) -> Floats:
    """For each row, steps to the s at which Σρ(e / s) = df / 2. It is zero for an exact fit."""
    sizes = np.abs(residuals)
    exact = (sizes > noise).sum(axis=1) <= df / 2 if sizes.min() <= noise else np.zeros(len(sizes), bool)
    if guess is None:
        middle = sizes.shape[1] - df // 2 - 1
        sizes.partition(middle, axis=1)
        guess = sizes[:, middle] / R_QUARTILE
    scales, going = np.where(exact, 0.0, guess), np.flatnonzero(~exact)
    # The sum is concave in 1 / s², so Newton's steps overshoot only downwards.
    for step in range(steps):
        checkpoint()
        room = _room(sizes if len(going) == len(sizes) else sizes[going], scales[going])
        squares = room * room
        cubes = np.einsum("ij,ij->i", squares, room)
        excess, slopes = room.shape[1] - df / 2 - cubes, 3 * (squares @ np.ones(room.shape[1]) - cubes)
        change = np.minimum(excess / np.maximum(slopes, 1e-12), 0.75)
        scales[going] /= np.sqrt(1 - change)
        if step == steps - 1 or not len(going := going[np.abs(change) > 1e-7]):
            break
    return scales


def _search(basis: Floats, residuals: Floats, noise: float, effort: Effort) -> tuple[Ints, Floats, _Fits]:
    """The rows of the subsample, each start's coefficients after its first steps, and the finalists."""
    random, rank = np.random.default_rng(0), basis.shape[1]
    rows = drawn_rows(basis, residuals, max(effort.rows, 5 * rank), random)
    basis, residuals = basis[rows], residuals[rows]
    wanted = effort.starts * np.clip(rank / 5, 1, 4)
    count = int(np.clip(effort.work / (len(rows) * rank**2 + 1), _LEAST_STARTS, wanted))
    starts = elemental_fits(basis, residuals, count, random)
    blocks = np.array_split(starts, min(count * len(rows) // _BLOCK_CELLS, count // (4 * rank + 1)) + 1)
    parts = [_reweighted(basis, residuals, block, noise, _FIRST_STEPS) for block in blocks]
    tried = _Fits(*map(np.concatenate, zip(*parts, strict=True)))
    hopeful = _refined(basis, residuals, tried.best(count // 6 + _LEAST_STARTS), noise, 0)
    finalists = hopeful.best(count // _FOR_A_FINALIST + 2)
    fits = _refined(basis, residuals, finalists, noise, effort.starts // 10, _ROUGHLY_SETTLED)
    return rows, np.vstack([tried.coefficients, fits.coefficients]), fits


def _refined(
    basis: Floats, response: Floats, starts: Floats, noise: float, steps: int, settled: float = 0.0
) -> _Fits:
    """`_reweighted`, with the exact scales."""
    coefficients, scales = _reweighted(basis, response, starts, noise, steps, settled)
    residuals, df = response - coefficients @ basis.T, len(basis) - basis.shape[1]
    return _Fits(coefficients, _scales(residuals, df, noise, scales, 100))


def _reweighted(
    basis: Floats, response: Floats, starts: Floats, noise: float, steps: int, settled: float = 0.0
) -> _Fits:
    """Steps of reweighted least squares, each of which lowers the scale, until no residual moves."""
    size, rank = basis.shape
    coefficients, now = starts.copy(), response - starts @ basis.T
    scales, moving = _scales(now, size - rank, noise, None, 1), np.arange(len(starts))
    products = _weighted_products(basis, len(starts))
    for _ in range(steps):
        checkpoint()
        if not scales.all() or not len(moving):
            break
        scale = scales[moving]
        weights = _room(now, scale)
        weights *= weights
        change = np.linalg.solve(products(weights), ((weights * now) @ basis)[:, :, None])[:, :, 0]
        coefficients[moving] += change
        now -= (shift := change @ basis.T)
        scales[moving] = _scales(now, size - rank, noise, scale, 1)
        if settled:
            shift *= weights
            if not (going := np.abs(shift, out=shift).max(axis=1) > settled * scale + noise / 100).all():
                moving, now = moving[going], now[going]
    return _Fits(coefficients, scales)


def _weighted_products(basis: Floats, count: int) -> Callable[[Floats], Floats]:
    """From up to `count` rows of weights to X'WX for each.

    A slight ridge leaves a coefficient where it is if no case with weight bears on it.
    """
    (size, rank), unit = basis.shape, np.eye(basis.shape[1])
    if size * rank**2 <= (_MOST_CELLS if count >= rank else _FEW_CELLS):
        # With each case's own products at hand, one multiplication serves all the fits.
        pairs = (basis[:, :, None] * basis[:, None]).reshape(size, rank**2)
        pairs[:, :: rank + 1] += 1e-14 * np.einsum("ij,ij->i", basis, basis)[:, None]
        least = 1e-300 * unit
        return lambda weights: (weights @ pairs).reshape(len(weights), rank, rank) + least
    columns = np.ascontiguousarray(basis.T)

    def one_by_one(weights: Floats) -> Floats:
        # A matrix times its own transpose takes half the work.
        products = np.array([(white := columns * roots) @ white.T for roots in np.sqrt(weights)])
        products += (1e-14 * np.trace(products, axis1=1, axis2=2) + 1e-300)[:, None, None] * unit
        return products

    return one_by_one


def _by_newton(basis: Floats, response: Floats, start: _Fits, noise: float, settled: float) -> _Fits | None:
    """The minimum next to one fit, to which reweighting would crawl; None if there is any doubt.

    The scale has no slope at its minimum, so the Hessian at a fixed scale converges as fast as the true one.
    """
    (coefficients, scale), df = start, len(basis) - basis.shape[1]
    residuals = response - coefficients @ basis.T
    for _ in range(_NEWTON_STEPS):
        checkpoint()
        scaled = residuals[0] / scale
        weights, hessian = S_NORM.weights(scaled), (basis.T * S_NORM.psi_deriv(scaled)) @ basis
        if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian).min(initial=1.0) < _LEAST_CURVATURE:
            break
        change = np.linalg.solve(hessian, (weights * residuals[0]) @ basis)
        shift = basis @ change
        if not (moved := np.abs(shift * weights).max()) <= _NEAR * scale[0]:
            break
        coefficients, residuals = coefficients + change, residuals - shift
        if not (scale := _scales(residuals, df, noise, scale, 100)).all():
            break
        if moved <= settled * scale[0] + noise / 100:
            return _Fits(coefficients, scale) if scale[0] <= start.scales[0] else None
    return None
