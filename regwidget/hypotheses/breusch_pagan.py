"""The score test of constant variance (Breusch and Pagan 1979; Cook and Weisberg 1983)."""

import numpy as np
import pandas as pd

from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.spread import squares_on
from regwidget.measures.terms import Terms, named
from regwidget.models.fit import Fit
from regwidget.numerics.verdict import Verdict


@hypothesis
def breusch_pagan(
    fit: Fit, terms: Terms = None, studentize: bool = False, *, given: Terms = None
) -> pd.DataFrame:
    """Half the explained sum of squares of r² / mean(r²) on the fitted values, or on `terms` together.

    `studentize=True` gives Koenker's n R², which does not rely on normal errors. With `given`, the test is of
    whether the variance depends on `terms` once it is allowed to depend on those: the difference of two
    statistics.
    """
    title = " + ".join(named(terms, [fit.fitted_name]))
    if given is not None:
        title += " | " + " + ".join(named(given, ()))
    return tabulate({title: breusch_pagan_verdict(fit, terms, studentize=studentize, given=given)})


@hypothesis
def squared_residuals(fit: Fit, terms: Terms = None) -> pd.DataFrame:
    """The ordinary F test of the squared Pearson residuals on the fitted values, or on `terms` together."""
    return tabulate({" + ".join(named(terms, [fit.fitted_name])): squared_residuals_verdict(fit, terms)})


def breusch_pagan_verdict(
    fit: Fit, terms: Terms = None, *, studentize: bool = False, given: Terms = None
) -> Verdict:
    if not isinstance(studentize, bool | np.bool_):
        raise RegwidgetError(
            f"studentize is True or False, not {studentize!r:.80}. Give several terms as one list: ['a', "
            "'b']."
        )
    held = named(given, ())
    larger = squares_on(fit, tuple(dict.fromkeys([*held, *named(terms, [fit.fitted_name])])))
    explained, df = larger.explained, larger.df
    if held:
        smaller = squares_on(fit, held)
        explained, df = explained - smaller.explained, df - smaller.df
        if df == 0:
            raise NotApplicable(f"The terms add nothing to {listing(held)}. Name at least one other.")
    return Verdict.chi_square(explained / (larger.total / larger.size if studentize else 2), df)


def squared_residuals_verdict(fit: Fit, terms: Terms = None) -> Verdict:
    found = squares_on(fit, named(terms, [fit.fitted_name]))
    df, share = found.size - found.df - 1, found.unexplained / found.total
    return Verdict.f(found.explained / found.total / share * df / found.df if share else np.inf, found.df, df)
