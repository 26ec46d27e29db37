"""What stands after the bar of a random term."""

from collections.abc import Sequence
from itertools import pairwise

from regwidget.errors import RegwidgetError
from regwidget.formula.tokens import Token, closing, identity, outermost, source, tokenize, unreadable

GroupingKey = frozenset[tuple[str, ...]]
FORM = "a random term is written as (1 | group) or (1 + x | group)"


def groupings(text: str, tokens: Sequence[Token]) -> list[str]:
    """The grouping factors: `a/b` stands for `a` and `a:b`."""
    levels = _levels(text, tokens)
    return [":".join(levels[: depth + 1]) for depth in range(len(levels))]


def grouping_key(group: str) -> GroupingKey:
    """`a:b` and `b:a` make the same groups."""
    parts = _split(tokenize(group), ":")
    return frozenset(identity(" ".join(token.text for token in part)) for part in parts)


def _levels(text: str, tokens: Sequence[Token]) -> list[str]:
    """Parentheses only bracket, so that a formula's operators inside them are never taken for arithmetic."""
    if not tokens or outermost(tokens, ("|", "||")):
        raise unreadable(text, FORM)
    if outermost(tokens, ("%in%", "+", "-", "*", "^", "**")):
        raise _no_factor(text, tokens)
    if len(parts := _split(tokens, "/")) > 1:
        return [level for part in parts for level in _levels(text, part)]
    if len(parts := _split(tokens, ":")) > 1:
        pieces = [_levels(text, part) for part in parts]
        if any(len(levels) > 1 for levels in pieces):
            raise _no_factor(text, tokens)
    elif tokens[0].text == "(" and closing(tokens, 0) == len(tokens) - 1:
        return _levels(text, tokens[1:-1])
    return [source(text, tokens)]


def _split(tokens: Sequence[Token], sign: str) -> list[Sequence[Token]]:
    ends = [-1, *outermost(tokens, (sign,)), len(tokens)]
    return [tokens[start + 1 : end] for start, end in pairwise(ends)]


def _no_factor(text: str, tokens: Sequence[Token]) -> RegwidgetError:
    return RegwidgetError(
        f"{source(text, tokens)} is not a grouping factor. Write crossed factors as (1 | a) + (1 | b), and b "
        "nested in a as (1 | a/b). a:b has a group for each pair, and a calculation goes inside I(...)."
    )
