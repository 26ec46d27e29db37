"""Cases that a model can fit exactly by sending coefficients to infinity (Albert and Anderson 1984).

They are separated if some direction moves each of them towards its own response, and moves no other case. The
iteration only suggests the direction. It is then checked, so large estimates alone never pass for separation.
"""

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Mask
from regwidget.design import Sample, Term
from regwidget.estimators.families import Family
from regwidget.estimators.glm.scoring import GlmLikelihood

_NULL = 1e-10
_MOVED = 1e-9


def sides_of(family: Family, response: Floats) -> Floats:
    """+1 where the response is the mean at η = +∞, -1 where it is that at -∞, and 0 elsewhere."""
    low, high = family.link.limits if family.bounds[0] == 0 else (np.nan, np.nan)
    return np.asarray((response == high).astype(float) - (response == low))


def find_separated(likelihood: GlmLikelihood, coordinates: Floats, step: Floats) -> Mask | None:
    sides, basis = sides_of(likelihood.family, likelihood.response), likelihood.basis
    if not sides.any():
        return None
    moved, predictor = sides * (basis @ step), likelihood.predictor(coordinates)
    close = (sides != 0) & (np.abs(likelihood.family.mean(predictor) - likelihood.response) < 1e-3)
    # With the shift in it, so that the direction is the linear predictor itself where the columns allow.
    position = np.linalg.lstsq(basis.T @ basis, predictor @ basis, rcond=None)[0].astype(float)
    guesses = [(step, moved > 1e-3 * np.abs(moved).max()), (position, close)]
    if (sides * (basis @ position) > 0).all():
        guesses.insert(0, (position, sides != 0))
    found = (_confirmed(basis, sides, direction, suspects) for direction, suspects in guesses)
    return next((cases for cases in found if cases is not None), None)


def _confirmed(basis: Floats, sides: Floats, direction: Floats, suspects: Mask) -> Mask | None:
    while suspects.any():
        if not suspects.all():
            _, values, vectors = np.linalg.svd(np.linalg.qr(basis[~suspects], mode="r"))
            free = vectors[np.count_nonzero(values > _NULL * values[0]) :]
            direction = free.T @ (free @ direction)
        moved = sides * (basis @ direction)
        kept = suspects & (moved > _MOVED * np.abs(moved).max())
        if np.array_equal(kept, suspects):
            return suspects
        suspects = kept
    return None


def separates_alone(sample: Sample, term: Term, sides: Floats, separated: Mask) -> bool:
    """Whether one of the term's levels, however coded, or a threshold on a column, separates some cases."""
    columns = sample.take(sample.design.matrix[:, term.columns])
    if term.categorical and not term.is_interaction:
        levels = pd.DataFrame(columns).groupby(list(range(columns.shape[1]))).ngroup().to_numpy()
        if (np.abs(np.bincount(levels, sides * separated)) == np.bincount(levels)).any():
            return True
    candidates = [*columns.T, *([columns.sum(axis=1)] if term.categorical else [])]
    for values in (sign * column for column in candidates if np.ptp(column) > 0 for sign in (1, -1)):
        below, above = values[sides <= 0].max(initial=-np.inf), values[sides >= 0].min(initial=np.inf)
        if below <= above and (sample.design.intercept is not None or below <= 0 <= above):
            return True
    return False
