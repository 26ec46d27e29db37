"""The Bonferroni outlier test (Fox and Weisberg, An R Companion, section 8.3.1)."""

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints, Mask
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Influence
from regwidget.measures.terms import need_errors
from regwidget.numerics.inference import two_sided


def outlier_test(fit: Influence, cutoff: float = 0.05) -> pd.DataFrame:
    check_cutoff(cutoff)
    need_errors(fit, 1)
    studentized, adjusted = fit.statistics["studentized"], fit.statistics["bonferroni_p"]
    if np.isnan(studentized).all():
        raise NotApplicable("No case has a studentized residual, so none can be tested.")
    worst = worst_first(np.abs(studentized), adjusted < cutoff)
    columns = {
        "statistic": studentized[worst],
        "df": np.nan if np.isinf(fit.outlier_df) else float(fit.outlier_df),
        "p_value": two_sided(studentized[worst], fit.outlier_df),
        "bonferroni_p": adjusted[worst],
    }
    return pd.DataFrame(columns, index=fit.design.table.labels[fit.sample.cases[worst]])


def worst_first(scores: Floats, flagged: Mask, *, or_the_worst: bool = True) -> Ints:
    """The flagged positions by falling score; if there are none, that of the highest score, or none."""
    positions = np.flatnonzero(flagged)
    if or_the_worst and not len(positions):
        return np.array([np.nanargmax(scores)])
    return positions[np.argsort(-scores[positions], kind="stable")]


def check_cutoff(cutoff: object) -> None:
    if not isinstance(cutoff, int | float) or not 0 < cutoff <= 1:
        raise RegwidgetError(f"cutoff is a Bonferroni p above 0 and at most 1, such as 0.05, not {cutoff!r}.")
