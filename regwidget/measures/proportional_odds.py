"""Whether a term has the same slope at every threshold of an ordinal response."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.design import Term
from regwidget.design.columns import rearranged
from regwidget.errors import NotApplicable
from regwidget.fit.bootstrap import formula_errors
from regwidget.fit.categories import OrderedCategories, ParallelTest
from regwidget.measures.terms import need_finite
from regwidget.numerics.inference import TestResult


def need_splits(fit: OrderedCategories) -> None:
    need_finite(fit, "The test of proportional odds")
    if not fit.design.terms:
        raise NotApplicable("The model has no terms to test.")
    if len(np.unique(fit.sample.response)) < 3:
        raise NotApplicable("Two categories can be split in only one way, so there are no odds to compare.")


def parallel_test(fit: OrderedCategories, term: Term) -> ParallelTest:
    need_splits(fit)
    return fit.test_parallel(term.columns)


def parallel_tests(fit: OrderedCategories) -> dict[Term, TestResult]:
    """Of each term that can be tested."""
    tests = {}
    for term in fit.design.terms:
        with suppress(NotApplicable):
            tests[term] = parallel_test(fit, term).result
    return tests


class Splits(NamedTuple):
    """Threshold by column of the design. NaN where a split has no finite estimate."""

    estimates: Floats
    errors: Floats


@remembered
def splits(fit: OrderedCategories) -> Splits:
    """The model of being above each threshold or not, fitted by itself (Brant 1990)."""
    design, thresholds = fit.sample.as_design(), fit.design.thresholds
    kept = [column for column in range(len(design.names)) if column not in thresholds[1:]]
    specification = replace(design.specification, vcov=formula_errors(fit))
    two = replace(
        rearranged(design, {}, thresholds[1:]), categories=("below", "above"), specification=specification
    )
    found = np.full((2, len(thresholds), len(design.names)), np.nan)
    for place, binary in enumerate(fit.split_fits(two)):
        if np.isfinite(binary.estimates).any():
            found[:, place, kept] = binary.estimates, binary.standard_errors
    return Splits(*found)
