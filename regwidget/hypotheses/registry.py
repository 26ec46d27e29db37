"""How a function becomes `d.test.<name>`, and the table that it returns."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from regwidget.catalogue import Catalogue
from regwidget.errors import NotApplicable
from regwidget.fit.needs import Needs, need_tests
from regwidget.numerics.inference import TestResult

Test = TypeVar("Test", bound=Callable[..., pd.DataFrame])


class Hypothesis(NamedTuple):
    function: Callable[..., pd.DataFrame]
    needs: Needs


TESTS: Catalogue[Hypothesis] = Catalogue("regwidget.hypotheses")


def hypothesis(*, needs: Needs) -> Callable[[Test], Test]:
    """Register a function of a fit and keywords under its own name. A fit that lacks a need is refused."""

    def register(function: Test) -> Test:
        own = needs if isinstance(needs, tuple) else (needs,)
        TESTS.add(function.__name__, Hypothesis(function, (own[0], need_tests, *own[1:])))
        return function

    return register


def tabulate(
    results: Mapping[str, TestResult] | Mapping[int, TestResult], index: str = "hypothesis"
) -> pd.DataFrame:
    """A row for each hypothesis, with `df_denominator` only where there is an F."""
    columns = ["statistic", "df", "df_denominator", "p_value"]
    if all(result.df_denominator is None for result in results.values()):
        columns.remove("df_denominator")
    rows = [[getattr(result, column) for column in columns] for result in results.values()]
    return pd.DataFrame(rows, index=pd.Index(list(results), name=index), columns=columns, dtype=float)


def tabulate_each(names: Iterable[str], test: Callable[[str], TestResult], *, lenient: bool) -> pd.DataFrame:
    """If `lenient`, a term that cannot be tested gives a row of NaN, unless none can be."""
    results, refusals = {}, []
    for name in names:
        try:
            results[name] = test(name)
        except NotApplicable as refusal:
            if not lenient:
                raise
            refusals.append(refusal)
            results[name] = TestResult("", np.nan, np.nan, np.nan)
    if not results:
        raise NotApplicable("The model has no numeric term of one column to test.")
    if len(refusals) == len(results):
        raise refusals[0]
    return tabulate(results, "term")
