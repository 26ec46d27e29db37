"""A mixed model's cases are independent only between clusters that hold its random groups whole."""

import numpy as np

from regwidget.arrays import Ints
from regwidget.design import Design, Specification
from regwidget.design.nesting import is_nested, outermost_factor
from regwidget.design.panel import named_units
from regwidget.design.random_terms import group_piece
from regwidget.errors import NotApplicable, listing
from regwidget.fit.bootstrap import Bootstrap
from regwidget.fit.resampling import nothing_to_resample
from regwidget.fit.sandwich import Clustered, Heteroscedastic, NeweyWest
from regwidget.formula import quote, values


def check_errors(design: Design, specification: Specification) -> None:
    """Refuse standard errors that split a random group, or a series of correlated errors.

    `specification` is the design's own, or the one that a remedy would give it.
    """
    errors = specification.vcov
    if isinstance(errors, Bootstrap) and len(specification.formula.random) > 1:
        groups = _groups(design, specification)
        if _outermost(groups) is None:
            raise nothing_to_resample(groups)
    if not specification.formula.random or not isinstance(errors, Clustered | Heteroscedastic | NeweyWest):
        return
    if specification.table is not design.table:
        return  # A corrected value may be a case's group. The new fit checks its own design.
    groups = _groups(design, specification)
    if not isinstance(errors, Clustered):
        name = _outermost(groups)
        instead = f"cluster={name!r}" if name in design.table.names else "'classical'"
        raise NotApplicable(
            f"A model cannot have both {errors.name} errors, which ignore groups, and a random term. "
            f"To give up the first, use remedy.robust_errors({instead}); for the second, "
            f"remedy.drop({specification.formula.random[0].text!r})."
        )
    ways = errors.clusters.reshape(len(errors.clusters), -1)[design.cases].T
    known = np.flatnonzero(np.min([*ways, *groups.values()], axis=0) >= 0)
    for way, clusters in enumerate(ways[:, known] if len(known) else ()):
        if split := [name for name, codes in groups.items() if not is_nested(codes[known], clusters)]:
            of = f" of {errors.columns[way]}" if errors.columns else ""
            raise NotApplicable(
                f"The clusters{of} split the groups of {listing(split)}, whose cases a mixed model takes to "
                f"be correlated. Each group must lie in one cluster. {_way_out(design, groups)}"
            )


def own_clusters(design: Design) -> str:
    """The column of a mixed model's outermost factor, by which it is clustered unless another is named."""
    if (factor := outermost_factor(design)) is None or factor.name not in design.table.names:
        raise NotApplicable(_way_out(design, _groups(design, design.specification)))
    return factor.name


def _groups(design: Design, specification: Specification) -> dict[str, Ints]:
    """By factor, a code for each row of the design; -1 where a new factor is missing."""
    if specification.formula.random == design.specification.formula.random:
        groups = {term.name: term.codes for term in design.random}
    else:
        names = {quote(name): name for name in specification.table.names}
        pieces = (group_piece(specification.table, term) for term in specification.formula.random)
        groups = {
            names.get(one.name, one.name): values.factor(one.value).codes[design.cases] for one in pieces
        }
    if (within := specification.within) is not None:
        groups[within] = named_units(design, within).codes[design.cases]
    return groups


def _outermost(groups: dict[str, Ints]) -> str | None:
    holding = (name for name, codes in groups.items() if all(is_nested(o, codes) for o in groups.values()))
    return next(holding, None)


def _way_out(design: Design, groups: dict[str, Ints]) -> str:
    outermost, names = _outermost(groups), list(groups)
    if outermost in design.table.names:
        keyword = f"cluster={outermost!r}"
        return f"Use {keyword}." if design.random else f"Use remedy.robust_errors({keyword}) first."
    if outermost is not None:
        return f"Give cluster= a column whose values each hold whole groups of {outermost}."
    both = f"cluster={names!r}" if len(names) == 2 and set(names) <= set(design.table.names) else "cluster="
    return (
        f"As {listing(names)} are crossed, none of them can be the clusters. Do without clusters, by "
        f"remedy.robust_errors('classical'), or leave out the random terms and use {both}."
    )
