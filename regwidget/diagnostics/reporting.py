"""The methods of `Diagnostics` that give the numbers which people report."""

from __future__ import annotations

from typing import Any, overload

import pandas as pd

from regwidget.data import Table
from regwidget.diagnostics.base import Base
from regwidget.diagnostics.quiet import quiet
from regwidget.diagnostics.warnings import warn_of
from regwidget.measures import tables
from regwidget.measures.classification import accuracy
from regwidget.measures.ratios import ratios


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

        A binary response also has the `auc` and the `brier` score of its fitted probabilities.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> print(d.summary["r_squared"].round(2))
        0.79
        """
        return pd.Series(self._fit.summary | accuracy(self._fit), dtype=float)

    @property
    def ratios(self) -> pd.DataFrame:
        """By coefficient, the odds, rate or hazard ratio: `estimate`, and its interval `lower` to `upper`.

        They are the exponentials of those columns of `coefficients`. The intercept's is the baseline odds or
        rate. `attrs["ratio"]` says what each row is. A model whose link gives no ratios refuses.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder > 5 ~ poverty", rw.datasets.load("statecrime"), family="binomial")
        >>> d.ratios.loc[["poverty"]].round(2)
                     estimate  lower  upper
        coefficient
        poverty           1.7   1.27   2.27
        """
        return ratios(self._fit, self._level)

    @overload
    def predict(
        self, data: Any = None, *, interval: None = None, scale: str = "model", unseen: str = "error"
    ) -> pd.Series[float]: ...

    @overload
    def predict(
        self, data: Any = None, *, interval: str, scale: str = "model", unseen: str = "error"
    ) -> pd.DataFrame: ...

    def predict(
        self, data: Any = None, *, interval: str | None = None, scale: str = "model", unseen: str = "error"
    ) -> pd.Series[float] | pd.DataFrame:
        """Predict the mean response of new rows, or else of the cases in the fit.

        Parameters
        ----------
        data : DataFrame or other table, optional
            New rows, with the columns that the predictors need. By default the cases in the fit.
        interval : {"confidence", "prediction"}, optional
            An interval for each row's mean response, or for one more response there, which needs the rows'
            weights if the model has any. It has the model's level, standard errors and degrees of freedom.
        scale : {"model", "original"}, default "model"
            For a model of `log(y)`, whether to predict the log or y itself. Taken back to the original
            scale, the fit is the median of y and not its mean, which is larger.
        unseen : {"error", "nan"}, default "error"
            Whether a level that the model has not seen stops the call, or only makes its row NaN.

        Returns
        -------
        Series or DataFrame
            The mean response of each row. With an interval, a table of that as `fit`, `lower` and `upper`.
            An ordinal model gives a column for each category, with its probability, in place of each.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> rows = {"poverty": [10, 20], "single": [25, 25]}
        >>> d.predict(rows).round(1).tolist()
        [4.1, 5.8]
        >>> d.remedy.transform_response(0).predict(rows, interval="prediction", scale="original").round(1)
           fit  lower  upper
        0  3.1    1.5    6.4
        1  5.9    2.8   12.5
        """
        from regwidget.measures.predictions import predictions

        table, warnings = predictions(self._fit, _frame(data), interval, scale, unseen, self._level)
        warn_of(warnings)
        if interval is not None:
            return table
        return table["fit"] if self._fit.design.categories else table["fit"].rename("fitted")

    def validate(
        self, data: Any = None, *, folds: Any = 10, seed: int = 0, scale: str = "model"
    ) -> pd.DataFrame:
        """Measure how well the model predicts cases that it was not fitted to.

        Each fold estimates everything again: knots, variances, and a power that was estimated. It does not
        choose the terms, the remedies or the exclusions again, so choices made on these data flatter it.

        Parameters
        ----------
        data : DataFrame or other table, optional
            New rows, with their responses. By default the model's own cases are cross-validated.
        folds : int, str or array-like, default 10
            The number of folds, which keep clusters and random groups whole. Or else each row's fold, as a
            column's name or as values.
        seed : int, default 0
            The seed by which the cases are dealt into folds.
        scale : {"model", "original"}, default "model"
            For a model of `log(y)`, whether to measure errors in the log or in y itself, as in `predict`.

        Returns
        -------
        DataFrame
            By measure, its value for the `fitted` cases and for those `held_out`. The measures are `rmse` and
            `r_squared`; for a binary response `auc` and `brier`; for ordered categories and survival times
            `concordance`. `attrs["notes"]` says what was done.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.validate().round(2)
                   fitted  held_out
        measure
        rmse         1.67      2.13
        r_squared    0.79      0.65
        """
        from regwidget.validation.report import validation

        table, warnings = validation(self._fit, self._history, _frame(data), folds, seed, scale)
        warn_of(warnings)
        return table

    def contrasts(self, term: str) -> pd.DataFrame:
        """Compare each pair of a factor's adjusted means, with Tukey's allowance for their number.

        A mean is adjusted by holding each number at its own mean, and giving the levels of each other factor
        equal weights. With a link the differences are on its scale: for the logit they are log odds ratios.

        Parameters
        ----------
        term : str
            A factor, or several as in `"wool:tension"`, whose cells are then compared.

        Returns
        -------
        DataFrame
            By pair, such as `a - b`, the columns of `coefficients`. The p values and the intervals hold for
            all the pairs together. A difference that cannot be estimated is NaN.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("prestige ~ income + type", rw.datasets.load("duncan"))
        >>> d.contrasts("type")[["estimate", "p_value"]].round(3)
                   estimate  p_value
        contrast
        bc - prof   -33.156    0.000
        bc - wc       4.277    0.723
        prof - wc    37.433    0.000
        """
        from regwidget.measures.contrasts import contrasts

        table, warnings = contrasts(self._fit, term, self._level)
        warn_of(warnings)
        return table


def _frame(data: Any) -> pd.DataFrame | None:
    return data if data is None or isinstance(data, pd.DataFrame) else Table(data).frame
