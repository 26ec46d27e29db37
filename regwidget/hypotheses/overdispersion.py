"""Tests of the dispersion of counts and proportions."""

import pandas as pd

from regwidget.fit import MeanModel
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.overdispersion import dispersion_tests, need_counts


@hypothesis(needs=(MeanModel, need_counts))
def overdispersion(fit: MeanModel) -> pd.DataFrame:
    """One-sided tests that the dispersion is 1, each with its estimate in `dispersion`.

    `Pearson` refers the sum of the squared Pearson residuals to χ². It rejects too often where many
    expected counts are under 1. `Farrington` corrects the sum for that, and is referred to the normal
    distribution. Both are conservative for a mixed model, and for a negative binomial whose θ is estimated.
    """
    found = dispersion_tests(fit)
    table = tabulate({name: result for name, (_, result) in found.items()})
    return table.assign(dispersion=[ratio for ratio, _ in found.values()])
