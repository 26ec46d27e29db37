"""Standard errors that hold when the variance is not constant or the cases are not independent.

Each is B M B', with B the root of (X'WX)⁻¹ and M a sum of products of the cases' scores (White 1980;
MacKinnon and White 1985; Liang and Zeger 1986; Newey and West 1987).
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.fit.absorbing import Absorbing
from regwidget.fit.capabilities import Scores
from regwidget.fit.clusters import Way, ways_of
from regwidget.fit.fit import Fit
from regwidget.fit.meat import ROUNDING, Meat

HETEROSCEDASTIC = ("HC0", "HC1", "HC2", "HC3")
_POWERS = {"HC2": 1, "HC3": 2}
"""Of 1 - h, by which a squared residual is divided."""


def independence_notices(name: str, replaced: str) -> tuple[str, ...]:
    """For errors of independent cases, where a remedy has put them in place of others."""
    sentence = f"The {name} standard errors take the cases to be independent, unlike the {replaced} before."
    return (sentence,) if replaced else ()


@dataclass(frozen=True, eq=False)
class Heteroscedastic:
    name: str
    use_t: bool | None = None
    """t or normal tests. By default t, if the dispersion is estimated."""
    replaced: str = ""
    """The errors for dependent cases that these took the place of, if they did."""

    @property
    def features(self) -> tuple[str, ...]:
        return ("sandwich", "leverage") if self.name in ("HC2", "HC3") else ("sandwich",)

    def covariance_root(self, fit: Scores) -> Floats:
        meat = Meat(fit).independent(_POWERS.get(self.name, 0))
        root = root_of(fit, self._from_scores(fit) if meat is None else meat)
        return root * np.sqrt(fit.sample.n / fit.df_residual) if self.name == "HC1" else root

    def _from_scores(self, fit: Scores) -> Floats:
        scores = independent_scores(fit)
        if self.name in ("HC2", "HC3"):
            hat = fit.hat / fit.sample.repeats
            room = np.where(hat < 1, 1 - hat, np.inf)
            scores /= (room if self.name == "HC3" else np.sqrt(room))[:, None]
            # A case of leverage 1 has no residual to tell its variance. Taking that for zero would make its
            # coefficient look exact, so it gets the model's own.
            if (alone := hat == 1).any():
                scores[alone] = fit.scores(typical=True)[alone]
        return np.asarray(scores.T @ scores)

    def degrees_of_freedom(self, fit: Scores) -> float:
        return fit.df_residual if _uses_t(self.use_t, fit) else np.inf

    def notices(self, fit: Fit, *, quick: bool) -> tuple[str, ...]:
        return independence_notices(self.name, self.replaced)


@dataclass(frozen=True, eq=False)
class Clustered:
    clusters: Ints
    """A code for each row of the table, in one column or, for two-way clustering, two."""
    use_t: bool | None = None
    corrected: bool = True
    """By G / (G - 1) × (n - 1) / (n - p), as Stata does."""
    cluster_df: bool = True
    column: str | tuple[str, ...] | None = None
    """What the clusters were read from, if they have a name; a pair, for two ways."""
    counts_rows: bool = False
    """The correction's n is the number of rows, as in statsmodels, and not the sum of their frequencies."""
    name = "cluster"
    features = ("sandwich",)

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,) if isinstance(self.column, str) else self.column or ()

    @property
    def argument(self) -> Any:
        """The `cluster=` that gives these clusters."""
        values = np.where(self.clusters < 0, np.nan, self.clusters).reshape(len(self.clusters), -1).T
        ways = list(self.columns) or list(values)
        return ways if len(ways) > 1 else ways[0]

    @property
    def remedy(self) -> str:
        """The code that asks for sandwich errors with these clusters."""
        return f"remedy.robust_errors(cluster={repr(self.argument) if self.column else '...'})"

    @property
    def description(self) -> str:
        return f"errors clustered by {listing(self.columns) or 'the given values'}"

    def _ways(self, fit: Fit) -> list[Way]:
        return ways_of(fit, self.clusters).each

    def codes(self, fit: Fit) -> list[Ints]:
        """For each way, by case and from 0."""
        return [way.codes_of(fit) for way in self._ways(fit)]

    def counts(self, fit: Fit) -> list[int]:
        """For each way, the clusters that have cases in the fit."""
        return [way.count(fit.deleted) for way in self._ways(fit)]

    def covariance_root(self, fit: Scores) -> Floats:
        root = root_of(fit, self._whole_meat(meat := Meat(fit)))
        if meat.is_settled(root):
            return root
        if meat.used_sums:
            root = root_of(fit, self._whole_meat(meat := Meat(fit, direct=True)))
        return without_noise(fit, root, meat.scores)

    def _whole_meat(self, meat: Meat) -> Floats:
        """Two ways are added, less their intersection (Cameron, Gelbach and Miller 2011)."""
        ways = ways_of(meat.fit, self.clusters)
        parts = [self._meat(meat, way) for way in ways.each]
        return parts[0] if len(parts) == 1 else parts[0] + parts[1] - self._meat(meat, ways.intersection)

    def _meat(self, meat: Meat, way: Way) -> Floats:
        fit = meat.fit
        count = need_clusters(way.count(fit.deleted))
        n, df = _rows(fit) if self.counts_rows else (fit.sample.n, fit.df_residual)
        if isinstance(fit, Absorbing):
            df = fit.df_but_for(ways_of(fit, self.clusters).nested(fit))
        return meat.clustered(way) * (fit.cluster_correction(count, n, df) if self.corrected else 1.0)

    def degrees_of_freedom(self, fit: Scores) -> float:
        if not _uses_t(self.use_t, fit):
            return np.inf
        return min(self.counts(fit)) - 1.0 if self.cluster_df else fit.df_residual

    def notices(self, fit: Fit, *, quick: bool) -> tuple[str, ...]:
        kind = "HC3" if fit.traits.independent else "classical" if fit.design.random else "HC1"
        found = fit.remember("own means", lambda: [way.own_means(fit) for way in self._ways(fit)])
        exact = tuple(
            f"The model fits the mean of {counted(alone.sum(), 'cluster')} of {len(alone):,} exactly, so the "
            f"clustered standard errors of {listing(fit.design.names[column] for column in columns)} are too "
            "small, and their tests mean nothing. To test those, cluster by another column, or use "
            f"remedy.robust_errors({kind!r})."
            for alone, columns in found
            if columns
        )
        # A fitted result is compared with ours, which says the same.
        if len(found) < 2 or self.counts_rows or not isinstance(fit, Scores):
            return exact
        return (*exact, *fit.remember("negative variances", lambda: self._widened(fit)))

    def _widened(self, fit: Scores) -> tuple[str, ...]:
        try:
            meat = self._whole_meat(Meat(fit))
        except RegwidgetError:
            return ()  # The coefficients' table gives that refusal.
        values = np.linalg.eigvalsh(meat)
        if not values.min(initial=0.0) < -1e-10 * np.abs(values).max(initial=0.0):
            return ()
        raw, used = ((fit.bread @ meat) * fit.bread).sum(axis=1), (root_of(fit, meat) ** 2).sum(axis=1)
        names = [name for name, wider in zip(fit.design.names, used > 1.02 * raw, strict=True) if wider]
        effect = f"makes the standard errors of {listing(names)} larger"
        return (
            "Clustering in two ways gives some combinations of the coefficients a negative variance. It is "
            "taken as zero, so that their covariance is positive semidefinite, which "
            f"{effect if names else 'moves no standard error by over 1%'}.",
        )


@dataclass(frozen=True, eq=False)
class NeweyWest:
    """In the order of the cases in the fit, as statsmodels would compute them."""

    settings: dict[str, Any] = field(default_factory=dict)
    use_t: bool = False
    name = "HAC"
    features = ("sandwich",)

    @property
    def description(self) -> str:
        return "HAC errors"

    def covariance_root(self, fit: Scores) -> Floats:
        from statsmodels.stats.sandwich_covariance import S_hac_simple, weights_bartlett

        kernel = self.settings.get("weights_func", weights_bartlett)
        meat = S_hac_simple(independent_scores(fit), nlags=self.settings.get("maxlags"), weights_func=kernel)
        n, df = _rows(fit)
        return root_of(fit, meat * (n / df if self.settings.get("use_correction") else 1.0))

    def degrees_of_freedom(self, fit: Scores) -> float:
        return fit.df_residual if self.use_t else np.inf

    def notices(self, fit: Fit, *, quick: bool) -> tuple[str, ...]:
        return ()


def need_clusters(count: int) -> int:
    if count < 2:
        raise RegwidgetError("Cluster standard errors need at least two clusters, and there is only one.")
    return count


def without_noise(fit: Scores, root: Floats, scores: Floats) -> Floats:
    """Scores that cancel within each cluster leave rounding error, which would give a t of 1e15."""
    unclustered = root_of(fit, scores.T @ scores)
    is_noise = np.linalg.norm(root, axis=1) < ROUNDING * np.linalg.norm(unclustered, axis=1)
    return np.where(is_noise[:, None], 0.0, root)


def _uses_t(choice: bool | None, fit: Scores) -> bool:
    return fit.traits.estimated_dispersion if choice is None else choice


def independent_scores(fit: Scores) -> Floats:
    """A row that stands for several observations adds their variances."""
    scores = fit.scores()
    if (frequencies := fit.sample.frequencies) is not None:
        scores /= np.sqrt(frequencies)[:, None]
    return scores


def _rows(fit: Scores) -> tuple[float, float]:
    """n and n - p, counting a row once whatever its frequency, if that leaves any degrees of freedom."""
    df = fit.df_residual - (fit.sample.n - fit.sample.size)
    return (fit.sample.size, df) if df > 0.5 else (fit.sample.n, fit.df_residual)


def root_of(fit: Scores, meat: Floats) -> Floats:
    values, vectors = np.linalg.eigh(meat)
    values[values < 1e-14 * values.max(initial=0.0)] = 0.0
    return np.asarray(fit.bread @ (vectors * np.sqrt(values)))
