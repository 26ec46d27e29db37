"""Functions that learn from the table: centring, polynomials and splines. Each gives R's columns."""

import inspect
from typing import Any

import numpy as np

from regwidget import limits
from regwidget.arrays import Floats
from regwidget.errors import RegwidgetError
from regwidget.formula.functions import Function, register

State = dict[str, Any]
CURVES = ("poly", "bs", "ns")


@register("scale", learns=True)
def scale(state: State, x: Floats, center: bool | float = True, scale: bool | float = True) -> Floats:
    """(x - mean) / sd. Either can be False, or a number to use."""
    if not state:
        seen = _seen("scale", x)
        middle = seen.mean() if center is True else float(center)
        spread = (
            np.sqrt(np.sum((seen - middle) ** 2) / (len(seen) - 1)) if scale is True else float(scale or 1)
        )
        if not spread > 0:
            raise RegwidgetError("A constant variable cannot be scaled. Leave it out of the model.")
        state.update(middle=middle, spread=spread)
    return np.asarray((x - state["middle"]) / state["spread"])


@register("center", learns=True)
def center(state: State, x: Floats) -> Floats:
    return scale(state, x, scale=False)


@register("standardize", learns=True)
def standardize(state: State, x: Floats, center: bool = True, rescale: bool = True, ddof: int = 0) -> Floats:
    """patsy's, which divides by n."""
    spread = rescale and not state and float(_seen("standardize", x).std(ddof=ddof))
    return scale(state, x, center, spread)


@register("poly", learns=True)
def poly(state: State, x: Floats, degree: int = 1, raw: bool = False) -> Floats:
    """Orthonormal polynomials by the three-term recurrence (Kennedy and Gentle 1980, section 8.7)."""
    degree = _whole("poly", "degree", degree, least=1, rows=np.size(x))
    if raw:
        return np.asarray(_column("poly", x)[:, None] ** np.arange(1, degree + 1))
    if not state:
        seen = _seen("poly", x)
        if (distinct := len(np.unique(seen))) <= degree:
            raise RegwidgetError(
                f"poly needs more than {degree} distinct values for degree {degree}, and there are "
                f"{distinct}. Use a lower degree, or factor(...)."
            )
        state.update(mean=seen.mean(), start=len(seen) ** -0.5, steps=[])
    centred, known = x - state["mean"], np.isfinite(x)
    basis = np.empty((len(x), degree), order="F")
    before, current, norm = np.zeros(len(x)), np.full(len(x), state["start"]), 0.0
    for k in range(degree):
        following = centred * current - norm * before
        if k == len(state["steps"]):
            shift = following[known] @ current[known]
            state["steps"].append((shift, np.linalg.norm((following - shift * current)[known])))
        shift, norm = state["steps"][k]
        basis[:, k] = (following - shift * current) / norm
        before, current = current, basis[:, k]
    return basis


@register("bs", learns=True)
def bs(
    state: State,
    x: Floats,
    df: int | None = None,
    knots: Any = None,
    degree: int = 3,
    intercept: bool = False,
    boundary_knots: Any = None,
    include_intercept: bool = False,
    lower_bound: float | None = None,
    upper_bound: float | None = None,
) -> Floats:
    """B-splines with knots at quantiles (de Boor 1978). The outer pieces go on beyond the boundary."""
    degree = _whole("bs", "degree", degree, least=1, rows=np.size(x))
    whole = int(bool(intercept or include_intercept))
    if not state:
        bounds = (lower_bound, upper_bound) if boundary_knots is None else boundary_knots
        state["spline"] = _splines("bs", x, df, knots, bounds, degree=degree, fixed=degree + whole)
    return np.asarray(state["spline"](x)[:, 1 - whole :])


@register("ns", learns=True)
def ns(
    state: State,
    x: Floats,
    df: int | None = None,
    knots: Any = None,
    intercept: bool = False,
    boundary_knots: Any = None,
) -> Floats:
    """Natural cubic splines: the B-splines with no curvature at the boundary, and straight beyond it."""
    whole = int(bool(intercept))
    if not state:
        bounds = (None, None) if boundary_knots is None else boundary_knots
        state["spline"] = _splines("ns", x, df, knots, bounds, degree=3, fixed=1 + whole)
    spline = state["spline"]
    ends = spline.t[[0, -1]]
    inside = np.clip(x, *ends)
    basis, beyond = spline(inside), x != inside
    basis[beyond] += (x - inside)[beyond, None] * spline(inside[beyond], nu=1)
    rotation = np.linalg.qr(spline(ends, nu=2)[:, 1 - whole :].T, mode="complete")[0]
    return np.asarray(basis[:, 1 - whole :] @ rotation[:, 2:])


def least_width(function: Function, arguments: list[Any], options: dict[str, Any]) -> float:
    """The columns that a basis will have at least, from what follows its variable in the call."""
    given = (
        inspect.signature(function.compute).bind({}, None, *arguments, **function.named(options)).arguments
    )
    if given.get("knots") is not None:
        return float(np.size(given["knots"]))
    return float(given.get("df") or given.get("degree") or 1)


def _splines(name: str, x: Floats, df: Any, knots: Any, bounds: Any, *, degree: int, fixed: int) -> Any:
    """All the B-splines, as one function. `fixed` is the number of columns with no inner knot."""
    from scipy.interpolate import BSpline

    seen = _seen(name, x)
    ends = zip((seen.min(), seen.max()), bounds, strict=True)
    low, high = (end if given is None else given for end, given in ends)
    if knots is None:
        count = 0 if df is None else _whole(name, "df", df, least=fixed, rows=len(x)) - fixed
        knots = np.quantile(seen[(seen >= low) & (seen <= high)], np.arange(1, count + 1) / (count + 1))
    inner = np.sort(np.asarray(knots, dtype=np.float64).ravel())
    limits.check_size(len(x), len(inner) + fixed, cause=name)
    if not low < high or not np.all((inner > low) & (inner < high)):
        raise RegwidgetError(
            f"The knots of {name} must lie strictly between {low:g} and {high:g}, and do not. "
            "With many tied values, use a lower df, or choose them with knots=c(...)."
        )
    sequence = np.r_[[low] * (degree + 1), inner, [high] * (degree + 1)]
    return BSpline(sequence, np.eye(len(inner) + degree + 1), degree)


def _column(name: str, x: Any) -> Floats:
    if not isinstance(x, np.ndarray) or x.ndim != 1:
        raise RegwidgetError(f"{name} takes one numeric column, as in {name}(x).")
    return x


def _seen(name: str, x: Any) -> Floats:
    seen: Floats = _column(name, x)[np.isfinite(x)]
    if len(seen) < 2:
        raise RegwidgetError(f"{name} needs at least two values that are not missing.")
    return seen


def _whole(name: str, option: str, value: Any, *, least: int, rows: int) -> int:
    if not isinstance(value, int | float | np.number) or not value >= least or float(value) % 1:
        raise RegwidgetError(
            f"{name} takes one variable, and a whole number of at least {least} as its {option}: "
            f"{name}(x, {option}={least + 2})."
        )
    limits.check_size(rows, float(value), cause=name)
    return int(value)
