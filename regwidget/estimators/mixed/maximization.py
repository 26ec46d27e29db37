"""Maximizing a linear mixed model's likelihood: once for a fit, and for many deleted groups at a time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regwidget import limits
from regwidget.arrays import Floats, Ints, Mask
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.estimators.gls.lags import Decay
from regwidget.estimators.mixed.components import VarianceComponents
from regwidget.estimators.mixed.crossed_likelihood import MANY_CASES, CrossedLikelihood
from regwidget.estimators.mixed.likelihood import GroupedLikelihood, MixedLikelihood
from regwidget.numerics.least_squares import LeastSquares
from regwidget.numerics.minima import minimize
from regwidget.numerics.threads import one_thread

_BOUND = 28.0  # a ratio of standard deviations of 7e11
_SIZES = np.array([0.2, 0.7, 1.4, 2.2, 3.2, 4.5, 7.0, 11.0])
_LEAST_EIGENVALUE = 1e-4
_CROSSED_BOUND = 14.0  # past a ratio of 6e5, elimination leaves the likelihood no digits
_LEAST_CLEAR = 0.1  # nearer to a variance of zero, that may be a peak too
_NEAR = 0.5  # a deletion that moves the estimates farther may have left another peak the highest


class Maximum(NamedTuple):
    point: Floats
    deviance: float
    is_alone: bool
    """Several starts have led to it, and none to another peak."""


def _candidates(likelihood: GroupedLikelihood, start: Floats | None) -> Floats:
    """The likelihood can have two peaks, so a warm start competes with a grid."""
    points = likelihood.components.spherical(_SIZES)
    if likelihood.serial is None:
        return points if start is None else np.vstack([start, points])
    lags, decay = likelihood.serial
    grid = decay.grid(lags.gaps)
    points = np.column_stack([np.tile(points, (len(grid), 1)), np.repeat(grid, len(points))])
    return points if start is None or _is_flat(likelihood, start) else np.vstack([start, points])


def _is_flat(likelihood: GroupedLikelihood, point: Floats) -> bool:
    """With `car1` at ρ = 0 the likelihood has no slope in x to follow."""
    if likelihood.serial is None:
        return False
    lags, decay = likelihood.serial
    return decay.continuous and decay.nearest(point[-1], lags.gaps) < 0.01


def _settled(likelihood: GroupedLikelihood, points: Floats) -> Floats:
    points = likelihood.components.settled(points)
    if likelihood.serial is not None:
        lags, decay = likelihood.serial
        points[:, -1] = [decay.settled(x, lags.gaps) for x in points[:, -1]]
    return points


def _check_memory(likelihood: GroupedLikelihood, candidates: Floats, tries: int) -> None:
    """A step evaluates two points for each pair of parameters, and holds Λ and [X y]'V⁻¹[X y] of each."""
    width, q, columns = candidates.shape[1], len(likelihood.components.names), likelihood.rank + 1
    points = max(tries * (width**2 + width + 1), len(candidates))
    limits.check_memory(
        points * (2 * width + 2 * q**2 + 4 * columns**2) + 2 * len(likelihood.sizes) * q * (q + columns),
        f"A mixed model with {counted(q, 'random effect')} and {counted(likelihood.rank, 'coefficient')}",
        "Simplify the random term, or use fewer fixed terms.",
    )


def _are_many(sizes: Ints, point: Floats) -> bool:
    """With few groups for its parameters, the likelihood often has several peaks."""
    return bool(np.count_nonzero(sizes) >= 5 * len(point))


def _are_near(points: Floats, start: Floats) -> Mask:
    return np.asarray(np.abs(np.abs(points) - np.abs(start)).max(axis=-1) < _NEAR)


def maximum(
    likelihood: GroupedLikelihood | CrossedLikelihood,
    start: Maximum | None,
    *,
    thorough: bool,
    hessian: Floats | None = None,
) -> Maximum:
    """If `thorough`, the search has several starts, unless it ends next to a `start` that had no rival.

    `hessian` is the deviance's at the start, which spares a search by gradients its own.
    """
    if isinstance(likelihood, CrossedLikelihood):
        return _crossed_maximum(likelihood, start, hessian, thorough=thorough)
    candidates = _candidates(likelihood, None if start is None else start.point)
    several = thorough and candidates.shape[1] > 1 and likelihood.size < 50_000
    tries = 3 + (start is not None) if several else 1
    _check_memory(likelihood, candidates, tries)
    with one_thread(), np.errstate(all="ignore"):
        starts = candidates[np.argsort(likelihood.deviance(candidates))[:tries]]
        leads = start is not None and start.is_alone and np.array_equal(starts[0], start.point)
        if start and several and leads and _are_many(likelihood.sizes, start.point):
            found = _best(likelihood, starts[:1])
            if found and _are_near(found.point, start.point):
                return found._replace(is_alone=True)
        if (found := _best(likelihood, starts)) is None:
            raise _no_maximum(likelihood.components)
    return found


def _best(likelihood: GroupedLikelihood, starts: Floats) -> Maximum | None:
    likelihood.rebase(starts[0])
    for _ in range(3):
        points, values, settled = minimize(
            lambda points, _: likelihood.deviance(points), starts, size=likelihood.size, bound=_BOUND
        )
        best = int(np.argmin(np.where(settled, values, np.inf)))
        if not likelihood.rebase((starts := points[[best]])[0]):
            break
    point = _settled(likelihood, points[[best]])
    value = float(likelihood.deviance(point)[0])
    if np.abs(likelihood.components.factors(point)).max() > 1e11 or not (
        settled[best] and np.isfinite(value)
    ):
        return None
    return Maximum(point[0], value, bool(len(values) > 1 and settled.all() and np.ptp(values) < 1e-4))


def _crossed_maximum(
    likelihood: CrossedLikelihood, start: Maximum | None, hessian: Floats | None, *, thorough: bool
) -> Maximum:
    """Each evaluation is a factorization, so only a small model, with its likelier peaks, has two starts."""
    components, size = likelihood.components, len(likelihood.columns)
    several = thorough and size < MANY_CASES
    with one_thread(), np.errstate(all="ignore"):
        found = [] if start is None else likelihood.minima([start.point], size, _CROSSED_BOUND, hessian)
        is_alone = bool(start and several and found and _has_no_rival(likelihood, start, found[0][0]))
        if start is None or (several and not is_alone):
            starts = _crossed_starts(likelihood, 1 + (several and start is None))
            found += likelihood.minima(starts, size, _CROSSED_BOUND)
            is_alone = len(found) > 1 and abs(found[0][1] - found[1][1]) < 1e-4
        if not found:
            raise _no_maximum(components)
        point = components.settled(likelihood.nearest(min(found, key=lambda pair: pair[1])[0]))
        value, gradient = likelihood.evaluate(point, gradient=True)
    likelihood.forget()
    if not (np.abs(gradient).max() < 1e-4 * size and np.abs(point).max() < _CROSSED_BOUND):
        raise _no_maximum(components)
    return Maximum(point, value, is_alone)


def _has_no_rival(likelihood: CrossedLikelihood, start: Maximum, point: Floats) -> bool:
    """The point is next to a start that had none, no variance is near zero, and the groups are many."""
    clear = min(np.abs(point).min(), np.abs(start.point).min()) > _LEAST_CLEAR
    many = all(_are_many(np.bincount(places), point[:1]) for places in likelihood.effects.places.T)
    intercepts = len(point) == len(likelihood.effects.spans)
    return bool(start.is_alone and intercepts and clear and many and _are_near(point, start.point))


def _crossed_starts(likelihood: CrossedLikelihood, count: int) -> list[Floats]:
    """The best of a grid. In a large model, the first rise in the deviance ends the look."""
    candidates, values = likelihood.components.spherical(_SIZES[:-2]), np.full(len(_SIZES) - 2, np.inf)
    for place, candidate in enumerate(candidates):
        values[place] = likelihood.evaluate(candidate)[0]
        if len(likelihood.columns) >= MANY_CASES and values[place] > values.min():
            break
    return list(candidates[np.argsort(values)[:count]])


def _no_maximum(components: VarianceComponents) -> RegwidgetError:
    return RegwidgetError(
        "The likelihood has no maximum: the model leaves next to no error within the groups of "
        f"{listing(dict.fromkeys(term.group for term in components.terms))}. If the response is the same "
        "throughout a group, fit one row for each group; otherwise simplify the random term."
    )


def variance_values(
    components: VarianceComponents, decay: Decay | None, points: Floats, sigma: Floats
) -> Floats:
    """A row for each point: the standard deviations and correlations of the effects, σ, and any ρ."""
    rho = [] if decay is None else [[decay.rho(x) for x in points[:, -1]]]
    return np.column_stack([components.values(points, sigma), sigma, *rho])


@dataclass(frozen=True, eq=False)
class GroupRefits:
    """`RandomEffects.group_refits` for a linear mixed model: Newton's method, on many deletions at once."""

    likelihood: MixedLikelihood
    ordinary: LeastSquares
    """The least squares fit, in whose basis the likelihood works."""
    point: Floats

    def __call__(self, codes: Ints) -> Floats:
        likelihood = self.likelihood
        starts = np.tile(self.point, (len(codes), 1))
        estimates = self.ordinary.coefficients
        rows = np.full((len(codes), len(estimates) + len(self.point) + 1), np.nan)
        if _is_flat(likelihood, self.point):
            return rows
        with one_thread(), np.errstate(all="ignore"):
            places = np.flatnonzero(self._is_plain(starts, codes))
            if not len(places):
                return rows
            dropped = codes[places]
            points, _, settled = minimize(
                lambda points, problems: likelihood.deviance(points, dropped[problems]),
                starts[places],
                size=len(likelihood.columns),
                bound=_BOUND,
            )
            settled &= _are_near(points, self.point)
            if settled.any():
                found = _settled(likelihood, points[settled])
                rows[places[settled]] = self._estimates(found, dropped[settled])
        likelihood.forget()
        return rows

    def _is_plain(self, starts: Floats, codes: Ints) -> Floats:
        """Whether the deletion keeps enough of [X y] to be done by subtraction, and enough groups."""
        likelihood = self.likelihood
        whole = likelihood.products(starts[:1])[0][0]
        inverse = np.linalg.inv(np.linalg.cholesky(whole))
        least = np.linalg.eigvalsh(inverse @ likelihood.products(starts, codes)[0] @ inverse.T)[:, 0]
        sizes = likelihood.groups.sizes
        informative = np.count_nonzero(sizes > len(likelihood.components.names)) > 2
        informative &= len(self.point) == 1 or _are_many(sizes, self.point)
        spare = len(likelihood.columns) - sizes[codes] - likelihood.rank
        return np.asarray((least > _LEAST_EIGENVALUE) & informative & (spare > 2))

    def _estimates(self, points: Floats, dropped: Ints) -> Floats:
        likelihood, scale = self.likelihood, np.sqrt(self.ordinary.rss)
        products = likelihood.products(points, dropped)[0]
        shifts = np.linalg.solve(products[:, :-1, :-1], products[:, :-1, -1:])[..., 0]
        rss = products[:, -1, -1] - np.einsum("bi,bi->b", shifts, products[:, :-1, -1])
        sigma = scale * np.sqrt(rss / likelihood.divisors(dropped))
        if (mixing := likelihood.mixing) is not None:
            shifts = shifts @ mixing[:-1, :-1].T - mixing[:-1, -1]
        estimates = self.ordinary.coefficients + scale * shifts @ self.ordinary.root.T
        decay = None if likelihood.serial is None else likelihood.serial[1]
        return np.column_stack([estimates, variance_values(likelihood.components, decay, points, sigma)])
