"""A model's formula, and the edits that remedies make to it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from regwidget import limits
from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.formula.algebra import Factors, Sum, key
from regwidget.formula.bars import absorbed_factors, check_one_reading, pieces_of, split_at_bars
from regwidget.formula.expression import Expression
from regwidget.formula.instruments import Instruments
from regwidget.formula.random_edits import with_random, without_random
from regwidget.formula.survival import (
    arguments,
    check_pieces,
    read_during,
    read_surv,
    throughout,
    write_during,
)
from regwidget.formula.terms import RandomTerm, RightSide, in_order
from regwidget.formula.tokens import identity, outermost, quote, source, tokenize, unreadable


@dataclass(frozen=True)
class Formula:
    text: str
    """As typed; after an edit, written out term by term."""
    response: str
    factors: tuple[Factors, ...]
    """For each term, the pieces that `:` joins."""
    intercept: bool = True
    """Absorbed effects span it, so with those it is true, though it has no column."""
    offsets: tuple[str, ...] = ()
    """What stands inside each `offset(...)`."""
    random: tuple[RandomTerm, ...] = ()
    instruments: Instruments | None = None
    columns: tuple[str, ...] = field(default=(), repr=False, compare=False)
    dotted: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """The columns that `.` stood for."""
    notices: tuple[str, ...] = field(default=(), repr=False, compare=False)
    absorbed: tuple[str, ...] = ()
    """The factors after the bar, with `a:b` for `a^b`."""
    strata: tuple[str, ...] = ()
    """Each `strata(...)` of a survival model. It has no columns, and so is not among the `factors`."""
    cluster: str | None = field(default=None, repr=False, compare=False)
    """The column in R's `cluster(...)`, which is another way to give `cluster=`."""

    @classmethod
    def parse(cls, text: str, columns: Iterable[object], *, reserved: Iterable[str] = ()) -> Formula:
        """`.` stands for the `columns` that are neither in the response nor `reserved`."""
        limits.check_length(_as_text(text))
        names, tokens = tuple(map(str, columns)), tokenize(text)
        tokens, effects, first_stage = split_at_bars(text, tokens)
        tildes = outermost(tokens, ("~",))
        if len(tildes) != 1 or tildes[0] == 0:
            raise unreadable(text, "a formula has a response, one '~' and the terms, as in y ~ x + z")
        response = source(text, tokens[: tildes[0]])
        taken = {*Expression.parse(response).variables(names), *reserved}
        taken |= {token.name for token in (*effects, *first_stage) if token.is_name}
        dot = tuple(name for name in names if name not in taken)
        right = RightSide(text, tokens[tildes[0] + 1 :], names, dot)
        factors = tuple(term for term in right.factors if key(term) != key([response]))
        if len(factors) < len(right.factors):
            right.notices.append(f"The response {response} was also among the terms, and was left out there.")
        instruments = Instruments.parse(text, first_stage, names, response, factors) if first_stage else None
        if instruments is not None:
            factors = in_order([*factors, *instruments.endogenous])
        if absorbed := absorbed_factors(text, effects) if effects else ():
            check_one_reading(text, right, absorbed, factors, staged=instruments is not None)
        return cls(
            text,
            response,
            factors,
            intercept=right.intercept is not False,
            offsets=tuple(right.offsets),
            random=tuple(right.random),
            instruments=instruments,
            columns=names,
            dotted=dot if right.has_dot else (),
            notices=tuple(right.notices),
            absorbed=absorbed,
        )._sorted_out()

    @classmethod
    def of(cls, response: str, factors: Iterable[Factors], **fields: Any) -> Formula:
        """The formula of those terms, with its text written out."""
        return cls("", response, (), **fields)._with_terms(factors)

    @property
    def terms(self) -> tuple[str, ...]:
        return tuple(":".join(factors) for factors in self.factors)

    @property
    def features(self) -> tuple[str, ...]:
        """Its parts beyond the fixed terms, which only some estimators can fit."""
        parts = tuple(name for name in ("random", "absorbed", "instruments") if getattr(self, name))
        return (*parts, "survival") if read_surv(self.response) else parts

    @property
    def stratifiers(self) -> set[str]:
        """The columns that the strata are made of."""
        return {name for piece in self.strata for name in Expression.parse(piece).variables(self.columns)}

    @property
    def implied(self) -> list[Factors]:
        """The main effects that have no columns of their own, but that interactions are coded beside."""
        mains = [term[0] for term in self.factors if len(term) == 1]
        return [(piece,) for piece in (*self.strata, *throughout(mains))]

    def __str__(self) -> str:
        return self.text

    def means_the_same(self, other: Formula) -> bool:
        """However the two are spaced and ordered."""
        first, second = (
            (
                identity(each.response),
                set(map(key, each.factors)),
                each.intercept,
                each.offsets,
                each.random,
                each.instruments,
                {key(pieces_of(name)) for name in each.absorbed},
                set(map(identity, each.strata)),
            )
            for each in (self, other)
        )
        return first == second

    def read(self, text: str) -> RightSide:
        """Text such as `a*b`, read as it would be on this formula's right side."""
        limits.check_length(_as_text(text))
        text = quote(text) if text in self.columns else text
        taken = Expression.parse(self.response).variables(self.columns)
        return RightSide(text, tokenize(text), self.columns, [c for c in self.columns if c not in taken])

    def add(self, text: str) -> Formula:
        """With a term, a product such as `a*b`, an offset, or `(1 | group)`.

        Random terms replace those of the same grouping factor.
        """
        right = self.read(text)
        if key([self.response]) in map(key, right.factors):
            raise RegwidgetError(f"{self.response} is the response, so it cannot be a term as well.")
        if twice := [":".join(term) for term in right.factors if self._absorbed_as(term)]:
            raise RegwidgetError(f"The model already has {twice[0]}, among its absorbed effects.")
        for term in right.random:
            if name := self._absorbed_as(pieces_of(term.group)):
                raise RegwidgetError(
                    f"The model already has {name}, among its absorbed effects. To make them random instead, "
                    f"first use remedy.drop({name!r})."
                )
        if self.absorbed and right.intercept is not None:
            raise RegwidgetError("The absorbed effects already take the place of the intercept.")
        known = set(map(identity, self.offsets))
        changed = replace(
            self,
            intercept=self.intercept if right.intercept is None else right.intercept,
            offsets=(*self.offsets, *(offset for offset in right.offsets if identity(offset) not in known)),
            random=with_random(self.random, right.random),
            notices=(*self.notices, *right.notices),
        )._with_terms([*self.factors, *right.factors])
        if changed.cluster != self.cluster:
            raise RegwidgetError(f"For clusters, use remedy.robust_errors(cluster={changed.cluster!r}).")
        if changed.means_the_same(self):
            raise RegwidgetError(f"The model already has {text}.")
        return changed

    def drop(self, term: str) -> Formula:
        """Without that term, offset, random term or absorbed factor. Interactions that hold the term stay."""
        if self.absorbed and (name := self._absorbed_as(self._pieces(term))):
            kept = tuple(other for other in self.absorbed if other != name)
            return replace(self, absorbed=kept)._with_terms(self.factors)
        right = self.read(term)
        if len(kept := tuple(one for one in self.strata if identity(one) != identity(term))) < len(
            self.strata
        ):
            if held := [one for one in self.factors if identity(term) in map(identity, one)]:
                raise RegwidgetError(f"{':'.join(held[0])} needs those strata. Drop it first.")
            return replace(self, strata=kept)._with_terms(self.factors)
        terms, offsets = set(map(key, right.factors)), set(map(identity, right.offsets))
        random = without_random(self.random, right.random)
        if (
            not (terms or offsets or right.random)
            or not terms <= set(map(key, self.factors))
            or not offsets <= set(map(identity, self.offsets))
            or random is None
        ):
            raise self._lacks(term)
        return replace(
            self,
            offsets=tuple(offset for offset in self.offsets if identity(offset) not in offsets),
            random=random,
        )._with_terms(factors for factors in self.factors if key(factors) not in terms)

    def absorb(self, text: str) -> Formula:
        """With the effects of those factors absorbed, in place of their terms or random terms."""
        limits.check_length(_as_text(text))
        text = quote(text) if text in self.columns else text
        asked = absorbed_factors(text, tokenize(text))
        if not (new := [name for name in asked if not self._absorbed_as(pieces_of(name))]):
            raise RegwidgetError(f"The model already absorbs {text}.")
        gone = {_bare_key(pieces_of(name)) for name in new}
        return replace(
            self,
            intercept=True,
            absorbed=(*self.absorbed, *new),
            random=tuple(term for term in self.random if _bare_key(pieces_of(term.group)) not in gone),
        )._with_terms(term for term in self.factors if _bare_key(term) not in gone)

    def with_response(self, text: str) -> Formula:
        limits.check_length(_as_text(text))
        response = Expression.parse(quote(text) if text in self.columns else text.strip()).text
        return replace(self, response=response)._with_terms(self.factors)

    def replace_factor(self, old: str, new: str) -> Formula:
        """With `new` wherever `old` is a piece of a fixed term, in interactions too."""
        unwanted = identity(quote(old) if _as_text(old) in self.columns else old)
        if not any(unwanted in key(factors) for factors in self.factors):
            raise self._lacks(old)
        if (timed := read_during(old)) and old in new:  # The period stays outermost.
            new = write_during(new.replace(old, timed[0]), timed[1])
        wanted = self.read(new).factors
        if len(wanted) != 1 or len(wanted[0]) != 1:
            raise RegwidgetError(f"{new!r} is not a single variable. Put a calculation inside I(...).")
        return self._with_terms(
            tuple(dict.fromkeys(wanted[0][0] if identity(piece) == unwanted else piece for piece in factors))
            for factors in self.factors
        )

    def replace_term(self, old: Factors, new: Iterable[Factors]) -> Formula:
        """With those terms in its place. Interactions that hold it stay as they are."""
        return self._with_terms(
            each for term in self.factors for each in (new if key(term) == key(old) else [term])
        )

    def _pieces(self, text: str) -> Factors:
        return pieces_of(quote(text) if _as_text(text) in self.columns else text)

    def _absorbed_as(self, term: Factors) -> str | None:
        return next((name for name in self.absorbed if _bare_key(pieces_of(name)) == _bare_key(term)), None)

    def _sorted_out(self) -> Formula:
        """With a survival model's strata and cluster taken out of the terms."""
        check_pieces(self.response, [*(piece for term in self.factors for piece in term), *self.offsets])
        if not read_surv(self.response):
            return self
        mains = [term[0] for term in self.factors if len(term) == 1]
        clusters = [one for one in mains if arguments(one, "cluster")]
        # As in R, a slope for each stratum brings the strata with it.
        new = [one for term in self.factors for one in term if arguments(one, "strata")]
        strata = tuple({identity(one): one for one in (*self.strata, *new)}.values())
        names = [name.strip("`") for one in clusters for name in arguments(one, "cluster") or ()]
        if len(names) > 1:
            raise RegwidgetError(f"cluster() takes one column. For two ways, give cluster={names[:2]!r}.")
        used = {name for one in (*new, *clusters) for name in Expression.parse(one).variables(self.dotted)}
        gone = {(one,) for one in (*new, *clusters, *map(quote, used))}
        factors = tuple(term for term in self.factors if term not in gone)
        return replace(self, factors=factors, strata=strata, cluster=names[0] if names else self.cluster)

    def _with_terms(self, terms: Iterable[Factors]) -> Formula:
        return replace(self, factors=tuple(terms))._sorted_out()._written(self.factors)

    def _written(self, before: tuple[Factors, ...]) -> Formula:
        spellings: dict[tuple[str, ...], str] = {}
        spelt = (
            tuple(spellings.setdefault(identity(piece), piece) for piece in term) for term in self.factors
        )
        factors = in_order(Sum.of(spelt).terms.values())
        instruments = self.instruments and self.instruments.after_edit(before, factors, self.columns)
        endogenous = instruments.endogenous if instruments else ()
        ordinary = [term for term in factors if term not in endogenous]
        factors, parts = in_order([*ordinary, *endogenous]), [":".join(term) for term in ordinary]
        if not self.intercept or not parts:
            parts.insert(0, str(int(self.intercept)))
        parts += self.strata
        parts += [f"offset({offset})" for offset in self.offsets]
        parts += [term.text for term in self.random]
        sides = [" + ".join(parts), " + ".join(self.absorbed), instruments.text if instruments else ""]
        text = f"{self.response} ~ {' | '.join(filter(None, sides))}"
        return replace(self, text=text, factors=factors, instruments=instruments)

    def _lacks(self, term: str) -> RegwidgetError:
        known = f"Its terms are {listing(self.terms, most=12)}." if self.terms else "It has no terms."
        return RegwidgetError(f"The model has no term {term!r}.{near_matches(term, self.terms)} {known}")


def _bare_key(term: Factors) -> frozenset[tuple[str, ...]]:
    """The same for `firm`, `factor(firm)` and `C(firm)`."""
    wrapped = (("factor", "("), ("C", "("), ("as.factor", "("))
    return frozenset(piece[2:3] if len(piece) == 4 and piece[:2] in wrapped else piece for piece in key(term))


def _as_text(text: object) -> str:
    if not isinstance(text, str):
        raise RegwidgetError(f"A formula or a term is text, such as 'y ~ x', not {type(text).__name__}.")
    return text
