"""Times as whole numbers of periods."""

import numpy as np

from regwidget.arrays import Floats, Ints


def steps_between(intervals: Floats) -> Ints:
    """How many periods each interval spans. Irregular or tied times give only an order."""
    if len(intervals) and intervals.min() > 0:
        single = intervals < 1.5 * intervals.min()
        periods = intervals / np.median(intervals[single])
        whole = np.rint(periods)
        # The slack lets months of 28 to 31 days be one period each.
        if 2 * single.sum() >= len(intervals) and (np.abs(periods - whole) <= 0.11 * whole).all():
            return np.asarray(np.minimum(whole, 1e9).astype(np.intp))
    return np.ones(len(intervals), dtype=np.intp)
