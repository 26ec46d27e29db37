"""Powers of the predictors by maximum likelihood (Box and Tidwell 1962)."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, lstsq, pinvh, solve_triangular

from regwidget.arrays import Floats, Mask
from regwidget.design import Term
from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.fit import Projection
from regwidget.fit.instrumented import need_no_instruments
from regwidget.fit.wald import t_test
from regwidget.measures.components import additive_terms, need_estimate
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.numerics.inference import TestResult
from regwidget.numerics.powers import derivative_from_logs, from_logs, has_three_values, log_ratios
from regwidget.numerics.threads import one_thread

_PATIENCE = 25
_LONGEST_STEP = 2.0
_FARTHEST = 10.0
_SETTLED = 1e-6
_NUDGE = 1e-3
_LEAST_EIGENVALUE = 1e-7
_NEAR = 0.1
"""Newton's steps take over only once no step is longer."""

need_least_misfit = need_no_instruments(
    "Powers are chosen here to fit the response best, which a model with instruments is not meant to do. Use "
    "test.curvature() or plot.component_residual(), and try a power with a remedy."
)


def box_tidwell_powers(fit: Projection, terms: Terms = None) -> tuple[dict[str, TestResult], Floats]:
    """By term, the score test that it needs no power; and the estimated powers."""
    need_least_misfit(fit)
    need_errors(fit, 1)
    if terms is None:
        chosen = [term for term in fit.design.terms if not _obstacle(fit, term)]
        if not chosen:
            raise NotApplicable(
                "Box-Tidwell is for positive numeric terms outside interactions, and this model has none. "
                "Use nonlinearity."
            )
    else:
        chosen = list(dict.fromkeys(map(fit.design.term, named(terms, ()))))
        for term in chosen:
            if obstacle := _obstacle(fit, term):
                raise NotApplicable(f"{term.name} {obstacle}, so Box-Tidwell can give it no power.")
    need_errors(fit, len(chosen))
    search = _Search(fit, chosen)
    larger = search.linearized(np.ones(len(chosen)), np.ones(len(chosen), dtype=bool))
    results = {}
    for term, column in zip(chosen, larger.design.terms[-1].columns, strict=True):
        need_estimate(larger, f"x log x of {term.name}", [column])
        results[term.name] = t_test(larger, column)
    with one_thread():
        return results, search.powers(larger)


def _obstacle(fit: Projection, term: Term) -> str:
    if not term.is_number:
        return "is not one numeric column"
    if term.name not in fit.remember("additive", lambda: {one.name for one in additive_terms(fit.design)}):
        return "is in an interaction"
    if others := [one.name for one in fit.design.terms if one.variables == term.variables and one != term]:
        return f"is also in {listing(others)}"
    if np.isnan(fit.estimates[term.columns[0]]):
        return "is not estimable"
    x = fit.sample.column(term.columns[0])
    if x.min() <= 0:
        return "is not always positive"
    return "" if has_three_values(x) else "has fewer than three values"


class _Linearized(NamedTuple):
    """The model at some powers, with an entry for each of those that are free."""

    gains: Floats
    """The coefficients of the derivatives."""
    slopes: Floats
    """Those of the powers, in the model without the derivatives."""
    second_order: Callable[[], tuple[Floats, Floats]] | None
    """The information on the gains, and the weighted residuals."""

    def step(self, free: Mask) -> Floats:
        step = np.zeros(len(free))
        step[free] = self.gains / self.slopes
        return step


class _Search:
    """Gauss-Newton steps in the powers, with the coefficients refitted at each.

    They crawl at the end if a power is ill determined, so a long search ends with Newton's.
    """

    def __init__(self, fit: Projection, terms: Sequence[Term]) -> None:
        self._fit, self._dropped = fit, [term.columns[0] for term in terms]
        self._logs = [log_ratios(x, float(np.median(x))) for x in map(fit.sample.column, self._dropped)]
        self._spreads = [float(np.abs(logs).mean()) for logs in self._logs]

    def _columns(self, powers: Floats) -> tuple[Floats, Floats]:
        """(x^λ - 1) / λ, which passes through the log, and its derivative in λ; x^λ with no intercept."""
        if not self._fit.design.has_constant:
            logs = np.column_stack(self._logs)
            return np.exp(powers * logs), np.exp(powers * logs) * logs
        values, slopes = np.empty((2, len(powers), len(self._logs[0])))
        for k, (logs, power) in enumerate(zip(self._logs, powers, strict=True)):
            values[k] = value = from_logs(logs, power)
            # Where most of the column is far from the log, the derivative needs no more exponentials.
            is_far = abs(power) * self._spreads[k] > 1e-2
            slopes[k] = logs * value + (logs - value) / power if is_far else derivative_from_logs(logs, power)
        return values.T, slopes.T

    def linearized(self, powers: Floats, free: Mask) -> Projection:
        """The model at these powers, with the derivatives for the `free` ones added."""
        values, slopes = self._columns(powers)
        return self._fit.with_columns({"powers": values, "x log x": slopes[:, free]}, dropped=self._dropped)

    def _from_refit(self, larger: Projection, free: Mask) -> _Linearized:
        own, added = (np.array(term.columns) for term in larger.design.terms[-2:])
        root, gains = larger.least_squares.root, larger.estimates[added]
        used = root[added].any(axis=0)
        moves = lstsq(root[added][:, used], np.nan_to_num(gains), cond=1e-14, lapack_driver="gelsy")[0]
        slopes = larger.estimates[own[free]] - root[own[free]][:, used] @ moves
        if not larger.traits.independent or larger.aliases:
            return _Linearized(gains, slopes, None)

        def second_order() -> tuple[Floats, Floats]:
            pulls = np.nan_to_num(larger.working_weights * larger.working_residuals)
            return pinvh(root[added] @ root[added].T), pulls

        return _Linearized(gains, slopes, second_order)

    def _from_products(self, powers: Floats, free: Mask) -> _Linearized | None:
        """For least squares, by the normal equations, at half the cost of a refit. None if inaccurate."""
        fit, design = self._fit, self._fit.design
        if not (fit.traits.least_squares and fit.traits.independent) or design.absorbed or fit.aliases:
            return None
        others = [k for k in range(len(design.names)) if k != design.intercept and k not in self._dropped]
        values, derivatives = self._columns(powers)
        target, weights = fit.sample.response - fit.sample.offset, fit.working_weights
        rows = np.vstack([*map(fit.sample.column, others), values.T, *compress(derivatives.T, free), target])
        if design.intercept is not None:
            rows -= (rows @ weights / weights.sum())[:, None]
        if (weights != 1).any():
            rows *= np.sqrt(weights)
        products, first = rows @ rows.T, len(others) + len(powers)
        sizes = np.sqrt(products.diagonal()[:-1])
        upper, failed = lapack.dpotrf((products[:-1, :-1] / sizes / sizes[:, None]).T, overwrite_a=True)
        if failed or not lapack.dpocon(upper, 1.0)[0] > _LEAST_EIGENVALUE:
            return None
        upper *= sizes
        effects = solve_triangular(upper, products[-1, :-1], trans="T", check_finite=False)
        slopes = solve_triangular(upper[:first, :first], effects[:first], check_finite=False)
        both, corner = solve_triangular(upper, effects, check_finite=False), upper[first:, first:]
        return _Linearized(
            both[first:],
            slopes[len(others) :][free],
            lambda: (corner.T @ corner, np.sqrt(weights) * (rows[-1] - both @ rows[:-1])),
        )

    def _newton(self, here: _Linearized, powers: Floats, free: Mask) -> Floats | None:
        """The step with the second derivatives' part of the Hessian; None unless that shows a minimum."""
        if here.second_order is None or not np.abs(here.step(free)).max() < _NEAR:
            return None
        information, pulls = here.second_order()
        # The residuals are orthogonal to the derivatives here, so those a little further on give the second.
        bends = (pulls @ self._columns(powers + _NUDGE)[1])[free] / _NUDGE / here.slopes
        _, gains, failed = lapack.dposv(information - np.diag(bends), information @ here.gains)
        step = here._replace(gains=gains).step(free)
        return step if not failed and np.abs(step).max() < 10 * _NEAR else None

    def powers(self, start: Projection) -> Floats:
        """A power that runs away or does not settle is put back to 1 and given up, and the rest go on."""
        count = len(self._dropped)
        powers, shares, free = np.ones(count), np.ones(count), np.ones(count, dtype=bool)
        step = (here := self._from_refit(start, free)).step(free)
        for number in range(1, 3 * _PATIENCE):
            if np.abs(step).max() < _SETTLED:
                return np.where(free, powers + step, np.nan)
            taken = self._newton(here, powers, free) if number > _PATIENCE // 2 else None
            if taken is None:
                taken = np.clip(shares * step, -_LONGEST_STEP, _LONGEST_STEP)
            elif np.abs(taken).max() < 100 * _SETTLED:  # Newton's step leaves far less than itself.
                return np.where(free, powers + taken, np.nan)
            lost = ~(np.abs(powers + taken) <= _FARTHEST)
            if number % _PATIENCE == 0:
                lost |= np.abs(step) > np.abs(step).max() / 10
            free &= ~lost
            if not free.any():
                break
            powers = np.where(free, powers + taken, 1.0)
            try:
                here = self._from_products(powers, free) or self._from_refit(
                    self.linearized(powers, free), free
                )
            except RegwidgetError:
                break
            # A secant for each power: it damps an oscillation, and hastens a crawl.
            secants = taken / (step - (following := here.step(free)))
            shares = np.where((secants > 0) & ~lost.any(), np.clip(secants, shares / 10, 2.0), 1.0)
            step = following
        return np.full(count, np.nan)
