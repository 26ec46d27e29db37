"""Counts that come from unequal times, areas or populations, in a model with no offset for that."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats
from regwidget.data.derivation import readable_columns
from regwidget.design import NONE, Term
from regwidget.errors import NotApplicable, listing
from regwidget.findings.finding import STRONG, WEAK, Finding, percent
from regwidget.fit import Projection
from regwidget.formula import Expression, quote
from regwidget.formula.values import is_number, numbers
from regwidget.measures.exposure import Exposure, Exposures
from regwidget.measures.kinship import Kinship, unit
from regwidget.measures.overdispersion import is_binomial
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number

_LEAST_PROMISE = 0.03
_NEAR, _FAR = 1 / 3, 0.5  # from a slope of 1
_RARE = 100  # units of a column to each event, beyond which it is no count of the same kind
_NARROW, _WIDE = 0.25, 0.6  # standard deviations of a column's log
_WORK = 2e8  # for all the fits, in cases times squared columns


@dataclass(frozen=True, eq=False)
class _Candidate:
    name: str
    values: Floats
    term: Term | None
    """That holds it as it is."""
    whole: Floats | None
    """In its own smallest unit, if that makes it look like a count of events."""

    @property
    def offset(self) -> str:
        name = quote(self.name)
        return f"offset(log({f'ifelse({name} > 0, {name}, NA)' if (self.values == 0).any() else name}))"


def exposure(fit: Projection) -> Finding:
    design, counts = fit.design, fit.sample.response
    if not fit.traits.discrete or is_binomial(fit) or fit.traits.link != "log" or design.offset is not None:
        raise NotApplicable("Only a model of counts, with a log link and no offset, can lack an exposure.")
    if (counts % 1).any() or not np.ptp(counts) or unit(counts) > 1 or fit.df_residual < 3:
        raise NotApplicable("The response holds no counts that could show an exposure.")
    columns = _numeric_columns(fit)
    kinship = Kinship(counts, columns)
    found = [
        (_doubt(candidate, judged, counts, kinship), candidate, judged)
        for candidate, judged in _judged(fit, columns, kinship)
        if _works(judged)
    ]
    if not found:
        message = (
            "No column of the table works as an exposure that the model lacks. If the cases were counted "
            "over unequal times, areas or populations, the model needs their log as an offset all the same."
        )
        return Finding("exposure", "ok", message)
    # Another count of the same kind explains more than the true exposure does, so it cannot win by its fit.
    found.sort(key=lambda each: (each[1].whole is not None, -round(each[2].share, 9)))
    if not (sure := [each for each in found if not each[0]]):
        return _finding(fit, *found[0], [])
    if len(sure) > 2:
        # Measures of size agree with each other better than with a column that follows the response.
        logs = np.log([each[1].values for each in sure])
        spread = np.cov(logs[:, np.isfinite(logs).all(axis=0)])
        distances = np.diag(spread) - 2 * spread.mean(axis=1)
        sure = [sure[place] for place in np.argsort(distances.round(9), kind="stable")]
    return _finding(fit, *sure[0], [each[1] for each in sure[1 : min(len(sure) // 2 + 1, 4)]])


def _finding(
    fit: Projection, doubt: str, best: _Candidate, judged: Exposure, rivals: list[_Candidate]
) -> Finding:
    name, response, empty = best.name, fit.design.response_name, np.count_nonzero(best.values == 0)
    message = (
        f"{response} grows about in proportion to {name}: in a Poisson fit its log has a coefficient of "
        f"{format_number(judged.slope, 2)}, and explains {percent(judged.share)} of the deviance."
    )
    if rivals:
        message += f" {listing((rival.name for rival in rivals), most=3)} would work in the same way."
    if doubt:
        message += f" Is {name} the time, area or population in which each count was made? Only then add "
        return Finding("exposure", "note", f"{message}{best.offset}. {doubt}")
    message += (
        f" If {name} is the time, area or population in which each count was made, it belongs in the model "
        f"as an offset{', not as a plain predictor' * (best.term is not None)}. The coefficients then "
        f"compare rates, {response} for each unit of {name}, and not totals."
    )
    if empty:
        message += (
            f" The offset leaves out the cases in which {name} is 0 ({empty:,}): they say nothing of a rate."
        )
    suggestions = [
        Suggestion(f"Use {one.name} as the exposure", "add", (one.offset,)) for one in (best, *rivals)
    ]
    if best.term is not None and not empty:
        suggestions.append(Suggestion(f"Use log({name})", "transform_predictor", (best.term.name, 0)))
    return Finding("exposure", "problem", message, NONE, tuple(suggestions))


def _numeric_columns(fit: Projection) -> dict[str, Floats]:
    """Those that are never negative, but for the response's own and the weights."""
    table, specification = fit.design.table, fit.design.specification
    taken = {*Expression.parse(specification.formula.response).variables(table.names)}
    taken |= {given for given in (specification.weights, specification.frequencies) if isinstance(given, str)}
    rows = slice(None) if fit.sample.size == len(table) else fit.sample.cases
    columns = ((name, numbers(each)[rows]) for name, each in readable_columns(table) if is_number(each))
    return {
        name: values
        for name, values in columns
        if name not in taken and not (values < 0).any() and not np.isinf(values).any() and (values > 0).any()
    }


def _judged(
    fit: Projection, columns: dict[str, Floats], kinship: Kinship
) -> Iterator[tuple[_Candidate, Exposure]]:
    counts = fit.sample.response
    possible = {name: values for name, values in columns.items() if _could_be_exposure(values, counts)}
    if not possible:
        return
    exposures, promising = Exposures(fit), []
    for name, values in possible.items():
        terms = [term for term in fit.design.terms if name in term.variables]
        plain = len(terms) == 1 and terms[0].is_number and terms[0].name in (name, quote(name))
        if terms and not (plain and np.isfinite(fit.estimates[terms[0].columns[0]])):
            continue
        if (promise := exposures.promise(values)) >= _LEAST_PROMISE:
            candidate = _Candidate(name, values, terms[0] if terms else None, _as_counts(values, counts))
            promising.append((candidate.whole is not None, -promise, candidate))
    ranked = (each[2] for each in sorted(promising, key=lambda each: each[:2]))
    left = int(np.clip(_WORK / (fit.sample.size * (fit.rank + 4) ** 2), 2, 40))
    for candidate in ranked:
        if left and not _numbers_the_rows(candidate.whole) and not kinship.is_made(candidate.name):
            left -= 1
            column = candidate.term.columns[0] if candidate.term else None
            yield candidate, exposures.of(candidate.values, column)


def _could_be_exposure(values: Floats, counts: Floats) -> bool:
    """Nothing is counted where there is no exposure, and a rate is zero just where the count is."""
    empty, known = values == 0, ~np.isnan(values)
    if empty.any() and (counts[empty].any() or not (counts[values > 0] == 0).any()):
        return False
    return bool(known.mean() >= 0.8 and np.ptp(values[values > 0]) > 0)


def _as_counts(values: Floats, counts: Floats) -> Floats | None:
    step = unit(values)
    return np.rint(values / step) if step and np.nansum(values) / step < _RARE * counts.sum() else None


def _numbers_the_rows(whole: Floats | None) -> bool:
    return (
        whole is not None
        and float(np.nanmax(whole)) <= 2 * len(whole)
        and len(np.unique(whole)) == len(whole)
    )


def _works(judged: Exposure) -> bool:
    near = abs(judged.slope - 1) <= min(max(_NEAR, 2.5 * judged.error), _FAR)
    return near and judged.p_value < WEAK and (judged.share >= 0.3 or _leaves_only_chance(judged))


def _leaves_only_chance(judged: Exposure) -> bool:
    """Small counts vary so much by chance that no column could explain a large share of their deviance."""
    return judged.share >= 0.05 and judged.excess_share >= 0.7 and judged.dispersion < 1.3


def _doubt(candidate: _Candidate, judged: Exposure, counts: Floats, kinship: Kinship) -> str:
    """Why the numbers cannot settle it, if they cannot."""
    values, whole = candidate.values, candidate.whole
    cofactors = kinship.cofactors(candidate.name)
    if any(kinship.is_rate(other, candidate.name) for other in cofactors):
        return ""  # The table's own rate is taken over this column.
    if cofactors:
        return (
            "It could also be a rate that was computed from the response, which must stay out of the model."
        )
    if np.isnan(values).any():
        return f"The cases in which it is missing ({np.count_nonzero(np.isnan(values)):,}) would be lost."
    if whole is not None and candidate.term is None and _could_be_kin(whole, counts, judged):
        return "It could also be another count of the same kind, which must stay out of the model."
    if judged.too_regular:
        return "The counts follow it too closely for chance, so it may come from them, or be their trials."
    if np.log(values[values > 0]).std() < _NARROW:
        return "It varies little, and could also be a rate or an ordinary predictor."
    # Such as a time trend or the steps of a dose.
    steps = whole is not None and candidate.term is not None and np.ptp(whole) + 1 == len(np.unique(whole))
    return (
        ""
        if judged.p_value < STRONG and _is_sure(judged) and not steps
        else "It could also be an ordinary predictor."
    )


def _is_sure(judged: Exposure) -> bool:
    """Many a predictor has a slope near 1. An exposure has just 1, or leaves little else to explain."""
    reach = abs(judged.slope - 1) + 2 * judged.error
    if reach <= (0.3 if judged.share >= 0.5 else 0.2) or judged.share >= 0.8:
        return True
    little_left = _leaves_only_chance(judged) or (judged.share >= 0.5 and judged.dispersion < 3)
    return little_left and judged.error <= _FAR / 2


def _could_be_kin(whole: Floats, counts: Floats, judged: Exposure) -> bool:
    """A count that shares the response's causes brings noise of its own, which an exposure does not.

    With r responses to each of its units, that leaves a dispersion of at least 1 + r; r - 1 for a part of the
    response; and 1 - r for a total that holds it. A population holds its cases too, but populations differ
    widely, and the events in them are rare.
    """
    ratio, dispersion = counts.sum() / whole.sum(), judged.dispersion
    if (counts <= whole).all():
        rare = ratio < 0.05 or (ratio < 0.25 and (dispersion < 1.5 or judged.share >= 0.9))
        population = rare or (ratio < 0.6 and len(counts) >= 100 and 1 - ratio / 2 < dispersion < 1.3)
        return not (population and np.log(whole[whole > 0]).std() >= _WIDE)
    if (whole <= counts).all():
        return bool(ratio < 2 or dispersion >= 0.7 * (ratio - 1))
    return bool(dispersion >= max(1 + ratio / 3, 1.3) or dispersion < 0.7)
