"""A straight line against a free curve (Fox, Applied Regression Analysis, section 12.4)."""

from numbers import Integral

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.hypotheses.by_term import tabulate_each
from regwidget.hypotheses.curvature import with_predictor
from regwidget.hypotheses.registry import hypothesis
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.models.fit import Fit
from regwidget.models.formula.bases import ns
from regwidget.numerics.least_squares import factorize
from regwidget.numerics.verdict import Verdict

_FEW_VALUES = 10


@hypothesis
def nonlinearity(fit: Fit, terms: Terms = None, *, df: int = 4) -> pd.DataFrame:
    """For each numeric term, the test of replacing it by its levels, if it has few, or else by a spline.

    Few is at most 10, with two cases to a level on average. The spline is natural and cubic, with `df`
    columns and knots at quantiles. The column `against` says which it was.
    """
    if not isinstance(df, Integral) or not 2 <= df <= 50:
        raise RegwidgetError(f"df is the spline's number of columns, from 2 to 50, not {df!r}.")
    need_errors(fit, 1)
    names = named(terms, (term.name for term in fit.design.terms if term.is_number))
    table = tabulate_each(names, lambda name: against_curve(fit, name, df)[1], lenient=terms is None)
    tested = table["statistic"].notna()
    return table.assign(against=[against_curve(fit, name, df)[0] if tested[name] else "" for name in names])


def against_curve(fit: Fit, name: str, df: int = 4) -> tuple[str, Verdict]:
    """What the line is tested against, and the outcome."""

    def test() -> tuple[str, Verdict]:
        need_errors(fit, 1)
        linear, x = with_predictor(fit, name)
        levels = np.unique(x)
        if len(levels) < 3:
            raise NotApplicable(f"{name} has fewer than three values, and so cannot show a curve.")
        if len(levels) <= max(min(_FEW_VALUES, fit.n / 2), df + 1):
            against, columns = "levels", (x[:, None] == levels[2:]).astype(float)
        else:
            against, columns = "spline", _bends(x, levels, df)
        if fit.design.intercept is None:
            columns = np.column_stack([columns, np.ones(len(x))])
        return against, linear.test_added(columns)

    return fit.remember(("nonlinearity", name, df), test)


def _bends(x: Floats, levels: Floats, df: int) -> Floats:
    """Columns that span the natural splines, together with a constant and x."""
    x, levels = x - levels[0], levels - levels[0]
    shares = np.arange(1, df) / df
    knots = np.quantile(x, shares)
    if not (np.diff(np.r_[0, knots, levels[-1]]) > 0).all():
        knots = np.quantile(levels, shares)
    state: dict[str, object] = {}
    basis = ns(state, x, knots=knots)
    # A line is itself such a spline. The column that it needs most is the one that x can stand in for.
    points = np.r_[knots, levels[-1]]
    line = factorize(ns(state, points), points).coefficients
    return np.delete(basis, np.nanargmax(np.abs(line)), axis=1)
