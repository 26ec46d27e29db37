"""A response that piles up at its least or greatest value."""

from typing import NamedTuple

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Ints
from regwidget.caching import remembered
from regwidget.fit import Fit
from regwidget.measures.response_powers import raw_response

_TIMES = 3
_LEAST_CASES = 5


class Pile(NamedTuple):
    value: float
    """Before any remedy transformed the response."""
    is_floor: bool
    cases: float
    share: float


@remembered
def _tally(fit: Fit) -> tuple[Floats, Floats | Ints]:
    if (frequencies := fit.sample.frequencies) is None:
        return np.unique(raw_response(fit), return_counts=True)
    values, codes = np.unique(raw_response(fit), return_inverse=True)
    return values, np.bincount(codes, frequencies)


def distinct_responses(fit: Fit) -> int:
    return len(_tally(fit)[0])


def piles(fit: Fit) -> list[Pile]:
    """The largest first. A pile is several times as common as any value near it, which rounding cannot do."""
    values, counts = _tally(fit)
    found, near = [], max(len(values) // 4, 3)
    for end, beside in ((0, counts[1 : near + 1]), (-1, counts[-near - 1 : -1])):
        own, rival = float(counts[end]), float(beside.max(initial=0))
        # The chance of so many, were the two values equally common.
        if own >= max(_TIMES * rival, _LEAST_CASES) and special.betainc(own, rival + 1, 0.5) < 0.02:
            found.append(Pile(float(values[end]), end == 0, own, own / fit.sample.n))
    return sorted(found, key=lambda pile: -pile.cases)
