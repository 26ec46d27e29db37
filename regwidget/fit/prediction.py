"""The capability of saying how uncertain a prediction is."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.fit.fit import Fit


@dataclass(frozen=True, eq=False)
class Prediction:
    """Some rows' predictions, on a scale where their errors are about normal."""

    predictor: Floats
    """NaN in a row that the fit cannot estimate."""
    gradient: Floats
    """Of the predictor by the coefficients: a row of the model matrix, less what group effects take up."""
    mean: Callable[[Floats], Floats] = np.asarray
    """The monotone function that takes the predictor to what `predict` gives."""
    effect_variance: Floats | float = 0.0
    """Of the errors in the effects of the rows' groups, given the coefficients."""
    group_variance: Floats | float = 0.0
    """Of the random effects of groups that the fit has not seen, which the predictor takes for zero."""
    group_df: Floats | float = np.inf
    """The degrees of freedom of that variance."""
    mixed_with_zeros: "tuple[Floats, Prediction] | None" = None
    """The share of excess zeros, and the prediction for the other cases."""


class Predictive(Fit):
    @abstractmethod
    def prediction(self, data: pd.DataFrame | None) -> Prediction:
        """For new rows, or else for the fit's own cases."""
