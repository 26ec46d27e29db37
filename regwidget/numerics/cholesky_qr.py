"""The triangle of a QR factorization from the columns' products: twice as quick, where it is accurate."""

from collections.abc import Iterable

import numpy as np
from scipy.linalg import lapack

from regwidget.arrays import Floats

_LEAST_EIGENVALUE = 1e-2  # of the columns' cosines: the triangle loses as many digits as this has zeros
_SQUARES = (1e-200, 1e200)


def cholesky_triangle(blocks: Iterable[Floats]) -> Floats | None:
    """R with R'R = Z'Z, for Z given as blocks of rows; None unless its columns are far from dependent.

    The first block is judged too, so that a failure seldom wastes a pass.
    """
    products = None
    with np.errstate(all="ignore"):
        for block in blocks:
            if products is not None:
                products += block.T @ block
            elif not _is_well_conditioned(products := block.T @ block):
                return None
    if products is None or not _is_well_conditioned(products):
        return None
    return np.ascontiguousarray(lapack.dpotrf(products)[0])


def _is_well_conditioned(products: Floats) -> bool:
    squares = products.diagonal()
    in_range = ((_SQUARES[0] < squares) & (squares < _SQUARES[1])).all()
    return bool(in_range) and not lapack.dpotrf(products - _LEAST_EIGENVALUE * np.diag(squares))[1]
