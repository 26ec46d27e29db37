"""The last part of `y ~ w | x ~ z1 + z2`, as fixest writes it: the endogenous terms and their instruments."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

from regwidget.errors import RegwidgetError
from regwidget.formula.algebra import Factors, key
from regwidget.formula.bars import FIRST_STAGE
from regwidget.formula.expression import Expression
from regwidget.formula.terms import RightSide
from regwidget.formula.tokens import Token, outermost, unreadable

_LAG = re.compile(r"\b(lag|shift)\(")


@dataclass(frozen=True)
class Instruments:
    endogenous: tuple[Factors, ...]
    """They are among the formula's terms too."""
    excluded: tuple[Factors, ...]
    """The instruments that are not terms of the model."""

    @classmethod
    def parse(
        cls,
        text: str,
        tokens: Sequence[Token],
        columns: Sequence[str],
        response: str,
        exogenous: Sequence[Factors],
    ) -> Instruments:
        tilde = outermost(tokens, ("~",))[0]
        if not 0 < tilde < len(tokens) - 1:
            raise unreadable(text, FIRST_STAGE)
        left, right = (RightSide(text, side, columns, ()) for side in (tokens[:tilde], tokens[tilde + 1 :]))
        for side in (left, right):
            if not side.factors or side.offsets or side.random or side.has_dot or side.intercept is not None:
                raise unreadable(text, "after the bar, each side of the '~' lists terms and nothing else")
        roles = {
            "the response": [(response,)],
            "an ordinary term": exogenous,
            "an endogenous term": left.factors,
            "an instrument": right.factors,
        }
        for (first, these), (second, those) in combinations(roles.items(), 2):
            if both := [":".join(term) for term in these if key(term) in set(map(key, those))]:
                raise RegwidgetError(f"{both[0]} is both {first} and {second}. Leave it in one place only.")
        outcome = _variables([(response,)], columns)
        for term in right.factors:
            if outcome and outcome <= _variables([term], columns):
                raise RegwidgetError(f"{':'.join(term)} is made from the response, so it is no instrument.")
        return cls(left.factors, right.factors)

    @property
    def text(self) -> str:
        return " ~ ".join(" + ".join(map(":".join, side)) for side in (self.endogenous, self.excluded))

    def made_from_endogenous(self, terms: Sequence[Factors], columns: Sequence[str]) -> list[str]:
        """Ordinary terms and instruments that hold all of an endogenous term's variables, but for lags."""
        own, sources = (
            set(map(key, self.endogenous)),
            [_variables([term], columns) for term in self.endogenous],
        )
        return [
            ":".join(term)
            for term in (*terms, *self.excluded)
            if key(term) not in own
            and not _LAG.search(":".join(term))
            and any(names and names <= _variables([term], columns) for names in sources)
        ]

    def after_edit(
        self, before: Sequence[Factors], after: Sequence[Factors], columns: Sequence[str]
    ) -> Instruments:
        """A new term is endogenous if it is made from an endogenous one, as its log or a product is."""
        own, known = set(map(key, self.endogenous)), set(map(key, before))
        # In x + x:w it is x that is endogenous, if w is in an ordinary term or an instrument.
        ordinary = _variables([*self.excluded, *(term for term in before if key(term) not in own)], columns)
        made_from = [_variables([term], columns) for term in self.endogenous]
        tainted = [names - ordinary or names for names in made_from]

        def is_endogenous(term: Factors) -> bool:
            if key(term) in known:
                return key(term) in own
            names = _variables([term], columns)
            if any(each <= names for each in tainted):
                return True
            if any(each & names for each in tainted):
                raise RegwidgetError(
                    f"{':'.join(term)} is a part of an endogenous term, so it may be endogenous or not. "
                    "Diagnose a formula that has it before the bar, or after."
                )
            return False

        endogenous = tuple(filter(is_endogenous, after))
        excluded = tuple(term for term in self.excluded if key(term) not in map(key, after))
        if not endogenous:
            raise RegwidgetError(
                "That would leave no endogenous term for the instruments to stand in for. For least squares, "
                "diagnose the formula without its part after the bar."
            )
        if not excluded:
            raise RegwidgetError(
                "As an ordinary term it would be an instrument no more, and no other is left. Diagnose a "
                "formula with another instrument."
            )
        return Instruments(endogenous, excluded)


def _variables(terms: Iterable[Factors], columns: Sequence[str]) -> set[str]:
    return {name for term in terms for piece in term for name in Expression.parse(piece).variables(columns)}
