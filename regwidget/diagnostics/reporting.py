"""The methods of `Diagnostics` that give the numbers which people report."""

from __future__ import annotations

from typing import Any

import pandas as pd

from regwidget.data import Table
from regwidget.diagnostics.base import Base
from regwidget.diagnostics.quiet import quiet
from regwidget.measures import tables


@quiet
class ReportingMethods(Base):
    @property
    def coefficients(self) -> pd.DataFrame:
        """By coefficient: `estimate`, `std_error`, `statistic`, `p_value`, `lower`, `upper`.

        `lower` and `upper` are the ends of the confidence interval. What cannot be estimated is NaN.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.coefficients.round(3)
                     estimate  std_error  statistic  p_value   lower   upper
        coefficient
        Intercept     -12.907      1.406     -9.181    0.000 -15.733 -10.080
        poverty         0.169      0.090      1.875    0.067  -0.012   0.350
        single          0.614      0.059     10.484    0.000   0.496   0.732
        """
        return tables.coefficients(self._fit, self._level)

    @property
    def summary(self) -> pd.Series[float]:
        """The size of the fit, its error and its likelihood: `n`, `sigma`, `aic` and others that apply.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> print(d.summary["r_squared"].round(2))
        0.79
        """
        return pd.Series(self._fit.summary, dtype=float)

    def predict(self, data: Any = None) -> pd.Series[float]:
        """Predict the mean response of new rows, or else of the cases in the fit.

        Parameters
        ----------
        data : DataFrame or other table, optional
            New rows, with the columns that the predictors need. By default the cases in the fit.

        Returns
        -------
        Series
            The mean response of each row, on the model's scale: for a model of `log(y)`, that of the log.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.predict({"poverty": [10, 20], "single": [25, 25]}).round(1).tolist()
        [4.1, 5.8]
        """
        if data is None:
            return pd.Series(self._fit.fitted, index=tables.case_labels(self._fit), name="fitted", copy=True)
        frame = data if isinstance(data, pd.DataFrame) else Table(data).frame
        return pd.Series(self._fit.predict(frame), index=frame.index, name="fitted")
