"""Random numbers that belong to labels, so that neither the other rows nor their order can change them."""

import numpy as np
import pandas as pd

from regwidget.arrays import Floats

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def uniform_draws(labels: pd.Index) -> Floats:
    """One for each label, strictly between 0 and 1: a step of SplitMix64 from the label's hash."""
    state = pd.util.hash_pandas_object(labels).to_numpy() + _GOLDEN
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(((state >> np.uint64(12)) + 0.5) / 2.0**52)
