"""The maximum of the partial likelihood, and what is said of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design
from regwidget.errors import RegwidgetError, listing
from regwidget.estimators.cox.episodes import Basis, Episodes
from regwidget.fit import Fit, Traits
from regwidget.fit.aliasing import aliasing
from regwidget.fit.hazards import FollowUp
from regwidget.fit.maximum_likelihood import MaximumLikelihood
from regwidget.fit.sandwich import Heteroscedastic
from regwidget.numerics.newton import FOR_ERRORS, Derivatives, Maximum, maximize
from regwidget.numerics.partial_likelihood import PartialLikelihood, Risks
from regwidget.numerics.risk_sets import concordance
from regwidget.numerics.threads import one_thread

_TRAITS = Traits(
    normal_errors=False,
    link="log",
    least_squares=False,
    estimated_dispersion=False,
    residual="martingale",
    ratio="Hazard ratio",
)
_WEIGHTED = (
    "The weights are not whole numbers, so they are taken as sampling weights, and the standard errors are "
    "robust ones, as in R."
)
_NOT_CONVERGED = (
    "The estimates do not converge, and may be infinite. That happens when the terms put the events in their "
    "very order, as a term that is made from the time does. Leave out such a term, or use fewer terms."
)


class CoxEstimates(MaximumLikelihood):
    kind = "Cox"

    def __init__(
        self, design: Design, deleted: Ints, episodes: Episodes, basis: Basis, start: Floats
    ) -> None:
        super().__init__(design, deleted)
        self.episodes, self.basis = episodes, basis
        if not len(self._likelihood.events):
            raise RegwidgetError("That leaves no events to fit the model to. Leave out fewer cases.")
        self._maximum = peak_of(self._likelihood, start)
        del self._likelihood

    @classmethod
    def of(cls, design: Design, efron: bool, start: Floats | None = None) -> Self:
        """`start` has a coefficient for each column."""
        if not design.auxiliary["event"].any():
            raise RegwidgetError("There are no events to fit the model to.")
        with one_thread():
            episodes = Episodes(design, efron)
            basis = episodes.basis(design.matrix, episodes.weights(NONE))
        point = np.zeros(len(basis.triangle)) if start is None else basis.triangle @ start
        fit = cls(design, NONE, episodes, basis, point)
        return fit if start is None or fit.maximum.converged else cls.of(design, efron)

    def _without(self, deleted: Ints) -> Fit:
        whole, kind = self.whole, type(self)
        start = whole.maximum.point * whole.traits.finite
        fit = kind(self.design, deleted, self.episodes, whole.basis, start)
        if fit.traits.finite:
            return fit
        # The cases that are left may call for another basis: one with fewer columns, or of another scale.
        basis = self.episodes.basis(self.design.matrix, self.episodes.weights(deleted))
        return kind(self.design, deleted, self.episodes, basis, np.zeros(len(basis.triangle)))

    @by_case
    def _likelihood(self) -> PartialLikelihood:
        return self.episodes.likelihood(self.basis.rows, self.episodes.weights(self.deleted))

    @by_case
    def risks(self) -> Risks:
        return Risks(self._likelihood, self.maximum.point)

    @property
    def maximum(self) -> Maximum:
        return self._maximum

    @property
    def jacobian(self) -> Floats:
        return self.basis.jacobian

    @property
    def aliases(self) -> Mapping[int, tuple[int, ...]]:
        return self.basis.aliases

    @property
    def traits(self) -> Traits:  # type: ignore[override]
        finite = self.maximum.converged and not self.maximum.flat.size
        return _TRAITS if finite else replace(_TRAITS, finite=False)

    # Standard errors.

    @cached_property
    def has_sampling_weights(self) -> bool:
        return self.design.weights is not None and bool((self.design.weights % 1 != 0).any())

    @property
    def has_own_errors(self) -> bool:
        return self.design.specification.vcov is None and not self.has_sampling_weights

    @cached_property
    def covariance_root(self) -> Floats:
        if self.design.specification.vcov is None and self.has_sampling_weights:
            return Heteroscedastic("HC0").covariance_root(self)
        return super().covariance_root

    def cluster_correction(self, clusters: int, n: float, df: float) -> float:
        """None, as in R's coxph: the number of rows depends on how the follow-up was cut up."""
        return 1.0

    # The summary.

    @cached_property
    def events(self) -> int:
        return int(np.count_nonzero(FollowUp.of(self.sample).event))

    @property
    def measures(self) -> dict[str, float]:
        return {"events": self.events, "log_likelihood": self.maximum.value}

    @cached_property
    def _overall(self) -> dict[str, float]:
        likelihood = self._likelihood
        return {
            "null_log_likelihood": Risks(likelihood, np.zeros(self.rank)).log_likelihood,
            "aic": 2 * (self.rank - self.maximum.value),
            "concordance": concordance(likelihood.sets, self.risks.predictor, likelihood.weights),
        }

    @property
    def summary(self) -> dict[str, float]:
        return {"n": self.sample.n, "df_residual": self.df_residual, **self.measures, **self._overall}

    @cached_property
    def alerts(self) -> tuple[str, ...]:
        names, aliases = self.design.names, self.aliases
        related = aliasing(self, {column: partners for column, partners in aliases.items() if partners})
        if idle := [names[column] for column, partners in aliases.items() if not partners]:
            subject, it = ("is", "it does") if len(idle) == 1 else ("are", "they do")
            where = " in a stratum" * bool(self.design.specification.formula.strata)
            related += (
                f"{listing(idle, most=10)} {subject} not estimable: {it} not vary among the cases{where} "
                "that are at risk at any event.",
            )
        if self.traits.finite:
            return related
        return (self._infinite() if self.maximum.converged else _NOT_CONVERGED, *related)

    def _infinite(self) -> str:
        design = self.design
        names = [design.names[column] for column in np.flatnonzero(self.unbounded)]
        terms = [term for term in design.terms if self.unbounded[list(term.columns)].any()]
        subject = f"estimate of {names[0]} is" if len(names) == 1 else f"estimates of {listing(names)} are"
        way_out = "Check that no term is a result of the time or the event, and drop any that is."
        if len(terms) == 1 and terms[0].categorical:
            way_out = "Merge that level with one like it, or put the factor in strata()."
        return (
            f"The {subject} infinite. That happens when a group has no events, or has them all before or "
            f"after those of the other cases. {way_out}"
        )

    @property
    def notices(self) -> tuple[str, ...]:
        weighted = self.has_sampling_weights and self.design.specification.vcov is None
        return (*super().notices, *[_WEIGHTED] * weighted)


def peak_of(likelihood: PartialLikelihood, start: Floats, last_step: float = FOR_ERRORS) -> Maximum:
    """With weights that average 1, since the tolerances are absolute."""
    count = np.count_nonzero(likelihood.weights)
    unit = likelihood.weights.sum() / count

    def evaluate(point: Floats) -> Derivatives:
        value, gradient, information = likelihood(point)
        return Derivatives(value / unit, gradient / unit, information / unit)

    # Only the events inform, and a remote censored case leaves little information without making it none.
    found = maximize(evaluate, start, size=count / 100, last_step=last_step)
    return replace(found, value=found.value * unit, root=found.root / np.sqrt(unit))
