"""From variables to the columns of a model matrix, by R's rules (Chambers and Hastie 1992, section 2.4)."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from regwidget import limits
from regwidget.arrays import Floats, Ints
from regwidget.design.design import Term
from regwidget.design.model_frame import FrameColumn
from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.formula import Factor
from regwidget.formula.algebra import Factors
from regwidget.formula.factors import Contrast

INTERCEPT = "Intercept"


@dataclass(frozen=True, eq=False)
class _Part:
    """How a piece enters one term."""

    piece: str
    suffixes: Sequence[str]
    contrasts: Floats | None = None
    """For a factor: a row for each level, and a last one of NaN for the code -1."""
    extensible: bool = False
    """The contrasts are the factor's own, which may have rows for levels that the fit lacks."""


class Coding:
    """Fixed by the rows of the fit. It keeps no values, so it can code any rows."""

    def __init__(
        self,
        factors: Sequence[Factors],
        pieces: Mapping[str, FrameColumn],
        cases: Ints,
        *,
        intercept: bool,
        only: Sequence[Factors] | None = None,
        copies: float = 2,
    ) -> None:
        """With `only`, just those terms get columns: the ones that they have among `factors`.

        There must be memory for `copies` of the matrix.
        """
        wanted = factors if only is None else only
        self.intercept = intercept and only is None
        self.levels = {
            name: _levels(name, value, cases)
            for name in dict.fromkeys(name for term in wanted for name in term)
            if isinstance(value := pieces[name].value, Factor)
        }
        indicators = _with_indicators(factors, pieces, intercept=intercept)
        self._check_size(wanted, pieces, indicators, len(cases), copies)
        self._parts = [
            [self._part(pieces[name], name in indicators[term]) for name in term] for term in wanted
        ]
        names, terms = [INTERCEPT] * self.intercept, []
        for term, parts in zip(wanted, self._parts, strict=True):
            start = len(names)
            names += [":".join(part.piece + part.suffixes[k] for part, k in pick) for pick in _picks(parts)]
            variables = tuple(dict.fromkeys(column for name in term for column in pieces[name].variables))
            categorical = any(name in self.levels for name in term)
            terms.append(Term(":".join(term), tuple(range(start, len(names))), term, variables, categorical))
        self.names, self.terms = distinct(names), tuple(terms)

    def matrix(self, pieces: Mapping[str, FrameColumn], rows: Ints | slice, count: int) -> Floats:
        """Column-major, for the `count` rows that `rows` picks."""
        matrix = np.empty((count, len(self.names)), order="F")
        matrix[:, : int(self.intercept)] = 1
        for term, own in zip(self.terms, self._parts, strict=True):
            parts, values = [], {}
            for part in own:
                coded, values[part.piece] = self._values(part, pieces[part.piece], rows)
                parts.append(coded)
            for position, pick in zip(term.columns, _picks(parts), strict=True):
                first, *others = (_column(part, values[part.piece], k) for part, k in pick)
                matrix[:, position] = first
                with np.errstate(all="ignore"):
                    for other in others:
                        matrix[:, position] *= other
                if others and np.isinf(matrix[:, position]).any():
                    raise RegwidgetError(f"{term.name} is too large to compute. Rescale its variables.")
        return matrix

    def _values(self, part: _Part, piece: FrameColumn, rows: Ints | slice) -> tuple[_Part, Floats | Ints]:
        if piece.name not in self.levels:
            values = piece.numbers[rows]
            return part, values.reshape(len(values), len(piece.suffixes))
        assert isinstance(piece.value, Factor)
        levels = self.levels[piece.name]
        codes = piece.value.recoded(levels).codes[rows]
        if (unseen := (codes < 0) & (piece.value.codes[rows] >= 0)).any():
            new = Factor(piece.value.codes[rows][unseen], piece.value.levels).used()
            if part.extensible and set(new) <= set(coded_levels(piece.value)):
                contrasts = (piece.value.contrast or Contrast()).coding((*levels, *new))[0]
                part = replace(part, contrasts=np.vstack([contrasts, np.full(len(part.suffixes), np.nan)]))
                return part, piece.value.recoded((*levels, *new)).codes[rows]
            raise RegwidgetError(
                f"The model has seen no case with {listing(map(repr, new))} for {piece.name}."
                f"{near_matches(new[0], levels)} Its levels are {listing(map(repr, levels), most=8)}."
            )
        return part, codes

    def _part(self, piece: FrameColumn, indicators: bool) -> _Part:
        if not isinstance(piece.value, Factor):
            return _Part(piece.name, piece.suffixes)
        levels = self.levels[piece.name]
        if indicators:
            contrasts, suffixes = np.eye(len(levels)), [f"[{level}]" for level in levels]
        else:
            contrasts, suffixes = (piece.value.contrast or Contrast()).coding(levels)
        return _Part(
            piece.name, suffixes, np.vstack([contrasts, np.full(len(suffixes), np.nan)]), not indicators
        )

    def _check_size(
        self,
        terms: Sequence[Factors],
        pieces: Mapping[str, FrameColumn],
        indicators: Mapping[Factors, set[str]],
        rows: int,
        copies: float,
    ) -> None:
        def width(name: str, term: Factors) -> float:
            if name in self.levels:
                return float(len(self.levels[name]) - (name not in indicators[term]))
            return float(len(pieces[name].suffixes))

        widths = {":".join(term): math.prod(width(name, term) for name in term) for term in terms}
        widest = max(widths, key=widths.__getitem__, default="")
        cause = f"With {widest}, the model" if widths.get(widest, 0) > 20 else "The model"
        limits.check_size(rows, self.intercept + sum(widths.values()), cause=cause, copies=copies)


def coded_levels(value: Factor) -> Collection[str]:
    """Those for which a factor brings its own columns, as a pipeline's does, in the fit or not."""
    return getattr(value.contrast, "open_levels", ())


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """A name that repeats gets `.1`, `.2` and so on."""
    taken: dict[str, None] = {}
    for name in names:
        unique, count = name, 0
        while unique in taken:
            count += 1
            unique = f"{name}.{count}"
        taken[unique] = None
    return tuple(taken)


def _levels(name: str, value: Factor, cases: Ints) -> tuple[str, ...]:
    levels = value.used(cases)
    if len(levels) < 2:
        found = f"only the level {levels[0]!r}" if levels else "no value"
        raise RegwidgetError(
            f"{name} has {found} in the rows of the fit, so it cannot be a term. Leave it out."
        )
    return levels


def _with_indicators(
    terms: Sequence[Factors], pieces: Mapping[str, FrameColumn], *, intercept: bool
) -> dict[Factors, set[str]]:
    """For each term, the factors that get a column for every level.

    A factor has contrasts where the rest of its term is part of an earlier term. With no intercept, the first
    factor of the model stands in for it.
    """
    indicators: dict[Factors, set[str]] = {}
    earlier: list[set[str]] = [set()]
    for term in terms:
        categorical = [name for name in term if name in pieces and isinstance(pieces[name].value, Factor)]
        rests = {name: set(term) - {name} for name in categorical}
        indicators[term] = {
            name for name, rest in rests.items() if not any(rest <= other for other in earlier)
        }
        if categorical and not intercept:
            indicators[term].add(categorical[0])
            intercept = True
        earlier.append(set(term))
    return indicators


def _picks(parts: Sequence[_Part]) -> Iterator[list[tuple[_Part, int]]]:
    """A column of each part, in every combination, with the first part's changing fastest."""
    for pick in product(*(range(len(part.suffixes)) for part in reversed(parts))):
        yield list(zip(parts, reversed(pick), strict=True))


def _column(part: _Part, values: Floats | Ints, k: int) -> Floats:
    if part.contrasts is None:
        return np.asarray(values[:, k])
    return np.asarray(part.contrasts[:, k][values.astype(np.intp, copy=False)])
