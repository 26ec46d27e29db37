"""Functions of a whole column, such as its quantiles and ranks, and short lists of values."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from regwidget import limits
from regwidget.arrays import Floats
from regwidget.errors import RegwidgetError, one_of
from regwidget.formula.functions import register

# NumPy's names for R's types. Its type 3 differs from R's in some versions.
_QUANTILES: dict[int, Any] = {
    1: "inverted_cdf",
    2: "averaged_inverted_cdf",
    4: "interpolated_inverted_cdf",
    5: "hazen",
    6: "weibull",
    7: "linear",
    8: "median_unbiased",
    9: "normal_unbiased",
}


class Summary(list[float]):
    """Several numbers of the model's table, which stay the same for new rows."""


def _known(*columns: Any) -> Floats:
    values = np.concatenate([np.ravel(column) for column in columns]).astype(np.float64)
    return values[np.isfinite(values)] if np.isfinite(values).any() else np.array([np.nan])


def _register_pooled(name: str, summary: Callable[[Floats], Any]) -> None:
    register(name)(lambda x, *others, na_rm=True: float(summary(_known(x, *others))))


def _register_single(name: str, summary: Callable[[Floats], Any]) -> None:
    register(name)(lambda x, na_rm=True: float(summary(_known(x))))


def _variance(x: Floats) -> float:
    return float(np.var(x, ddof=1)) if len(x) > 1 else math.nan


for _name in ["min", "max", "sum"]:
    _register_pooled(_name, getattr(np, _name))
_register_single("median", np.median)
_register_single("sd", lambda x: math.sqrt(_variance(x)))
_register_single("IQR", lambda x: np.ptp(np.quantile(x, [0.25, 0.75])))
register("var")(lambda x, *, na_rm=True: _variance(_known(x)))
register("mad")(lambda x, *, na_rm=True: float(1.4826 * np.median(abs(_known(x) - np.median(_known(x))))))
register("range")(lambda x, *, na_rm=True: Summary([float(_known(x).min()), float(_known(x).max())]))
register("cumsum", across=True)(lambda x: np.cumsum(x))
register("seq_along", numeric=False, across=True)(lambda x: np.arange(1.0, len(x) + 1))
register("length", numeric=False)(lambda x: len(x))


@register("mean")
def mean(x: Floats, trim: float = 0, na_rm: bool = True) -> float:
    values = _known(x)
    cut = 0 if trim is True else min(int(len(values) * max(trim, 0)), (len(values) - 1) // 2)
    return float((np.sort(values)[cut:-cut] if cut else values).mean())


@register("quantile")
def quantile(
    x: Floats, probs: Any = (0, 0.25, 0.5, 0.75, 1), na_rm: bool = True, names: bool = True, type: int = 7
) -> float | Summary:
    if type not in _QUANTILES or not np.all((np.asarray(probs) >= 0) & (np.asarray(probs) <= 1)):
        raise RegwidgetError(
            "quantile takes probabilities from 0 to 1, and a type from 1 to 9 but 3, as in quantile(x, 0.75)."
        )
    found = np.quantile(_known(x), np.ravel(probs), method=_QUANTILES[type])
    return float(found[0]) if len(found) == 1 else Summary(found.tolist())


@register("rank", learns=True, across=True)
def rank(state: dict[str, Any], x: Floats, na_last: Any = None, ties_method: str = "average") -> Floats:
    method: Any = one_of("ties.method", ties_method, ("average", "first", "min", "max"))
    if na_last not in (None, "keep"):
        raise RegwidgetError("rank gives a missing value no rank: leave out na.last, or make it 'keep'.")
    if na_last is None and np.isnan(x).any():
        state["notice"] = "rank gives a missing value no rank, where R by default gives it the highest."
    return np.asarray(pd.Series(x).rank(method=method), dtype=np.float64)


@register("c", numeric=False)
def combine(*values: Any) -> list[Any]:
    parts: list[Any] = [[value] if np.isscalar(value) else value for value in values]
    # A column has a name. Arithmetic on a list gives none, even where it has a value for each row.
    if any(np.ndim(part) != 1 or getattr(part, "name", None) for part in parts):
        raise RegwidgetError(
            "c(...) lists single values, as in c(1, 5). For a factor, write C(x) or factor(x)."
        )
    return [value for part in parts for value in part]


@register("seq")
def seq(*numbers: Any, **options: Any) -> list[Any]:
    """R's `seq(from, to, by, length.out)`. Python keeps the word `from` to itself."""
    options = {"length_out" if name in ("len", "length") else name: value for name, value in options.items()}
    free = [name for name in ("from", "to", "by", "length_out") if name not in options]
    given = options | dict(zip(free, numbers, strict=False))
    if set(given) == {"from", "to", "length_out"}:
        return list(np.linspace(given["from"], given["to"], _length(math.ceil(given["length_out"]))))
    if set(given) - {"by"} != {"from", "to"}:
        raise RegwidgetError("seq takes its two ends, and by or length.out, as in seq(0, 1, by=0.25).")
    return sequence(given["from"], given["to"], given.get("by"))


def sequence(start: Any, end: Any, step: Any = None) -> list[Any]:
    """`start:end`."""
    if not all(isinstance(each, int | float | np.number) for each in (start, end, step or 1)):
        raise RegwidgetError(
            "Within a function a:b is the numbers from a to b, as in 1:4. For the combinations of two "
            "factors, write interaction(a, b)."
        )
    step = (1 if end >= start else -1) if step is None else step
    if step == 0 or (end - start) / step < 0:
        raise RegwidgetError(f"Steps of {step:g} do not lead from {start:g} to {end:g}. Change by.")
    values = start + step * np.arange(_length((end - start) / step + 1 + 1e-10))
    return list((np.minimum if step > 0 else np.maximum)(values, end).tolist())


def _length(count: float) -> int:
    if not 1 <= count < limits.LONGEST_SEQUENCE + 1:
        raise RegwidgetError(
            f"A sequence has from 1 to {limits.LONGEST_SEQUENCE:,} values. Make it a column of the table."
        )
    return int(count)
