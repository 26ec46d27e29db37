"""A linear model without each of some groups, by the block deletion formulas (Cook and Weisberg 1982, 3.6).

With Q's rows for a group written USV', deleting it takes R⁻¹V S (1 - S²)⁻¹ U'e off the estimates. Where S is
1, only that group fixes the direction R⁻¹V, and the coefficients that move along it are lost. So a level of
one of the model's own factors costs no more than any other group, where a refit would factorize afresh.

Under a given covariance, the group's rows are the coordinates along its cases' whitened indicators.
"""

from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.fit import Fit, Projection

_LEAST_ROOM = 1e-4  # of 1 - S², and of the share of the residual sum of squares that is left
_MOST_CONDITION = 1e5
_NOTHING, _SOMETHING = 1e-10, 1e-6


def downdates_of(fit: Fit, by_case: Ints) -> "GroupDowndates | None":
    """For a well-conditioned regression in which a deletion leaves the other rows as they are."""
    traits = fit.traits
    if not isinstance(fit, Projection) or fit.design.absorbed:
        return None
    is_given = not (traits.independent or traits.autoregressive or fit.design.random)
    is_plain = traits.least_squares and traits.independent
    if not (is_plain or is_given) or traits.estimated_weights or traits.untestable:
        return None
    is_sound = not fit.aliases and fit.rss > 0 and fit.least_squares.condition < _MOST_CONDITION
    return GroupDowndates(fit, by_case) if is_sound else None


@dataclass(frozen=True, eq=False)
class GroupDowndates:
    fit: Projection
    by_case: Ints

    def __call__(self, codes: Ints) -> Floats:
        """For each group, the estimates and σ; a row of NaN where only a fresh fit would be accurate."""
        rows = np.full((len(codes), len(self.fit.estimates) + 1), np.nan)
        for place, code in enumerate(codes):
            if (row := self._without(np.flatnonzero(self.by_case == code))) is not None:
                rows[place] = row
        return rows

    def _without(self, cases: Ints) -> Floats | None:
        fit, root = self.fit, self.fit.least_squares.root
        rows, residuals = self._rows(cases)
        left, values, right = np.linalg.svd(rows, full_matrices=False)
        room = 1 - values**2
        kept = room > _LEAST_ROOM
        if (lost := self._lost(root @ right[~kept].T, cases)) is None:
            return None
        pulls = values[kept] * (residuals @ left[:, kept])
        rss = fit.rss - residuals @ residuals - pulls @ (pulls / room[kept])
        df = fit.df_residual - len(cases) + np.count_nonzero(~kept)
        if df < 1 or rss < _LEAST_ROOM * fit.rss:
            return None
        estimates = fit.estimates - root @ (pulls / room[kept] @ right[kept])
        estimates[lost] = np.nan
        return np.append(estimates, np.sqrt(rss / df))

    def _rows(self, cases: Ints) -> tuple[Floats, Floats]:
        """The group's part of Q, and of the residuals."""
        fit = self.fit
        if fit.traits.independent:
            return fit.basis[cases] * np.sqrt(fit.working_weights[cases])[:, None], fit.pearson[cases]
        white = fit.remember("whitened step", lambda: fit.whiten(np.c_[fit.basis, fit.working_residuals]))
        indicators = np.zeros((fit.sample.size, len(cases)))
        indicators[cases, np.arange(len(cases))] = 1.0
        own = np.linalg.qr(fit.whiten(indicators))[0].T @ white
        return own[:, :-1], own[:, -1]

    def _lost(self, directions: Floats, cases: Ints) -> Ints | None:
        """The columns in those directions; None if they do not cancel in all other cases."""
        fit = self.fit
        if not directions.size:
            return np.zeros(0, dtype=np.intp)
        errors = fit.remember("unscaled errors", lambda: np.linalg.norm(fit.least_squares.root, axis=1))
        shares = np.linalg.norm(directions, axis=1) / errors
        lost = np.flatnonzero(shares > _NOTHING)
        if not len(lost) or shares[lost].min() < _SOMETHING:
            return None
        others = np.delete(fit.sample.take(fit.design.matrix[:, lost]), cases, axis=0)
        gaps, sizes = others @ directions[lost], np.abs(others) @ np.abs(directions[lost])
        return lost if (np.linalg.norm(gaps, axis=0) <= 1e-11 * np.linalg.norm(sizes, axis=0)).all() else None
