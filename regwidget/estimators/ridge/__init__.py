"""Models with a ridge penalty, as scikit-learn fits them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regwidget.design import Design
from regwidget.errors import NotApplicable, RegwidgetError, counted
from regwidget.estimators.families import Family
from regwidget.estimators.glm.notices import check_response
from regwidget.estimators.registry import registered
from regwidget.estimators.ridge.fit import RidgeFit
from regwidget.estimators.ridge.penalty import Penalty
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature, estimator_of
from regwidget.scene import Suggestion

_DROP = "remedy.drop_penalty()"


@registered
@dataclass(frozen=True)
class Ridge(Estimator):
    """A column that a remedy adds gets the same penalty as the others."""

    family: Family
    penalty: Penalty

    requires = ("penalty",)
    allows = ("family", "weights")
    introduces = (Feature("penalty", "a penalty or class weights", "the penalty", _DROP),)
    copies = 4.0
    order = 20

    @classmethod
    def of(cls, options: Mapping[str, Any], first: object) -> Estimator:
        if isinstance(first, cls) and first.family == options["family"]:
            return first
        raise NotApplicable(
            "A model cannot have both this penalty and another family, on whose scale it would mean "
            f"something else. Use {_DROP} first, or fit another estimator."
        )

    def fit(self, design: Design) -> Fit:
        check_response(design, self.family)
        fit = RidgeFit(design, self.family, self.penalty)
        if fit.df_residual < 1:
            raise RegwidgetError(
                f"With {len(design.names):,} coefficients for {counted(fit.sample.size, 'case')}, this "
                "penalty is so weak that the fit all but passes through them, and leaves no residual degrees "
                "of freedom to diagnose. Fit the estimator with a stronger penalty, or with fewer columns."
            )
        return fit

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
        if isinstance(estimator_of(fit.design.specification), cls):
            yield Suggestion("Fit without the penalty", "drop_penalty")
