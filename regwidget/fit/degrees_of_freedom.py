"""Degrees of freedom that depend on what is tested, as Satterthwaite's do."""

from abc import abstractmethod
from typing import Any, Protocol, runtime_checkable

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.fit.fit import Fit


@runtime_checkable
class ContrastDf(Protocol):
    """A `Vcov` can be one, and a fit can have one for its own errors. Each `fit` is a `Fit`.

    `contrasts` has a row for each combination of the coefficients, and a column for each column of the model
    matrix. Columns that are not estimable are to be ignored. `Fit.reference_df` is then only a rough figure
    for screening, which must be finite, and no reported test uses it.
    """

    def contrast_df(self, fit: Any, contrasts: Floats) -> Floats:
        """Of each row's t test."""

    def joint_df(self, fit: Any, contrasts: Floats) -> tuple[float, float]:
        """For the test of all rows together: what Wald's F is multiplied by, and its denominator's df."""


class HasContrastDf(Fit):
    """Under the model's own errors, each contrast has its own degrees of freedom."""

    @abstractmethod
    def model_contrast_df(self) -> ContrastDf: ...


@remembered
def _by_contrast(fit: Fit) -> ContrastDf | None:
    if (vcov := fit.design.specification.vcov) is None:
        return fit.model_contrast_df() if isinstance(fit, HasContrastDf) else None
    return vcov if isinstance(vcov, ContrastDf) else None


def contrast_df(fit: Fit, contrasts: Floats) -> Floats:
    """For the t test of each row's combination of the coefficients."""
    if (rule := _by_contrast(fit)) is None:
        return np.full(len(contrasts), float(fit.reference_df))
    return rule.contrast_df(fit, contrasts)


def joint_df(fit: Fit, contrasts: Floats) -> tuple[float, float]:
    """For the test of all rows together: what Wald's F is multiplied by, and its denominator's df."""
    rule = _by_contrast(fit)
    return (1.0, fit.reference_df) if rule is None else rule.joint_df(fit, contrasts)


@remembered
def coefficient_df(fit: Fit) -> Floats:
    """One for each column of the model matrix."""
    df, known = np.full(len(fit.estimates), float(fit.reference_df)), np.isfinite(fit.estimates)
    if _by_contrast(fit) is not None:
        df[known] = contrast_df(fit, np.eye(len(df))[known])
    return df
