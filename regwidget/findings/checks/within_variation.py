"""How much of a term the absorbed effects leave, and how few groups hold that."""

from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import GroupingFactor
from regwidget.design.absorbed_factors import unit_factors
from regwidget.design.focus import Focus, focus_columns
from regwidget.errors import NotApplicable, counted, listing
from regwidget.findings.finding import Finding, Severity, percent
from regwidget.fit import Absorbing, Projection
from regwidget.fit.instrumented import is_endogenous
from regwidget.measures.terms import need_finite

CHECK = "within_variation"
_FEW, _VERY_FEW, _FEWEST = 8, 5, 3
_MOST_HELD = 0.8
_RARE = 0.1
_LITTLE = 0.02
_MOST_COLUMNS = 30


@dataclass(frozen=True, eq=False)
class _Carriers:
    """The groups of a factor that hold most of the information on a coefficient."""

    column: int
    factor: GroupingFactor
    groups: Ints
    """Their codes, the largest share first."""
    held: float
    effective: float
    """The number of equal groups that would hold as much."""
    count: int

    @property
    def are_few(self) -> bool:
        return self.effective < min(_FEW, self.count / 3) and self.held > 0.5


def within_variation(fit: Projection, focus: Focus = ()) -> Finding:
    """Of the focus. Without one it is of every slope, and at most a note."""
    if not isinstance(fit, Absorbing):
        raise NotApplicable("The model has no absorbed effects.")
    need_finite(fit, "The variation within groups")
    chosen = focus_columns(fit.design, focus)
    columns = [one for one in chosen or range(len(fit.estimates)) if np.isfinite(fit.estimates[one])]
    if not (columns := columns[:_MOST_COLUMNS]):
        raise NotApplicable("No coefficient can be estimated.")
    factors = unit_factors(fit.design)
    found = [_carriers(fit, column, factor) for column in columns for factor in factors]
    if few := [one for one in found if one.are_few]:
        return _few(fit, min(few, key=lambda one: one.effective), is_focus=bool(chosen))
    varying = {column: _varying(fit, column, factors[0]) for column in columns}
    column, count = min(varying, key=varying.__getitem__), found[0].count
    if 0 < varying[column] < _RARE * count:
        message = (
            f"{fit.design.names[column]} varies within only {varying[column]:,} of the {count:,} groups of "
            f"{factors[0].name}. Its coefficient is the effect in those, which need not be like the rest."
        )
        return Finding(CHECK, "note", message, plot="added_variable")
    shares = {column: _share_left(fit, fit.working_weights, column) for column in columns}
    column = min(shares, key=shares.__getitem__)
    message = f"The absorbed effects leave {percent(shares[column])} of the variation in "
    message += fit.design.names[column] + (
        ", the least of any term" if len(columns) > 1 and not chosen else ""
    )
    # Instruments are the cure for an error of measurement.
    if shares[column] >= _LITTLE or is_endogenous(fit, fit.design.names[column]):
        return Finding(
            CHECK, "ok", f"{message}. No handful of groups carries most of it.", plot="added_variable"
        )
    message += ". With so little left, any error in measuring it draws its coefficient well towards zero."
    return Finding(CHECK, "note", message, plot="added_variable")


def _carriers(fit: Projection, column: int, factor: GroupingFactor) -> _Carriers:
    """By each group's share of the squares of what the effects and the other terms leave of the column."""
    codes = fit.sample.take(factor.codes)
    totals = np.bincount(codes, fit.whiten(fit.basis @ fit.least_squares.root[column]) ** 2)
    shares = totals / totals.sum()
    leading = np.flatnonzero(shares > (shares @ shares) / 4)
    leading = leading[np.argsort(-shares[leading].round(9), kind="stable")]
    count = int(np.count_nonzero(np.bincount(codes)))
    return _Carriers(column, factor, leading, float(shares[leading].sum()), 1 / (shares @ shares), count)


def _few(fit: Projection, few: _Carriers, *, is_focus: bool) -> Finding:
    name, factor = fit.design.names[few.column], few.factor
    share = "all" if few.held > 1 - 1e-9 else "nearly all" if few.held > 0.99 else percent(few.held)
    one = len(few.groups) == 1
    what = f"{name}, as the instruments predict it," if is_endogenous(fit, name) else name
    message = (
        f"Of the {counted(few.count, 'group')} of {factor.name}, {len(few.groups)} "
        f"({listing(map(str, factor.labels[few.groups]), most=6)}) {'carries' if one else 'carry'} {share} "
        f"of the variation in {what} that the absorbed effects and the other terms leave. So its coefficient "
        f"is mostly the effect in {'that group' if one else 'those groups'}, and standard errors that are "
        f"clustered by {factor.name} tend to be too small. Check {'it' if one else 'them'} in the records."
    )
    grave = few.effective < _FEWEST or (len(few.groups) <= _VERY_FEW and few.held >= _MOST_HELD)
    severity: Severity = "problem" if is_focus and grave else "note"
    cases = fit.sample.cases[np.isin(fit.sample.take(factor.codes), few.groups)]
    return Finding(CHECK, severity, message, cases, plot="added_variable", panel=name)


def _varying(fit: Projection, column: int, factor: GroupingFactor) -> int:
    """The number of groups within which the column is not constant."""
    codes, values = fit.sample.take(factor.codes), fit.sample.column(column)
    some = np.empty(len(factor.labels))
    some[codes] = values
    return int(np.count_nonzero(np.bincount(codes, np.abs(values - some[codes]) > 1e-12 * np.ptp(values))))


def _share_left(fit: Absorbing, weights: Floats, column: int) -> float:
    values = fit.sample.column(column)
    values = values - np.average(values, weights=weights)
    return float(weights @ fit.demean(values) ** 2 / (weights @ values**2))
