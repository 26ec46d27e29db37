"""Other standard errors, and a robust fit. None forgets a dependence that the model allows for."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import pandas as pd

from regwidget.alternatives.alternative import Alternative, Proposal
from regwidget.alternatives.clusters import FEWEST_CLUSTERS, cannot_test, likely_clusters
from regwidget.design.nesting import is_nested
from regwidget.errors import listing
from regwidget.fit import Fit
from regwidget.fit.absorbing import has_small_groups
from regwidget.fit.bootstrap import Bootstrap, ClusterBootstrap
from regwidget.fit.cr2 import CR2
from regwidget.fit.hac import HAC
from regwidget.fit.own_means import own_means
from regwidget.fit.sandwich import Clustered, Heteroscedastic
from regwidget.fit.wild import Wild
from regwidget.measures.effort import is_mm, mm_seconds, refit_seconds, refits_for_a_row
from regwidget.measures.group_influence import groups_of
from regwidget.remedies.menu import allowed
from regwidget.scene import Suggestion

_MOST_CLUSTERINGS = 3
_FEW_CLUSTERS = 30
_BOOTSTRAP_SECONDS = 2.5
_MM_SECONDS = 8.0


def other_errors(fit: Fit, column: int) -> Iterator[Proposal]:
    errors = fit.design.specification.vcov
    if isinstance(errors, Clustered):
        if isinstance(errors, ClusterBootstrap | CR2 | Wild) and errors.column:
            yield from _clusters(fit, *errors.columns)
        if len(errors.codes(fit)) == 1:
            yield from islice(_clusterings(fit, column, errors), _MOST_CLUSTERINGS)
            yield from _for_few_clusters(fit, errors)
            # A sample that lacks a cluster cannot estimate that cluster's own mean.
            if not isinstance(errors, ClusterBootstrap) and not own_means(fit, errors.codes(fit)[0])[0].any():
                yield from _bootstrap(fit, "clusters")
    elif isinstance(errors, HAC):
        yield from _other_lags(fit, errors)
    elif errors is None or isinstance(errors, Heteroscedastic | Bootstrap | Wild):
        if errors is not None:
            yield from _errors(fit, "Classical errors", "classical")
        if not isinstance(errors, Heteroscedastic) or errors.name != "HC3":
            kind = "HC2" if has_small_groups(fit) else "HC3"
            first = [*_errors(fit, f"{kind} errors", kind), *_errors(fit, "HC1 errors", "HC1")][:1]
            yield from (one for one in first if errors is None or not one.label.startswith(errors.name))
        yield from islice(_clusterings(fit, column, None), _MOST_CLUSTERINGS)
        if (not isinstance(errors, Bootstrap) or errors.kind != "cases") and not has_small_groups(fit):
            yield from _bootstrap(fit, "groups" if fit.design.random else "cases")


def _for_few_clusters(fit: Fit, errors: Clustered) -> Iterator[Alternative]:
    if errors.codes(fit)[0].max() + 1 < _FEW_CLUSTERS:
        if not isinstance(errors, CR2):
            yield from _errors(fit, "CR2 errors", "CR2")
        if not isinstance(errors, Wild):
            wild = Alternative.remedy("Wild cluster bootstrap", "errors", "bootstrap", "wild")
            yield from _if_allowed(fit, wild)


def _other_lags(fit: Fit, errors: HAC) -> Iterator[Alternative]:
    """Fewer would forget a dependence."""
    within = {} if errors.within is None else {"within": errors.within}
    periods = errors.periods(fit)
    for lags in (factor * max(periods.lags, 1) for factor in (2, 4)):
        if lags < periods.longest:
            label = f"HAC errors with {lags} lags"
            yield Alternative.remedy(label, "errors", "robust_errors", "HAC", lags=lags, **within)


def robust_fit(fit: Fit) -> Iterator[Proposal]:
    """The MM-estimate, or Huber's where that takes too long or fails. A robust model gets least squares."""
    if fit.traits.resistant:
        yield from _if_allowed(fit, Alternative.remedy("Least squares", "fit", "robust", None))
    huber = Alternative.remedy("Robust fit (Huber)", "fit", "robust", "huber")
    huber_only = [] if fit.traits.resistant else list(_if_allowed(fit, huber))
    mm = Alternative.remedy("Robust fit (MM)", "fit", "robust", "mm")
    if not is_mm(fit) and refits_for_a_row(fit) * mm_seconds(fit) < _MM_SECONDS and any(_if_allowed(fit, mm)):
        yield replace(mm, otherwise=next(iter(huber_only), None))
    else:
        yield from huber_only


def _if_allowed(fit: Fit, alternative: Alternative) -> Iterator[Alternative]:
    if any(allowed(fit, (step for step in alternative.steps if isinstance(step, Suggestion)))):
        yield alternative


def _errors(fit: Fit, label: str, kind: str) -> Iterator[Alternative]:
    return _if_allowed(fit, Alternative.remedy(label, "errors", "robust_errors", kind))


def _clusters(fit: Fit, *names: str, note: str = "") -> Iterator[Alternative]:
    label, cluster = f"Clusters by {listing(names)}", list(names) if len(names) > 1 else names[0]
    alternative = Alternative.remedy(label, "errors", "robust_errors", cluster=cluster)
    return _if_allowed(fit, replace(alternative, note=note))


def _clusterings(fit: Fit, column: int, present: Clustered | None) -> Iterator[Alternative]:
    """Where there are clusters already: by groups that hold them whole, or else in both ways."""
    seen = [] if present is None else present.codes(fit)
    for name in likely_clusters(fit, column):
        groups = groups_of(fit, name)
        if len(groups.codes) < FEWEST_CLUSTERS or groups.by_case.min() < 0:
            continue
        # The residuals of a cluster with most of the cases add up to nearly nothing, and so does the error.
        if 2 * groups.sizes.max() > fit.sample.size:
            continue
        codes, note = pd.factorize(groups.by_case)[0], f"{len(groups.codes):,} clusters of {name}"
        is_known = any(is_nested(codes, other) and is_nested(other, codes) for other in seen)
        if is_known or cannot_test(fit, column, codes):
            continue
        seen.append(codes)
        if isinstance(present, CR2) and is_nested(seen[0], codes):
            coarser = Alternative.remedy(f"CR2 by {name}", "errors", "robust_errors", "CR2", cluster=name)
            yield from _if_allowed(fit, replace(coarser, note=note))
        elif present is None or is_nested(seen[0], codes):
            yield from _clusters(fit, name, note=note)
        elif present.column and not is_nested(codes, seen[0]):
            yield from _clusters(fit, *present.columns, name, note=note)


def _bootstrap(fit: Fit, units: str) -> Iterator[Proposal]:
    seconds = refit_seconds(fit)
    keywords = {} if 1000 * seconds <= _BOOTSTRAP_SECONDS else {"samples": 200}
    for one in _if_allowed(
        fit, Alternative.remedy(f"Bootstrap of {units}", "errors", "bootstrap", **keywords)
    ):
        slow = 200 * seconds > _BOOTSTRAP_SECONDS
        yield "The bootstrap takes long for this model, and is not tried." if slow else one
