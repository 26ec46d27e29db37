"""Powers that bring several variables nearest to joint normality (Velilla 1993; Weisberg, chapter 8)."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.data import Table
from regwidget.errors import RegwidgetError, counted, listing, one_of, warn
from regwidget.measures.power_transform import power_tests, usable_power
from regwidget.measures.response_powers import SEARCH
from regwidget.measures.terms import check_level, named
from regwidget.numerics.inference import TestResult, critical_value
from regwidget.numerics.powers import FAMILIES, Normalized, has_three_values


class PowerTable(pd.DataFrame):
    """A DataFrame with `tests`: the likelihood ratio tests that every power is 0, and that every one is 1."""

    _metadata: ClassVar[list[str]] = ["tests"]
    tests: pd.DataFrame


def transform_predictors(
    data: Any, columns: str | Sequence[str], *, family: str = "box-cox", level: float = 0.95
) -> PowerTable:
    """Find the powers that bring several columns nearest to joint normality.

    This is the multivariate Box-Cox. The powers minimize the determinant of the covariance of the
    transformed columns, each scaled to have Jacobian 1. Incomplete rows are left out, with a warning.

    Parameters
    ----------
    data : DataFrame or other table
        The table that holds the columns.
    columns : str or list of str
        The numeric columns to transform.
    family : {"box-cox", "box-cox-negative", "yeo-johnson"}, default "box-cox"
        The family of powers. The last two allow zeros and negative values. The γ of "box-cox-negative"
        is held at 0.1.
    level : float, default 0.95
        The level of the intervals.

    Returns
    -------
    DataFrame
        By column: `power` (0 is the log), `rounded`, `std_error`, and Wald's `lower` and `upper`. Its
        attribute `tests` has the joint tests that every power is 0, and that every one is 1.

    Examples
    --------
    >>> import regwidget as rw
    >>> crime = rw.datasets.load("statecrime")
    >>> rw.transform_predictors(crime, ["poverty", "violent"]).round(2)
             power  rounded  std_error  lower  upper
    column
    poverty   0.41      1.0       0.59  -0.74   1.56
    violent  -0.02      0.0       0.24  -0.48   0.45
    """
    one_of("family", family, FAMILIES)
    check_level(level)
    try:
        names = named(() if columns is None else columns, ())
    except RegwidgetError:
        raise RegwidgetError(
            "columns must be a name or a list of names, such as ['income', 'age']."
        ) from None
    with np.errstate(all="ignore"):
        joint = _Joint([Normalized(x, family) for x in _complete(Table(data), names, family)], names)
        powers, errors = joint.maximum()
        nulls = (np.full(len(names), null) for null in (0.0, 1.0))
        ratios = [2 * joint.n * (joint(null)[0] - joint(powers)[0]) for null in nulls]
    if edge := [name for name, power in zip(names, powers, strict=True) if power in SEARCH]:
        warn(
            f"The power of {listing(edge)} is at the edge of the search: the best one lies beyond it. "
            "Any other powers, and the tests, hold it at that edge."
        )
    reach = critical_value(level, np.inf) * errors
    lower = np.where(powers == SEARCH[0], -np.inf, powers - reach)
    upper = np.where(powers == SEARCH[1], np.inf, powers + reach)
    rounded = list(map(usable_power, powers, lower, upper))
    found = {"power": powers, "rounded": rounded, "std_error": errors, "lower": lower, "upper": upper}
    table = PowerTable(found, pd.Index(names, name="column"))
    table.tests = power_tests(TestResult.chi_square(max(ratio, 0.0), len(names)) for ratio in ratios)
    return table


def _complete(table: Table, names: tuple[str, ...], family: str) -> list[Floats]:
    variables = [table.variable(name) for name in names]
    if others := [each.name for each in variables if each.levels is not None or each.dates]:
        raise RegwidgetError(f"Only numbers can be given a power, not {listing(others)}. Leave that out.")
    rows = np.flatnonzero(np.all([np.isfinite(each.values) for each in variables], axis=0))
    if len(rows) < len(names) + 3:
        raise RegwidgetError(
            f"There are too few complete rows: {len(rows)}, for {counted(len(names), 'column')}. Give fewer."
        )
    columns = [each.values[rows] for each in variables]
    for name, x in zip(names, columns, strict=True):
        if not has_three_values(x):
            raise RegwidgetError(
                f"{name} has under three distinct values, so no power changes it. Leave it out."
            )
        if family == "box-cox" and len(bad := rows[x <= 0]):
            raise RegwidgetError(
                f"Box-Cox needs positive values, and {name} is zero or negative in "
                f"{counted(len(bad), 'case')}: {table.listed(bad)}. Use the "
                "family 'yeo-johnson' or 'box-cox-negative'."
            )
    if len(rows) < len(table):
        warn(f"Left out {counted(len(table) - len(rows), 'row')} with a missing or infinite value.")
    return columns


class _Joint:
    """Minus the log likelihood of a case, ½ log det Z'Z, with its gradient."""

    def __init__(self, transforms: list[Normalized], names: tuple[str, ...]) -> None:
        self._transforms, self._names = transforms, names
        self.n = len(transforms[0](1.0))

    def __call__(self, powers: Floats) -> tuple[float, Floats]:
        pairs = list(zip(self._transforms, powers, strict=True))
        z = np.array([transform(power) for transform, power in pairs])
        z -= z.mean(axis=1, keepdims=True)
        norms = np.linalg.norm(z, axis=1)
        z /= norms[:, None]
        values, vectors = np.linalg.eigh(np.nan_to_num(z @ z.T))
        if not values[0] > 1e-11:
            tied = [name for name, part in zip(self._names, vectors[:, 0], strict=True) if abs(part) > 1e-3]
            raise RegwidgetError(
                f"At some powers {listing(tied)} are exactly collinear, so no power is best. Leave one out."
            )
        dual = (vectors / values) @ vectors.T @ z
        derivatives = (transform.derivative(power) for transform, power in pairs)
        slopes = [row @ derivative for row, derivative in zip(dual, derivatives, strict=True)]
        return float(np.log(values).sum() / 2 + np.log(norms).sum()), np.array(slopes) / norms

    def maximum(self) -> tuple[Floats, Floats]:
        """The powers, and their standard errors from the curvature."""
        from scipy.optimize import minimize

        count = len(self._transforms)
        start = min((np.full(count, power) for power in (1.0, 0.0)), key=lambda powers: self(powers)[0])
        bounds, options = [SEARCH] * count, {"ftol": 1e-15, "gtol": 1e-9}
        powers = minimize(self, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        free = np.flatnonzero(~np.isin(powers, SEARCH))
        steps = 1e-4 * np.eye(count)[free]
        errors = np.full(count, np.nan)
        if len(free):
            differences = np.array([self(powers + step)[1] - self(powers - step)[1] for step in steps])
            bends = differences[:, free] / 2e-4
            values, vectors = np.linalg.eigh(self.n * (bends + bends.T) / 2)
            # A column whose values are all nearly alike says nothing of its power.
            errors[free] = np.sqrt(vectors**2 @ (1 / np.maximum(values, 1e-12)))
        return powers, errors
