"""Random terms whose variances no data could tell apart."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from regwidget import limits
from regwidget.arrays import Ints
from regwidget.design import Design
from regwidget.design.nesting import is_nested
from regwidget.errors import RegwidgetError
from regwidget.estimators.mixed.blocks import Groups
from regwidget.estimators.mixed.components import column_basis
from regwidget.estimators.mixed.effects import columns_by_factor


def check_terms(design: Design, groups: Mapping[str, Groups]) -> None:
    """`groups` has each factor's, for the cases in the fit."""
    written = design.specification.formula.random
    for name, columns in columns_by_factor(design.random).items():
        limits.check_random_effects(len(columns), name)
        if np.count_nonzero(groups[name].sizes) < 2:
            raise RegwidgetError(
                f"The cases are all in one group of {name}, and the variance between groups "
                "needs at least two. Keep more groups, or leave out the random term."
            )
    for term, text in zip(design.random, written, strict=False):
        if text.uncorrelated and len(term.names) > 1:
            slope = text.terms[0]
            raise RegwidgetError(
                f"|| makes the effects of single columns uncorrelated, and {slope} has several, as a factor "
                f"has. Write ({slope} | {text.group}) with one bar, or give each column a term of its own."
            )
    for (place, first), (other, second) in combinations(enumerate(design.random), 2):
        if first.name != second.name and not are_alike(groups[first.name].codes, groups[second.name].codes):
            continue
        both = replace(first, matrix=np.hstack([first.matrix, second.matrix]))
        if column_basis(both).rank < column_basis(first).rank + column_basis(second).rank:
            cause = (
                "" if first.name == second.name else f"{first.name} and {second.name} make the same groups. "
            )
            raise RegwidgetError(
                f"{cause}{written[place].text} and {written[other].text} give each group the same effect "
                "twice, so their variances cannot be told apart. Leave out one of them, or take that effect "
                "out of it, as 0 + takes out the intercept."
            )


def are_alike(first: Ints, second: Ints) -> bool:
    """Those codes make the same groups."""
    return is_nested(first, second) and is_nested(second, first)
