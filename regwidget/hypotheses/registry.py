"""How a function becomes `d.test.<name>`, and the table that it returns."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import numpy as np
import pandas as pd

from regwidget.catalogue import Catalogue
from regwidget.errors import NotApplicable
from regwidget.numerics.verdict import Verdict

Test = TypeVar("Test", bound=Callable[..., pd.DataFrame])

TESTS: Catalogue[Callable[..., pd.DataFrame]] = Catalogue("regwidget.hypotheses")


def hypothesis(function: Test) -> Test:
    """Register a function of a fit and keywords under its own name."""
    TESTS.add(function.__name__, function)
    return function


def tabulate(
    verdicts: Mapping[str, Verdict] | Mapping[int, Verdict], index: str = "hypothesis"
) -> pd.DataFrame:
    """A row for each hypothesis, with `df_denominator` only where there is an F."""
    columns = ["statistic", "df", "df_denominator", "p_value"]
    if all(verdict.df_denominator is None for verdict in verdicts.values()):
        columns.remove("df_denominator")
    rows = [[getattr(verdict, column) for column in columns] for verdict in verdicts.values()]
    return pd.DataFrame(rows, index=pd.Index(list(verdicts), name=index), columns=columns, dtype=float)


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
