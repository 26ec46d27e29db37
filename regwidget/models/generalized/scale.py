"""How a generalized linear model gets its dispersion."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal

from regwidget.models.families import Family, family_of
from regwidget.models.specification import Specification

Rule = Literal["pearson", "deviance"] | float


@dataclass(frozen=True, eq=False)
class GivenScale:
    """The `scale=` of a statsmodels fit. It lapses when a remedy changes the family."""

    rule: Rule
    family: Any


def family_and_scale(specification: Specification) -> tuple[Family, Rule]:
    family, given = family_of(specification), specification.settings.get("scale")
    if not isinstance(given, GivenScale) or given.family is not specification.family:
        return family, "pearson" if family.estimated_dispersion else 1.0
    if family.discrete and given.rule != 1:
        family = replace(family, quasi=True, name=f"quasi{family.name}".replace("quasineg", "quasi neg"))
    return family, given.rule
