"""Generalized linear models."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from regwidget.design import Design
from regwidget.estimators.families import Family, family_of
from regwidget.estimators.glm.estimates import Scale
from regwidget.estimators.glm.fit import GeneralizedFit
from regwidget.estimators.glm.notices import check_response
from regwidget.estimators.glm.solution import solve
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature, estimator_of
from regwidget.scene import Suggestion

_TO_NORMAL = "remedy.family('gaussian')"


@dataclass(frozen=True)
class WithFamily(Estimator):
    family: Family

    @property
    def options(self) -> dict[str, Any]:
        return {"family": self.family}

    @property
    def arguments(self) -> dict[str, Any]:
        return dict(self.family.arguments)

    @property
    def takes_trials(self) -> bool:
        return self.family.bounds == (0, 1)


@registered
@dataclass(frozen=True)
class GeneralizedLinear(WithFamily):
    scale: Scale | None = None
    """The `scale=` of a statsmodels fit. It lapses when a remedy changes the family."""

    allows = (
        "family",
        "weights",
        "frequencies",
        "sandwich",
        "leverage",
        "CR2",
        "bootstrap",
        "cluster bootstrap",
    )
    introduces = (
        Feature("family", "a family or link other than the normal model's", "{family}", _TO_NORMAL),
    )
    order = 6

    @classmethod
    def of(cls, options: Mapping[str, Any], first: object) -> Estimator:
        family = options.get("family") or family_of()
        return first if isinstance(first, cls) and first.family is family else cls(family)

    def fit(self, design: Design) -> Fit:
        family, scale = self.family, self.scale
        if scale is None:
            scale = "pearson" if family.estimated_dispersion else 1.0
        elif family.discrete and scale != 1:
            family = replace(family, quasi=True, name=f"quasi{family.name}".replace("quasineg", "quasi neg"))
        check_response(design, family)
        return GeneralizedFit(design, solve(design, family), family, scale)

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
        """The families that suit the response."""
        design, y = fit.design, fit.sample.response
        if design.categories:
            return
        now = estimator_of(design.specification).options.get("family") or family_of()
        least, counts = y.min(), bool((y % 1 == 0).all())
        suited = [] if design.trials is not None else [("gaussian", "identity")]
        if design.specification.response_scale is None:
            if least >= 0 and y.max() <= 1:
                binary = counts or design.trials is not None or now.bounds == (0, 1)
                suited += [("binomial", link) for link in ("logit", "probit", "cloglog") if binary]
                suited += [("quasibinomial", "logit")]
            elif least >= 0:
                suited += [(name, "log") for name in ("poisson", "negative_binomial") if counts]
                suited += [("quasipoisson", "log")]
            if least > 0 and design.trials is None:
                suited += [("gamma", link) for link in ("log", "inverse")]
                suited += [(name, "log") for name in ("inverse_gaussian", "gaussian")]
        for name, link in suited:
            if (name, link) != (now.name, now.link.name):
                label = f"Use the {name.replace('_', ' ')} family, {link} link"
                yield Suggestion(label, "family", (name, link))
