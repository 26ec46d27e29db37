"""The columns by which a numeric term could bend."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.design import Term
from regwidget.findings.working import quantiles, standard
from regwidget.fit import Fit, Influence
from regwidget.fit.instrumented import exogenous_terms
from regwidget.formula.bases import bs
from regwidget.formula.spelling import under_power
from regwidget.numerics.least_squares import blocks
from regwidget.numerics.powers import has_three_values

WRITTEN = {0.0: "log({})", 0.5: "√{}", -1.0: "1/{}", 1.0: "{} as it is"}
FEW_CODES = 5
"""So few evenly spaced values get a factor or a line, and never a curve."""
_MOST_CODES = 12
_MANY_CASES = 2_000
_KNOTS = np.array([0.05, 0.275, 0.5, 0.725, 0.95])

Shape = Callable[[Floats], Floats | None]


def square(values: Floats) -> Floats:
    values = standard(values)
    values *= values
    return values


def log(values: Floats) -> Floats | None:
    return standard(np.log(values)) if 0 < 2 * values.min() < values.max() else None


@remembered
def percentiles(fit: Influence, name: str) -> tuple[Floats, Floats]:
    """A variable's knots for `spline`, and its `bin_edges`, from one sort."""
    ascending = np.sort(fit.variable(name).values)
    return quantiles(ascending, _KNOTS), bin_edges(ascending)


def bin_edges(ascending: Floats) -> Floats:
    """Of the fifths, or of the thirds under 50 cases."""
    count = 5 if len(ascending) >= 50 else 3
    return quantiles(ascending, np.arange(1, count) / count)


def columns_of(fit: Influence, term: Term, shape: Shape) -> Floats | None:
    values = fit.variable(term.name).values
    return spline(values, percentiles(fit, term.name)[0]) if shape is spline else shape(values)


def spline(values: Floats, knots: Floats | None = None) -> Floats | None:
    """What a natural cubic spline with five knots adds to a line."""
    knots = quantiles(np.sort(values), _KNOTS) if knots is None else knots
    if len(knots) < 4 or len(values) < 30:
        return None
    unit = 3 / (knots[-1] - knots[0])
    weights = 1 / (unit * (knots[-1] - knots[:-1]))
    columns, shifts = np.empty((len(knots) - 2, len(values))), unit * (knots[:, None] - knots[0])
    for block in blocks(len(values), len(knots)):
        beyond = unit * (values[block] - knots[0]) - shifts
        np.maximum(beyond, 0.0, out=beyond)
        beyond *= beyond * beyond
        # Each truncated cube less the last, over the distance between their knots; less the last of those.
        beyond[:-1] -= beyond[-1]
        beyond[:-1] *= weights[:, None]
        np.subtract(beyond[:-2], beyond[-2], out=columns[:, block])
    return columns.T


def b_splines(values: Floats, ascending: Floats, df: int) -> Floats:
    """The columns of `bs`, several times as fast.

    Each is a sum of cubics, one for each piece, in how much of that piece lies below the value.
    """
    edges = quantiles(ascending, np.arange(df - 1) / (df - 2))
    if len(edges) < df - 1 or len(values) < _MANY_CASES:
        return bs({}, values, df)
    shares, widths = np.arange(4) / 3, np.diff(edges)[:, None]
    points = (edges[:-1, None] + widths * shares).ravel()
    known = bs({}, points, knots=edges[1:-1], boundary_knots=edges[[0, -1]]).reshape(df - 2, 4, df)
    cubics = np.linalg.solve(np.vander(shares, increasing=True)[None], known)[:, 1:].T.reshape(df, -1)
    columns = np.empty((df, len(values)))
    for block in blocks(len(values), cubics.shape[1]):
        below = np.clip((values[block] - edges[:-1, None]) / widths, 0.0, 1.0)
        squares = below * below
        np.matmul(cubics, np.concatenate([below, squares, squares * below]), out=columns[:, block])
    return columns.T


def levels(values: Floats) -> Floats | None:
    """What a factor adds to a line, for values that could be codes: a few, evenly spaced, and repeated."""
    if len(set(values[:40].tolist())) > _MOST_CODES or len(np.unique(values[:1000])) > _MOST_CODES:
        return None
    distinct = np.unique(values)
    steps = np.diff(distinct)
    if not 3 <= len(distinct) <= min(_MOST_CODES, len(values) / 3) or np.ptp(steps) > 1e-6 * steps[0]:
        return None
    return np.asarray(values[:, None] == distinct[2:], dtype=float)


def are_few_codes(values: Floats) -> bool:
    return (codes := levels(values)) is not None and codes.shape[1] + 2 <= FEW_CODES


def curvable(fit: Fit) -> list[Term]:
    terms = (term for term in exogenous_terms(fit.design) if not term.categorical and not term.is_interaction)
    return [term for term in terms if term.is_number or len(term.variables) == 1]


def stands_alone(fit: Fit, term: Term) -> bool:
    """No other term is made from its variables."""
    uses = fit.remember(
        "uses", lambda: Counter(name for one in fit.design.terms for name in {*one.variables})
    )
    return all(uses[name] == 1 for name in term.variables)


def powers_of(fit: Influence, term: Term) -> tuple[float, ...]:
    """Those that could take the place of a term, the simplest first. Over a narrow range all are a line."""
    if not term.is_number or under_power(term.name) != term.name or fit.variable(term.name).dates:
        return ()
    values = fit.sample.column(term.columns[0])
    if values.min() < 0 or values.max() < 2 * values.min() or not has_three_values(values):
        return ()
    if (codes := levels(values)) is not None and codes.shape[1] <= FEW_CODES:
        return ()  # a count of rooms, say
    return (0.0, 0.5, -1.0) if values.min() > 0 else (0.5,)


def raised(values: Floats, power: float) -> Floats:
    """In standard deviations, about the mean."""
    return standard(values**power if power else np.log(values))


def argument(power: float) -> float:
    """As one would type it."""
    return int(power) if power % 1 == 0 else power
