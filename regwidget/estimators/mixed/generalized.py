"""Mixed models for proportions and counts. Case statistics are those of the working linear mixed model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design
from regwidget.errors import RegwidgetError, listing
from regwidget.estimators.families import Family
from regwidget.estimators.families.mean_model import FamilyModel
from regwidget.estimators.glm.fit import GeneralizedFit
from regwidget.estimators.glm.influence import RESIDUAL_KINDS, STATISTIC_NAMES
from regwidget.estimators.glm.notices import check_response, trouble
from regwidget.estimators.glm.solution import solve
from regwidget.estimators.glm.traits import with_family
from regwidget.estimators.gls.covariance import Covariance, Independent, scaled
from regwidget.estimators.mixed.explained import distribution_variance, shares
from regwidget.estimators.mixed.fit import MARGINAL, MixedFit
from regwidget.estimators.mixed.laplace import Laplace
from regwidget.estimators.mixed.negative_binomial import Overdispersion
from regwidget.estimators.mixed.one_factor import OneFactorLaplace, has_formula
from regwidget.estimators.mixed.responses import Found, Responses, suits
from regwidget.estimators.mixed.scores import laplace_changes
from regwidget.fit import Cases, Fit, MeanCases
from regwidget.fit.aliasing import PERFECT_FIT
from regwidget.numerics.failures import attempted
from regwidget.numerics.least_squares import LeastSquares
from regwidget.numerics.threads import one_thread

_SIZES = np.array([0.1, 0.4, 1.0, 2.0])
_FEW_GROUPS = 10  # with fewer, the likelihood often has several peaks
_NEAR = 0.5
_LEAST_WEIGHT = 1e-2
_MOST_ICC = 0.9  # a standard deviation of 5.4 on the logit scale
_LEAST_INFORMATION = 3.0  # over the latent variance; about that of four tosses of a fair coin


class GeneralizedMixedFit(MixedFit, FamilyModel):
    traits = replace(MixedFit.traits, estimated_dispersion=False)
    residual_kinds = {**RESIDUAL_KINDS, **MARGINAL}  # noqa: RUF012
    statistic_names = {**STATISTIC_NAMES, **MARGINAL}  # noqa: RUF012
    _plain: LeastSquares
    """Of a fit without random effects, in whose basis the likelihood works."""
    _unit: float
    _point: Floats
    _modes: Floats
    _hessian: Floats | None

    def __init__(
        self,
        design: Design,
        family: Family,
        deleted: Ints = NONE,
        start: GeneralizedMixedFit | None = None,
        found: Found | None = None,
    ) -> None:
        """`found` is the maximum, if that is known in the basis of `start`."""
        super().__init__(design, deleted, start)
        self.family = self._given_family = family
        self.kind = f"{family.name.replace('_', ' ')} mixed ({family.link.name} link)"
        self.traits = with_family(self.traits, family)
        self._check()
        if not self._take_components(start, None, lambda term: len(term.codes)):
            start = None
        if start is not None and found is not None:
            self._plain, self._unit, self._hessian = start._plain, start._unit, None
            self._point, self._deviance, self._modes = found
        else:
            with one_thread(), np.errstate(all="ignore"):
                if start is None or not self._follows(start):
                    self._search(start)
            self.family = self.laplace.family_at(self._point)
        self.point, moves = np.split(self._point, [len(self._point) - self._plain.rank])
        self._fixed = replace(self._plain, effects=self._plain.effects + self._unit * moves)

    def _check(self) -> None:
        check_response(self.design, self.family)
        for name, groups in self.groupings.items():
            if self.family.name == "binomial" and groups.sums(self.sample.weights).max() <= 1:
                raise RegwidgetError(
                    f"No group of {name} has more than one trial, so the variance between "
                    "groups cannot be estimated. Leave out the random term."
                )

    @by_case
    def laplace(self) -> Laplace:
        sample, family, components = self.sample, self._given_family, self.components
        random, basis = (
            np.asfortranarray(sample.take(each))
            for each in (components.columns(self.design.random), self._plain.basis(self.design.matrix))
        )
        shift = basis @ self._plain.effects + self._plain.response_centre + sample.offset
        basis *= self._unit
        cases = sample.response, sample.weights
        theta = Overdispersion.of(*cases) if family.needs_theta else None
        kind = OneFactorLaplace if has_formula(self.effects, components, basis.shape[1]) else Laplace
        return kind(family, *cases, shift, basis, random, self.effects, components, theta, self._modes)

    @property
    def _has_few_groups(self) -> bool:
        return all(np.count_nonzero(groups.sizes) < _FEW_GROUPS for groups in self.groupings.values())

    def _follows(self, start: GeneralizedMixedFit) -> bool:
        """Find the maximum next to that of a fit with more cases, in its basis. Returns whether there is one.

        A deletion that separates the response, or aliases a column, leaves some direction without weight.
        """
        family = self._given_family
        if not len(self.deleted) or self._has_few_groups or family.link.limits != family.bounds:
            return False
        self._plain, self._unit, self._modes = start._plain, start._unit, start._modes
        laplace = self.laplace

        def has_weight(point: Floats) -> bool:
            if (peak := laplace.peak(point)) is None:
                return False
            return self._has_weight(scaled(laplace.basis, peak.cases.weights).T @ laplace.basis)

        is_found = has_weight(start._point) and self._settles([start._point], start._hessian)
        if is_found and np.abs(self._point - start._point).max() < _NEAR and has_weight(self._point):
            return True
        del self.laplace
        return False

    def _has_weight(self, products: Floats) -> bool:
        """Of the likelihood's basis, under the working weights."""
        least = _LEAST_WEIGHT * self._unit**2
        return bool(np.isfinite(products).all() and (np.linalg.eigvalsh(products) > least).all())

    def _search(self, start: GeneralizedMixedFit | None) -> None:
        """It moves away from the fit without random effects, along columns of unit size."""
        design, family = self.design, self._given_family
        plain = GeneralizedFit(design, solve(self.sample.as_design(), family), family, 1.0, self.deleted)
        if not plain.solution.is_regular:
            raise RegwidgetError(f"The mixed model cannot be fitted. {trouble(plain)}")
        self._plain, self._unit = plain.least_squares, float(np.sqrt(plain.working_weights.sum()))
        self._modes = np.zeros(self.effects.size)
        candidates = self._candidates(start, plain)
        starts = [candidates[np.argsort(self.laplace.deviance(candidates))[0]]]
        if self._has_few_groups and (start is None or len(self.deleted)):
            starts += [candidates[-len(_SIZES)], candidates[-1]]
        if not self._settles(starts):
            is_default = family.is_canonical or family.name == "negative_binomial"
            link = "" if is_default else ", or use the family's default link"
            raise RegwidgetError(
                f"The mixed model did not converge: no maximum of its likelihood was found with the "
                f"{family.link.name} link. Simplify the random term or leave it out{link}."
            )

    def _candidates(self, start: GeneralizedMixedFit | None, plain: GeneralizedFit) -> Floats:
        """A row for each of `_SIZES`, after one for the `start` if there is any."""
        laplace, spreads = self.laplace, self.components.spherical(_SIZES)
        if laplace.overdispersion is not None:
            # Without random effects θ has taken up their variance too.
            x = laplace.overdispersion.parameter(2 * (plain.family.theta or np.inf))
            spreads = np.column_stack([spreads, np.full(len(spreads), max(x, 0.3))])
        candidates = np.column_stack([spreads, np.zeros((len(spreads), self._plain.rank))])
        if start is None:
            return candidates
        moves = np.zeros(self._plain.rank)
        if start.design is self.design:
            fixed = self.sample.take(start._fixed.predict(self.design.matrix)) + self.sample.offset
            moves = (plain.working_weights * (fixed - laplace.shift)) @ laplace.basis / self._unit**2
        return np.vstack([np.r_[start.point, moves], candidates])

    def _settles(self, starts: list[Floats], hessian: Floats | None = None) -> bool:
        """Keep the best maximum that those starts lead to. Returns whether there is one."""
        laplace, size = self.laplace, float(self.sample.weights @ (1 + self.sample.response))
        if (found := laplace.minimum(starts, size=size, hessian=hessian)) is None:
            return False
        point, last = self.components.settled(found), laplace.width - 1
        if laplace.overdispersion is not None:
            point[last] = laplace.overdispersion.settled(point[last])
        gradient, peak = laplace.evaluate(point, gradient=True)[1], laplace.peak(point)
        if peak is None or not np.abs(gradient).max() < 1e-4 * size:
            return False
        self._point, self._deviance, self._modes = point, peak.value, peak.modes
        self._hessian = laplace.last_hessian
        return True

    def refit(self, design: Design) -> Self:
        return type(self)(design, self._given_family, start=self if self._is_like(design) else None)

    def _without(self, deleted: Ints) -> Fit:
        return GeneralizedMixedFit(self.design, self._given_family, deleted, self)

    # The estimates.

    @property
    def modes(self) -> Floats:
        return self._modes

    @cached_property
    def least_squares(self) -> LeastSquares:
        """With Laplace's coefficients, which are not quite those of any weighted step."""
        solved = self._factorize(self._fixed.predict(self.design.matrix), self.condense)
        return replace(
            solved, rss=float(np.sum(self.condense(self.sample.take(self._working[1])[:, None]) ** 2))
        )

    @property
    def estimates(self) -> Floats:
        return self._fixed.coefficients

    @property
    def aliases(self) -> Mapping[int, tuple[int, ...]]:
        return self._fixed.aliases

    def model_root(self) -> Floats:
        """From the working model where the observed information is not positive definite, as in lme4."""
        with suppress(np.linalg.LinAlgError), one_thread(), np.errstate(all="ignore"):
            lower = np.linalg.cholesky(self.laplace.covariance(self._point))
            if np.isfinite(lower).all():
                return np.asarray(self._unit * self._plain.root @ lower)
        return super().model_root()

    def scores(self, *, typical: bool = False) -> Floats:
        """Those of Laplace's likelihood, whose sums over whole groups are independent."""
        if typical:
            return super().scores(typical=True)
        coordinates = self.precision_times(self.basis).T @ self.laplace.basis
        return np.asarray(laplace_changes(self.laplace, self._point) @ coordinates.T)

    @property
    def dispersion(self) -> float:
        return 1.0

    @cached_property
    def log_likelihood(self) -> float:
        response = self.sample.response
        saturated = self._given_family.log_likelihood(response, response, self.sample.weights)
        return float(saturated.sum() - self._deviance / 2)

    @cached_property
    def measures(self) -> dict[str, float]:
        values = self.components.values(self.point[None], np.ones(1))[0]
        theta = {"theta": self.family.theta or np.nan} if self._given_family.needs_theta else {}
        return dict(zip(self.components.titles, values.tolist(), strict=True)) | theta

    @property
    def summary(self) -> dict[str, float]:
        explained = shares(self, self.term_covariances(), distribution_variance(self.family, self.sample))
        return (
            super().summary | {"deviance": float(np.sum(self.deviance_residuals_of(self) ** 2))} | explained
        )

    @property
    def alerts(self) -> tuple[str, ...]:
        if not (np.abs(self.pearson) > 1e-6).any():
            return (*super().alerts, PERFECT_FIT)
        alerts = list(super().alerts)
        if self._given_family.needs_theta and self.family.theta == np.inf:
            alerts.append(
                "Given the random effects, the counts vary no more than Poisson counts do, so theta is "
                "infinite and this is the Poisson mixed model."
            )
        return (*alerts, *self.separation)

    @property
    def separation(self) -> tuple[str, ...]:
        """Effects so large that most groups only bound theirs have likelihoods that are far from normal."""
        if self.family.name != "binomial":
            return ()
        response, latent = self.design.response_name, distribution_variance(self.family, self.sample)
        constant, vague = [], []
        for name, groups in self.groupings.items():
            totals = groups.sums(self.sample.response)
            if not ((totals > 0) & (totals < groups.sizes)).any():
                constant.append(
                    f"{response} never varies within a group of {name}, so the "
                    "groups separate it and the estimates mean little. Fit one row for each group."
                )
            information = groups.sums(self.sample.take(self._working[0]))[groups.sizes > 0]
            if np.median(information) * latent < _LEAST_INFORMATION:
                vague.append(name)
        if constant or not vague or shares(self, self.term_covariances(), latent)["icc"] < _MOST_ICC:
            return tuple(constant)
        return (
            f"The effects of {listing(vague)} are so large that, with the other terms, they all but separate "
            f"{response}. Laplace's approximation is poor there, so the estimates, standard errors and "
            "p values may be far off. Simplify the random term, or leave it out and cluster the errors.",
        )

    # The working model.

    @by_case
    def _working(self) -> tuple[Floats, Floats]:
        """The working weights, and the working response less Xb, for every row of the design."""
        design, effects = self.design, self.all_effects.spread(self.loaded, self.modes)
        offset = 0.0 if design.offset is None else design.offset
        predictor = self._fixed.predict(design.matrix) + effects + offset
        prior = np.prod([part for part in (design.weights, design.trials) if part is not None], axis=0)
        with np.errstate(all="ignore"):
            mean, slope, variance = self.family.moments(predictor)
            return prior * slope**2 / variance, effects + (design.response - mean) / slope

    @by_case
    def covariance(self) -> Covariance:
        return Independent(self._working[0], self.sample.rows)

    def design_residuals(self) -> Floats:
        return self._working[1]

    @by_case
    def white_residuals(self) -> Floats:
        return self.whiten(self.sample.take(self.design_residuals()))

    # The cases.

    def predictor_of(self, cases: Cases) -> Floats:
        if cases is not self:
            return super().predictor_of(cases)
        fixed = self.sample.take(self._fixed.predict(self.design.matrix))
        return fixed + self.sample.offset + self.group_part(self)

    def completed(self, cases: MeanCases, known: dict[str, Floats]) -> dict[str, Floats]:
        """Williams' studentized residual, with the joint leverage of the fixed and random effects."""
        deviance, standardized = self.deviance_residuals_of(cases), known["standardized"]
        with np.errstate(all="ignore"):
            ratio = np.where(cases.pearson == 0, 1.0, np.abs(standardized / cases.pearson))
            # A case outside the fit has the residuals of a prediction, which putting it back would shrink.
            inside = deviance if cases is self else deviance * ratio**2
            gain = np.abs(1 - (1 / ratio if cases is self else ratio) ** 2) * standardized**2
            studentized = np.sign(cases.response_residuals) * np.sqrt(inside**2 + gain)
            own = {
                "linear_predictor": cases.linear_predictor,
                "working": cases.working_residuals,
                "deviance": deviance,
                "standardized_deviance": deviance * ratio,
                "studentized": studentized,
                "deleted_residual": known["deleted_residual"] * self.mean_slope(cases.linear_predictor),
                "dffits": studentized * np.sqrt(known["hat"] / (1 - known["hat"])),
                "bonferroni_p": self.bonferroni(studentized, added=int(cases is not self)),
            }
        return super().completed(cases, known | own)

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        means = np.clip(self.mean(self.new_predictors(random, samples)), *self.family.bounds)
        return self.family.draw(random, means.T, self.sample.weights).T

    def simulate_refits(
        self, random: np.random.Generator, samples: int, by_case: Callable[[Self], Floats]
    ) -> Floats:
        if not suits(self.laplace):
            return super().simulate_refits(random, samples, by_case)
        responses, design = self.simulate(random, samples).T, self.sample.as_design()
        with one_thread(), np.errstate(all="ignore"):
            peaks = Responses(self.laplace, responses).peaks(self._point, self._has_weight)

        def column(response: Floats, found: Found | None) -> Floats:
            arguments = replace(design, response=response), self._given_family, NONE, self, found
            return attempted(lambda: by_case(type(self)(*arguments)), len(response))

        return np.column_stack(list(map(column, responses, peaks)))

    def distribution_limits(self) -> tuple[Floats, Floats]:
        """Given the predicted group effects."""
        return self.family.distribution_limits(self.sample.response, self.fitted, self.sample.weights)
