"""Zero-inflated Poisson and negative binomial models (Lambert 1992)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from regwidget.design import Design, Specification
from regwidget.design.reader import Reader
from regwidget.errors import NotApplicable
from regwidget.estimators.families import Family, family_of
from regwidget.estimators.inflated.fit import ZeroInflatedFit
from regwidget.estimators.inflated.reader import ZeroPartReader, check_counts
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature, estimator_of
from regwidget.formula import Formula
from regwidget.scene import Suggestion

_FAMILIES = ("poisson", "negative_binomial")


@registered
@dataclass(frozen=True)
class ZeroInflated(Estimator):
    family: Family
    zeros: str
    """The zero part's terms, as `~ x + z`."""

    requires = ("zeros",)
    allows = ("family", "weights", "frequencies", "sandwich", "leverage", "bootstrap", "cluster bootstrap")
    introduces = (
        Feature("zeros", "zero inflation", "zeros=", "remedy.zero_inflation(False)", rests_on="family"),
    )
    copies = 4.0
    order = 20

    @classmethod
    def of(cls, options: Mapping[str, Any], first: object) -> Estimator:
        return cls(options.get("family") or family_of(), options["zeros"])

    @property
    def arguments(self) -> dict[str, Any]:
        return {**self.family.arguments, "zeros": self.zeros}

    @property
    def texts(self) -> tuple[str, ...]:
        return (self.zeros,)

    def reader(self, specification: Specification) -> Reader:
        self.check(specification.formula)
        return ZeroPartReader(specification, self.zeros)

    def check(self, formula: Formula) -> None:
        if not _can_be_inflated(self.family):
            raise NotApplicable(
                f"A model cannot have both zero inflation and {self.family}. Zero inflation needs the family "
                "'poisson' or 'negative_binomial', with the log link. To be rid of it, leave out zeros=, or "
                "use remedy.zero_inflation(False)."
            )

    def fit(self, design: Design) -> Fit:
        check_counts(design)
        is_resample = len(np.unique(design.cases)) < len(design.cases)
        return ZeroInflatedFit(design, self.family, wide=not is_resample)

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
        estimator, formula = estimator_of(fit.design.specification), fit.design.specification.formula
        family, response = estimator.options.get("family"), fit.sample.response
        if family is None or not _can_be_inflated(family) or response.all() or (response % 1).any():
            return
        now = estimator.options.get("zeros")
        if now != "~ 1":
            yield Suggestion("Allow excess zeros, at one rate", "zero_inflation")
        if formula.terms and now != f"~ {' + '.join(formula.terms)}":
            yield Suggestion(
                "Allow excess zeros, by the same terms", "zero_inflation", (list(formula.terms),)
            )
        if now is not None:
            yield Suggestion("Allow no excess zeros", "zero_inflation", (False,))


def _can_be_inflated(family: Family) -> bool:
    return family.name in _FAMILIES and family.link.name == "log"
