"""Random numbers that belong to labels, so that neither the other rows nor their order can change them."""

import numpy as np
import pandas as pd

from regwidget.arrays import Floats

_GOLDEN = 0x9E3779B97F4A7C15


def uniform_draws(labels: pd.Index, seed: int = 0) -> Floats:
    """One for each label, strictly between 0 and 1: an output of SplitMix64 from the label's hash."""
    if labels.inferred_type.startswith("mixed") and not isinstance(labels, pd.MultiIndex):
        labels = pd.Index([str(label) for label in labels])
    state = pd.util.hash_pandas_object(labels).to_numpy() + np.uint64(_GOLDEN * (int(seed) + 1) % 2**64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(((state >> np.uint64(12)) + 0.5) / 2.0**52)
