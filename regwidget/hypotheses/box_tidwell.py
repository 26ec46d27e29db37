"""Powers of the predictors by maximum likelihood (Box and Tidwell 1962)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.components import additive_terms, need_estimate
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.models.design import Term
from regwidget.models.fit import Fit
from regwidget.numerics.verdict import Verdict

_MOST_STEPS = 60
_FARTHEST = 50.0
_SETTLED = 1e-6


@hypothesis
def box_tidwell(fit: Fit, terms: Terms = None) -> pd.DataFrame:
    """For each positive numeric term, the score test that it needs no power, and its estimated `power`.

    The statistic is the t of x log x, with those of all the terms added together. The powers are estimated
    together too. They are NaN if the iteration does not settle, as happens when a term has next to no effect.
    """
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
    larger = search.linearized(np.ones(len(chosen)))
    verdicts = {}
    for term, column in zip(chosen, larger.design.terms[-1].columns, strict=True):
        need_estimate(larger, f"x log x of {term.name}", [column])
        statistic = larger.estimates[column] / larger.standard_errors[column]
        verdicts[term.name] = Verdict.t(statistic, larger.reference_df)
    return tabulate(verdicts, "term").assign(power=search.powers(larger))


def _obstacle(fit: Fit, term: Term) -> str:
    if not term.is_number:
        return "is not one numeric column"
    if term not in additive_terms(fit.design):
        return "is in an interaction"
    if others := [one.name for one in fit.design.terms if one != term and one.variables == term.variables]:
        return f"is also in {listing(others)}"
    if np.isnan(fit.estimates[term.columns[0]]):
        return "is not estimable"
    x = fit.column(term.columns[0])
    if x.min() <= 0:
        return "is not always positive"
    return "" if ((x > x.min()) & (x < x.max())).any() else "has fewer than three values"


class _Search:
    """Gauss-Newton steps in the powers, with the coefficients refitted at each."""

    def __init__(self, fit: Fit, terms: Sequence[Term]) -> None:
        self._fit, self._dropped = fit, [term.columns[0] for term in terms]
        x = np.column_stack([fit.column(column) for column in self._dropped])
        middle = np.median(x, axis=0)
        near = np.abs(x - middle) < middle / 2
        self._logs = np.where(near, np.log1p(np.where(near, (x - middle) / middle, 0)), np.log(x / middle))

    def _columns(self, powers: Floats) -> tuple[Floats, Floats]:
        """(x^λ - 1) / λ, which passes through the log, and its derivative in λ; x^λ with no intercept."""
        logs = self._logs
        z = powers * logs
        if self._fit.design.intercept is None:
            return np.exp(z), np.exp(z) * logs
        small = np.abs(z) < 1e-3
        safe = np.where(small, 1.0, z)
        ratio = np.where(small, 1 + z * (1 / 2 + z * (1 / 6 + z / 24)), np.expm1(safe) / safe)
        slope = np.where(small, 1 / 2 + z * (1 / 3 + z * (1 / 8 + z / 30)), (np.exp(safe) - ratio) / safe)
        return logs * ratio, logs**2 * slope

    def linearized(self, powers: Floats) -> Fit:
        values, slopes = self._columns(powers)
        return self._fit.with_columns({"powers": values, "x log x": slopes}, dropped=self._dropped)

    def _step(self, powers: Floats, linearized: Fit | None = None) -> Floats:
        """The coefficient of each derivative, over that of its power in the model without them."""
        plain = self._fit.with_columns({"powers": self._columns(powers)[0]}, dropped=self._dropped)
        larger = linearized or self.linearized(powers)
        return larger.estimates[-len(powers) :] / plain.estimates[-len(powers) :]

    def powers(self, start: Fit) -> Floats:
        powers = np.ones(len(self._dropped))
        try:
            step = self._step(powers, start)
            share = 1.0
            for _ in range(_MOST_STEPS):
                if not np.isfinite(step).all() or np.abs(powers).max() > _FARTHEST:
                    break
                if np.abs(step).max() < _SETTLED:
                    return powers + step
                taken = share * step / max(1.0, np.abs(step).max() / 2)
                powers = powers + taken
                following = self._step(powers)
                # A secant along the last step: it damps an oscillation, and hastens a crawl.
                fall = taken @ (step - following)
                share = float(np.clip(taken @ taken / fall, 0.02, 10.0)) if fall > 0 else 1.0
                step = following
        except RegwidgetError:
            pass
        return np.full(len(powers), np.nan)
