"""Random draws of a regression's rows that do not depend on their order, on units or on coding."""

import numpy as np

from regwidget.arrays import Floats, Ints

_FOR_EACH_COLUMN = 15
_INDEPENDENT = 1e-7


def drawn_rows(basis: Floats, residuals: Floats, size: int, random: np.random.Generator) -> Ints:
    """About `size` rows, or all, and a few more for each rare level. They come in an order of their own.

    That is by a mixture of things that a change of basis leaves alone. Its shares are arbitrary: they only
    make it unlikely that rows which differ will tie.
    """
    hat = np.einsum("ij,ij->i", basis, basis)
    unit = residuals / (np.linalg.norm(residuals) or 1.0)
    order = np.argsort(unit + np.euler_gamma * (basis @ (np.abs(unit) @ basis)) + hat / np.pi)
    # A level of k cases has hat values of 1 / k or more.
    chances = np.maximum(size / len(hat), _FOR_EACH_COLUMN * hat[order])
    return np.asarray(order[random.random(len(hat)) < chances])


def elemental_fits(basis: Floats, response: Floats, count: int, random: np.random.Generator) -> Floats:
    """A row of coefficients for each of `count` fits that pass exactly through as many cases as columns.

    Each takes the cases in a random order and skips those that add nothing to the rank, so that dummies
    never make it singular. Koller and Stahel call this nonsingular subsampling.
    """
    size, rank = basis.shape
    lengths = np.linalg.norm(basis, axis=1)
    lengths[lengths == 0] = np.inf
    rows, targets = basis / lengths[:, None], response / lengths
    priorities = random.uniform(1, 2, (count, size))
    # A probe is kept orthogonal to the rows taken, so it is orthogonal to just those that depend on them.
    probes = random.standard_normal((count, rank))
    taken, coefficients = np.zeros((count, rank, rank)), np.zeros((count, rank))
    for step in range(rank):
        probes /= np.sqrt(_dots(probes, probes))
        chosen = np.argmax(priorities, axis=1)
        adds = np.abs(_dots(probes, rows[chosen]))[:, 0] > _INDEPENDENT
        if not adds.all():
            again = np.flatnonzero(~adds)
            others = np.abs(probes[again] @ rows.T) > _INDEPENDENT
            chosen[again], adds[again] = np.argmax(priorities[again] * others, axis=1), others.any(axis=1)
        priorities[np.arange(count), chosen] = 0.0
        new, earlier = rows[chosen], taken[:, :step]
        for _ in range(2):  # Once leaves too much rounding error.
            new -= np.einsum("bk,bkj->bj", np.einsum("bkj,bj->bk", earlier, new), earlier)
        length = np.where(adds[:, None], np.sqrt(_dots(new, new)), np.inf)
        taken[:, step] = new = new / length
        coefficients += new * (targets[chosen, None] - _dots(rows[chosen], coefficients)) / length
        probes -= new * _dots(new, probes)
    return coefficients


def _dots(one: Floats, other: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", one, other)[:, None])
