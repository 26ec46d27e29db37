"""The parts of a survival formula: `Surv(...)`, `strata(...)`, `cluster(...)` and `during(...)`."""

import ast
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from regwidget.errors import RegwidgetError
from regwidget.formula.expression import Expression
from regwidget.formula.factors import interaction
from regwidget.formula.functions import register
from regwidget.formula.tokens import closing, outermost, source, tokenize, unreadable

_FORMS = "write Surv(time, event), or Surv(start, stop, event)"
_KEYWORDS = ("time", "time2", "event")


class Surv(NamedTuple):
    """The text of each argument."""

    start: str | None
    stop: str
    event: str | None


class Period(NamedTuple):
    """The times after `start`, up to and with `stop`."""

    start: float = 0.0
    stop: float = math.inf


ALWAYS = Period()

register("strata", numeric=False)(lambda first, *others: interaction(first, *others))


@register("Surv", numeric=False)
def stop_time(time: Any, time2: Any = None, event: Any = None, type: Any = None) -> Any:
    """The time at which follow-up stops, for whatever needs the response as one column."""
    return time if time2 is None or event is None else time2


@register("during", numeric=False)
def during(x: Any, start: float, stop: float) -> Any:
    """x itself: it is the estimator that confines its effect to the period."""
    return x


def arguments(text: str, function: str) -> list[str] | None:
    """Those of a call to that function, if the text is one."""
    if function not in text:
        return None
    tokens = tokenize(text)
    tokens = tokens[2:] if [token.text for token in tokens[:2]] == ["survival", "::"] else tokens
    if [token.text for token in tokens[:2]] != [function, "("] or closing(tokens, 1) != len(tokens) - 1:
        return None
    inner = tokens[2:-1]
    ends = [-1, *outermost(inner, (",",)), len(inner)]
    return [source(text, inner[first + 1 : last]) for first, last in pairwise(ends)]


def read_surv(response: str) -> Surv | None:
    """As in R: two arguments are a time and an event, and with a time alone every case has the event."""
    if (given := arguments(response, "Surv")) is None:
        return None
    named, plain = {}, []
    for text in given:
        tokens = tokenize(text)
        if len(tokens) < 3 or tokens[1].text != "=":
            plain.append(text)
        elif tokens[0].text in _KEYWORDS:
            named[tokens[0].text] = source(text, tokens[2:])
        elif tokens[0].text != "type" or tokens[2].text[1:-1] not in ("right", "counting"):
            raise unreadable(response, f"only censoring on the right can be fitted, so {_FORMS}")
    free = [name for name in _KEYWORDS if name not in named]
    named |= dict(zip(free, plain, strict=False))
    if len(plain) > len(free) or "time" not in named or not all(named.values()):
        raise unreadable(response, _FORMS)
    parts = [named[name] for name in _KEYWORDS if name in named]
    return Surv(*parts) if len(parts) == 3 else Surv(None, parts[0], parts[1] if parts[1:] else None)


def read_during(piece: str) -> tuple[str, Period] | None:
    """The predictor and the period of `during(x, start, stop)`."""
    if (given := arguments(piece, "during")) is None:
        return None
    try:
        start, stop = map(float, given[1:])
    except ValueError:
        start = stop = math.nan
    if not 0 <= start < stop:
        raise unreadable(piece, "write a predictor and two times in order, as in during(x, 90, Inf)")
    return given[0], Period(start, stop)


def untimed(piece: str) -> str:
    """`x` of `during(x, 0, 90)`; any other piece as it is."""
    return found[0] if (found := read_during(piece)) else piece


def write_during(predictor: str, period: Period) -> str:
    start, stop = ("Inf" if math.isinf(time) else repr(float(time)).removesuffix(".0") for time in period)
    return f"during({predictor}, {start}, {stop})"


def throughout(pieces: Iterable[str]) -> list[str]:
    """The predictors whose periods among these pieces cover all time, and so span their main effects."""
    reached: dict[str, float] = {}
    for predictor, period in sorted(filter(None, map(read_during, pieces))):
        if period.start <= (end := reached.setdefault(predictor, 0.0)):
            reached[predictor] = max(end, period.stop)
    return [predictor for predictor, end in reached.items() if math.isinf(end)]


def contains(larger: Sequence[str], term: Sequence[str]) -> bool:
    """`larger` is an interaction of the term with something more, at some of the same times."""
    if len(larger) <= len(term) or not set(map(untimed, term)) <= set(map(untimed, larger)):
        return False
    start, stop = period_of([*larger, *term])
    return start < stop


def period_of(term: Iterable[str]) -> Period:
    """When a term has its effect."""
    periods = [ALWAYS, *(found[1] for found in map(read_during, term) if found)]
    return Period(max(period.start for period in periods), min(period.stop for period in periods))


def check_pieces(response: str, pieces: Iterable[str]) -> None:
    """`during` and `Surv` would pass for plain columns wherever the estimator does not look for them."""
    pieces = [*pieces, *(filter(None, surv) if (surv := read_surv(response)) else [response])]
    for piece in (piece for piece in pieces if "during" in piece or "strata" in piece or "Surv" in piece):
        tree = Expression.parse(piece).tree
        for node in ast.walk(tree):
            name = getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""
            if name == "Surv":
                raise unreadable(piece, "Surv() is the whole response, as in Surv(time, event) ~ x")
            if name in ("during", "strata") and surv is None:
                raise RegwidgetError(f"{name}() is for Cox's model, whose response is Surv(time, event).")
            if name == "during" and (node is not tree or read_during(piece) is None):
                raise unreadable(piece, "during() goes outermost, as in during(log(x), 0, 90)")
