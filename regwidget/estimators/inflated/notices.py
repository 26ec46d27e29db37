"""The sentences on a zero-inflated model whose maximum lies on an edge."""

from collections.abc import Iterator

import numpy as np

from regwidget.errors import listing
from regwidget.estimators.inflated.estimates import InflatedEstimates, Part
from regwidget.fit.aliasing import aliasing

_LIMIT = 1e-6


def alerts_of(fit: InflatedEstimates) -> tuple[str, ...]:
    where = " in the cases that are left" if len(fit.deleted) else ""
    if not fit.maximum.converged:
        return (
            f"The fit did not converge{where}: no maximum of the likelihood was found, so no estimates are "
            "shown. Give the zero part fewer terms, as with remedy.zero_inflation().",
        )
    sentences = [*_count_part(fit, where), *_zero_part(fit, where), *aliasing(fit, fit.aliases)]
    if fit.given_family.needs_theta and not fit.alpha:
        sentences.append(
            "θ is infinite: apart from the excess zeros the counts vary no more than Poisson counts do, so "
            "this is the zero-inflated Poisson fit."
        )
    if shortfall := fit.search.shortfall:
        sentences.append(
            f"The log likelihood is higher still, by {shortfall:.2g}, where the zero part's estimates are "
            "infinite. The data say little of that part, so its intervals are too narrow. Give it fewer "
            "terms, as with remedy.zero_inflation()."
        )
    return tuple(sentences)


def _lost(fit: InflatedEstimates, part: Part) -> str:
    return listing((fit.design.names[column] for column in part.columns if fit.unbounded[column]), most=8)


def _count_part(fit: InflatedEstimates, where: str) -> Iterator[str]:
    if fit.unbounded[fit.counts.columns].any():
        cases = fit.sample.cases[np.isnan(fit.linear_predictor)]
        yield (
            f"Quasi-complete separation{where}: the count part predicts {fit.design.response_name} = 0 "
            f"without error for {fit.design.table.named(cases)}, so there is no finite estimate of "
            f"{_lost(fit, fit.counts)}. Drop or coarsen the term, or bring more cases."
        )


def _zero_part(fit: InflatedEstimates, where: str) -> Iterator[str]:
    if not fit.unbounded[fit.zeros.columns].any():
        return
    share, family = fit.zero_share(fit), fit.family.name.replace("_", " ")
    open_, known = fit.is_open(fit.zeros, fit.sample.matrix), np.isfinite(fit.linear_predictor)
    if (open_ & (share < _LIMIT))[known].all():
        yield (
            f"There is no zero inflation{where}: the count part gives as many zeros as there are, or more. "
            f"So the share of excess zeros is 0, {_lost(fit, fit.zeros)} cannot be estimated, and this is "
            f"the plain {family} fit."
        )
        return
    edges = {"is 0": open_ & (share < _LIMIT), "is 1": open_ & (share > 1 - _LIMIT)}
    edges["cannot be told from a low rate"] = open_ & ~edges["is 0"] & ~edges["is 1"]
    table, cases = fit.design.table, fit.sample.cases
    said = ", and ".join(
        f"{what} for {table.named(cases[rows])}" for what, rows in edges.items() if rows.any()
    )
    yield (
        f"The zero part has no finite estimate of {_lost(fit, fit.zeros)}{where}: the probability of an "
        f"excess zero {said}. The other standard errors take that as known. Give the zero part fewer terms, "
        "as with remedy.zero_inflation()."
    )
