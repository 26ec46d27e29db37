"""Standard errors that hold when the variance is not constant or the cases are not independent.

Each is B M B', with B the root of (X'WX)⁻¹ and M a sum of products of the cases' scores (White 1980;
MacKinnon and White 1985; Liang and Zeger 1986; Newey and West 1987).
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.errors import RegwidgetError
from regwidget.fit.capabilities import Scores

HETEROSCEDASTIC = ("HC0", "HC1", "HC2", "HC3")


@dataclass(frozen=True, eq=False)
class Heteroscedastic:
    name: str
    use_t: bool = True

    @property
    def features(self) -> tuple[str, ...]:
        return ("sandwich", "leverage") if self.name in ("HC2", "HC3") else ("sandwich",)

    def covariance_root(self, fit: Scores) -> Floats:
        scores = fit.scores()
        if (frequencies := fit.sample.frequencies) is not None:
            scores /= np.sqrt(frequencies)[:, None]
        if self.name == "HC1":
            scores *= np.sqrt(fit.sample.n / fit.df_residual)
        if self.name in ("HC2", "HC3"):
            hat = fit.hat / fit.sample.repeats
            room = np.where(hat < 1, 1 - hat, np.inf)
            scores /= (room if self.name == "HC3" else np.sqrt(room))[:, None]
            # A case of leverage 1 has no residual to tell its variance. Taking that for zero would make its
            # coefficient look exact, so it gets the model's own.
            if (alone := hat == 1).any():
                scores[alone] = fit.scores(typical=True)[alone]
        return _root(fit, scores.T @ scores)

    def degrees_of_freedom(self, fit: Scores) -> float:
        return fit.df_residual if self.use_t and fit.traits.estimated_dispersion else np.inf


@dataclass(frozen=True, eq=False)
class Clustered:
    clusters: Ints
    """A code for each row of the table, in one column or, for two-way clustering, two."""
    use_t: bool = True
    corrected: bool = True
    """By G / (G - 1) × (n - 1) / (n - p), as Stata does."""
    cluster_df: bool = True
    column: str | None = None
    """What the clusters were read from, if they have a name."""
    name = "cluster"
    features = ("sandwich",)

    def codes(self, fit: Scores) -> list[Ints]:
        columns = self.clusters.reshape(len(self.clusters), -1)[fit.sample.cases].T
        return [pd.factorize(column)[0] for column in columns]

    def covariance_root(self, fit: Scores) -> Floats:
        scores, ways = fit.scores(), self.codes(fit)
        meat = sum((self._meat(fit, scores, codes) for codes in ways), np.zeros((fit.rank, fit.rank)))
        if len(ways) == 2:
            meat -= self._meat(fit, scores, pd.factorize(ways[0] * (ways[1].max() + 1) + ways[1])[0])
        return _root(fit, meat)

    def _meat(self, fit: Scores, scores: Floats, codes: Ints) -> Floats:
        count = int(codes.max()) + 1
        if count < 2:
            raise RegwidgetError("Cluster standard errors need at least two clusters, and there is only one.")
        totals = np.array([np.bincount(codes, weights=column) for column in scores.T])
        factor = count / (count - 1) * (fit.sample.n - 1) / fit.df_residual if self.corrected else 1.0
        return np.asarray(factor * totals @ totals.T)

    def degrees_of_freedom(self, fit: Scores) -> float:
        if not (self.use_t and fit.traits.estimated_dispersion):
            return np.inf
        return float(min(codes.max() for codes in self.codes(fit))) if self.cluster_df else fit.df_residual


@dataclass(frozen=True, eq=False)
class NeweyWest:
    """In the order of the cases in the fit, as statsmodels would compute them."""

    settings: dict[str, Any] = field(default_factory=dict)
    use_t: bool = False
    name = "HAC"
    features = ("sandwich",)

    def covariance_root(self, fit: Scores) -> Floats:
        from statsmodels.stats.sandwich_covariance import S_hac_simple, weights_bartlett

        kernel = self.settings.get("weights_func", weights_bartlett)
        meat = S_hac_simple(fit.scores(), nlags=self.settings.get("maxlags"), weights_func=kernel)
        factor = fit.sample.n / fit.df_residual if self.settings.get("use_correction") else 1.0
        return _root(fit, meat * factor)

    def degrees_of_freedom(self, fit: Scores) -> float:
        return fit.df_residual if self.use_t else np.inf


def _root(fit: Scores, meat: Floats) -> Floats:
    values, vectors = np.linalg.eigh(meat)
    values[values < 1e-14 * values.max(initial=0.0)] = 0.0
    return np.asarray(fit.bread @ (vectors * np.sqrt(values)))
