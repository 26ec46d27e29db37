"""The test of proportional hazards (Grambsch and Therneau 1994)."""

import pandas as pd

from regwidget.fit.hazards import Hazards
from regwidget.hypotheses.registry import hypothesis, tabulate, tabulate_each
from regwidget.measures.proportional_hazards import global_test, trend_test
from regwidget.measures.terms import Terms, named


@hypothesis(needs=Hazards)
def proportional_hazards(fit: Hazards, terms: Terms = None, *, scale: str = "km") -> pd.DataFrame:
    """Test whether each term's hazard ratio stays the same over time, in Cox's model.

    It is the score test of adding the term times a function of time, as in `cox.zph` of R's survival 3.
    A small p value says that the effect grows or fades. `plot.schoenfeld()` shows how.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to test. All by default.
    scale : {"km", "rank", "log", "identity"}, default "km"
        The function of time. "km" is one minus Kaplan and Meier's survival curve, which keeps a few late
        events from deciding the test.

    Returns
    -------
    DataFrame
        By term, and then `GLOBAL` for all of the model's terms at once: `statistic`, `df`, `p_value`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("Surv(time, status) ~ karno + age", rw.datasets.load("veteran"))
    >>> d.test.proportional_hazards().round(3)
            statistic   df  p_value
    term
    karno      13.073  1.0    0.000
    age         2.131  1.0    0.144
    GLOBAL     17.597  2.0    0.000
    """
    design, overall = fit.design, tabulate({"GLOBAL": global_test(fit, scale)}, "term")
    names = [design.term(name).name for name in named(terms, (term.name for term in design.terms))]
    each = tabulate_each(
        names, lambda name: trend_test(fit, design.term(name).columns, scale), lenient=not terms
    )
    return pd.concat([each, overall])
