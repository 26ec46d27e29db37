"""Terms that the other terms nearly determine."""

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Term
from regwidget.design.focus import Focus, focus_terms
from regwidget.errors import NotApplicable, listing
from regwidget.findings.finding import Finding, Severity
from regwidget.fit import Influence, Projection
from regwidget.fit.aliasing import absorbed_columns
from regwidget.fit.instrumented import Instrumented
from regwidget.measures.collinearity import inflations, is_uncentred, unscaled_root
from regwidget.measures.groupings import ENOUGH, groupings
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number

_LARGE = 10.0
_NOTABLE = 5.0
_SURE = 10.0
_MOST_TERMS, _ENOUGH_ROWS, _PROPORTIONAL = 60, 2_000, 1 - 1e-9


def collinearity(fit: Influence, focus: Focus = ()) -> Finding:
    absorbed = set(absorbed_columns(fit))  # which have a notice of their own
    terms = tuple(term for term in fit.design.terms if not absorbed.issuperset(term.columns))
    if len(terms) < 2 or np.isnan(fit.estimates).all():
        raise NotApplicable("One term cannot be collinear.")
    if isinstance(fit, Instrumented):
        raise NotApplicable("What inflates the variances is the weakness of the instruments.")
    plot = "collinearity" if isinstance(fit, Projection) else "scatter_matrix"
    sizes = {term.name: inflations(fit)[term.name].by_column for term in terms}
    high = [term for term in terms if sizes[term.name] >= _NOTABLE]
    high.sort(key=lambda term: -sizes[term.name])
    if not high:
        largest = format_number(max(sizes.values()), 2)
        message = f"No term is close to a combination of the others: the largest VIF is {largest}."
        return Finding("collinearity", "ok", message, plot=plot)
    multiplied = _in_products(fit, terms)
    separate = [term for term in high if term not in multiplied and not _is_built_in(term, terms)]
    large = [term for term in separate if sizes[term.name] >= _LARGE]
    wanted = focus_terms(fit.design, focus)
    large.sort(key=lambda term: term not in wanted)
    named = large or separate or high
    size, names = sizes[named[0].name], listing(term.name for term in named)
    aliased = bool(np.isinf(size))
    severity: Severity = "note"
    message = (
        f"The other terms nearly determine {names}: the VIF of {named[0].name} is {format_number(size)}, "
        f"so its interval is {format_number(size**0.5, 2)} times as wide as it would be with unrelated terms."
    )
    if aliased:
        message = f"The other terms exactly determine {names}, so not every coefficient can be estimated."
    if not aliased and is_uncentred(fit):
        message += " Without an intercept, any terms that lie far from zero have that effect."
    elif wanted and not set(wanted) & set(high):
        message += " Among controls that is harmless: it does not widen the interval of the focus."
    elif not aliased and not fit.design.absorbed and (factor := _absorbing(fit, named[0])):
        message += f" That is the price of a level for each {factor}: only what varies within them is used."
    elif not separate:
        message += " That comes with powers and products of the same variables, and harms no prediction."
    elif not aliased and all(_is_sure(fit, term) for term in named):
        message += " Even so, the coefficients are well determined."
    elif large and (not wanted or large[0] in wanted):
        severity = "problem"
        message += " The data cannot tell these effects apart, though predictions are not harmed."
    # Of aliased terms the later one is not estimated; of the others, the one that explains least.
    droppable = [term for term in large if severity == "problem" and term not in wanted]
    droppable = sorted(droppable, key=lambda term: _strength(fit, term))[:2]
    if droppable and not aliased:
        message += " Dropping a term narrows the others' intervals only by changing what they mean."
    suggestions = tuple(Suggestion(f"Drop {term.name}", "drop", (term.name,)) for term in droppable)
    return Finding("collinearity", severity, message, suggestions=suggestions, plot=plot)


def _absorbing(fit: Influence, term: Term) -> str:
    """A factor of many levels, such as a panel's units, within which the term varies little."""
    values = fit.sample.column(term.columns[0])
    for one in groupings(fit):
        if one.modelled and one.count >= ENOUGH and one.within(values).var() < values.var() / _NOTABLE:
            return one.name
    return ""


def _is_built_in(term: Term, terms: tuple[Term, ...]) -> bool:
    return any(other is not term and not set(other.variables).isdisjoint(term.variables) for other in terms)


def _in_products(fit: Influence, terms: tuple[Term, ...]) -> set[Term]:
    """Squares and products that were made in the table, such as `agesq`, and what they were made of."""
    single = [term for term in terms if len(term.columns) == 1][:_MOST_TERMS]
    rows = fit.design.matrix[:: len(fit.design.matrix) // _ENOUGH_ROWS + 1]
    columns = _unit(rows[:, [term.columns[0] for term in single]])
    found = set()
    for first, term in enumerate(single):
        same = np.abs(_unit(columns * columns[:, [first]]).T @ columns) > _PROPORTIONAL
        for second, product in np.argwhere(same):
            if not same[second, [first, second]].any():  # as the square of a dummy is that dummy
                found |= {term, single[second], single[product]}
    return found


def _unit(columns: Floats) -> Floats:
    return np.asarray(columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300))


def _strength(fit: Influence, term: Term) -> float:
    columns = list(term.columns)
    errors = np.sqrt(fit.dispersion) * np.linalg.norm(unscaled_root(fit)[columns], axis=1)
    return float(np.nan_to_num(np.abs(fit.estimates[columns]) / errors).max())


def _is_sure(fit: Influence, term: Term) -> bool:
    return _strength(fit, term) >= _SURE
