"""The degrees of freedom of a sum of independent estimates of variance (Satterthwaite 1946)."""

import numpy as np

from regwidget.arrays import Floats


def pooled_df(variances: Floats, df: Floats) -> Floats:
    """Each has a row for each estimate. A sum of zero is known exactly."""
    total = variances.sum(axis=0)
    with np.errstate(all="ignore"):
        return np.where(total > 0, total**2 / (variances**2 / df).sum(axis=0), np.inf)
