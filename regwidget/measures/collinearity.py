"""Variance inflation (Fox and Monette 1992) and condition indices (Belsley, Kuh and Welsch 1980)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.design import Term
from regwidget.errors import NotApplicable, warn
from regwidget.fit import Fit, Influence, Projection
from regwidget.fit.needs import need_tests
from regwidget.fit.wald import with_intercept
from regwidget.measures.terms import need_finite

UNCENTRED = (
    "Without an intercept, variance inflation is uncentred: it compares the columns with ones at right "
    "angles about zero, not about their means, so it is large for any predictors that lie far from zero."
)


@dataclass(frozen=True, eq=False)
class Inflation:
    gvif: float
    columns: list[int]
    """The term's columns that count in its degrees of freedom."""
    weakest: Floats
    """The combination of those columns that the other terms predict best. Empty if the term is aliased."""
    worst: float
    """The VIF of that combination."""
    root: Floats
    """Of the unscaled covariance of those columns' coefficients."""

    @property
    def by_column(self) -> float:
        """GVIF^(1/df), which is on the scale of a VIF."""
        return float(self.gvif ** (1 / len(self.columns)))


def collinearity(fit: Influence) -> pd.DataFrame:
    """By term: `gvif` = det R₁₁ det R₂₂ / det R, `df`, and `adjusted` = GVIF^(1 / (2 df)).

    R holds the correlations of the estimates, less the intercept, under the model's own covariance even where
    the standard errors are robust. With one degree of freedom the GVIF is the VIF. It is infinite for a term
    that is aliased with another.
    """
    found = inflations(fit)
    rows = [(each.gvif, len(each.columns), np.sqrt(each.by_column)) for each in found.values()]
    if is_uncentred(fit):
        warn(UNCENTRED)
    return pd.DataFrame(rows, pd.Index(list(found), name="term"), ["gvif", "df", "adjusted"])


def is_uncentred(fit: Influence) -> bool:
    return isinstance(fit, Projection) and not fit.design.has_constant and fit.implicit_constant is None


def unscaled_root(fit: Influence) -> Floats:
    """Of the model's own covariance, without the dispersion."""
    return fit.least_squares.root if isinstance(fit, Projection) else fit.model_root()


@remembered
def inflations(fit: Influence) -> dict[str, Inflation]:
    """Columns that add up to a constant count as an intercept, which takes the place of the first."""
    if not fit.design.terms:
        raise NotApplicable("The model has no predictor, so nothing can be collinear.")
    need_tests(fit)
    need_finite(fit, "Variance inflation")
    root, terms = unscaled_root(fit), fit.design.terms
    if not isinstance(fit, Projection) or (constant := fit.implicit_constant) is None:
        return _inflations(fit, root, fit.design.intercept)
    first, *others = map(int, np.flatnonzero(constant))
    found = _inflations(fit, with_intercept(root, constant, first), first)
    # A term that is just that column, as an indicator among arrays is, needs another for its reference.
    for term in terms:
        if [column for column in term.columns if column not in fit.aliases] == [first]:
            if others:
                second = _inflations(fit, with_intercept(root, constant, others[0]), others[0])
                found[term.name] = second[term.name]
            elif not _is_aliased(fit, term):
                found[term.name] = Inflation(1.0, [first], np.ones(1), 1.0, root[[first]])
    return found


def _inflations(fit: Influence, root: Floats, intercept: int | None) -> dict[str, Inflation]:
    """With V the slopes' covariance and C its inverse, GVIF = det V₁₁ det C₁₁; from their roots."""
    order = fit.least_squares.order if isinstance(fit, Projection) else np.flatnonzero(root.any(axis=1))
    slopes = [int(column) for column in order if column != intercept]
    place = {column: position for position, column in enumerate(slopes)}
    scales = np.linalg.norm(root[slopes], axis=1)
    covariance = _triangle(root[slopes].T / scales) if slopes else np.empty((0, 0))
    precision = solve_triangular(covariance, np.eye(len(slopes))).T if slopes else covariance
    found = {}
    for term in fit.design.terms:
        columns = [column for column in term.columns if column in place]
        if not columns or _is_aliased(fit, term):
            found[term.name] = Inflation(np.inf, list(term.columns), np.empty(0), np.inf, np.empty(0))
            continue
        own = [place[column] for column in columns]
        spread, wobble = (_triangle(part[:, own]) for part in (precision, covariance))
        directions, values, _ = np.linalg.svd(spread @ wobble.T)
        weakest = solve_triangular(spread, directions[:, 0]) * scales[own]
        weakest /= weakest[np.argmax(np.abs(weakest))]
        found[term.name] = Inflation(
            max(float(np.prod(values**2)), 1.0), columns, weakest, float(values[0] ** 2), root[columns]
        )
    return found


def _triangle(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def _is_aliased(fit: Fit, term: Term) -> bool:
    """With another term. A factor that has merely lost a level is not."""
    own = set(term.columns)
    groups = ({column, *others} - {fit.design.intercept} for column, others in fit.aliases.items())
    return any(group & own and group - own for group in groups)


def condition_indices(fit: Projection) -> pd.DataFrame:
    """By dimension: `singular_value`, `condition_index`, and each coefficient's share of its variance.

    The weighted columns, intercept included, are scaled to length 1 and not centred. Each aliased column adds
    a last row with an infinite index, which takes all the variance of the coefficients in that dependency.
    """
    need_tests(fit)
    need_finite(fit, "A condition index")
    solved, spare = fit.least_squares, fit.design.thresholds[1:]  # The first is the intercept.
    names = [name for column, name in enumerate(fit.design.names) if column not in spare]
    aliases = {column: others for column, others in solved.aliases.items() if column not in spare}
    if not fit.design.terms or not solved.rank:
        raise NotApplicable("The model has no predictor, so nothing can be collinear.")
    triangle = solved.triangle.copy()
    if solved.constant is not None:
        triangle[0] += triangle[0, 0] / solved.constant * solved.centre[solved.order]
    _, values, directions = np.linalg.svd(triangle / np.linalg.norm(triangle, axis=0))
    parts = (directions / values[:, None]) ** 2
    shares = np.zeros((len(names), len(names)))
    shares[: solved.rank, solved.order] = parts / parts.sum(axis=0)
    for row, (column, others) in enumerate(aliases.items(), start=solved.rank):
        shares[: solved.rank, [column, *others]] = 0.0
        shares[row, [column, *others]] = 1.0
    missing = len(names) - solved.rank
    indices = np.r_[values[0] / values, np.full(missing, np.inf)]
    return pd.DataFrame(
        np.column_stack([np.r_[values, np.zeros(missing)], indices, shares / shares.sum(axis=0)]),
        pd.RangeIndex(1, len(names) + 1, name="dimension"),
        ["singular_value", "condition_index", *names],
    )
