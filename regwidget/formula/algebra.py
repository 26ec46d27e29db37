"""Expanding `*`, `:`, `/`, `^`, `%in%` and `-` into terms (Chambers and Hastie 1992, section 2.3).

formulaic parses the operators. They are applied here, so that the terms come in R's order, and so that an
expansion stops as soon as it passes the limit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from regwidget import limits
from regwidget.formula.tokens import identity, unreadable

Factors = tuple[str, ...]
"""A term, as the pieces that `:` joins."""
Key = frozenset[tuple[str, ...]]

PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "%in%": 3, ":": 4, "^": 5}
_MOST_PRODUCTS = 250_000


def key(factors: Iterable[str]) -> Key:
    """The same for `a:b` and `b : a`."""
    return frozenset(map(identity, factors))


@dataclass
class Sum:
    """Terms in order, each once."""

    terms: dict[Key, Factors] = field(default_factory=dict)
    intercept: bool | None = None
    """None where nothing was said of it."""
    number: str | None = None
    """The text of a bare number."""

    @classmethod
    def of(cls, terms: Iterable[Factors]) -> Sum:
        total = cls()
        for factors in terms:
            total.terms.setdefault(key(factors), factors)
            limits.check_terms(len(total.terms))
        return total


def expand(text: str, items: Sequence[str | Sum], notify: Callable[[str], None]) -> Sum:
    """The terms of a run of operators, round brackets and operands."""
    from formulaic.errors import FormulaSyntaxError
    from formulaic.parser.algos import tokens_to_ast
    from formulaic.parser.types import Token

    def total(node: Any) -> Sum:
        # A long sum is a tree that leans to the left: climb it in a loop.
        steps = []
        while not isinstance(node, Token):
            steps.append((node.operator.symbol, node.args[1]))
            node = node.args[0]
        result = items[int(node.token)]
        assert isinstance(result, Sum)
        for symbol, right in reversed(steps):
            result = _apply(text, result, symbol, total(right), notify)
        return result

    tokens = [
        Token(str(position), kind="name")
        if isinstance(item, Sum)
        else Token(item, kind="operator" if item in PRECEDENCE else "context")
        for position, item in enumerate(items)
    ]
    try:
        tree = tokens_to_ast(tokens, _operators())
    except FormulaSyntaxError:
        raise unreadable(text, "an operator lacks a term beside it") from None
    return _without_number(text, total(tree))


@cache
def _operators() -> Any:
    from formulaic.parser.types import Operator, OperatorResolver

    table = [
        Operator(symbol, arity=2, precedence=rank, associativity="left")
        for symbol, rank in PRECEDENCE.items()
    ]
    return type("Operators", (OperatorResolver,), {"operators": table})()


def _apply(text: str, left: Sum, symbol: str, right: Sum, notify: Callable[[str], None]) -> Sum:
    left = _without_number(text, left)
    if symbol == "^":
        return _power(text, left, right.number, notify)
    right = _without_number(text, right)
    intercept = left.intercept if right.intercept is None else right.intercept != (symbol == "-")
    if symbol == "-":
        return Sum({k: factors for k, factors in left.terms.items() if k not in right.terms}, intercept)
    if symbol == "+":
        return Sum(_union(left.terms, right.terms), intercept)
    if not left.terms or not right.terms:
        raise unreadable(text, f"{symbol!r} needs a variable on each side. Put arithmetic inside I(...)")
    if symbol == "%in%":
        return Sum(_products(left.terms, _whole(right)), intercept)
    if symbol == "/":
        return Sum(_union(left.terms, _products(_whole(left), right.terms)), intercept)
    products = _products(left.terms, right.terms)
    return Sum(products if symbol == ":" else _union(_union(left.terms, right.terms), products), intercept)


def _without_number(text: str, operand: Sum) -> Sum:
    if operand.number is None:
        return operand
    if operand.number not in ("0", "1"):
        raise unreadable(
            text,
            f"the number {operand.number} is not a term. Put arithmetic inside I(...), "
            "and a name that starts with a digit in backticks",
        )
    return Sum(intercept=operand.number == "1")


def _power(text: str, base: Sum, exponent: str | None, notify: Callable[[str], None]) -> Sum:
    if exponent is None or not exponent.isdigit() or not 0 < float(exponent) < 1e6:
        raise unreadable(text, "'^' crosses terms, and needs a whole number. For a power, write I(x^0.5)")
    if len(base.terms) == 1:
        name = ":".join(*base.terms.values())
        notify(
            f"In a formula, {name}^{exponent} is {name} crossed with itself, which is just {name}. "
            f"For the power, write I({name}^{exponent})."
        )
    terms = base.terms
    for _ in range(int(exponent) - 1):
        before, terms = terms, _products(base.terms, terms)
        if len(terms) == len(before):
            break
    return Sum(terms, base.intercept)


def _union(left: dict[Key, Factors], right: dict[Key, Factors]) -> dict[Key, Factors]:
    terms = left | {k: factors for k, factors in right.items() if k not in left}
    limits.check_terms(len(terms))
    return terms


def _products(left: dict[Key, Factors], right: dict[Key, Factors]) -> dict[Key, Factors]:
    if len(left) * len(right) > _MOST_PRODUCTS:
        limits.check_terms(len(left) * len(right))
    terms: dict[Key, Factors] = {}
    for left_key, first in left.items():
        for right_key, second in right.items():
            if (both := left_key | right_key) not in terms:
                terms[both] = (*first, *(piece for piece in second if identity(piece) not in left_key))
        limits.check_terms(len(terms))
    return terms


def _whole(operand: Sum) -> dict[Key, Factors]:
    """The one interaction of all its pieces."""
    pieces = {identity(piece): piece for factors in operand.terms.values() for piece in factors}
    return {frozenset(pieces): tuple(pieces.values())}
