"""Degrees of freedom that depend on what is tested, as Satterthwaite's do."""

from typing import Any, Protocol, runtime_checkable

from regwidget.arrays import Floats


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
