"""What linear and generalized mixed models share: groups, their predicted effects, and predictions."""

from abc import abstractmethod

import numpy as np
import pandas as pd

from regwidget import limits
from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import Design
from regwidget.design.given_offsets import encode_with_offset
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.estimators.gls.influence import DependentFit
from regwidget.estimators.mixed.blocks import Blocks, Groups
from regwidget.estimators.mixed.components import VarianceComponents
from regwidget.estimators.mixed.new_groups import random_part
from regwidget.fit import Cases, MeanCases, RandomEffects
from regwidget.fit.own_means import own_means

MARGINAL = {"marginal": "Marginal residuals"}


class MixedFit(DependentFit, RandomEffects):
    is_serial = False
    components: VarianceComponents
    point: Floats
    """The variance parameters, as the optimizer sees them."""

    def __init__(self, design: Design, deleted: Ints) -> None:
        super().__init__(design, deleted)
        self.term = design.random[0]
        limits.check_random_effects(len(self.term.names), self.term.name)
        self.codes, self.random = self.term.codes, self.term.matrix
        if np.count_nonzero(self.groups.sizes) < 2:
            raise RegwidgetError(
                f"The cases are all in one group of {self.term.name}, and the variance between groups "
                "needs at least two. Keep more groups, or leave out the random term."
            )

    def _is_like(self, design: Design) -> bool:
        """A fit to that design can start from this one's variances."""
        return design.random[0].names == self.term.names and design.table is self.design.table

    @by_case
    def groups(self) -> Groups:
        return Groups(self.sample.take(self.codes), len(self.term.labels))

    @property
    def factor(self) -> Floats:
        return np.asarray(self.components.factors(self.point[None])[0])

    @by_case
    def loaded(self) -> Floats:
        """ZΛ for every row of the design: the columns of the spherical effects."""
        return self.components.columns(self.random) @ self.factor

    @by_case
    def blocks(self) -> Blocks:
        return Blocks(self.groups, self.covariance.whiten(self.sample.take(self.loaded)))

    @property
    @abstractmethod
    def modes(self) -> Floats:
        """The predicted spherical effects, group by effect; zero for a group with no case in the fit."""

    def shrink(self, white: Floats) -> Floats:
        return self.blocks.shrink(white)

    @property
    def absorbed(self) -> Floats:
        return self.blocks.absorbed

    def unforeseen(self, values: Floats) -> tuple[Floats, Floats]:
        q, codes = len(self.components.names), self.codes[self.deleted]
        both, variance = super().unforeseen(np.column_stack([self.loaded, values]))
        modes = self.blocks.modes(self.covariance.whiten(self.sample.take(values)))
        loaded = both[:, :q]
        errors = both[:, q:] - np.einsum("iq,iqk->ik", loaded, modes[codes])
        return errors, variance + np.einsum("iq,iqr,ir->i", loaded, self.blocks.uncertainty[codes], loaded)

    def group_part(self, cases: Cases) -> Floats:
        """Zu."""
        loaded, codes = cases.sample.take(self.loaded), cases.sample.take(self.codes)
        return np.asarray(np.einsum("iq,iq->i", loaded, self.modes[codes]))

    def predictor_of(self, cases: Cases) -> Floats:
        return super().predictor_of(cases) + self.group_part(cases)

    def completed(self, cases: MeanCases, known: dict[str, Floats]) -> dict[str, Floats]:
        population = self.mean(cases.linear_predictor - self.group_part(cases))
        return super().completed(cases, known | {"marginal": cases.sample.response - population})

    def new_predictors(self, random: np.random.Generator, samples: int) -> Floats:
        """The linear predictor with newly drawn group effects, a column for each sample."""
        effects = random.standard_normal((samples, *self.modes.shape)).transpose(1, 2, 0)
        drawn = np.sqrt(self.dispersion) * self.groups.spread(self.sample.take(self.loaded), effects)
        return np.asarray((self.linear_predictor - self.group_part(self))[:, None] + drawn)

    def random_effects(self) -> pd.DataFrame:
        effects = self.modes @ self.components.loadings(self.factor).T
        frame = pd.DataFrame(effects, index=self.term.labels, columns=list(self.components.names))
        return frame.loc[self.groups.sizes > 0]

    def predict(self, data: pd.DataFrame) -> Floats:
        matrix, offset = encode_with_offset(self.design, data)
        predictor = self.fixed_part(matrix) + offset
        if (found := random_part(self.design, data, matrix)) is not None:
            known, codes, random = found
            loaded = self.components.columns(random) @ self.factor
            predictor[known] += np.einsum("iq,iq->i", loaded, self.modes[codes])
        return self.mean(predictor)

    def _model_df(self) -> float:
        return np.inf

    @property
    def summary(self) -> dict[str, float]:
        return {"n": self.sample.n, "groups": float(np.count_nonzero(self.groups.sizes))} | super().summary

    @property
    def alerts(self) -> tuple[str, ...]:
        return (
            *super().alerts,
            *(self._fixed_too() or self.components.alerts(self.point)),
            *self._groups_of_one(),
        )

    def _fixed_too(self) -> tuple[str, ...]:
        has_intercept = bool((self.random == 1).all(axis=0).any())
        if not has_intercept or self.rank < np.count_nonzero(self.groups.sizes):
            return ()
        alone, columns = own_means(self, pd.factorize(self.sample.take(self.codes))[0])
        if not alone.all():
            return ()
        terms = [term.name for term in self.design.terms if not set(columns).isdisjoint(term.columns)]
        return (
            f"The fixed part ({listing(terms)}) gives each group of {self.term.name} a mean of its own, so "
            "the data say nothing of the random intercept's variance, on which the standard errors of those "
            "means depend. Drop the fixed term, or the random one.",
        )

    def _groups_of_one(self) -> tuple[str, ...]:
        alone, labels = np.flatnonzero(self.groups.sizes == 1), self.term.labels
        if not len(alone):
            return ()
        return (
            f"{self.term.name} has {counted(len(alone), 'group')} of one case "
            f"({listing(labels[alone[:5]], total=len(alone))}). Such a case is in the fit, but its error "
            "cannot be told from its group's effect.",
        )
