"""A term's part of the linear predictor, and the refits that estimate it more freely (Cook 1993)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design, Term
from regwidget.design.columns import rearranged
from regwidget.errors import NotApplicable
from regwidget.fit import MeanCases, Projection
from regwidget.formula.survival import contains
from regwidget.numerics.loess import loess_fitted
from regwidget.numerics.threads import one_thread

# Those of R's loess, with which the textbooks' CERES plots are drawn.
_CERES_SPAN, _CERES_DEGREE = 0.75, 2


@dataclass(frozen=True)
class Component:
    """Some terms of a fit, which together are a function of one predictor."""

    fit: Projection
    terms: tuple[Term, ...]

    def values(self, cases: MeanCases) -> Floats:
        return np.asarray(sum(cases.contribution(term) for term in self.terms))

    def partial_residuals(self, cases: MeanCases) -> Floats:
        """The residuals plus the component."""
        return finite_residuals(cases) + self.values(cases)


def finite_residuals(cases: MeanCases) -> Floats:
    """On the scale of the link; NaN for a case that separation has sent to an infinite linear predictor."""
    return np.where(np.isnan(cases.linear_predictor), np.nan, cases.link_residuals)


def relatives(design: Design, term: Term) -> list[Term]:
    """The interactions that contain the term."""
    return [other for other in design.terms if contains(other.factors, term.factors)]


def additive_terms(design: Design) -> list[Term]:
    """The terms whose variables are in no interaction."""
    involved = {name for term in design.terms if term.is_interaction for name in term.variables}
    return [term for term in design.terms if not term.is_interaction and involved.isdisjoint(term.variables)]


def need_estimate(fit: Projection, name: str, columns: Sequence[int]) -> list[int]:
    """The columns that have a coefficient, if any has."""
    known = [column for column in columns if np.isfinite(fit.estimates[column])]
    if not known:
        told = [alert for alert in fit.alerts if name in alert] or fit.alerts
        why = told[0] if told else "It is constant, or a combination of other columns."
        raise NotApplicable(
            why if why.startswith(f"{name} is not estimable") else f"{name} is not estimable. {why}"
        )
    return known


def enlarged(fit: Projection, added: Mapping[str, Floats], *, dropped: Sequence[int] = ()) -> Projection:
    """As `Fit.with_columns`, but with values for every row of the design, so excluded cases keep a place.

    Rows with a missing value are left out.
    """
    design = rearranged(fit.design, added, dropped)
    complete = np.asarray(np.isfinite(design.matrix[:, len(fit.design.names) - len(dropped) :]).all(axis=1))
    larger_by = len(design.names) - len(fit.design.names)
    if fit.df_residual - np.count_nonzero(~fit.sample.take(complete)) - larger_by < 1:
        raise NotApplicable(f"There are too few complete cases to fit the model with {', '.join(added)}.")
    if not complete.all():
        design = design.take(np.flatnonzero(complete))
    return fit.refit(design).without(fit.design.cases[fit.deleted])


def quadratic_component(fit: Projection, term: Term) -> Component:
    """From the model with the term's square added (Mallows 1986)."""
    x = fit.design.matrix[:, term.columns[0]]
    centre = fit.sample.take(x).mean() if fit.design.has_constant else 0.0
    larger = enlarged(fit, {f"the square of {term.name}": (x - centre) ** 2})
    return Component(larger, (term, larger.design.terms[-1]))


def ceres_component(fit: Projection, term: Term) -> Component:
    """From the model with E(z | x) added for every other numeric column z, each estimated by loess."""
    design = fit.design
    x = design.matrix[:, term.columns[0]]
    weights = np.ones(len(x)) if design.frequencies is None else design.frequencies.copy()
    weights[fit.deleted] = 0
    columns = [k for other in design.terms if other != term and not other.categorical for k in other.columns]
    if not columns:
        return Component(fit, (term,))
    others = design.matrix[:, columns] - fit.sample.take(design.matrix[:, columns]).mean(axis=0)
    with one_thread():
        smooths = loess_fitted(x, others.T, span=_CERES_SPAN, degree=_CERES_DEGREE, weights=weights).T
    if np.isnan(smooths).all():
        raise NotApplicable(f"There are too few cases to smooth the other predictors on {term.name}.")
    # In a balanced experiment the smooth is zero, and its rounding error must not become a column.
    varies = np.ptp(fit.sample.take(smooths), axis=0) > 1e-9 * np.ptp(fit.sample.take(others), axis=0)
    if not varies.any():
        return Component(fit, (term,))
    larger = enlarged(fit, {f"the other predictors' smooths on {term.name}": smooths[:, varies]})
    return Component(larger, (term, larger.design.terms[-1]))
