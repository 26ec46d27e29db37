"""Functions that make factors, and the contrasts that code them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget import limits
from regwidget.arrays import Floats
from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.formula.functions import FUNCTIONS, Function, register
from regwidget.formula.values import Factor, factor, is_text, level_text, numbers


@dataclass(frozen=True)
class Contrast:
    kind: str = "Treatment"
    level: Any = None
    """The reference, or the level that sum contrasts omit: a level, or else a position from 0."""
    base: int | None = None
    """R's: a position from 1, whatever the levels are called. One that is none is read as `level` is."""
    n: Any = None
    """R's first argument, the number of levels. Any other value is read as `level` is."""

    def coding(self, levels: tuple[str, ...]) -> tuple[Floats, list[str]]:
        """A row for each level, and what each column adds to the factor's name."""
        if self.kind in ("Treatment", "Sum"):
            special = self._position(levels, default=0 if self.kind == "Treatment" else -1)
            matrix = np.delete(np.eye(len(levels)), special, axis=1)
            matrix[special] = -1 if self.kind == "Sum" else 0
            return matrix, [f"[{self.kind[0]}.{level}]" for level in levels if level != levels[special]]
        from formulaic.transforms import contrasts

        coding = getattr(contrasts, f"{self.kind}Contrasts")().get_coding_matrix(list(levels))
        prefix = "" if self.kind == "Poly" else f"{self.kind[0]}."
        return coding.to_numpy(dtype=np.float64), [f"[{prefix}{name}]" for name in coding.columns]

    def _position(self, levels: tuple[str, ...], *, default: int) -> int:
        if self.base is not None and 1 <= self.base <= len(levels):
            return self.base - 1
        given = self.level, self.base, None if self.n == len(levels) else self.n
        if (level := next((each for each in given if each is not None), None)) is None:
            return default
        if level_text(level) in levels:
            return levels.index(level_text(level))
        if isinstance(level, int) and -len(levels) <= level < len(levels):
            return level
        raise RegwidgetError(
            f"{level!r} cannot be the reference, as no case has that level."
            f"{near_matches(level, levels)} The levels are {listing(map(repr, levels), most=8)}."
        )


def _contrast(*names: str) -> Any:
    return register(*names, numeric=False, is_value=True)


_contrast("Treatment")(
    lambda reference=None, base=None: Contrast("Treatment", base if reference is None else reference)
)
_contrast("Sum")(lambda omit=None: Contrast("Sum", omit))
_contrast("Diff", "contr.diff")(lambda: Contrast("Diff"))
# R's take the number of levels first, which the factor tells us anyway.
_contrast("contr.SAS")(lambda n=None: Contrast("Treatment", -1))
_contrast("contr.sum")(lambda n=None, omit=None: Contrast("Sum", omit, n=n))
_contrast("Helmert", "contr.helmert")(lambda n=None: Contrast("Helmert"))
_contrast("Poly", "contr.poly")(lambda n=None: Contrast("Poly"))


def _treatment(n: Any = None, base: Any = None, reference: Any = None) -> Contrast:
    if base is None or isinstance(base, str):
        return Contrast("Treatment", reference if base is None else base, n=n)
    return Contrast("Treatment", base=int(base))


_contrast("contr.treatment")(_treatment)


@register("as.factor", "factor", numeric=False, learns=True)
def as_factor(
    state: dict[str, Any], x: Any, levels: Any = None, labels: Any = None, *, ordered: bool = False
) -> Factor:
    """An `ordered` one has polynomial contrasts, as in R."""
    made = factor(x)
    if levels is not None:
        made = made.recoded(state.setdefault("levels", _distinct(levels)))
    elif labels is not None:
        _note_order(state, x, "labels go")
        known = state.setdefault("levels", made.used())
        if unseen := [repr(level) for level in made.used() if level not in known]:
            raise RegwidgetError(f"factor has no label for {listing(unseen)}, which the model has not seen.")
        made = made.recoded(known)
    if labels is not None:
        made = _labelled(made, labels, "factor")
    return replace(made, contrast=Contrast("Poly")) if ordered else made


@register("ordered", "as.ordered", numeric=False, learns=True)
def as_ordered(state: dict[str, Any], x: Any, levels: Any = None, labels: Any = None) -> Factor:
    return as_factor(state, x, levels, labels, ordered=True)


@register("droplevels", numeric=False)
def drop_levels(x: Any) -> Factor:
    return factor(x).recoded(factor(x).used())


@register("as.character", numeric=False)
def as_character(x: Any) -> pd.Series:
    return factor(x).series().astype(object)


def _labelled(made: Factor, labels: Any, function: str) -> Factor:
    """Levels that get the same label are merged."""
    texts = tuple(map(level_text, [labels] if np.isscalar(labels) else labels))
    if len(texts) != len(made.levels):
        raise RegwidgetError(
            f"{function} needs one label a level, and has {len(texts)} for {listing(made.levels, most=8)}."
        )
    return replace(made, levels=texts).recoded(_distinct(texts))


def _note_order(state: dict[str, Any], x: Any, what: str) -> None:
    """R sorts text by its locale, which does not put capitals first."""
    if not state and isinstance(x, pd.Series) and is_text(x):
        levels = list(factor(x).levels)
        if levels != sorted(levels, key=lambda level: (level.casefold(), level.swapcase())):
            state["notice"] = (
                f"The {what} by the order {listing(map(repr, levels), most=8)}, and R may sort these "
                "otherwise. To be sure of the order, write factor(..., levels=c(...))."
            )


@register("C", numeric=False, learns=True)
def coded(
    state: dict[str, Any], x: Any, contrast: Any = None, levels: Any = None, *, base: Any = None
) -> Factor:
    contrast = FUNCTIONS.get(contrast, contrast) if isinstance(contrast, str) else contrast
    chosen = contrast.compute() if isinstance(contrast, Function) and contrast.is_value else contrast
    if base is not None:
        if chosen not in (None, Contrast()):
            raise RegwidgetError("base chooses the reference of treatment contrasts, and of no others.")
        chosen = _treatment(base=base)
    if chosen is not None and not isinstance(chosen, Contrast):
        raise RegwidgetError("The contrasts of C(x, ...) are Treatment, Sum, Helmert, Poly and Diff.")
    made = as_factor({}, x, levels)
    if chosen and (place := chosen.base) and 1 <= place <= len(known := made.used()):
        is_a_level = str(place) in known and known[place - 1] != str(place)
        if is_a_level:
            state.setdefault("notice", _by_position(f"base={place}", known, known[place - 1]))
    return replace(made, contrast=chosen)


def _by_position(argument: str, levels: tuple[str, ...], first: str) -> str:
    return (
        f"{argument} is a position among {listing(map(repr, levels), most=8)}, as in R, so the reference is "
        f"{first!r}. To name a level, put it in quotes."
    )


@register("relevel", numeric=False, learns=True)
def relevel(state: dict[str, Any], x: Any, ref: Any) -> Factor:
    """As in R, a number is a position from 1. One that is no position can still name a level."""
    made = factor(x)
    if "first" not in state:
        first = level_text(ref)
        if not isinstance(ref, str | bool) and ref in range(1, len(made.levels) + 1):
            _note_order(state, x, "position goes")
            named, first = first, made.levels[int(ref) - 1]
            if named != first and (named in made.levels or made.used() != made.levels):
                state["notice"] = _by_position(f"In relevel, ref={named}", made.levels, first)
        elif first not in made.levels:
            raise RegwidgetError(f"relevel finds no level {first!r}.{near_matches(first, made.levels)}")
        state["first"] = first
    return made.recoded(tuple(dict.fromkeys([state["first"], *made.levels])))


@register("interaction", numeric=False)
def interaction(first: Any, *others: Any, drop: bool = True) -> Factor:
    """A level for each combination that occurs."""
    made = factor(first)
    for other in map(factor, others):
        known, width = (made.codes >= 0) & (other.codes >= 0), len(other.levels)
        codes = np.full(len(known), -1)
        pairs, codes[known] = np.unique((made.codes * width + other.codes)[known], return_inverse=True)
        made = Factor(codes, tuple(f"{made.levels[k // width]}:{other.levels[k % width]}" for k in pairs))
    return made


@register("cut", learns=True)
def cut(
    state: dict[str, Any],
    x: Floats,
    breaks: Any,
    labels: Any = None,
    include_lowest: bool = False,
    right: bool = True,
    ordered_result: bool = False,
) -> Factor | Floats:
    """Intervals between the breaks, or that many of equal width. `labels=FALSE` gives their numbers."""
    if not state:
        state["breaks"] = _breaks(x, breaks)
    breaks = state["breaks"]
    made = factor(pd.Series(pd.cut(x, breaks, right=bool(right))))
    if include_lowest:
        end, levels = 0 if right else len(breaks) - 2, list(made.levels)
        levels[end] = f"[{levels[end][1:-1]}]"
        made = Factor(np.where(x == breaks[0 if right else -1], end, made.codes), tuple(levels))
    if labels is False:
        return np.where(made.codes < 0, np.nan, made.codes + 1.0)
    made = made if labels is None else _labelled(made, labels, "cut")
    return replace(made, contrast=Contrast("Poly")) if ordered_result else made


def _breaks(x: Floats, breaks: Any) -> Floats:
    limits.check_size(0, breaks if np.ndim(breaks) == 0 else len(breaks) - 1, cause="cut")
    if np.ndim(breaks) == 0:
        low, high = x[np.isfinite(x)].min(), x[np.isfinite(x)].max()
        breaks = np.linspace(low, high, int(breaks) + 1)
        breaks[[0, -1]] += np.array([-1, 1]) * (high - low) / 1000
    ordered: Floats = np.sort(breaks)
    if len(tied := ordered[1:][ordered[1:] == ordered[:-1]]):
        raise RegwidgetError(f"The breaks of cut repeat {tied[0]:g}. Use fewer, or list them with c(...).")
    return ordered


@register("as.integer", numeric=False, learns=True)
def as_integer(state: dict[str, Any], x: Any) -> Floats:
    return np.trunc(as_numeric(state, x))


@register("as.numeric", "as.double", numeric=False, learns=True)
def as_numeric(state: dict[str, Any], x: Any) -> Floats:
    """As in R, text is read as numbers, and a factor gives its levels' positions from 1."""
    if isinstance(x, pd.Series) and is_text(x):
        read = pd.to_numeric(x, errors="coerce")
        return numbers(x) if (read.isna() & x.notna()).any() else read.to_numpy(np.float64, na_value=np.nan)
    if isinstance(x, Factor) or isinstance(getattr(x, "dtype", None), pd.CategoricalDtype):
        if not state and factor(x).used() != factor(x).levels:
            state["notice"] = (
                f"The numbers for the levels {listing(factor(x).levels, most=8)} count the unused ones too. "
                "To skip those, as R's factor() does, use droplevels(...)."
            )
        codes = factor(x).recoded(state.setdefault("levels", factor(x).levels)).codes
        return np.where(codes < 0, np.nan, codes + 1.0)
    return numbers(x)


@register("is.na", numeric=False)
def is_missing(x: Any) -> Any:
    return x.codes < 0 if isinstance(x, Factor) else pd.isna(x)


@register("ifelse", "if_else", numeric=False)
def ifelse(test: Any, yes: Any, no: Any) -> pd.Series:
    truth = numbers(test)
    yes, no = (side.series() if isinstance(side, Factor) else side for side in (yes, no))
    textual = any(
        isinstance(side, str) or getattr(side, "dtype", np.dtype(float)).kind == "O" for side in (yes, no)
    )
    sides = [np.asarray(side, dtype=object) if textual else numbers(side) for side in (yes, no)]
    return pd.Series(np.where(truth != 0, *sides)).where(~np.isnan(truth))


def _distinct(values: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(level_text, [values] if np.isscalar(values) else values)))
