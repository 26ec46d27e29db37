"""Which groupings lie within which."""

import numpy as np

from regwidget.arrays import Ints
from regwidget.design.design import Design, GroupingFactor


def is_nested(inner: Ints, outer: Ints) -> bool:
    """Each group of `inner` lies in one group of `outer`. Codes are by row, and -1 is one more group."""
    of_inner = np.empty(inner.max() + 2, dtype=outer.dtype)
    of_inner[inner] = outer
    return bool((of_inner[inner] == outer).all())


def are_whole(factor: GroupingFactor, rows: Ints) -> bool:
    """Those rows of the design are all the rows of some groups."""
    sizes = np.bincount(factor.codes)
    return bool(len(rows) and sizes[np.unique(factor.codes[rows])].sum() == len(rows))


def random_factors(design: Design) -> tuple[GroupingFactor, ...]:
    """Each once, in the formula's order."""
    return tuple({term.name: term for term in design.random}.values())


def outermost_factor(design: Design) -> GroupingFactor | None:
    """The random factor whose groups hold those of all others whole, and so are independent of each other.

    There is none where factors are crossed.
    """
    factors = random_factors(design)
    holding = (one for one in factors if all(is_nested(other.codes, one.codes) for other in factors))
    return factors[0] if len(factors) == 1 else next(holding, None)
