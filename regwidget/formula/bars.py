"""The parts of `y ~ w | firm + year | x ~ z`, as fixest writes it, and the factors of the middle one."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from regwidget.errors import RegwidgetError
from regwidget.formula.algebra import Factors, Key, key
from regwidget.formula.terms import RightSide, as_piece
from regwidget.formula.tokens import Token, outermost, source, tokenize, unreadable

FIRST_STAGE = (
    "instruments are written as y ~ w | x ~ z, where z stands in for x. With no w, write y ~ 1 | x ~ z"
)
_FORMS = (
    "Absorbed factors share one bar, as in y ~ x | firm + year. Instruments come last and have their own "
    "'~', as in y ~ w | firm | x ~ z. Clusters are given by cluster="
)


class Parts(NamedTuple):
    model: list[Token]
    """The response and the terms."""
    absorbed: list[Token]
    first_stage: list[Token]


def split_at_bars(text: str, tokens: list[Token]) -> Parts:
    tildes = outermost(tokens, ("~",))
    bars = [bar for bar in outermost(tokens, ("|",)) if tildes and bar > tildes[0]]
    if not bars or len(tildes) > 2 or (len(tildes) == 2 and tildes[1] < bars[0]):
        # linearmodels and Stata put the first stage in brackets. A '~' that negates follows no operand.
        inner = [one for one in range(1, len(tokens)) if tokens[one].text == "~" and one not in tildes]
        if any(tokens[one - 1].is_name or tokens[one - 1].text == ")" for one in inner):
            raise unreadable(text, FIRST_STAGE)
        return Parts(tokens, [], [])
    model, *rest = _between(tokens, bars)
    staged = len(tildes) == 2
    if staged and tildes[1] < bars[-1]:
        raise unreadable(text, f"a bar follows the instruments. {_FORMS}")
    if len(rest) > 1 + staged:
        raise unreadable(text, f"its bars can be read in more than one way. {_FORMS}")
    if bars[0] == tildes[0] + 1:
        raise unreadable(text, FIRST_STAGE if staged else "it has no terms before the bar")
    first_stage = rest.pop() if staged else []
    if rest and not rest[0]:
        raise unreadable(text, "a bar needs factors to absorb after it, as in y ~ x | firm")
    return Parts(model, rest[0] if rest else [], first_stage)


def absorbed_factors(text: str, tokens: Sequence[Token]) -> tuple[str, ...]:
    """Each once. fixest's `a^b` becomes `a:b`, since elsewhere it would be read as a power."""
    found: dict[Key, str] = {}
    for each in _between(tokens, outermost(tokens, ("+",))):
        pieces = [_piece(text, piece) for piece in _between(each, outermost(each, ("^", ":")))]
        found.setdefault(key(pieces), ":".join(dict.fromkeys(pieces)))
    return tuple(found.values())


def pieces_of(factor: str) -> Factors:
    """Of an absorbed factor."""
    tokens = tokenize(factor)
    return tuple(source(factor, piece) for piece in _between(tokens, outermost(tokens, (":", "^"))))


def check_one_reading(
    text: str, right: RightSide, absorbed: Collection[str], terms: Collection[Factors], *, staged: bool
) -> None:
    """lme4 and ivreg have bars too, and a slip in the syntax of either must not pass for fixest's."""
    first, typed = next(iter(absorbed)), " + ".join(map(":".join, right.factors))
    if right.random:
        raise unreadable(
            text,
            f"it has both random and absorbed effects. Make {first} random too, as (1 | {first}), or give it "
            f"columns among the terms, as factor({first})",
        )
    if right.intercept is not None and not (staged and right.intercept):
        effects = " + ".join(filter(None, [str(int(right.intercept)), typed]))
        forms = f"{typed} + (1 | {first}) or ({effects} | {first})" if typed else f"(1 | {first})"
        raise unreadable(
            text,
            f"its bar can be read in two ways. For random effects it needs brackets, as in {forms}. Absorbed "
            "effects take the intercept's place, so write terms alone before the bar, as in "
            f"{typed or 'x'} | {first}",
        )
    if twice := [name for name in absorbed if key(pieces_of(name)) in set(map(key, terms))]:
        raise unreadable(
            text,
            f"{twice[0]} is both a term and absorbed, so the bar can be read in two ways. To absorb it, "
            "leave it out of the terms. Instruments are written as y ~ w | x ~ z, where z stands in for x",
        )


def _piece(text: str, tokens: Sequence[Token]) -> str:
    piece = source(text, tokens)
    if outermost(tokens, ("[",)):
        group, slope = tokens[0].text, source(text, tokens[2:-1]).strip("[]")
        raise RegwidgetError(
            f"Slopes that vary by group, as in {piece}, cannot be absorbed. Absorb {group} alone, and put "
            f"factor({group}):{slope} among the terms."
        )
    if not tokens or not tokens[0].is_name or piece == "." or as_piece(piece) != piece:
        raise unreadable(
            text,
            "after the bar come factors, joined by '+'. For each pair of levels of two, write a^b or a:b",
        )
    return piece


def _between(tokens: Sequence[Token], cuts: Sequence[int]) -> list[list[Token]]:
    starts, ends = [0, *(cut + 1 for cut in cuts)], [*cuts, len(tokens)]
    return [list(tokens[start:end]) for start, end in zip(starts, ends, strict=True)]
