"""Residuals and influence (Therneau and Grambsch, Modeling Survival Data, chapters 4, 6 and 7)."""

from collections.abc import Callable

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.caching import by_case
from regwidget.estimators.cox.prediction import RelativeHazards
from regwidget.fit import Cases
from regwidget.fit.hazards import FollowUp, Trend

RESIDUAL_KINDS = {"martingale": "Martingale residuals", "deviance": "Deviance residuals"}
STATISTIC_NAMES = {
    "fitted": "Relative hazard",
    "linear_predictor": "Linear predictor",
    "expected": "Expected events",
    **RESIDUAL_KINDS,
    "studentized": "Normal deviate residuals",
    "hat": "Leverage (grows with time at risk)",
    "cook": "Cook's distance",
    "bonferroni_p": "Bonferroni p",
}


class CoxResiduals(RelativeHazards):
    residual_kinds = RESIDUAL_KINDS
    statistic_names = STATISTIC_NAMES

    def _by_case(self, cases: Cases, values: Floats) -> Floats:
        return self._known(cases, cases.sample.take(self.episodes.by_case(values)))

    def _known(self, cases: Cases, values: Floats) -> Floats:
        """NaN for a deleted case that needs a coefficient which the fit lacks."""
        return values if cases is self else np.where(np.isnan(cases.linear_predictor), np.nan, values.T).T

    @by_case
    def _score_residuals(self) -> Floats:
        return self.episodes.by_case(self.risks.score_residuals())

    def scores_of(self, cases: Cases) -> Floats:
        return self._known(cases, cases.sample.take(self._score_residuals) * cases.sample.weights[:, None])

    def _reach(self, cases: Cases) -> Floats:
        """The information that a case holds, or would add, as a share of the fit's."""
        return cases.sample.weights * self._by_case(cases, self._leverages)

    @by_case
    def _leverages(self) -> Floats:
        return self.risks.leverages(self.maximum.root)

    def steps_of(self, cases: Cases) -> Floats:
        """As R's dfbeta. A deleted case brings its own information back with it, which shortens the step."""
        steps = super().steps_of(cases)
        return steps if cases is self else steps / (1 + self._reach(cases))[:, None]

    def expected_of(self, cases: Cases) -> Floats:
        return self._by_case(cases, self.risks.expected)

    def statistics_of(self, cases: Cases) -> dict[str, Floats]:
        """The normal deviate is that of the chance of lasting so long (Nardi and Schemper 1999).

        For a censored case that chance is halved, which gives the median of the deviates that it could have.
        """
        event, expected = FollowUp.of(cases.sample).event, self.expected_of(cases)
        martingale, reach = event - expected, self._reach(cases)
        with np.errstate(divide="ignore"):
            squares = -2 * (martingale + special.xlogy(event, expected))
        deviate = special.ndtri_exp(-expected - np.log(2) * ~event)
        # Past the last event that is left, or before the first, the fit has no hazard to judge an event by.
        judged = (expected > 0) | ~event
        deviate = np.where(judged, deviate, np.nan)
        return {
            "expected": expected,
            "martingale": martingale,
            "deviance": np.where(judged, np.sign(martingale) * np.sqrt(np.maximum(squares, 0.0)), np.nan),
            "studentized": deviate,
            "hat": reach if cases is self else reach / (1 + reach),
            "bonferroni_p": self.bonferroni(deviate, added=int(cases is not self)),
        }

    @by_case
    def _scaled_schoenfeld(self) -> Floats:
        """b + V⁻¹r, with V the mean information of an event in its period (Grambsch and Therneau 1994)."""
        episodes, triangle = self.episodes, self.basis.triangle
        sets, periods, weights = episodes.sets, episodes.periods, episodes.weights(self.deleted)
        scaled = np.full((episodes.count, len(self.estimates)), np.nan)
        for period, active in enumerate(periods.active):
            known, rows = (
                np.flatnonzero(active & np.isfinite(self.estimates)),
                sets.event & (episodes.period == period),
            )
            inside = (periods.at(sets.times) == period).astype(np.float64) if len(periods.cuts) else None
            span, upper = np.linalg.qr(triangle[:, known])
            if len(known) and (events := weights[rows].sum()):
                inverse = np.linalg.pinv(span.T @ self.risks.information(inside) @ span / events, 1e-10)
                changes = self.risks.schoenfeld[rows] @ (span @ np.linalg.solve(upper, inverse).T)
                scaled[np.ix_(episodes.rows[rows], known)] = self.estimates[known] + changes
        return scaled

    def scaled_schoenfeld(self, cases: Cases) -> Floats:
        return self._known(cases, cases.sample.take(self._scaled_schoenfeld))

    def trend(self, scale: Callable[[Floats], Floats]) -> Trend:
        """From the information, as in R's cox.zph; with robust errors and weights, from the cases' scores.

        The information grows with the weights, so that it would make any trend significant if they are large.
        """
        risks, root, triangle = self.risks, self.maximum.root, self.basis.triangle
        times = scale(self.episodes.sets.times)
        times = (times - times.mean()) / (np.ptp(times) or 1.0)
        across = risks.information(times)
        slopes = root @ (root.T @ across)
        if self.design.weights is None or self.has_own_errors:
            variance, usual = risks.information(times**2) - across @ slopes, risks.information()
        else:
            scores = self._by_case(self, risks.score_residuals(times)) * self.sample.weights[:, None]
            plain = self.scores_of(self)
            variance, usual = (each.T @ each for each in (scores - plain @ slopes, plain))
        # Where all of a term's events are at one time, what is left of its variance is rounding error.
        variance, own = (triangle.T @ each @ triangle for each in (variance, usual))
        informed = np.diag(variance) > 1e-10 * np.diag(own)
        return Trend(risks.score(times) @ triangle, variance * np.outer(informed, informed))
