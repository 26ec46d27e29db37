"""Residuals that resemble their neighbours: a fault where they follow a time, and else a sign of sorting."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from regwidget.alternatives.trial import tried
from regwidget.arrays import Floats, Ints
from regwidget.design.nesting import outermost_factor, random_factors
from regwidget.design.panel import FEW_TIES, Timing, Units, table_timing
from regwidget.design.random_terms import further_slope
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.findings.finding import WEAK, Finding, Symptom, caveat, graded
from regwidget.findings.newey_west import newey_west_advice, newey_west_doubt
from regwidget.findings.slopes import without_group_lines
from regwidget.findings.sorting import sorting
from regwidget.findings.upsets import without_upsets
from regwidget.findings.working import Working
from regwidget.fit import Fit, MeanModel
from regwidget.fit.bootstrap import undrawn
from regwidget.measures.autocorrelation import (
    absorbed_overlap,
    large_sample_durbin_watson,
    need_free_pairs,
    neighbour_correlation,
)
from regwidget.measures.innovations import need_single_cases
from regwidget.measures.tables import coefficients
from regwidget.measures.time_order import TimeOrder, ties_remark, time_name, time_order
from regwidget.numerics.inference import TestResult
from regwidget.remedies.menu import allowed
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number, format_p_value

_LEAST_CORRELATION = 0.25
_EXPECTED = 0.3
_NEAR_ONE = 0.75
_ENOUGH_CLUSTERS = 10
_ENOUGH_PAIRS = 50
_MANY_CASES = 50_000
_MOST_REFITTED = 100_000


@dataclass(frozen=True, eq=False)
class _Order:
    """The order in which neighbours are compared."""

    name: str
    """What the tests and plots take for it."""
    line: TimeOrder
    words: str
    timing: Timing | None = None
    """The table's time, if the model has none."""
    is_time: bool = True

    @staticmethod
    def of(fit: MeanModel) -> "_Order":
        name = time_name(fit.design)
        words, timing = name.strip("()"), None
        if fit.design.time is None:
            timing, words = table_timing(fit.design), "the rows"
            if timing is not None and (timing.followed or timing.argument):
                name, words = name if timing.followed else timing.argument or name, timing.name
            else:
                timing = None
        line = time_order(fit, name)
        words += "" if line.units is None else f" within each {line.units.name}"
        is_time = fit.design.time is not None or (timing is not None and timing.followed)
        return _Order(name, line, words, timing, is_time)


def autocorrelation(working: Working) -> Symptom:
    fit = working.fit
    need_single_cases(fit)
    order = _Order.of(fit)
    earlier, later = order.line.pairs(1)
    if len(earlier) < 10:
        raise NotApplicable("There are too few neighbours to compare.")
    need_free_pairs(fit, order.line)
    white = working.white if working.spread is None else working.white / working.spread
    correlation, excess, p_value = _measure(working, white, earlier, later)
    # An intercept for each unit of a short panel hides much of the correlation.
    pooled = order.line.units is not None and fit.traits.independent
    large = (abs(excess) if pooled else min(abs(excess), abs(correlation))) >= _LEAST_CORRELATION
    # In a time series a positive correlation is to be expected, so less evidence will do.
    expected = order.is_time and order.line.units is None and correlation >= _EXPECTED and p_value < WEAK
    severity = "problem" if expected else graded(p_value, large)
    numbers = f"their correlation is {format_number(correlation, 2)} ({format_p_value(p_value)})."
    remarks = (_disagreement(working, order.name, p_value), ties_remark(fit, order.name))
    options = {} if order.name == time_name(fit.design) else {"terms": order.name}

    def symptom(*sentences: str, suggestions: tuple[Suggestion, ...] = ()) -> Symptom:
        message = " ".join(filter(None, (*sentences, *remarks)))
        finding = Finding("autocorrelation", severity, message, suggestions=suggestions, plot="sequence")
        return Symptom(replace(finding, options=options), p_value=p_value, evidence=sentences[0])

    many_ties = order.line.tied > FEW_TIES * fit.sample.size
    if severity == "ok":
        severity = "note" if many_ties else "ok"
        seen = f"In the order of {order.words}, neighbouring residuals are not clearly related: {numbers}"
        if (across := _across_units(fit, order)) is not None:
            severity = "note"
            return symptom(seen, across[0], suggestions=across[1])
        return symptom(seen, _power(len(earlier)))
    # A fit to short series can leave a negative correlation that is still higher than it should be.
    relation = "resembles" if correlation > 0 else "tends to oppose"
    if excess > 0 >= correlation:
        relation = "is more like the one before than the fit should leave it"
    else:
        relation += " the one before"
    evidence = f"In the order of {order.words}, each residual {relation}: {numbers}"
    if excess * correlation < 0 or (pooled and abs(excess - correlation) > 0.1):
        evidence += f" Fitting alone would give {format_number(correlation - excess, 2)}."
    if severity == "note":
        return symptom(evidence, caveat(large))
    if slopes := _random_slope(fit, order):
        timed = order.is_time and not order.line.tied and len(random_factors(fit.design)) == 1
        serial = (_serial(fit, order, excess),) if timed else ()
        rival = ", and so do errors that are correlated in time. Try each." if serial else "."
        advice = f"Groups that differ in the slope of {slopes[0]} have this effect{rival}"
        suggestions = (slopes[1], *serial * (not fit.traits.autoregressive))
    elif not order.is_time:
        severity = "note"
        return symptom(evidence, _not_time(fit, order, white))
    elif many_ties:
        severity = "note"
        return symptom(evidence)
    elif (across := _across_units(fit, order)) is not None:
        advice, suggestions = across
    elif advice := _allowance(fit, earlier, later):
        severity, suggestions = "note", ()
        advice = f"{advice} {newey_west_doubt(fit, order.line, excess)}".strip()
    else:
        advice, suggestions = _advice(working, order, excess)
    found = symptom(evidence, advice, suggestions=suggestions)
    # Other findings rest on neither the order of the rows nor a column's name, unless the table is one
    # series, where what looks like a bend or a fan is often this.
    if fit.design.time is None and not (order.is_time and order.line.units is None):
        return found
    repair = partial(replace, rho=float(np.clip(excess, -0.99, 0.99)))
    return replace(found, present=True, cause="the autocorrelation", repair=repair)


def _measure(working: Working, white: Floats, earlier: Ints, later: Ints) -> tuple[float, float, float]:
    """The neighbours' correlation, its excess over what fitting alone gives, and the p value of that."""
    size, correlation = working.fit.sample.size, neighbour_correlation(white, earlier, later)
    # Fitting makes neighbours' residuals unlike, by as much as their rows of the hat matrix overlap.
    roots = 1.0 if working.roots is None else working.roots
    overlap = absorbed_overlap(working.fit, earlier, later)
    if size < _MANY_CASES or 200 * working.fit.rank > size:
        columns = (*(roots * column for column in working.basis.T), *working.added)
        overlap += sum(float(column[earlier] @ column[later]) for column in columns)
    excess = correlation + overlap / working.df * size / len(earlier)
    products = white[earlier] * white[later] / np.mean(white**2)
    # Spread that runs along the rows makes the correlation vary more, whatever the dependence.
    noise = max(1.0, float(np.mean(products**2)) / (1 + 2 * correlation**2))
    return correlation, excess, TestResult.t(excess * math.sqrt(len(earlier) / noise), math.inf).p_value


def _disagreement(working: Working, time: str, p_value: float) -> str:
    """Where the Durbin-Watson test, with the noise of its bootstrap, may fall on the other side of 5%."""
    fit = working.fit
    if not working.is_plain or fit.sample.size >= _MANY_CASES:
        return ""
    try:
        theirs = large_sample_durbin_watson(fit, time, 1).p_value
    except NotApplicable:
        return ""
    if (p_value >= WEAK and theirs < 1.5 * WEAK) or (p_value < WEAK and theirs > WEAK / 1.5):
        return (
            f"The Durbin-Watson test can give a {'smaller' if theirs < p_value else 'larger'} p, as it "
            "weighs large residuals, and those at the ends of a series, differently."
        )
    return ""


def _power(pairs: int) -> str:
    if pairs >= _ENOUGH_PAIRS:
        return ""
    # The correlation that a test at 5% finds four times in five.
    reach = math.tanh(2.8 / math.sqrt(pairs))
    return f"But with only {pairs} pairs, a correlation under {reach:.1f} could well be missed."


def _not_time(fit: Fit, order: _Order, white: Floats) -> str:
    if (timing := order.timing) is not None:
        return (
            f"The rows are not in that order, so {timing.name} was not taken for a time. If it is when the "
            f"cases were observed, give time={timing.argument!r}."
        )
    cause = sorting(fit, white) or "The file seems to be sorted"
    return (
        f"{cause}, which by itself has this effect. If the rows really are in order of "
        f"time, it matters: say so with time=, as a column or as time=range({len(fit.design.table)})."
    )


def _allowance(fit: Fit, earlier: Ints, later: Ints) -> str:
    errors = fit.design.specification.vcov
    if fit.traits.autoregressive:
        return "That is what is left after the model's autoregressive errors, which may be too simple."
    meant = errors is not None and errors.name == "HAC"
    if (clusters := getattr(errors, "clusters", None)) is not None:
        codes = clusters.reshape(len(clusters), -1)[fit.sample.cases]
        meant = np.mean(codes[earlier] == codes[later], axis=0).max() >= 0.75
    return f"The {errors.name} standard errors are meant to allow for that." if errors and meant else ""


def _across_units(fit: Fit, order: _Order) -> tuple[str, tuple[Suggestion, ...]] | None:
    """AR(1) errors that were fitted to a whole panel as one series."""
    design, units = fit.design, order.line.units
    if not fit.traits.autoregressive or units is None or not order.is_time:
        return None
    if design.groups is not None or design.specification.within is not None:
        return None
    advice = f"The model's AR(1) errors run on from one {units.name} to the next, as if all were one series."
    return advice, (_serial(fit, order, 1.0),)


def _random_slope(fit: MeanModel, order: _Order) -> tuple[str, Suggestion] | None:
    """For the factor whose groups are the series, or else the first."""
    design, units = fit.design, order.line.units
    if not (factors := random_factors(design)):
        return None
    groups = next((one for one in factors if units is not None and one.name == units.name), factors[0])
    pairs = zip(design.specification.formula.random, design.random, strict=True)
    own = [term for term, columns in pairs if columns.name == groups.name]
    lines = without_group_lines(fit, without_upsets(fit, fit.pearson), fit.sample.take(groups.codes))
    if lines is None or any(lines[0] in term.terms for term in own):
        return None
    return lines[0], further_slope(lines[0], own)


def _serial(fit: Fit, order: _Order, excess: float) -> Suggestion:
    keywords, units, timing = {}, order.line.units, order.timing
    # With a time, ρ is positive and gaps count by their length. Trading days are better taken in turn,
    # and so are codes such as 199012 and 199101.
    if timing is not None and timing.argument and excess > 0 and not timing.columns[0].dates:
        times = timing.columns[0].values
        steps = np.diff(np.unique(times))
        uneven = steps.max() / steps.min()
        if uneven <= 20 and (units is not None or uneven > 1.5):
            keywords["time"] = timing.argument
    if units is not None and (fit.design.groups is None or units.name != fit.design.groups.name):
        keywords["within"] = units.name
    label = "Use AR(1) errors" + ("" if units is None else f" within each {units.name}")
    return Suggestion(label, "autoregressive", (), keywords)


def _advice(working: Working, order: _Order, excess: float) -> tuple[str, tuple[Suggestion, ...]]:
    fit, units = working.fit, order.line.units
    advice = "So the cases are not independent, and the standard errors may be far off."
    if len(random_factors(fit.design)) > 1:
        return _by_own_groups(fit, advice) or (f"{advice} {_without_crossing(fit, units)}".strip(), ())
    serial = () if order.line.tied else tuple(allowed(fit, [_serial(fit, order, excess)]))
    if not serial and (clustered := _by_own_groups(fit, advice)):
        return clustered
    if units is not None and fit.design.groups is None:
        if units.count >= _ENOUGH_CLUSTERS:
            advice += f" Errors clustered by {units.name} allow for it, and keep the estimates."
            return advice, (_clustered(fit, units), *serial)
        advice += f" {units.count} values of {units.name} are too few to cluster by."
    sentence, offers = newey_west_advice(fit, order.line, excess, serial)
    advice = f"{advice} {sentence}".strip()
    if serial and fit.design.terms:
        advice += fit.remember("moved by AR(1)", lambda: _moved(fit, serial[0]))
    if excess >= _NEAR_ONE and units is None and fit.design.terms:
        advice += " With a correlation this high, series that merely trend together can look related."
    return advice, offers


def _by_own_groups(fit: Fit, advice: str) -> tuple[str, tuple[Suggestion, ...]] | None:
    """Errors clustered by the random factor that holds all others, if it has enough groups."""
    outer = outermost_factor(fit.design)
    if outer is not None and len(np.unique(fit.sample.take(outer.codes))) >= _ENOUGH_CLUSTERS:
        label = f"Cluster the errors by {outer.name}"
        if offers := tuple(allowed(fit, [Suggestion(label, "robust_errors", (), {"cluster": outer.name})])):
            return f"{advice} Errors clustered by {outer.name} allow for it, and keep the estimates.", offers
    return None


def _without_crossing(fit: Fit, units: Units | None) -> str:
    first = "one random factor, that of the series: make the others fixed terms first."
    if fit.traits.normal_errors:
        return f"AR(1) errors go with {first}"
    # A generalized model cannot have AR(1) errors.
    return f"Clustered errors go with {first}" if units and units.count >= _ENOUGH_CLUSTERS else ""


def _moved(fit: Fit, serial: Suggestion) -> str:
    """The slope that AR(1) errors move most, if it is by more than its standard error in either fit."""
    reason = " AR(1) errors rest more on changes from one time to the next than on levels"
    if fit.sample.size * fit.rank > _MOST_REFITTED:
        return f"{reason}, so see whether they move the slopes."
    design = fit.design
    try:
        before, after = (coefficients(one, 0.95) for one in (fit, undrawn(tried(fit, serial))))
    except RegwidgetError:
        return ""
    slopes = [design.names[column] for term in design.terms for column in term.columns]
    errors = pd.concat([before["std_error"], after["std_error"]], axis=1).max(axis=1)
    moves = ((after["estimate"] - before["estimate"]).abs() / errors).reindex(slopes)
    if not moves.max() > 1:
        return ""
    name = str(moves.idxmax())
    old, new = (format_number(table["estimate"][name], 3) for table in (before, after))
    return f"{reason}: they move the coefficient of {name} from {old} to {new}. Report both fits."


def _clustered(fit: Fit, units: Units) -> Suggestion:
    """Clusters of another kind are kept."""
    before = getattr(fit.design.specification.vcov, "columns", ())
    cluster = [*before, units.name] if before else units.name
    return Suggestion(f"Cluster the errors by {units.name}", "robust_errors", (), {"cluster": cluster})
