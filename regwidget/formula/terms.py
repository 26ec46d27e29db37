"""Reading the right side of a formula: its terms, offsets and random effects."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from regwidget.errors import RegwidgetError, near_matches
from regwidget.formula.algebra import PRECEDENCE, Factors, Sum, expand
from regwidget.formula.expression import Expression
from regwidget.formula.groupings import FORM, GroupingKey, grouping_key, groupings
from regwidget.formula.tokens import (
    COMPARISONS,
    Token,
    closing,
    identity,
    outermost,
    quote,
    source,
    tokenize,
    unreadable,
)


@dataclass(frozen=True)
class RandomTerm:
    """`(1 + x | group)`."""

    factors: tuple[Factors, ...]
    intercept: bool
    group: str
    uncorrelated: bool = field(default=False, compare=False)
    """It is one of the terms that `||` stands for."""

    @property
    def terms(self) -> tuple[str, ...]:
        return tuple(":".join(factors) for factors in self.factors)

    @property
    def text(self) -> str:
        return f"({' + '.join([str(int(self.intercept)), *self.terms])} | {self.group})"


class RightSide:
    """`dot` has the columns that `.` stands for."""

    def __init__(self, text: str, tokens: Sequence[Token], columns: Collection[str], dot: Sequence[str]):
        self._text, self._columns, self._dot = text, columns, dot
        self._spellings: dict[tuple[str, ...], str] = {}
        self._groups: dict[GroupingKey, str] = {}
        self.offsets: list[str] = []
        self.random: list[RandomTerm] = []
        self.notices: list[str] = []
        self.has_dot = False
        total = self._sum(tokens)
        self.factors = in_order(total.terms.values())
        self.intercept = total.intercept
        self._check_removed()

    def _sum(self, tokens: Sequence[Token]) -> Sum:
        if not tokens:
            raise unreadable(self._text, "it has no terms. For the intercept alone, write y ~ 1")
        return expand(self._text, list(self._items(tokens)), self.notices.append)

    def _items(self, tokens: Sequence[Token]) -> Iterator[str | Sum]:
        start, previous = 0, "("
        while start < len(tokens):
            symbol = "^" if tokens[start].text == "**" else tokens[start].text
            end = _operand_end(tokens, start)
            due = previous == "(" or previous in PRECEDENCE
            if end is None and symbol not in (*PRECEDENCE, "(", ")"):
                raise unreadable(self._text, _misplaced(symbol))
            if not due and (end is not None or symbol == "("):
                raise unreadable(self._text, self._unjoined(tokens, start))
            if end is None:
                if symbol in "+-" and previous in "(+":
                    yield Sum()  # A leading sign adds to, or takes from, no terms.
                elif due and symbol != "(":
                    raise unreadable(self._text, f"a term is missing before {symbol!r}")
                yield symbol
                start, previous = start + 1, symbol
            else:
                yield self._operand(tokens[start:end], previous)
                start, previous = end, "operand"
        if previous in PRECEDENCE:
            raise unreadable(self._text, f"a term is missing after {previous!r}")

    def _operand(self, tokens: Sequence[Token], previous: str) -> Sum:
        first, inner = tokens[0], tokens[1:-1]
        if first.kind == "number":
            return Sum(number=first.text)
        if first.text == "." and len(tokens) == 1:
            self.has_dot = True
            return Sum.of((self._spelling(quote(name)),) for name in self._dot)
        is_offset = first.text == "offset" and len(tokens) > 1 and tokens[1].text == "("
        is_random = first.text == "(" and _is_random(inner)
        if not is_offset and not is_random:
            piece = source(self._text, tokens)
            Expression.parse(piece)
            return Sum.of([(self._spelling(piece),)])
        if previous not in "(+":
            raise unreadable(self._text, f"{source(self._text, tokens)} can only be added, with '+'")
        if is_random:
            self.random += self._random_terms(inner)
        elif identity(offset := source(self._text, tokens[2:-1])) not in map(identity, self.offsets):
            self.offsets.append(Expression.parse(offset).text)
        return Sum()

    def _spelling(self, piece: str) -> str:
        return self._spellings.setdefault(identity(piece), piece)

    def _random_terms(self, tokens: Sequence[Token]) -> list[RandomTerm]:
        """`||` stands for a term for each effect."""
        if not (bar := outermost(tokens, ("|", "||"))[0]):
            raise unreadable(self._text, FORM)
        written = groupings(self._text, tokens[bar + 1 :])
        groups = [self._groups.setdefault(grouping_key(group), group) for group in written]
        effects = self._sum(tokens[:bar])
        slopes, intercept = in_order(effects.terms.values()), effects.intercept is not False
        if not slopes and not intercept:
            raise unreadable(self._text, f"(0 | {groups[0]}) has no random effect")
        if tokens[bar].text == "|":
            return [RandomTerm(slopes, intercept, group) for group in groups]
        apart: list[tuple[Factors, ...]] = [()] if intercept else []
        apart += [(slope,) for slope in slopes]
        return [RandomTerm(each, not each, group, uncorrelated=True) for group in groups for each in apart]

    def _check_removed(self) -> None:
        """A misspelt name after a minus sign would leave its column in the model without a word."""
        used = {piece for factors in self.factors for piece in factors}
        for piece in self._spellings.values():
            first, *rest = tokenize(piece)
            if self.has_dot and piece not in used and not rest and first.name not in self._columns:
                raise RegwidgetError(
                    f"The table has no column {first.name!r} to leave out."
                    f"{near_matches(first.name, self._columns)}"
                )

    def _unjoined(self, tokens: Sequence[Token], position: int) -> str:
        pair = source(self._text, tokens[position - 1 : position + 1])
        if meant := next((name for name in self._columns if pair in name and name in self._text), None):
            return f"write the name {meant!r} in backticks, as {quote(meant)}"
        return f"an operator is missing in {pair!r}. Join terms with '+', or put a name in backticks"


def in_order(terms: Collection[Factors]) -> tuple[Factors, ...]:
    """Main effects, then interactions of two, and so on, each in the order typed."""
    return tuple(sorted(terms, key=len))


def as_piece(text: str) -> str:
    """An expression as it must stand among terms: `x + 1` needs `I(...)`."""
    tokens = tokenize(text)
    return text if _operand_end(tokens, 0) == len(tokens) else f"I({text})"


def _operand_end(tokens: Sequence[Token], start: int) -> int | None:
    """Where the name, call, number or bracketed expression that starts here ends."""
    first = tokens[start]
    if first.kind == "number":
        return start + 1
    if first.text == "{":
        return closing(tokens, start) + 1
    if first.text == "(":
        end = closing(tokens, start)
        return end + 1 if outermost(tokens[start + 1 : end], COMPARISONS | {"|", "||", "&", "!"}) else None
    if not first.is_name:
        return None
    end = start + 1
    while end < len(tokens):
        token = tokens[end]
        if token.text in ("(", "["):
            end = closing(tokens, end) + 1
        elif token.text in ("::", "$") and end + 1 < len(tokens) and tokens[end + 1].is_name:
            end += 2
        elif token.kind == "name" and token.text[0] == "." and tokens[end - 1].text in (")", "]"):
            end += 1
        else:
            break
    return end


def _is_random(tokens: Sequence[Token]) -> bool:
    return bool(outermost(tokens, ("|", "||"))) and not outermost(tokens, COMPARISONS)


def _misplaced(symbol: str) -> str:
    if symbol in ("|", "||"):
        return "a random term needs its brackets, as in (1 | group), and instruments are as in y ~ w | x ~ z"
    if symbol[0] in "'\"":
        return f"{symbol} is in quotes. A column's name goes in backticks, as {quote(symbol[1:-1])}"
    if symbol == ",":
        return "terms are joined by '+', not by commas"
    return f"{symbol!r} cannot stand between terms. Put a calculation inside I(...), or a name in backticks"
