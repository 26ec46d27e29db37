"""Which columns of a matrix are combinations of earlier ones."""

import numpy as np
from scipy.linalg import lapack, solve_triangular, svdvals

from regwidget.arrays import Floats

# R's 1e-7 would drop real columns of high-degree polynomials and of timestamps.
_DIAGONAL = 1e-11
# The diagonal alone misses a small column that is the difference of two huge ones: duration = end - start.
_SINGULAR = 1e-13


def find_aliases(triangle: Floats) -> dict[int, tuple[int, ...]]:
    """For each aliased column, the earlier columns that it is a combination of (none, if it is zero).

    `triangle` is the square R of the matrix's QR decomposition, which has the same norms and angles.
    """
    norms = np.linalg.norm(triangle, axis=0)
    unit = triangle / np.where(norms > 0, norms, 1.0)
    count = unit.shape[1]
    if count == 0 or _is_far_from_singular(unit) or svdvals(unit)[-1] > _DIAGONAL:
        return {}
    basis, upper = np.zeros_like(unit), np.zeros_like(unit)
    kept: list[int] = []
    aliases: dict[int, tuple[int, ...]] = {}
    for column in range(count):
        rank = len(kept)
        known = basis[:, :rank]
        along = known.T @ unit[:, column]
        rest = unit[:, column] - known @ along
        again = known.T @ rest
        along, rest = along + again, rest - known @ again
        length = float(np.linalg.norm(rest))
        shares = solve_triangular(upper[:rank, :rank], along, check_finite=False) if rank else along
        # length / |(shares, -1)| is how near to singular the columns become with this one among them.
        if length < max(_DIAGONAL, _SINGULAR * float(np.linalg.norm(shares))):
            aliases[column] = _partners(shares, upper[:rank, :rank], kept)
        else:
            basis[:, rank], upper[:rank, rank], upper[rank, rank] = rest / length, along, length
            kept.append(column)
    return aliases


def _is_far_from_singular(triangle: Floats) -> bool:
    """The least singular value is at least 1 / |R⁻¹|, which takes a twentieth of the work to find."""
    inverse, failed = lapack.dtrtri(triangle)
    return not failed and bool(np.abs(inverse).max() * len(triangle) < 1 / _DIAGONAL)


def _partners(shares: Floats, upper: Floats, kept: list[int]) -> tuple[int, ...]:
    """The columns whose share in a combination is more than rounding error could make it."""
    if not shares.any():
        return ()
    reach = np.linalg.norm(solve_triangular(upper, np.eye(len(kept)), check_finite=False), axis=1)
    noise = _SINGULAR * np.linalg.norm(shares) * reach
    return tuple(kept[place] for place in np.flatnonzero(np.abs(shares) > noise))
