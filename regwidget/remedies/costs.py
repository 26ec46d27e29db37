"""What a remedy gives up, read from the two fits, so that it holds for any remedy."""

from collections.abc import Iterator

import numpy as np

from regwidget.design import Design, Term
from regwidget.design.focus import Focus, focus_terms
from regwidget.design.nesting import outermost_factor
from regwidget.errors import listing
from regwidget.fit import Fit
from regwidget.fit.bootstrap import Bootstrap
from regwidget.fit.sandwich import Clustered, NeweyWest
from regwidget.formula.survival import period_of
from regwidget.measures.scales import same_response

_MOST_NAMED = 3


def costs(before: Fit, after: Fit, focus: Focus = ()) -> tuple[str, ...]:
    """At most three lines: on the coefficients' meaning, on the cases, and on the errors."""
    return tuple(
        filter(None, [_meaning(before, after, focus), _cases(before, after), _errors(before, after)])
    )


def _cases(before: Fit, after: Fit) -> str:
    old, new = before.sample.cases, after.sample.cases
    if np.array_equal(old, new) or not len(lost := np.setdiff1d(old, new, assume_unique=True)):
        return ""
    return f"Drops {before.design.table.counted(lost)} of {len(old):,}."


def _meaning(before: Fit, after: Fit, focus: Focus) -> str:
    old, new = before.design, after.design
    scale, held = list(_scale(before, after)), list(_held_fixed(old, new))
    own = {term.name: change for term in old.terms if (change := _own_change(before, after, term))}
    if not (terms := focus_terms(old, focus)):
        reasons = _joined([*scale, *own.values(), *held])
        if scale or held:
            return f"The coefficients change their meaning: {reasons}."
        return reasons and f"The meaning of {listing(own, _MOST_NAMED)} changes: {reasons}."
    if gone := [term.name for term in terms if not _successors(new, term)]:
        return f"The focus, {listing(gone, _MOST_NAMED)}, is dropped, so the model says nothing of it."
    changed = [term.name for term in terms if scale or held or term.name in own]
    reasons = _joined([*scale, *(own.pop(term.name) for term in terms if term.name in own), *held])
    others = listing(own, _MOST_NAMED)
    if changed:
        return f"The focus, {listing(changed, _MOST_NAMED)}, changes its meaning: {reasons}."
    return others and f"The focus keeps its meaning, but {_joined(list(own.values()))}."


def _joined(reasons: list[str]) -> str:
    return listing(dict.fromkeys(reasons), _MOST_NAMED)


def _scale(before: Fit, after: Fit) -> Iterator[str]:
    old, new = before.design, after.design
    if not same_response(old, new):
        yield f"the response becomes {new.response_name}"
    if before.traits.link != after.traits.link:
        yield f"the link becomes {after.traits.link}"
    was, now = (design.specification.formula.offsets for design in (old, new))
    yield from (f"{text} becomes an offset" for text in now if text not in was)
    yield from (f"{text} is no longer an offset" for text in was if text not in now)
    if old.has_constant != new.has_constant:
        yield f"the intercept is {'added' if new.has_constant else 'dropped'}"


def _held_fixed(old: Design, new: Design) -> Iterator[str]:
    """A control goes by its variables, so that one in another form is the same control."""
    for first, second, when in ((new, old, "now"), (old, new, "no longer")):
        others = {name for term in second.terms for name in term.variables}
        others |= {name for factor in second.absorbed for name in (factor.name, *factor.name.split(":"))}
        others |= second.specification.formula.stratifiers
        mains = (term for term in first.terms if not term.is_interaction)
        names = [term.name for term in mains if not others.issuperset(term.variables)]
        names += sorted(first.specification.formula.stratifiers - others)
        crossed = {":".join(term.variables) for term in second.terms if term.categorical}
        known = crossed | {factor.name for factor in second.absorbed}
        if names := [*names, *(factor.name for factor in first.absorbed if factor.name not in known)]:
            yield f"{listing(names, _MOST_NAMED)} {'is' if len(names) == 1 else 'are'} {when} held fixed"
    absorbed = {factor.name for factor in new.absorbed}
    was, now = ({term.name for term in design.random} for design in (old, new))
    yield from (f"comparisons within each {name} count for more" for name in sorted(now - was))
    yield from (f"comparisons within each {name} count for less" for name in sorted(was - now - absorbed))


def _successors(new: Design, term: Term) -> list[Term]:
    """The terms that are made of the same variables in the same way: itself, `log(x)`, `I(x^2)`."""
    same = (one for one in new.terms if set(one.variables) == set(term.variables))
    return [one for one in same if len(one.factors) == len(term.factors)]


def _own_change(before: Fit, after: Fit, term: Term) -> str:
    old, new = before.design, after.design
    fresh = [one for one in _successors(new, term) if old.find_term(one.name) is None]
    if (
        not fresh
        and new.specification.formula.stratifiers.intersection(term.variables)
        - old.specification.formula.stratifiers
    ):
        return f"{term.name} is allowed for by strata, and has no coefficient"
    if len(fresh) > 1 and period_of(fresh[0].factors) != period_of(term.factors):
        return f"{term.name} has an effect for each period"
    if (kept := new.find_term(term.name)) is None and not fresh:
        # A control that has gone altogether is told of as one that is no longer held fixed.
        lingers = {name for one in new.terms for name in one.variables}.issuperset(term.variables)
        return f"{term.name} is dropped" if lingers or term.is_interaction else ""
    if fresh and term.is_number and (kept or (len(fresh[0].columns) > 1 and not fresh[0].categorical)):
        return f"{term.name} becomes a curve, with no single slope"
    if fresh or kept is None:
        return f"{term.name} {'shares its effect with' if kept else 'becomes'} {fresh[0].name}"
    if len(_successors(new, term)) < len(_successors(old, term)):
        return f"{term.name} now stands for all of the effect of {listing(term.variables)}"
    if _is_confounded(after, kept) and not _is_confounded(before, term):
        return f"{term.name} can no longer be told apart from other terms"
    was, now = _partners(old, term), _partners(new, kept)
    if added := [piece for piece in now if piece not in was]:
        return f"{term.name} is now the effect at {listing([_baseline(new, piece) for piece in added], 2)}"
    lost = [piece for piece in was if piece not in now]
    return f"{term.name} is now one effect for every {listing(lost, 2)}" if lost else ""


def _is_confounded(fit: Fit, term: Term) -> bool:
    tangled = {column for alias, partners in fit.aliases.items() for column in (alias, *partners)}
    return not tangled.isdisjoint(term.columns)


def _partners(design: Design, term: Term) -> list[str]:
    """The pieces that it interacts with."""
    higher = (other for other in design.terms if set(term.factors) < set(other.factors))
    return list(
        dict.fromkeys(piece for other in higher for piece in other.factors if piece not in term.factors)
    )


def _baseline(design: Design, piece: str) -> str:
    main = design.find_term(piece)
    return f"{piece} = 0" if main and main.is_number else f"the baseline of {piece}"


def _errors(before: Fit, after: Fit) -> str:
    old, new = _described(before), _described(after)
    forgets = _allows_dependence(before) and not _allows_dependence(after)
    if old != new:
        return f"Replaces {old} with {new}{', which take the cases to be independent' * forgets}."
    return "The standard errors now take the cases to be independent." if forgets else ""


def _described(fit: Fit) -> str:
    errors = fit.design.specification.vcov
    if isinstance(errors, Clustered | NeweyWest):
        return errors.description
    if isinstance(errors, Bootstrap) and (groups := outermost_factor(fit.design)):
        return f"bootstrap errors by {groups.name}"
    return f"{errors.name if errors else 'classical'} errors"


def _allows_dependence(fit: Fit) -> bool:
    return isinstance(fit.design.specification.vcov, Clustered | NeweyWest) or not fit.traits.independent
