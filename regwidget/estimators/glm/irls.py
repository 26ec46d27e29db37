"""A maximum likelihood fit from any start, which ends converged, separated, or known to have failed."""

from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats, Mask
from regwidget.design import Design
from regwidget.errors import RegwidgetError
from regwidget.estimators.families import Family
from regwidget.estimators.families.links import LARGEST_EXPONENT
from regwidget.estimators.glm.scoring import GlmLikelihood, ScoreSums, at_solution, has_settled
from regwidget.estimators.glm.separation import find_separated, sides_of
from regwidget.numerics.cancellation import checkpoint
from regwidget.numerics.least_squares import LeastSquares, factorize

MOST_STEPS = 100
_SCORING_STEPS = 6  # Fisher scoring is only linear for a link that is not canonical, so Newton takes over
_LONGEST_STEP = 10.0
_SINGULAR = 1e-14
_ILL_CONDITIONED = 1e5


@dataclass(frozen=True, eq=False)
class IrlsOutcome:
    least_squares: LeastSquares
    """At the solution if `converged`; otherwise only its rank and aliases mean anything."""
    converged: bool = False
    separated: Mask | None = None
    at_edge: Mask | None = None
    """Cases whose means ran into the end of their range."""
    moving: tuple[int, ...] = ()
    """The columns that the last step changed most."""


def total_weights(design: Design) -> Floats:
    weights = np.ones(len(design.cases))
    for part in (design.weights, design.trials, design.frequencies):
        if part is not None:
            weights *= part
    return weights


def likelihood_of(design: Design, family: Family, factor: LeastSquares, basis: Floats) -> GlmLikelihood:
    centre = np.broadcast_to(factor.response_centre, len(basis))
    shift = centre if design.offset is None else design.offset + centre
    return GlmLikelihood(family, basis, design.response, total_weights(design), shift)


def first_step(
    design: Design, family: Family, start: Floats | None
) -> tuple[LeastSquares, Floats, Floats, float]:
    """The weighted regression from that start, its weights, and the two values of `_first_predictor`."""
    weights, offset = total_weights(design), 0.0 if design.offset is None else design.offset
    predictor, level = _first_predictor(design, family, weights, start)
    mean, slope, variance = family.moments(predictor)
    working = weights * slope**2 / variance
    target = predictor - offset + (design.response - mean) / slope
    return (
        factorize(design.matrix, target, weights=working, intercept=design.intercept),
        working,
        predictor,
        level,
    )


def irls(design: Design, family: Family, start: Floats | None = None, *, rebase: bool = True) -> IrlsOutcome:
    """`start` is a linear predictor. It need not be one that the columns can make."""
    first, working, predictor, level = first_step(design, family, start)
    likelihood = likelihood_of(design, family, first, first.basis(design.matrix))
    offset = 0.0 if design.offset is None else design.offset

    # The first step can leave the mean's range, or overshoot. A constant mean seldom does.
    centre, edges = np.full_like(working, first.response_centre), {np.min(offset), np.max(offset)}
    aims = [predictor - likelihood.shift, *(level - edge - centre for edge in edges)]
    starts = [first.effects, *((working * aim) @ likelihood.basis for aim in aims)]
    at_starts = [likelihood.deviance(likelihood.predictor(c)) for c in starts]
    deviances = np.nan_to_num(at_starts, nan=np.inf, posinf=np.inf)
    if np.isinf(deviances.min()):
        return IrlsOutcome(first)
    outcome, predictor = _ascend(likelihood, first, starts[int(deviances.argmin())], float(deviances.min()))
    if outcome.converged and rebase and first.rank:
        change = np.linalg.solve(first.triangle.T, outcome.least_squares.triangle.T)
        if np.linalg.cond(change) ** 2 > _ILL_CONDITIONED:
            again = irls(design, family, predictor, rebase=False)
            return again if again.converged and again.least_squares.rank == first.rank else outcome
    return outcome


def _first_predictor(
    design: Design, family: Family, weights: Floats, start: Floats | None
) -> tuple[Floats, float]:
    """A valid linear predictor for each case, and a constant one."""
    means = family.start(design.response, weights)
    predictor = family.link.predictor(means)
    valid = np.isfinite(predictor) & (family.slope(predictor) != 0)
    if not valid.any():
        raise RegwidgetError(
            f"No value of {design.response_name} is a mean that the {family.link.name} link can give. "
            "Choose another link."
        )
    level = float(family.link.predictor(np.array([np.average(means[valid], weights=weights[valid])]))[0])
    if start is not None and np.isfinite(start).all() and family.is_inside(family.mean(start)):
        return start, level
    return np.where(valid, predictor, level), level


def _ascend(
    likelihood: GlmLikelihood, first: LeastSquares, coordinates: Floats, deviance: float
) -> tuple[IrlsOutcome, Floats]:
    family, predictor = likelihood.family, likelihood.predictor(coordinates)
    step, is_near = np.zeros(first.rank), False
    # Once every case is on its own side, complete separation need not wait for its turn to be checked.
    sides = sides_of(family, likelihood.response) if family.bounds[1] == 1 else None
    for steps in range(1, MOST_STEPS + 1):
        checkpoint()
        sweep = likelihood.sweep(coordinates)
        if sweep is None or not _is_definite(sweep.information):
            break
        step = _direction(likelihood, predictor, sweep, newton=is_near or steps > _SCORING_STEPS)
        change = likelihood.basis @ step
        decrement, dispersion = float(step @ sweep.score), sweep.pearson / len(predictor)
        if has_settled(family, decrement, dispersion, np.abs(change).max(), np.abs(predictor).max()):
            if _at_edge(likelihood, predictor) is not None or _has_overflowed(likelihood, predictor):
                break
            return IrlsOutcome(at_solution(first, coordinates + step, sweep), converged=True), predictor
        is_near = decrement < dispersion  # The step is under a standard error.
        is_due = (steps >= 10 and steps % 5 == 0) or (sides is not None and (sides * predictor > 0).all())
        if is_due and (found := find_separated(likelihood, coordinates, step)) is not None:
            return IrlsOutcome(first, separated=found), predictor
        # Near the top, the deviance changes by less than its own rounding error.
        total = float(likelihood.weights @ np.abs(likelihood.response))
        slack = 1e-9 * abs(deviance) + 1e-13 * total * family.discrete
        for share in _longest_share(family, predictor, change) * 0.5 ** np.arange(50):
            if (trial := likelihood.deviance(predictor + share * change)) <= deviance + slack:
                break
        else:
            break
        coordinates, deviance = coordinates + share * step, trial
        predictor = likelihood.predictor(coordinates)
    if (found := find_separated(likelihood, coordinates, step)) is not None:
        return IrlsOutcome(first, separated=found), predictor
    moves = np.abs(first.root @ step) / np.maximum(np.linalg.norm(first.root, axis=1), 1e-300)
    moving = tuple(map(int, np.flatnonzero(moves > 0.1 * moves.max(initial=0.0))))
    return IrlsOutcome(first, at_edge=_at_edge(likelihood, predictor), moving=moving), predictor


def _longest_share(family: Family, predictor: Floats, change: Floats) -> float:
    """A long step can land where the mean no longer answers to η, and never come back."""
    if not family.link.is_unitless:
        return 1.0
    return min(1.0, float(np.min((_LONGEST_STEP + np.abs(predictor)) / np.abs(change))))


def _is_definite(information: Floats) -> bool:
    if not information.size or not np.isfinite(information).all():
        return not information.size
    values = np.linalg.eigvalsh(information)
    return bool(values[0] > _SINGULAR * abs(values[-1]))


def _direction(likelihood: GlmLikelihood, predictor: Floats, sweep: ScoreSums, *, newton: bool) -> Floats:
    if newton and not likelihood.family.is_canonical:
        observed = likelihood.observed_information(predictor)
        if _is_definite(observed):
            return np.asarray(np.linalg.solve(observed, sweep.score))
    return np.asarray(np.linalg.solve(sweep.information, sweep.score))


def _has_overflowed(likelihood: GlmLikelihood, predictor: Floats) -> bool:
    """The log link holds its mean at a bound there, which is harmless only under a response of zero."""
    beyond = (predictor > LARGEST_EXPONENT) | ((predictor < -LARGEST_EXPONENT) & (likelihood.response != 0))
    family = likelihood.family
    if family.name == "gaussian":  # whose deviance stays finite as the mean falls to zero
        beyond &= predictor > 0
    return family.link.name == "log" and bool(beyond.any())


def _at_edge(likelihood: GlmLikelihood, predictor: Floats) -> Mask | None:
    """There the score is not zero and the information is infinite, so the usual theory fails."""
    family, response = likelihood.family, likelihood.response
    ends = [end for end in family.bounds if np.isfinite(end) and end not in family.link.limits]
    if not ends:
        return None
    near = ~(np.abs(family.mean(predictor) - response) >= 1e-8 * (float(np.mean(response)) or 1.0))
    cases = np.isin(response, ends) & near
    return cases if cases.any() else None
