"""The table of a test that is made for each term in turn."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from regwidget.errors import NotApplicable
from regwidget.hypotheses.registry import tabulate
from regwidget.numerics.verdict import Verdict


def tabulate_each(names: Iterable[str], test: Callable[[str], Verdict], *, lenient: bool) -> pd.DataFrame:
    """If `lenient`, a term that cannot be tested gives a row of NaN, unless none can be."""
    verdicts, refusals = {}, []
    for name in names:
        try:
            verdicts[name] = test(name)
        except NotApplicable as refusal:
            if not lenient:
                raise
            refusals.append(refusal)
            verdicts[name] = Verdict("", np.nan, np.nan, np.nan)
    if not verdicts:
        raise NotApplicable("The model has no numeric term of one column to test.")
    if len(refusals) == len(verdicts):
        raise refusals[0]
    return tabulate(verdicts, "term")
