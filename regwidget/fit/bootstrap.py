"""Standard errors by resampling (Davison and Hinkley 1997, chapter 6)."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar, cast

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design.nesting import outermost_factor
from regwidget.design.specification import Vcov
from regwidget.errors import NotApplicable
from regwidget.fit.capabilities import Refittable, Scores
from regwidget.fit.fit import Fit
from regwidget.fit.resampling import bootstrap_batch
from regwidget.fit.sandwich import Clustered, Heteroscedastic, independence_notices
from regwidget.fit.wild import Wild
from regwidget.numerics.failures import Tally, successes

Model = TypeVar("Model", bound=Fit)


@dataclass(frozen=True, eq=False)
class Bootstrap:
    kind: str
    samples: int
    seed: int
    n_jobs: int | None = None
    replaced: str = ""
    """The errors for dependent cases that these took the place of, or will once a random term is dropped."""

    @property
    def name(self) -> str:
        return "bootstrap" if self.kind == "cases" else "residual bootstrap"

    @property
    def features(self) -> tuple[str, ...]:
        return (self.name,)

    def covariance_root(self, fit: Fit) -> Floats:
        return self.resampled_root(fit, self.limit(fit))

    def limit(self, fit: Fit) -> Vcov | None:
        """What these errors tend to in large samples; None for the model's own."""
        return Heteroscedastic("HC3") if self.kind == "cases" and fit.traits.independent else None

    def resampled_root(self, fit: Fit, limit: Vcov | None, clusters: Ints | None = None) -> Floats:
        """Of the estimates over the samples. A sample that cannot estimate every coefficient is left out."""
        if isinstance(fit, Refittable) and _has_trial_columns(fit):
            # A test or a plot has added columns. It gets the bootstrap's limit in large samples.
            return _with_errors(fit, limit).covariance_root
        usable, known = self._usable(fit, limit, clusters)[0], np.isfinite(fit.estimates)
        deviations = (usable - usable.mean(axis=0)) / np.sqrt(len(usable) - 1)
        triangle = np.asarray(np.linalg.qr(deviations, mode="r"))
        root = np.zeros((len(known), len(triangle)))
        root[known] = triangle.T
        return root

    def _usable(self, fit: Fit, limit: Vcov | None, clusters: Ints | None) -> tuple[Floats, Tally]:
        make_batch = partial(bootstrap_batch, fit, self.kind, self.samples, self.seed, clusters)
        batch = fit.remember(("bootstrap", self), make_batch)
        estimates = np.concatenate(batch.outcomes(self.n_jobs))[:, np.isfinite(fit.estimates)]
        other = "remedy.robust_errors('classical')" if limit is None else "remedy.robust_errors()"
        remedy = limit.remedy if isinstance(limit, Clustered) else other
        advice = f"as happens with a rare level or with separation. Use {remedy}."
        estimates[np.isinf(estimates)] = np.nan
        return successes(estimates, "bootstrap samples", advice)

    def failures(self, fit: Fit, clusters: Ints | None = None) -> tuple[str, ...]:
        """A notice of the samples that were left out."""
        try:
            note = self._usable(fit, None, clusters)[1].note
        except NotApplicable:
            return ()  # The coefficients' table gives that refusal.
        return (note,) if note else ()

    def degrees_of_freedom(self, fit: Fit) -> float:
        if fit.traits.estimated_dispersion and (groups := outermost_factor(fit.design)) is not None:
            return max(len(np.unique(fit.sample.take(groups.codes))) - 1.0, 1.0)  # as for clusters
        return fit.df_residual if fit.traits.estimated_dispersion and fit.traits.independent else np.inf

    def notices(self, fit: Fit, *, quick: bool) -> tuple[str, ...]:
        dependence = independence_notices(self.name, self.replaced) if fit.design.groups is None else ()
        return (*dependence, *(() if quick else self.failures(fit)))


@dataclass(frozen=True, eq=False)
class ClusterBootstrap(Clustered):
    """Whole clusters are resampled (Davison and Hinkley 1997, section 3.8)."""

    resampling: Bootstrap = field(kw_only=True)
    name = "cluster bootstrap"
    features = ("cluster bootstrap",)

    @property
    def description(self) -> str:
        return f"bootstrap {super().description}"

    def limit(self, fit: Fit) -> Clustered:
        return Clustered(self.clusters, self.use_t, self.corrected, self.cluster_df, self.column)

    def covariance_root(self, fit: Scores) -> Floats:
        limit = self.limit(fit)
        sandwich = limit.covariance_root(fit)
        root = self.resampling.resampled_root(fit, limit, self.codes(fit)[0])
        return np.where(sandwich.any(axis=1, keepdims=True), root, 0.0)

    def notices(self, fit: Fit, *, quick: bool) -> tuple[str, ...]:
        failures = () if quick else self.resampling.failures(fit, self.codes(fit)[0])
        return (*super().notices(fit, quick=quick), *failures)


def formula_errors(fit: Fit) -> Vcov | None:
    """The fit's errors or, if those need resampling, their limit."""
    errors = fit.design.specification.vcov
    return errors.limit(fit) if isinstance(errors, Bootstrap | ClusterBootstrap) else errors


def undrawn(fit: Model) -> Model:
    """The fit or, if its errors take a refit for each sample, the same fit with their large-sample limit."""
    if isinstance(fit, Refittable) and (limit := formula_errors(fit)) is not fit.design.specification.vcov:
        return cast("Model", fit.remember("undrawn", partial(_with_errors, fit, limit)))
    return fit


def _with_errors(fit: Refittable, errors: Vcov | None) -> Refittable:
    design = fit.sample.as_design()
    return fit.refit(replace(design, specification=replace(design.specification, vcov=errors)))


def samples_of(fit: Fit) -> int:
    """How many samples the fit's errors or tests need; 0 if they come from a formula."""
    errors = fit.design.specification.vcov
    resampling = errors.resampling if isinstance(errors, ClusterBootstrap) else errors
    return resampling.samples if isinstance(resampling, Bootstrap | Wild) else 0


def _has_trial_columns(fit: Fit) -> bool:
    """It comes from `with_columns`, whose terms are made of no variable and are not in the formula."""
    factors = fit.design.specification.formula.factors
    return any(not term.variables and term.factors not in factors for term in fit.design.terms)
