"""The test of a model for times to an event against a smaller one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regwidget.design import Design, Sample
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit.hazards import FollowUp, Hazards
from regwidget.numerics.inference import TestResult


def against_smaller(fit: Hazards, smaller: Design) -> TestResult:
    """Refit on the columns of both, the smaller one's first, and test those of ours that are not aliased."""
    own = fit.sample.as_design()
    if "event" not in smaller.auxiliary or not _same_follow_up(own, smaller):
        raise RegwidgetError(
            "The two models have different times, events or strata, so their partial likelihoods cannot be "
            "compared. Give both the same Surv() and strata()."
        )
    count = len(smaller.names)
    moved = (replace(term, columns=tuple(count + one for one in term.columns)) for term in own.terms)
    both = fit.refit(
        replace(
            own,
            matrix=np.asfortranarray(np.hstack([smaller.matrix, own.matrix])),
            names=tuple(f"column {place}" for place in range(count + len(own.names))),
            terms=(*smaller.terms, *moved),
        )
    )
    beyond = [column for column in range(count, len(both.estimates)) if column not in both.aliases]
    if both.rank > fit.rank:
        hint = "" if beyond else " It is the larger: ask it for the test."
        raise RegwidgetError(
            f"The other model is not nested in this one: it has terms that this one lacks.{hint}"
        )
    if not beyond:
        raise NotApplicable("The two models are the same model, so there is nothing to test.")
    return both.test_columns(range(count, len(both.estimates)))


def _same_follow_up(one: Design, other: Design) -> bool:
    first, second = (FollowUp.of(Sample(design)) for design in (one, other))
    first, second = (each._replace(strata=pd.factorize(each.strata)[0]) for each in (first, second))
    return all(np.array_equal(*pair) for pair in zip(first, second, strict=True))  # type: ignore[arg-type]
