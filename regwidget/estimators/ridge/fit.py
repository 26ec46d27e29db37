"""A linear or generalized linear model with a ridge penalty."""

from collections.abc import Sequence
from typing import NoReturn, Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE, Design
from regwidget.errors import NotApplicable
from regwidget.estimators.families import Family
from regwidget.estimators.glm.influence import RESIDUAL_KINDS, STATISTIC_NAMES
from regwidget.estimators.glm.notices import check_response
from regwidget.estimators.glm.traits import with_family
from regwidget.estimators.ridge.influence import RidgeInfluence
from regwidget.estimators.ridge.penalty import Penalty
from regwidget.estimators.ridge.solution import solve
from regwidget.fit import Fit, Simulable, Traits
from regwidget.fit.aliasing import PERFECT_FIT
from regwidget.fit.traits import RESIDUALS, STATISTICS
from regwidget.numerics.least_squares import LeastSquares
from regwidget.numerics.threads import one_thread

_SHRUNK = (
    "A penalized fit has no standard errors, intervals or p values: the penalty pulls its estimates towards "
    "zero by an unknown amount, which they would not allow for. For tests, use remedy.drop_penalty()."
)
_REWEIGHTED = (
    "A fit with class weights has no standard errors, intervals or p values: its probabilities are those of "
    "classes in other proportions, and not of these data. For tests, use remedy.drop_penalty()."
)


class RidgeFit(RidgeInfluence, Simulable):
    """Its `model_root`, of φ(X'WX + Λ)⁻¹, is only the unit in which influence is measured."""

    def __init__(
        self,
        design: Design,
        family: Family,
        penalty: Penalty,
        deleted: Ints = NONE,
        whole: LeastSquares | None = None,
    ) -> None:
        """`whole` is the solution with no case deleted."""
        super().__init__(design, deleted)
        self.family, self.penalty = family, penalty
        name = "linear" if family.is_normal else f"{family.name} ({family.link.name} link)"
        self.kind = f"{'ridge' if penalty.strength else 'class-weighted'} {name}"
        traits = Traits(
            least_squares=False,
            estimated_dispersion=family.estimated_dispersion,
            untestable=_SHRUNK if penalty.strength else _REWEIGHTED,
        )
        self.traits = with_family(traits, family)
        self.residual_kinds = RESIDUALS if family.is_normal else RESIDUAL_KINDS
        names = STATISTICS if family.is_normal else STATISTIC_NAMES
        self.statistic_names = {key: names[key] for key in names if key not in ("covratio", "bonferroni_p")}
        with np.errstate(all="ignore"), one_thread():
            self._solved = (whole and self._downdate(whole)) or solve(self.sample, family, penalty, whole)

    def _downdate(self, whole: LeastSquares) -> LeastSquares | None:
        design, rows = self.design, self.deleted
        if not self.family.is_normal or len(rows) > self.sample.size:
            return None
        weights = None if design.weights is None else design.weights[rows]
        return whole.downdate(design.matrix[rows], design.target[rows], weights)

    @property
    def least_squares(self) -> LeastSquares:
        return self._solved

    def refit(self, design: Design) -> Self:
        check_response(design, self.family)
        return type(self)(design, self.family, self.penalty)

    def _without(self, deleted: Ints) -> Fit:
        return RidgeFit(self.design, self.family, self.penalty, deleted, self.whole.least_squares)

    # No inference.

    @property
    def standard_errors(self) -> Floats:
        return np.full(len(self.estimates), np.nan)

    @property
    def covariance_root(self) -> NoReturn:
        raise NotApplicable(self.traits.untestable)

    def test_added(self, columns: Floats) -> NoReturn:
        raise NotApplicable(self.traits.untestable)

    def test_columns(self, tested: Sequence[int], *, ignored: Sequence[int] = ()) -> NoReturn:
        raise NotApplicable(self.traits.untestable)

    # The summary.

    @property
    def measures(self) -> dict[str, float]:
        if self.family.is_normal:
            target, weights = self.sample.take(self.design.target), self.sample.weights
            centre = 0.0 if self.design.intercept is None else np.average(target, weights=weights)
            total = float(weights @ (target - centre) ** 2)
            r_squared = 1 - self.rss / total if self.rss else np.nan
            own = {"sigma": float(np.sqrt(self.dispersion)), "r_squared": r_squared}
        else:
            own = {"deviance": float(np.sum(self.deviance_residuals_of(self) ** 2))}
            own |= {"dispersion": self.dispersion} if self.traits.estimated_dispersion else {}
        return own | {"effective_df": self.effective_df}

    @property
    def summary(self) -> dict[str, float]:
        values = {"n": self.sample.n, "df_residual": self.df_residual, **self.measures}
        if self.family.is_normal:
            values["press"] = float(self.sample.weights @ self.statistics["deleted_residual"] ** 2)
        return values | {"penalty": float(self.strengths.max())}

    @property
    def alerts(self) -> tuple[str, ...]:
        return (*super().alerts, *([PERFECT_FIT] if self.dispersion == 0 else []))

    @property
    def notices(self) -> tuple[str, ...]:
        reweighted = [_REWEIGHTED] if self.penalty.classes else []
        return (*super().notices, *dict.fromkeys([self.traits.untestable, *reweighted]))

    # Drawing from it.

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        means = np.broadcast_to(self.fitted, (samples, self.sample.size))
        return self.family.draw(random, means, self._precisions, self.dispersion).T

    def distribution_limits(self) -> tuple[Floats, Floats]:
        y = self.sample.response
        return self.family.distribution_limits(y, self.fitted, self._precisions, self.dispersion)

    @property
    def _precisions(self) -> Floats:
        """The weight of a response that is 0 or 1 is no number of trials."""
        return np.ones(self.sample.size) if self.traits.binomial else self.sample.weights
