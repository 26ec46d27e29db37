"""What to put in the place of a term that bends: the simplest form that predicts about as well as any."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Term
from regwidget.errors import RegwidgetError
from regwidget.findings import shapes
from regwidget.findings.working import Working, orthonormal, standard
from regwidget.measures.response_powers import has_constant
from regwidget.scene import Suggestion

_SPLINE_DF = (4, 5, 7, 10, 14)
_CASES_FOR_A_DF = 8
_PRICE = 3.0, 0.01
_MOST_CELLS = 6_000_000


def curves_for(working: Working, term: Term, least: float) -> list[Suggestion]:
    """Those that lower the error in predicting each case from the others by the share `least`."""
    own = np.column_stack([working.fit.sample.column(column) for column in term.columns])
    own -= own.mean(axis=0) * has_constant(working.fit)
    press_with = _in_place_of(working, term)
    now = press_with(own)
    # Among so many forms one will predict well by luck, so each further coefficient also has a price.
    price = max(_PRICE[0] / working.df, _PRICE[1])
    scored = [
        (1 - press_with(columns) / now * (1 + price * max(columns[0].size - 4, 0)), offer)
        for offer, columns in _forms(working, term)
    ]
    best = max((share for share, _ in scored), default=0.0)
    slack = max(4 * (1 - best) / working.df, 1.3 * least * (1 - best))
    if not working.fit.traits.identity_link:
        slack = max(slack, 0.2 * best)  # one step of the iteration leaves some of even the right shape
    scored = [(share, offer) for share, offer in scored if share >= max(least, best / 2)]

    def shortfall(pair: tuple[float, Suggestion]) -> float:
        """A logarithm keeps one coefficient that can be read, and so is given more room."""
        is_log = pair[1].remedy == "transform_predictor" and pair[1].arguments[1] == 0
        return max(best - pair[0] - max(slack, min(2.5 * slack, 0.3 * best) * is_log), 0.0)

    first_of_a_kind: dict[str, Suggestion] = {}
    for _, offer in sorted(scored, key=shortfall):
        first_of_a_kind.setdefault(offer.remedy, offer)
    return list(first_of_a_kind.values())


def _forms(working: Working, term: Term) -> Iterator[tuple[Suggestion, Floats]]:
    """The simplest first."""
    fit, name = working.fit, term.name
    values = fit.variable(name).values
    codes = shapes.levels(values) if term.is_number else None
    if codes is None or not shapes.are_few_codes(values):
        powers = shapes.powers_of(fit, term)
        yield from (_power(name, values, power) for power in powers if power == 0)
        if term.is_number:
            line = standard(values)
            yield Suggestion(f"Add a curve in {name}", "polynomial", (name, 2)), np.array([line, line**2]).T
        yield from (_power(name, values, power) for power in powers if power != 0)
    if codes is not None:
        yield Suggestion(f"Make {name} a factor", "as_factor", (name,)), np.c_[standard(values), codes]
        return
    ascending = np.sort(values := standard(values))
    distinct = 1 + np.count_nonzero(ascending[1:] > ascending[:-1])
    most = min(working.df / _CASES_FOR_A_DF, distinct / 2, max(_MOST_CELLS / len(values), 7))
    for df in (df for df in _SPLINE_DF if len(term.columns) < df <= most):
        with suppress(RegwidgetError):
            columns = shapes.b_splines(values, ascending, df)
            yield Suggestion(f"Use a spline of {name}", "spline", (name, df)), columns


def _power(name: str, values: Floats, power: float) -> tuple[Suggestion, Floats]:
    label = f"Use {shapes.WRITTEN[power].format(name)}"
    return Suggestion(label, "transform_predictor", (name, shapes.argument(power))), shapes.raised(
        values, power
    )


def _in_place_of(working: Working, term: Term) -> Callable[[Floats], float]:
    """The `press` of other columns in the place of the term's."""
    fit = working.fit
    own = [column for column in term.columns if np.isfinite(fit.estimates[column])]
    axes = np.linalg.qr(fit.least_squares.root[own].T)[0]
    old = working.combination(axes)
    share = sum(fit.estimates[column] * fit.sample.column(column) for column in own)
    residuals = working.white + old @ (old.T @ fit.whiten(share + np.zeros(fit.sample.size)))
    room = 1 - working.hat + np.einsum("ij,ij->i", old, old)

    def press_with(columns: Floats) -> float:
        white = working.whiten(columns)
        new = orthonormal(working.unexplained(white, axes), white)
        return working.press(residuals - new @ (residuals @ new), new, room)

    return press_with
