"""The sentences on empty categories, and on estimates that do not exist."""

from collections.abc import Iterator

import numpy as np

from regwidget.design import Sample, Term
from regwidget.errors import listing
from regwidget.estimators.ordinal.estimates import OrdinalEstimates
from regwidget.fit.aliasing import aliasing


def alerts_of(fit: OrdinalEstimates) -> tuple[str, ...]:
    if not fit.solution.thresholds:
        category = fit.design.categories[int(fit.sample.response[0]) - 1]
        return (
            f"Complete separation: {fit.design.response_name} is {category!r} in every case that is left, so "
            "no coefficient has a finite estimate.",
        )
    aliases = {column: fit.solution.basis.aliases[column] for column in fit.aliases}
    return (*_trouble(fit), *_empty_categories(fit), *aliasing(fit, aliases))


def uncounted_weights(fit: OrdinalEstimates) -> tuple[str, ...]:
    """Robust errors do not depend on the scale of the weights."""
    if fit.design.weights is None or fit.design.specification.vcov is not None:
        return ()
    return (
        "The standard errors take the weights as counts, though they are not whole. If they are sampling "
        "weights, use remedy.robust_errors('HC1').",
    )


def _empty_categories(fit: OrdinalEstimates) -> Iterator[str]:
    design, cuts = fit.design, fit.solution.cuts
    names = ["", *(design.names[column] for column in fit.threshold_columns), ""]
    for code in np.flatnonzero(np.diff(fit.solution.places) == 0):
        start = f"No case of {design.response_name} {design.categories[code]!r} is left, so "
        if np.isfinite(cuts[code]):
            yield f"{start}the thresholds {names[code]} and {names[code + 1]} are one."
        else:
            yield f"{start}the threshold {names[code + (cuts[code] < 0)]} has no finite estimate."


def _trouble(fit: OrdinalEstimates) -> Iterator[str]:
    design, where = fit.design, " in the cases that are left" if len(fit.deleted) else ""
    if not fit.maximum.converged:
        yield f"The fit did not converge{where}. No estimates are shown. Try another link, or fewer terms."
    elif not fit.traits.finite:
        terms = [term for term in design.terms if fit.unbounded[list(term.columns)].any()]
        alone = [term for term in terms if not term.is_interaction and _separates(fit.sample, term)]
        names = listing((term.name for term in alone or terms), most=8) or "the offset"
        subject = f"{names} each tell" if len(alone) > 1 else f"{names} tells"
        subject = f"a combination of {subject}" if not alone and len(terms) > 1 else subject
        lost = listing((design.names[column] for column in np.flatnonzero(fit.unbounded)), most=8)
        yield (
            f"{'Quasi-complete' if fit.maximum.root.size else 'Complete'} separation{where}: {subject} some "
            f"categories of {design.response_name} from the others without error, so there is no finite "
            f"estimate of {lost}. Drop or coarsen the term, merge categories, or bring more cases."
        )


def _separates(sample: Sample, term: Term) -> bool:
    """Along one of its columns, or their sum, no case has a lower category than one before it."""
    columns = sample.take(sample.design.matrix[:, term.columns])
    for values in (
        sign * one for one in (*columns.T, columns.sum(axis=1)) if np.ptp(one) for sign in (1, -1)
    ):
        if (np.diff(sample.response[np.lexsort((sample.response, values))]) >= 0).all():
            return True
    return False
