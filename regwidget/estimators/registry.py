"""Which estimator a model calls for, and which of its features cannot be had together."""

from collections.abc import Collection, Mapping, Sequence, Sized
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any, TypeVar, cast

from regwidget.catalogue import Catalogue
from regwidget.data import Table
from regwidget.design import Specification
from regwidget.design.specification import Vcov, as_column
from regwidget.design.weights_and_offsets import ROLES
from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.estimators.families import family_options
from regwidget.fit import Estimator
from regwidget.fit.estimator import Feature, estimator_of
from regwidget.formula import Formula

Kind = TypeVar("Kind", bound=type[Estimator])

ESTIMATORS: Catalogue[type[Estimator]] = Catalogue("regwidget.estimators")

_CLASSICAL = "remedy.robust_errors('classical')"
_ERRORS = (
    Feature("residual bootstrap", "a bootstrap of residuals", "the bootstrap", "remedy.bootstrap('cases')"),
    Feature("bootstrap", "a bootstrap of cases", "the bootstrap", _CLASSICAL),
    Feature("cluster bootstrap", "a bootstrap of clusters", "the bootstrap", _CLASSICAL),
    Feature("wild bootstrap", "a wild bootstrap", "the bootstrap", _CLASSICAL),
    Feature("CR2", "CR2 standard errors", "CR2", _CLASSICAL),
    Feature("sandwich", "sandwich standard errors", "cov_type=", _CLASSICAL),
    Feature("leverage", "HC2 or HC3 standard errors", "cov_type=", "remedy.robust_errors('HC1')"),
)
_WEIGHTS = (
    Feature("weights", "weights", "weights=", "remedy.weight(None)"),
    Feature("frequencies", "frequency weights", "freq_weights=", "a table with a row for each observation"),
)


def registered(kind: Kind) -> Kind:
    ESTIMATORS.add(kind.__name__, kind)
    return kind


@cache
def estimators() -> list[type[Estimator]]:
    return sorted(ESTIMATORS.entries.values(), key=lambda kind: kind.order)


def specify(
    formula: str, data: Any, labels: Any = None, namespace: Mapping[str, Any] | None = None, **options: Any
) -> Specification:
    """From the arguments of `diagnose`. Those `options` that are not by row are the estimator's."""
    for name in ("family", "link", "correlation"):
        if isinstance(value := options.get(name), Sized) and not isinstance(value, str):
            raise RegwidgetError(f"{name} is one name, not a {type(value).__name__}.")
    table = Table(data, labels, namespace)
    reserved = [labels] if isinstance(labels, str) else [] if labels is None else map(str, table.labels.names)
    parsed = Formula.parse(formula, table.columns, reserved=reserved)
    columns = {role: as_column(table, options.pop(role, None), role) for role in ROLES}
    options |= family_options(options.get("family"), options.pop("link", None))
    present = _features(parsed, options | {"weights": columns["weights"]}, None)
    estimator = _suited(present, options, parsed, made=False).of(options, None)
    return Specification(table, parsed, estimator, **dict[str, Any](columns))


def revised(specification: Specification, **changes: Any) -> Specification:
    """With those changes to its estimator's options, of which None takes one away.

    The estimator stays the very same if it can. It is never replaced by one that ignores an option or a part
    of the formula: that is refused. A fitted result's own comes back when the remedies are undone.
    """
    specification = _revised(specification, changes)
    estimator_of(specification).check(specification.formula)
    return specification


def _revised(specification: Specification, changes: Mapping[str, Any]) -> Specification:
    old, source = estimator_of(specification), specification.source
    options = old.changed(changes)
    columns = {"weights": specification.weights, "frequencies": specification.frequencies}
    present = _features(specification.formula, options | columns, specification.vcov)
    first = source and cast("Estimator", source.estimator)
    if source and first and not source.overruled:
        own = {name: value for name, value in first.options.items() if value is not None}
        if any(changes.get(name, value) is not value for name, value in own.items()):
            specification = replace(specification, source=replace(source, overruled=True))
        elif _suits(type(first), present) and all(own.get(name) is options[name] for name in options):
            return specification if first is old else replace(specification, estimator=first)
    if _suits(type(old), present) and all(old.options.get(name) is value for name, value in changes.items()):
        return specification
    kind = _suited(present, options, specification.formula, made=True)
    return replace(specification, estimator=kind.of(options, first))


@cache
def _wording() -> dict[str, Feature]:
    introduced = (one for kind in estimators() for one in kind.introduces)
    return {one.key: one for one in (*_ERRORS, *introduced, *_WEIGHTS)}


def _features(formula: Formula, given: Mapping[str, Any], vcov: Vcov | None) -> list[str]:
    present = {name for name, value in given.items() if value is not None}
    if "family" in present and given["family"].is_normal:
        present.remove("family")
    return sorted({*present, *formula.features, *(vcov.features if vcov else ())}, key=list(_wording()).index)


def _suits(kind: type[Estimator], present: Collection[str]) -> bool:
    return set(kind.requires) <= set(present) <= {*kind.requires, *kind.allows}


def _suited(
    present: Sequence[str], options: Mapping[str, Any], formula: Formula, *, made: bool
) -> type[Estimator]:
    """`made` says that the model exists, so that the way out of a conflict is a remedy."""
    if kind := next((kind for kind in estimators() if _suits(kind, present)), None):
        return kind
    called_for = (kind for kind in estimators() if set(kind.requires) <= set(present))
    candidates = [{*kind.requires, *kind.allows} for kind in called_for]
    pairs = list(combinations(present, 2))
    pair = next((pair for pair in pairs if not any(set(pair) <= taken for taken in candidates)), None)
    if pair is None and made and any(_suits(kind, present[1:]) for kind in estimators()):
        first, *others = (_wording()[name] for name in present)
        raise NotApplicable(
            f"A model cannot have {first.name} if it has {listing(one.name for one in others)}. To do "
            f"without, use {first.remedy}.".format(random=formula.random[0].text if formula.random else None)
        )
    first, second = (_wording()[name] for name in pair or pairs[-1])
    way_out = f"Leave out {first.argument} or {second.argument}. {first.instead}".format(**options)
    if made:
        ways = [_giving_up(one, present) for one in (first, second)]
        way_out = f"To give up the first, use {ways[0]}; for the second, {ways[1]}."
        way_out = way_out.format(random=" + ".join(term.text for term in formula.random))
    raise NotApplicable(f"A model cannot have both {first.name} and {second.name}. {way_out}".strip())


def _giving_up(feature: Feature, present: Sequence[str]) -> str:
    resting = (one for name in present if (one := _wording()[name]).rests_on == feature.key)
    return ".".join(one.remedy for one in (*resting, feature))
