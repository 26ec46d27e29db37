"""Tests of the dispersion of counts and proportions."""

import pandas as pd

from regwidget.fit import MeanModel
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.overdispersion import dispersion_tests, need_counts


@hypothesis(needs=(MeanModel, need_counts))
def overdispersion(fit: MeanModel) -> pd.DataFrame:
    """Test whether counts or proportions vary more than the model allows.

    These are one-sided tests that the dispersion is 1. `Pearson` refers the sum of the squared Pearson
    residuals to χ². It rejects too often where many expected counts are under 1. `Farrington` corrects
    the sum for that, and is referred to the normal distribution. Both are conservative for a mixed
    model, and for a negative binomial whose θ is estimated.

    Returns
    -------
    DataFrame
        For `Pearson` and `Farrington`: `statistic`, `df`, `p_value`, and the estimate of the
        `dispersion`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("interlocks ~ log(assets)", rw.datasets.load("ornstein"), family="poisson")
    >>> d.test.overdispersion().round(2)
                statistic     df  p_value  dispersion
    hypothesis
    Pearson       1976.88  246.0      0.0        8.04
    Farrington      78.02    NaN      0.0        8.03
    """
    found = dispersion_tests(fit)
    table = tabulate({name: result for name, (_, result) in found.items()})
    return table.assign(dispersion=[ratio for ratio, _ in found.values()])
