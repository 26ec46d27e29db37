"""Powers of the predictors by maximum likelihood (Box and Tidwell 1962)."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lstsq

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


class _Search:
    """Gauss-Newton steps in the powers, with the coefficients refitted at each."""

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

    def _step(self, larger: Projection, free: Mask) -> Floats:
        """The coefficient of each derivative, over that which its power has without the derivatives."""
        own, added = (np.array(term.columns) for term in larger.design.terms[-2:])
        root, gains = larger.least_squares.root, larger.estimates[added]
        step = np.zeros(len(free))
        used = root[added].any(axis=0)
        moves = lstsq(root[added][:, used], np.nan_to_num(gains), cond=1e-14, lapack_driver="gelsy")[0]
        shift = root[own[free]][:, used] @ moves
        step[free] = gains / (larger.estimates[own[free]] - shift)
        return step

    def powers(self, start: Projection) -> Floats:
        """A power that runs away or does not settle is put back to 1 and given up, and the rest go on."""
        count = len(self._dropped)
        powers, shares, free = np.ones(count), np.ones(count), np.ones(count, dtype=bool)
        step = self._step(start, free)
        for number in range(1, 3 * _PATIENCE):
            if np.abs(step).max() < _SETTLED:
                return np.where(free, powers + step, np.nan)
            taken = np.clip(shares * step, -_LONGEST_STEP, _LONGEST_STEP)
            lost = ~(np.abs(powers + taken) <= _FARTHEST)
            if number % _PATIENCE == 0:
                lost |= np.abs(step) > np.abs(step).max() / 10
            free &= ~lost
            if not free.any():
                break
            powers = np.where(free, powers + taken, 1.0)
            try:
                following = self._step(self.linearized(powers, free), free)
            except RegwidgetError:
                break
            # A secant for each power: it damps an oscillation, and hastens a crawl.
            secants = taken / (step - following)
            shares = np.where((secants > 0) & ~lost.any(), np.clip(secants, shares / 10, 2.0), 1.0)
            step = following
        return np.full(count, np.nan)
