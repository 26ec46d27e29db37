"""Tests of the shape of the mean (Fox, Applied Regression Analysis, section 12.4)."""

from functools import partial
from numbers import Integral

import pandas as pd

from regwidget.errors import RegwidgetError
from regwidget.fit import Projection
from regwidget.hypotheses.registry import hypothesis, tabulate, tabulate_each
from regwidget.measures.box_tidwell import box_tidwell_powers
from regwidget.measures.curvature import curvature_test, nonlinearity_test, reset_test
from regwidget.measures.lack_of_fit import lack_of_fit_test
from regwidget.measures.terms import Terms, named, need_errors


@hypothesis(needs=Projection)
def curvature(fit: Projection, terms: Terms = None) -> pd.DataFrame:
    """For each numeric term, the test of adding its square; then Tukey's, of the squared fitted values.

    The statistic is t for a linear model and the likelihood ratio for a generalized one. Tukey's is referred
    to the normal distribution. A square that adds nothing to the model, as that of a 0/1 variable, gives NaN.
    """
    need_errors(fit, 1)
    default = [term.name for term in fit.design.terms if term.is_number]
    names = named(terms, [*default, *([fit.fitted_name] if fit.traits.normal_errors else [])])
    table = tabulate_each(names, partial(curvature_test, fit), lenient=terms is None)
    return table.rename(index={fit.fitted_name: "Tukey"})


@hypothesis(needs=Projection)
def nonlinearity(fit: Projection, terms: Terms = None, *, df: int = 4) -> pd.DataFrame:
    """For each numeric term, the test of replacing it by its levels, if it has few, or else by a spline.

    Few is at most 10, with two cases to a level on average. The spline is natural and cubic, with `df`
    columns and knots at quantiles. The column `against` says which it was.
    """
    if not isinstance(df, Integral) or not 2 <= df <= 50:
        raise RegwidgetError(f"df is the spline's number of columns, from 2 to 50, not {df!r}.")
    need_errors(fit, 1)
    names = named(terms, (term.name for term in fit.design.terms if term.is_number))
    table = tabulate_each(names, lambda name: nonlinearity_test(fit, name, df)[1], lenient=terms is None)
    tested = table["statistic"].notna()
    return table.assign(
        against=[nonlinearity_test(fit, name, df)[0] if tested[name] else "" for name in names]
    )


@hypothesis(needs=Projection)
def reset(fit: Projection) -> pd.DataFrame:
    """RESET: the test of adding the square and the cube of the fitted values.

    For a generalized linear model they are powers of the linear predictor, and it is a test of the link.
    """
    return tabulate({"RESET": reset_test(fit)})


@hypothesis(needs=Projection)
def lack_of_fit(fit: Projection, *, near: bool = False) -> pd.DataFrame:
    """The F test of the model against a mean for each distinct row of the model matrix.

    With `near`, cases that are close in the predictors are clustered, and the test is of adding a mean for
    each cluster to the model. The clusters do not depend on the response, so that F is exact too.
    """
    return tabulate({"lack of fit": lack_of_fit_test(fit, near=bool(near))})


@hypothesis(needs=Projection)
def box_tidwell(fit: Projection, terms: Terms = None) -> pd.DataFrame:
    """For each positive numeric term, the score test that it needs no power, and its estimated `power`.

    The statistic is the t of x log x, with those of all the terms added together. The powers are estimated
    together too. One that passes ±10 or does not settle, as when its term has next to no effect, is NaN,
    and that term stays linear.
    """
    results, powers = box_tidwell_powers(fit, terms)
    return tabulate(results, "term").assign(power=powers)
