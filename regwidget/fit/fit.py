"""What every kind of model offers. All else is a capability, which a fit may or may not have."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.caching import Cache, by_case
from regwidget.design import NONE, Design, Sample
from regwidget.errors import RegwidgetError, counted
from regwidget.fit.traits import RESIDUALS, Traits


class Fit(Cache, ABC):
    """A model fitted to a design's rows, less the `deleted` ones. It is immutable, lazy and cached."""

    kind: str
    """For people to read, such as `linear`. Code may compare two fits' kinds, but names none."""
    traits = Traits()
    residual_kinds: Mapping[str, str] = RESIDUALS
    """Each kind of residual, and its title."""

    def __init__(self, design: Design, deleted: Ints = NONE) -> None:
        self.design = design
        self.deleted = deleted
        """Ascending positions in the design."""
        self._whole: Any = None

    @by_case
    def sample(self) -> Sample:
        """The rows in the fit."""
        return Sample(self.design, self.deleted)

    # The estimates.

    @property
    @abstractmethod
    def estimates(self) -> Floats:
        """One for each column of the model matrix; NaN where it is not estimable."""

    @property
    @abstractmethod
    def aliases(self) -> Mapping[int, tuple[int, ...]]:
        """For each column that depends on others, those others."""

    @property
    def rank(self) -> int:
        return len(self.design.names) - len(self.aliases)

    @property
    def df_residual(self) -> float:
        return self.sample.n - self.rank

    @cached_property
    def covariance_root(self) -> Floats:
        """S with SS' the coefficients' covariance, robust if so specified; zero rows where not estimable."""
        vcov = self.design.specification.applied_vcov
        return self.model_root() if vcov is None else vcov.covariance_root(self)

    @abstractmethod
    def model_root(self) -> Floats:
        """`covariance_root` if the model is right."""

    @property
    def standard_errors(self) -> Floats:
        return np.where(np.isnan(self.estimates), np.nan, np.linalg.norm(self.covariance_root, axis=1))

    @property
    def reference_df(self) -> float:
        """Of the t distribution, infinite for the normal. Only rough if each contrast has its own."""
        specification, source = self.design.specification, self.design.specification.source
        if (vcov := specification.applied_vcov) is not None:
            return vcov.degrees_of_freedom(self)
        if source is None or source.use_t is None or source.estimator is not specification.estimator:
            return self._model_df()
        return self.df_residual if source.use_t else np.inf

    def _model_df(self) -> float:
        return self.df_residual if self.traits.estimated_dispersion else np.inf

    # The cases.

    @property
    @abstractmethod
    def fitted(self) -> Floats: ...

    @abstractmethod
    def residuals(self, kind: str = "pearson") -> Floats:
        """`kind` is one of `residual_kinds`."""

    @abstractmethod
    def predict(self, data: pd.DataFrame) -> Floats:
        """What `fitted` would be for new rows."""

    @property
    def whole(self) -> Self:
        """The fit with no case deleted."""
        return self._whole or self

    def without(self, cases: Ints) -> Self:
        """The refit without these case numbers, on the same model matrix. Other numbers are ignored."""
        known = self.design.cases
        rows = np.minimum(np.searchsorted(known, cases), len(known) - 1)
        rows = rows[known[rows] == cases]
        ascending = not len(self.deleted) and bool((rows[1:] > rows[:-1]).all())
        deleted = rows if ascending else np.union1d(self.deleted, rows)
        if len(deleted) == len(self.deleted):
            return self
        left = len(known) - len(deleted)
        if left == 0:
            raise RegwidgetError("That leaves no cases to fit the model to. Leave out fewer.")
        fit = self._without(deleted)
        if fit.df_residual < 1:
            count = self.rank if self.traits.finite else len(self.design.names)
            raise RegwidgetError(
                f"That leaves {counted(left, 'case')} for {counted(count, 'coefficient')}, and so no "
                "residual degrees of freedom. Leave out fewer."
            )
        fit._whole = self.whole
        return cast("Self", fit)

    @abstractmethod
    def _without(self, deleted: Ints) -> Fit:
        """The converged fit without these rows of the design, which include those already deleted."""

    # The summary.

    @property
    @abstractmethod
    def measures(self) -> dict[str, float]:
        """The few entries of `summary` that a comparison shows, such as `sigma`. They must be quick."""

    @property
    @abstractmethod
    def summary(self) -> dict[str, float]: ...

    @property
    @abstractmethod
    def alerts(self) -> tuple[str, ...]:
        """Sentences on what makes this fit's estimates special, such as aliasing. They must be quick."""

    @property
    def notices(self) -> tuple[str, ...]:
        return shared_notices(self, quick=False)


def shared_notices(fit: Fit, *, quick: bool = True) -> tuple[str, ...]:
    """Those that any fit can have. The `quick` ones need no resampling."""
    vcov, source = fit.design.specification.vcov, fit.design.specification.source
    errors = vcov.notices(fit, quick=quick) if vcov else ()
    return (*fit.design.notices, *fit.alerts, *errors, *(source.differences if source else ()))
