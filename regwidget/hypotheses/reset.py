"""Ramsey's regression specification error test (Ramsey 1969)."""

import numpy as np
import pandas as pd

from regwidget.hypotheses.curvature import fixed_predictor, scaled
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.terms import need_errors
from regwidget.models.fit import Fit
from regwidget.numerics.verdict import Verdict


@hypothesis
def reset(fit: Fit) -> pd.DataFrame:
    """RESET: the test of adding the square and the cube of the fitted values.

    For a generalized linear model they are powers of the linear predictor, and it is a test of the link.
    """
    return tabulate({"RESET": powers_of_fitted(fit)})


def powers_of_fitted(fit: Fit) -> Verdict:
    need_errors(fit, 1)
    values = scaled(fit, fixed_predictor(fit), in_model=fit.design.offset is None)
    square = values * values
    return fit.test_added(np.column_stack([square, square * values]))
