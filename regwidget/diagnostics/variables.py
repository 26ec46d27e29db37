"""The methods of `Diagnostics` that examine the variables: collinearity, scale and measurement error."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from regwidget.diagnostics.base import Base
from regwidget.diagnostics.quiet import quiet
from regwidget.fit import Influence, Projection
from regwidget.measures.power_transform import PowerTransform, power_transform


@quiet
class VariableMethods(Base):
    @property
    def collinearity(self) -> pd.DataFrame:
        """By term: the generalized variance inflation factor `gvif`, its `df`, and `adjusted`.

        With one degree of freedom `gvif` is the usual VIF. `adjusted` is GVIF^(1 / (2 df)), the factor by
        which collinearity widens the term's intervals.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.collinearity.round(2)
                 gvif  df  adjusted
        term
        poverty  1.32   1      1.15
        single   1.32   1      1.15
        """
        from regwidget.measures.collinearity import collinearity

        return collinearity(self._with(Influence, "collinearity"))

    @property
    def condition_indices(self) -> pd.DataFrame:
        """Singular values, condition indices and variance proportions (Belsley, Kuh and Welsch).

        An index over 30, with large proportions for two or more coefficients, marks a near dependency among
        their columns.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.condition_indices["condition_index"].round(1).tolist()
        [1.0, 11.0, 13.3]
        """
        from regwidget.measures.collinearity import condition_indices

        return condition_indices(self._with(Projection, "condition_indices"))

    def power_transform(self, family: str = "box-cox") -> PowerTransform:
        """Estimate the power of the response that suits the model best, by maximum likelihood.

        1 leaves the response alone, 0.5 is its square root and 0 its logarithm. The model is not changed:
        `remedy.transform_response` does that.

        Parameters
        ----------
        family : {"box-cox", "box-cox-negative", "yeo-johnson"}, default "box-cox"
            The family of powers. The last two allow zeros and negative values.

        Returns
        -------
        PowerTransform
            With the `power`, its interval from `lower` to `upper`, a `rounded` power, and the `tests` of
            powers 0 and 1.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> found = d.power_transform()
        >>> d.remedy.transform_response(found.rounded).formula
        'sqrt(murder) ~ poverty + single'
        """
        return power_transform(self._with(Projection, "power_transform"), family, level=self._level)

    def measurement_error(
        self,
        reliability: Mapping[str, float],
        *,
        samples: int = 1000,
        seed: int = 0,
        n_jobs: int | None = None,
    ) -> pd.DataFrame:
        """Correct the coefficients for predictors that are measured with error.

        It is for least squares. The errors are taken to be independent of each other and of all else.

        Parameters
        ----------
        reliability : dict of str to float
            For each such term, the share of its variance that is not error: above 0, and at most 1.
        samples : int, default 1000
            The number of bootstrap samples of the cases, from which the standard errors come.
        seed : int, default 0
            The seed of the bootstrap.
        n_jobs : int, optional
            The number of processes that share the work, as in joblib; -1 is one for each core. It changes
            no result.

        Returns
        -------
        DataFrame
            The corrected table, with the columns of `coefficients`.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.measurement_error({"poverty": 0.8}, samples=200)["estimate"].round(2).tolist()
        [-13.26, 0.23, 0.59]
        """
        from regwidget.measures.measurement_error import measurement_error

        fit, level = self._with(Projection, "measurement_error"), self._level
        return measurement_error(fit, reliability, level=level, samples=samples, seed=seed, n_jobs=n_jobs)
