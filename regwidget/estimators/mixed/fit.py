"""What linear and generalized mixed models share: groups, their predicted effects, and predictions."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design
from regwidget.design.design import RandomDesign
from regwidget.errors import RegwidgetError, counted, listing, one_of
from regwidget.estimators.gls.influence import DependentFit
from regwidget.estimators.mixed.blocks import Blocks, Groups
from regwidget.estimators.mixed.checks import check_terms
from regwidget.estimators.mixed.components import TermCovariance, VarianceComponents
from regwidget.estimators.mixed.crossed import Crossed
from regwidget.estimators.mixed.effects import Effects, columns_by_factor
from regwidget.estimators.mixed.new_groups import random_part
from regwidget.fit import Cases, MeanCases, Prediction, RandomEffects
from regwidget.fit.own_means import own_means
from regwidget.fit.whole_groups import check_errors
from regwidget.numerics.least_squares import factorize
from regwidget.numerics.pooled_df import pooled_df

MARGINAL = {"marginal": "Marginal residuals"}


class MixedFit(DependentFit, RandomEffects):
    is_serial = False
    components: VarianceComponents
    _scaled_without: Ints
    """The rows that had been deleted when the `components` were scaled."""
    point: Floats
    """The variance parameters, as the optimizer sees them."""

    def __init__(self, design: Design, deleted: Ints, start: MixedFit | None) -> None:
        """`start` is the fit that this one is a refit of."""
        super().__init__(design, deleted)
        self.term, self.random = design.random[0], design.random[0].matrix
        self.factors: dict[str, RandomDesign] = {term.name: term for term in design.random}
        self.columns_of = columns_by_factor(design.random)
        if start is not None and start.design.random is design.random:
            self.all_effects = start.all_effects
        check_terms(design, self.groupings)
        if start is None:
            check_errors(design, design.specification)

    def _take_components(
        self, start: MixedFit | None, weights: Floats | None, size: Callable[[RandomDesign], float]
    ) -> bool:
        """Returns whether they are those of `start`, whose point then means the same here.

        They are not if it had a wild value in Z that is now deleted. `size` gives a term's `groups`.
        """
        terms, take = self.design.random, self.sample.take
        if start is not None:
            self.components = start.components
            self._scaled_without = start._scaled_without if len(self.deleted) else NONE
            rows = np.setdiff1d(self.deleted, self._scaled_without, assume_unique=True)
            lost = None if weights is None else weights[rows]
            pairs = zip(self.components.terms, terms, strict=True)
            if not len(rows) or not any(own.rests_on(term.matrix[rows], lost) for own, term in pairs):
                return True
        left = (replace(term, codes=take(term.codes), matrix=take(term.matrix)) for term in terms)
        weights = None if weights is None else take(weights)
        try:
            scaled = tuple(TermCovariance.of(term, weights, groups=size(term)) for term in left)
        except RegwidgetError:
            if start is None:
                raise
            return True
        self.components, self._scaled_without = VarianceComponents(scaled), self.deleted
        return False

    def _is_like(self, design: Design) -> bool:
        """A fit to that design can start from this one's variances."""
        theirs, ours = ([(term.name, term.names) for term in each.random] for each in (design, self.design))
        return theirs == ours and design.table is self.design.table

    @by_case
    def groupings(self) -> dict[str, Groups]:
        """The groups of each factor."""
        take = self.sample.take
        return {name: Groups(take(each.codes), len(each.labels)) for name, each in self.factors.items()}

    @property
    def groups(self) -> Groups:
        """Those of the first factor."""
        return self.groupings[self.design.random[0].name]

    @by_case
    def all_effects(self) -> Effects:
        """For every row of the design."""
        return Effects.of(self.design.random)

    @by_case
    def effects(self) -> Effects:
        return self.all_effects.take(self.sample.rows)

    @property
    def factor(self) -> Floats:
        """Λ."""
        return np.asarray(self.components.factors(self.point[None])[0])

    @by_case
    def loaded(self) -> Floats:
        """ZΛ for every row of the design: the columns of the spherical effects."""
        return self.components.columns(self.design.random) @ self.factor

    @by_case
    def blocks(self) -> Blocks | Crossed:
        columns = self.covariance.whiten(self.sample.take(self.loaded))
        return Blocks(self.groups, columns) if len(self.factors) == 1 else Crossed(self.effects, columns)

    @property
    @abstractmethod
    def modes(self) -> Floats:
        """The predicted spherical effects u; zero for a group with no case in the fit."""

    def condense(self, values: Floats) -> Floats:
        """Columns with the same products as the whitened `values`, which is all that least squares needs."""
        return self.blocks.condense(self.covariance.whiten(values))

    def precision_times(self, values: Floats) -> Floats:
        """V⁻¹v, up to σ². With several factors it takes one factorization, where whitening takes twenty."""
        if len(self.factors) == 1:
            return super().precision_times(values)
        modes = self.blocks.modes(self.covariance.whiten(values))
        errors = values - self.effects.spread(self.sample.take(self.loaded), modes)
        return self.covariance.transposed(self.covariance.whiten(errors))

    @property
    def residual_products(self) -> tuple[Floats, float]:
        if len(self.factors) == 1:
            return super().residual_products
        return self.precision_times(self.sample.take(self.design_residuals())), self.least_squares.rss

    def shrink(self, white: Floats) -> Floats:
        return self.blocks.shrink(white)

    @property
    def absorbed(self) -> Floats:
        return self.blocks.absorbed

    def unforeseen(self, values: Floats) -> tuple[Floats, Floats]:
        q, cases = len(self.components.names), self.all_effects.take(self.deleted)
        both, variance = super().unforeseen(np.column_stack([self.loaded, values]))
        modes = self.blocks.modes(self.covariance.whiten(self.sample.take(values)))
        loaded = both[:, :q]
        errors = both[:, q:] - cases.spread(loaded, modes)
        return errors, variance + np.einsum("iq,iqr,ir->i", loaded, self.blocks.uncertainty(cases), loaded)

    def group_part(self, cases: Cases) -> Floats:
        """Zu."""
        return cases.sample.take(self.all_effects.spread(self.loaded, self.modes))

    def predictor_of(self, cases: Cases) -> Floats:
        return super().predictor_of(cases) + self.group_part(cases)

    def completed(self, cases: MeanCases, known: dict[str, Floats]) -> dict[str, Floats]:
        population = self.mean(cases.linear_predictor - self.group_part(cases))
        return super().completed(cases, known | {"marginal": cases.sample.response - population})

    def new_predictors(self, random: np.random.Generator, samples: int) -> Floats:
        """The linear predictor with newly drawn group effects, a column for each sample."""
        effects = random.standard_normal((samples, len(self.modes))).T
        drawn = np.sqrt(self.dispersion) * self.effects.spread(self.sample.take(self.loaded), effects)
        return np.asarray((self.linear_predictor - self.group_part(self))[:, None] + drawn)

    def term_covariances(self) -> list[Floats]:
        """Of a group's effects, for each random term, in the units of the term's own columns."""
        roots = (term.loadings(factor) for term, factor in self.components.by_term(self.point))
        return [self.dispersion * root @ root.T for root in roots]

    def _named(self, by: str | None) -> str:
        return self.design.random[0].name if by is None else one_of("The grouping factor", by, self.factors)

    def _loadings(self, name: str) -> Floats:
        columns = self.columns_of[name]
        return np.asarray(self.components.loadings(self.factor)[np.ix_(columns, columns)])

    def _by_group(self, name: str, values: Floats) -> pd.DataFrame:
        names = [self.components.names[column] for column in self.columns_of[name]]
        frame = pd.DataFrame(values, index=self.factors[name].labels, columns=names)
        return frame.loc[self.groupings[name].sizes > 0]

    def _modes_of(self, name: str) -> Floats:
        """Group by spherical effect."""
        return self.modes[self.all_effects.spans[name]].reshape(-1, len(self.columns_of[name]))

    def random_effects(self, by: str | None = None) -> pd.DataFrame:
        name = self._named(by)
        return self._by_group(name, self._modes_of(name) @ self._loadings(name).T)

    def random_effect_errors(self, by: str | None = None) -> pd.DataFrame:
        name = self._named(by)
        factor, columns, loadings = self.factors[name], self.columns_of[name], self._loadings(name)
        members = np.zeros(len(factor.labels), dtype=np.intp)
        members[factor.codes] = np.arange(len(factor.codes))
        blocks = self.blocks.uncertainty(self.all_effects.take(members))[:, columns][:, :, columns]
        variances = self.dispersion * np.einsum("ij,gjk,ik->gi", loadings, blocks, loadings)
        return self._by_group(name, np.sqrt(np.maximum(variances, 0)))

    def predict(self, data: pd.DataFrame) -> Floats:
        matrix, offset = self.coded(data)
        cases, known, _ = self._new_effects(data, matrix, every=False)
        return self.mean(self.fixed_part(matrix) + offset + cases.spread(known, self.modes))

    def _new_effects(
        self, data: pd.DataFrame, matrix: Floats, *, every: bool
    ) -> tuple[Effects, Floats, Floats]:
        """The rows' places in u, and their ZΛ: for groups in the fit and, if `every`, for the others."""
        places = np.zeros((len(matrix), len(self.components.names)), dtype=np.intp)
        loaded, seen, start = np.zeros(places.shape), np.zeros(places.shape, dtype=bool), 0
        for place, (term, factor) in enumerate(self.components.by_term(self.point)):
            own = np.arange(start, start := start + len(term.names))
            columns, first = self.columns_of[term.group], self.all_effects.spans[term.group].start
            places[:, own] = first + np.searchsorted(columns, own)
            if (found := random_part(self.design, place, data, matrix, every=every)) is not None:
                rows, codes, random = found
                cells = np.ix_(rows, own)
                places[cells] += len(columns) * codes.clip(0)[:, None]
                loaded[cells] = term.columns(random) @ factor
                seen[cells] = ((codes >= 0) & (self.groupings[term.group].sizes[codes] > 0))[:, None]
        return (
            Effects(places, self.all_effects.spans),
            np.where(seen, loaded, 0.0),
            np.where(seen, 0.0, loaded),
        )

    def prediction(self, data: pd.DataFrame | None) -> Prediction:
        """With the errors of Henderson's equations (Henderson 1975), which take the variances as known."""
        fixed = super().prediction(data)
        if data is None:
            cases, known = self.effects, self.sample.take(self.loaded)
            others = np.zeros(known.shape)
            doubt = np.einsum("iq,iqr,ir->i", known, self.blocks.uncertainty(cases), known)
        else:
            cases, known, others = self._new_effects(data, fixed.gradient, every=True)
            doubt = self.blocks.reach(cases, known)
        parts = np.array([(others[:, columns] ** 2).sum(axis=1) for columns in self.columns_of.values()])
        counts = np.array([[np.count_nonzero(self.groupings[name].sizes)] for name in self.columns_of])
        taken_up = cases.spread(known, self.blocks.modes(self.covariance.whiten(self.sample.matrix)))
        return replace(
            fixed,
            predictor=fixed.predictor + cases.spread(known, self.modes),
            gradient=fixed.gradient - taken_up,
            effect_variance=self.dispersion * doubt,
            group_variance=self.dispersion * parts.sum(axis=0),
            group_df=pooled_df(parts, np.maximum(counts - 1.0, 1.0)),
        )

    def _model_df(self) -> float:
        return np.inf

    @property
    def summary(self) -> dict[str, float]:
        counts = {
            f"groups({name})" if len(self.factors) > 1 else "groups": float(np.count_nonzero(groups.sizes))
            for name, groups in self.groupings.items()
        }
        return {"n": self.sample.n, **counts} | super().summary

    @property
    def alerts(self) -> tuple[str, ...]:
        singular = (
            alert
            for random, (term, factor) in zip(
                self.design.random, self.components.by_term(self.point), strict=True
            )
            for alert in self._fixed_too(random)
            or self._fixed_slopes(random)
            or term.alerts(factor, alone=len(self.design.random) == 1)
        )
        return (*super().alerts, *singular, *self._groups_of_one())

    def _fixed_too(self, random: RandomDesign) -> tuple[str, ...]:
        groups = self.groupings[random.name]
        if self.rank < np.count_nonzero(groups.sizes) or not (random.matrix == 1).all(axis=0).any():
            return ()
        alone, columns = own_means(self, pd.factorize(groups.codes)[0])
        if not alone.all():
            return ()
        terms = [term.name for term in self.design.terms if not set(columns).isdisjoint(term.columns)]
        return (
            f"The fixed part ({listing(terms)}) gives each group of {random.name} a mean of its own, so "
            "the data say nothing of the random intercept's variance, on which the standard errors of those "
            "means depend. Drop the fixed term, or the random one.",
        )

    def _fixed_slopes(self, random: RandomDesign) -> tuple[str, ...]:
        """A fixed part that fits one arbitrary set of slopes by group fits them all."""
        groups, columns = self.groupings[random.name], self.sample.take(random.matrix)
        if self.rank < np.count_nonzero(groups.sizes):
            return ()
        slopes, fixed = np.random.default_rng(0).normal(size=groups.count)[groups.codes], []
        for name, column in zip(random.names, columns.T, strict=True):
            lines = slopes * column
            if np.ptp(column) and factorize(self.sample.matrix, lines).rss < 1e-16 * (lines @ lines):
                fixed.append(name)
        if not fixed:
            return ()
        return (
            f"The fixed part gives each group of {random.name} a slope of its own for {listing(fixed)}, so "
            "the data say nothing of the random slope's variance, on which the standard errors of those "
            "slopes depend. Drop the fixed term, or the random slope.",
        )

    def _groups_of_one(self) -> Iterator[str]:
        for name, groups in self.groupings.items():
            alone, labels = np.flatnonzero(groups.sizes == 1), self.factors[name].labels
            # Beside other factors, one with a group for each case is there to take up overdispersion.
            if len(alone) and (len(self.factors) == 1 or len(alone) < self.sample.size):
                yield (
                    f"{name} has {counted(len(alone), 'group')} of one case "
                    f"({listing(labels[alone[:5]], total=len(alone))}). Such a case is in the fit, but its "
                    "error cannot be told from its group's effect."
                )
