"""Whether a term has the same slope at every threshold of an ordinal response."""

import numpy as np

from regwidget.design import Term
from regwidget.errors import NotApplicable
from regwidget.fit.categories import OrderedCategories, Splits
from regwidget.measures.terms import need_finite


def need_splits(fit: OrderedCategories) -> None:
    need_finite(fit, "The test of proportional odds")
    if not fit.design.terms:
        raise NotApplicable("The model has no terms to test.")
    if len(np.unique(fit.sample.response)) < 3:
        raise NotApplicable("Two categories can be split in only one way, so there are no odds to compare.")


def splits(fit: OrderedCategories, term: Term) -> Splits:
    need_splits(fit)
    return fit.splits(term.columns)
