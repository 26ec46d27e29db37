"""Functions that make factors, and the contrasts that code them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget import limits
from regwidget.arrays import Floats
from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.formula.functions import Function, register
from regwidget.formula.values import Factor, factor, is_text, level_text, numbers


@dataclass(frozen=True)
class Contrast:
    kind: str = "Treatment"
    level: Any = None
    """The reference, or the level that sum contrasts omit: a level, or else a position from 0."""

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
        if self.level is None:
            return default
        if level_text(self.level) in levels:
            return levels.index(level_text(self.level))
        if isinstance(self.level, int) and -len(levels) <= self.level < len(levels):
            return self.level
        raise RegwidgetError(
            f"{self.level!r} cannot be the reference, as no case has that level."
            f"{near_matches(self.level, levels)} The levels are {listing(map(repr, levels), most=8)}."
        )


def _contrast(*names: str) -> Any:
    return register(*names, numeric=False, is_value=True)


_contrast("Treatment", "contr.treatment")(
    lambda reference=None, base=None: Contrast("Treatment", base if reference is None else reference)
)
_contrast("contr.SAS")(lambda: Contrast("Treatment", -1))
_contrast("Sum", "contr.sum")(lambda omit=None: Contrast("Sum", omit))
_contrast("Helmert", "contr.helmert")(lambda: Contrast("Helmert"))
_contrast("Poly", "contr.poly")(lambda: Contrast("Poly"))
_contrast("Diff", "contr.diff")(lambda: Contrast("Diff"))


@register("factor", "as.factor", numeric=False)
def as_factor(x: Any, levels: Any = None, labels: Any = None) -> Factor:
    made = factor(x)
    if levels is not None:
        made = made.recoded(_distinct(levels))
    if labels is not None:
        if levels is None or len(_distinct(labels)) != len(made.levels):
            raise RegwidgetError("factor needs levels=c(...) with its labels, and a label for each level.")
        made = replace(made, levels=_distinct(labels))
    return made


@register("C", numeric=False)
def coded(x: Any, contrast: Any = None, levels: Any = None) -> Factor:
    chosen = contrast.compute() if isinstance(contrast, Function) else contrast
    if chosen is not None and not isinstance(chosen, Contrast):
        raise RegwidgetError("The contrasts of C(x, ...) are Treatment, Sum, Helmert, Poly and Diff.")
    return replace(as_factor(x, levels), contrast=chosen)


@register("relevel", numeric=False, learns=True)
def relevel(state: dict[str, Any], x: Any, ref: Any) -> Factor:
    made, first = factor(x), level_text(ref)
    if not state and first not in made.levels:
        raise RegwidgetError(f"relevel finds no level {first!r}.{near_matches(first, made.levels)}")
    state["checked"] = True
    return made.recoded(tuple(dict.fromkeys([first, *made.levels])))


@register("interaction", numeric=False)
def interaction(first: Any, *others: Any) -> Factor:
    """A level for each combination that occurs."""
    made = factor(first)
    for other in map(factor, others):
        known, width = (made.codes >= 0) & (other.codes >= 0), len(other.levels)
        codes = np.full(len(known), -1)
        pairs, codes[known] = np.unique((made.codes * width + other.codes)[known], return_inverse=True)
        made = Factor(codes, tuple(f"{made.levels[k // width]}:{other.levels[k % width]}" for k in pairs))
    return made


@register("cut", learns=True)
def cut(state: dict[str, Any], x: Floats, breaks: Any, right: bool = True) -> Factor:
    """Intervals between the breaks, or that many of equal width."""
    if not state and np.ndim(breaks) == 0:
        limits.check_size(0, breaks, cause="cut")
        low, high = x[np.isfinite(x)].min(), x[np.isfinite(x)].max()
        breaks = np.linspace(low, high, int(breaks) + 1)
        breaks[[0, -1]] += np.array([-1, 1]) * (high - low) / 1000
    intervals = pd.cut(x, state.setdefault("breaks", breaks), right=right)
    return factor(pd.Series(intervals))


@register("as.numeric", numeric=False, learns=True)
def as_numeric(state: dict[str, Any], x: Any) -> Floats:
    """As in R, text is read as numbers, and a factor gives its levels' positions from 1."""
    if isinstance(x, pd.Series) and is_text(x):
        read = pd.to_numeric(x, errors="coerce")
        return numbers(x) if (read.isna() & x.notna()).any() else read.to_numpy(np.float64, na_value=np.nan)
    if isinstance(x, Factor) or isinstance(getattr(x, "dtype", None), pd.CategoricalDtype):
        codes = factor(x).recoded(state.setdefault("levels", factor(x).levels)).codes
        return np.where(codes < 0, np.nan, codes + 1.0)
    return numbers(x)


@register("is.na", numeric=False)
def is_missing(x: Any) -> Any:
    return x.codes < 0 if isinstance(x, Factor) else pd.isna(x)


@register("ifelse", numeric=False)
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
