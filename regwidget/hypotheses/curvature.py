"""Tests of the shape of the mean (Fox, Applied Regression Analysis, section 12.4)."""

from functools import partial
from numbers import Integral

import pandas as pd

from regwidget.errors import RegwidgetError
from regwidget.fit import Projection
from regwidget.fit.hazards import Hazards
from regwidget.hypotheses.registry import hypothesis, tabulate, tabulate_each
from regwidget.measures.box_tidwell import box_tidwell_powers, need_least_misfit
from regwidget.measures.curvature import curvature_test, nonlinearity_test, reset_test
from regwidget.measures.lack_of_fit import lack_of_fit_test
from regwidget.measures.terms import Terms, named, need_errors


@hypothesis(needs=Projection | Hazards)
def curvature(fit: Projection | Hazards, terms: Terms = None) -> pd.DataFrame:
    """Test each numeric term for a bend, by adding its square to the model.

    A small p value points to a curve. The last row is Tukey's test, of adding the squared fitted
    values. The statistic is t for a linear model and the likelihood ratio for a generalized one.
    Tukey's is referred to the normal distribution. A square that adds nothing to the model, as that of
    a 0/1 variable, gives NaN.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to test, with "fitted" for Tukey's test. By default each numeric term, and Tukey's
        test if the model has normal errors.

    Returns
    -------
    DataFrame
        By term: `statistic`, `df`, `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.curvature().round(3)
             statistic    df  p_value
    term
    poverty     -1.508  47.0    0.138
    single       3.965  47.0    0.000
    Tukey        3.783   NaN    0.000
    """
    need_errors(fit, 1)
    default = [term.name for term in fit.design.terms if term.is_number]
    names = named(terms, [*default, *([fit.fitted_name] if fit.traits.normal_errors else [])])
    table = tabulate_each(names, partial(curvature_test, fit), lenient=terms is None)
    return table.rename(index={fit.fitted_name: "Tukey"})


@hypothesis(needs=Projection | Hazards)
def nonlinearity(fit: Projection | Hazards, terms: Terms = None, *, df: int = 4) -> pd.DataFrame:
    """Test each numeric term's straight line against a curve of any shape.

    The test is of replacing the term by its levels, if it has few, or else by a spline. Few is at most
    10, with two cases to a level on average. The spline is natural and cubic, with knots at quantiles.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to test. By default each numeric term.
    df : int, default 4
        The spline's number of columns, from 2 to 50. More allow more bends.

    Returns
    -------
    DataFrame
        By term: `statistic`, `df`, `p_value`, `df_denominator` for an F, and `against`, which says
        whether it was the levels or a spline.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.nonlinearity("poverty")[["statistic", "p_value"]].round(3)
             statistic  p_value
    term
    poverty      1.503    0.227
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
    """Test the form of the model by adding the square and the cube of the fitted values (RESET).

    A small p value points to a missing curve or interaction. For a generalized linear model they are
    powers of the linear predictor, and it is a test of the link.

    Returns
    -------
    DataFrame
        One row: `statistic`, `df`, `p_value`, and `df_denominator` for an F.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.reset().round(3)
                statistic   df  df_denominator  p_value
    hypothesis
    RESET           8.421  2.0            46.0    0.001
    """
    return tabulate({"RESET": reset_test(fit)})


@hypothesis(needs=Projection)
def lack_of_fit(fit: Projection, *, near: bool = False) -> pd.DataFrame:
    """Test the model against the scatter among cases that have the same predictors.

    This is the F test of the model against a mean for each distinct row of the model matrix. A small p
    value says that the model misses part of the pattern.

    Parameters
    ----------
    near : bool, default False
        For data with no repeated rows. Cases that are close in the predictors are clustered, and the
        test is of adding a mean for each cluster to the model. The clusters do not depend on the
        response, so that F is exact too.

    Returns
    -------
    DataFrame
        One row: `statistic`, `df`, `df_denominator`, `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.lack_of_fit(near=True).round(3)
                 statistic   df  df_denominator  p_value
    hypothesis
    lack of fit      0.957  8.0            40.0    0.482
    """
    return tabulate({"lack of fit": lack_of_fit_test(fit, near=bool(near))})


@hypothesis(needs=(Projection, need_least_misfit))
def box_tidwell(fit: Projection, terms: Terms = None) -> pd.DataFrame:
    """Test whether each positive numeric term needs a power, and estimate that power.

    This is the score test that the term needs no power. The statistic is the t of x log x, with those
    of all the terms added together. The powers are estimated together too. One that passes ±10 or does
    not settle, as when its term has next to no effect, is NaN, and that term stays linear.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to test. By default each positive numeric term.

    Returns
    -------
    DataFrame
        By term: `statistic`, `df`, `p_value`, and the estimated `power`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.box_tidwell("single").round(2)
            statistic    df  p_value  power
    term
    single       3.86  47.0      0.0   2.56
    """
    results, powers = box_tidwell_powers(fit, terms)
    return tabulate(results, "term").assign(power=powers)
