"""Which of the table's groupings may well be clusters, such as schools or firms."""

import re

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.caching import remembered
from regwidget.design.nesting import outermost_factor
from regwidget.fit import Fit, Influence
from regwidget.fit.own_means import own_means
from regwidget.formula.values import is_number
from regwidget.measures.group_influence import groups_of
from regwidget.measures.groupings import Grouping, groupings

FEWEST_CLUSTERS = 8
_MOST_SCREENED = 30
_IDENTIFIERS = re.compile(
    r"(\b|_)(id|nr|code|cluster|group|subject|school|class|firm|state|county|country|city|region|district"
    r"|village|site|centre|center|hospital|household|family|block|plot|year)(id|code)?(\b|_)",
    re.IGNORECASE,
)


@remembered
def likely_clusters(fit: Fit, column: int) -> list[str]:
    """A mixed model's own groups, and then first those whose groups pull the coefficient most."""
    outermost = outermost_factor(fit.design)
    own = [outermost.name] if outermost and outermost.name in fit.design.table.names else []
    names = [one.name for one in groupings(fit) if _is_plausible(fit, one)][:_MOST_SCREENED]
    return own + sorted(names, key=lambda name: -float(np.square(pulls(fit, column, name)).sum()))


def pulls(fit: Fit, column: int, by: str | None) -> Floats:
    """For each group, the sum of what its cases do to the coefficient, each by itself."""
    groups = groups_of(fit, by)
    known = groups.by_case >= 0
    changes = np.nan_to_num(fit.dfbeta[:, column]) if isinstance(fit, Influence) else np.zeros(len(known))
    return np.asarray(np.bincount(groups.by_case[known], changes[known])[groups.codes], dtype=float)


def cannot_test(fit: Fit, column: int, codes: Ints) -> bool:
    """Errors with these clusters are far too small for a cluster's own mean, or for one treated cluster."""
    values = fit.sample.column(column)
    return len(pd.unique(codes[values != np.median(values)])) == 1 or column in own_means(fit, codes)[1]


def _is_plausible(fit: Fit, grouping: Grouping) -> bool:
    """Text is. Whole numbers are more often ages or counts, unless they are named or laid out as codes."""
    name, sizes = grouping.name, grouping.sizes
    if not grouping.whole or not 3 <= grouping.count <= fit.sample.size / 2:
        return False
    if not is_number(fit.design.table.column(name)):
        return True
    terms = [term for term in fit.design.terms if name in term.variables and not term.is_interaction]
    if terms:
        return all(term.variables == (name,) for term in terms)
    if 2 * sizes.max() > fit.sample.size:  # as an amount is that is mostly zero
        return False
    # A measurement by which the table is sorted comes in runs too, but many of its values occur once.
    in_runs = np.count_nonzero(np.diff(grouping.codes)) < grouping.count and np.mean(sizes == 1) < 1 / 3
    balanced = sizes.min() > 1 and np.mean(sizes == np.median(sizes)) > 0.7
    return bool(_IDENTIFIERS.search(name) or in_runs or balanced)
