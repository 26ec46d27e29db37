"""What a fit cannot estimate, and the sentences that say so."""

from collections.abc import Mapping, Sequence

import numpy as np

from regwidget.design import Term
from regwidget.design.variables import variable_of
from regwidget.errors import RegwidgetError, listing
from regwidget.fit.fit import Fit

PERFECT_FIT = "The fit is perfect: every residual is zero, so there are no errors to diagnose or test."
_LEFT = "in the cases that are left, "


def newly_aliased(fit: Fit) -> dict[int, tuple[int, ...]]:
    """The aliases that deleting cases has brought about."""
    return {column: of for column, of in fit.aliases.items() if column not in fit.whole.aliases}


def redefined(fit: Fit) -> set[int]:
    """Coefficients that have taken over the work of one lost by deletion, and so no longer mean the same."""
    return {column for partners in newly_aliased(fit).values() for column in partners}


def absorbed_columns(fit: Fit) -> list[int]:
    """Those that the absorbed effects fit exactly, with no help from other columns."""
    return [column for column, partners in fit.aliases.items() if fit.design.absorbed and not partners]


def absorbed_sentence(fit: Fit, columns: Sequence[int], where: str = "") -> str:
    """A term is named in place of its columns if it loses them all."""
    design, names = fit.design, {column: fit.design.names[column] for column in columns}
    for term in design.terms:
        if names.keys() >= set(term.columns):
            names |= dict.fromkeys(term.columns, term.name)
    lost = list(dict.fromkeys(names.values()))
    factors = listing(factor.name for factor in design.absorbed)
    subject, it = ("is", "it does") if len(lost) == 1 else ("are", "they do")
    how = "within the groups" if len(design.absorbed) == 1 else "apart from those effects"
    return (
        f"{listing(lost, most=10)} {subject} absorbed by the effects of {factors}, and so not estimable: "
        f"{where}{it} not vary {how}."
    )


def aliasing(fit: Fit, aliases: Mapping[int, tuple[int, ...]]) -> tuple[str, ...]:
    names = fit.design.names
    new = {column: of for column, of in aliases.items() if column not in fit.whole.aliases}
    absorbed = [column for column in absorbed_columns(fit) if column in aliases]
    parts = {"": [k for k in absorbed if k not in new], _LEFT: [k for k in absorbed if k in new]}
    sentences = [absorbed_sentence(fit, columns, where) for where, columns in parts.items() if columns]
    aliases = {column: of for column, of in aliases.items() if column not in absorbed}
    for column, partners in list(aliases.items())[:10]:
        where = _LEFT if column in new else ""
        others = listing((names[partner] for partner in partners), most=8)
        if not partners:
            why = "its column is all zeros"
        elif partners == (fit.design.intercept,):
            why = "it is constant"
        else:
            why = f"it is a linear combination of {others}"
            why += ", with the absorbed effects" if fit.design.absorbed else ""
        sentences.append(f"{names[column]} is not estimable: {where}{why}.")
        if column in new and partners:
            sentences[-1] += f" The meaning of {others} changes with that."
    if (more := len(aliases) - 10) > 0:
        sentences.append(f"{more} more coefficients are not estimable.")
    lost = [term for term in fit.design.terms if term.categorical and not new.keys().isdisjoint(term.columns)]
    emptied = (_emptied_levels(fit, term, new) for term in lost if not term.is_interaction)
    return (*filter(None, emptied), *sentences)


def _emptied_levels(fit: Fit, term: Term, new: Mapping[int, tuple[int, ...]]) -> str:
    try:
        variable = variable_of(fit.design, term.name)
    except RegwidgetError:
        return ""
    if not (levels := variable.levels):
        return ""
    counts = np.bincount(fit.sample.take(variable.values).astype(np.intp), minlength=len(levels))
    empty = [level for level, count in zip(levels, counts, strict=True) if count == 0]
    if not empty:
        return ""
    sentence = f"No case of {term.name} {listing(map(repr, empty))} is left."
    if any(new.get(column) for column in term.columns):
        sentence += (
            f" The reference level is empty, so the other levels of {term.name} are measured from a new one."
        )
    return sentence
