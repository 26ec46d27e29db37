"""Too little information for the standard errors to be trusted: few events, clusters or treated clusters."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design.nesting import random_factors
from regwidget.errors import NotApplicable, counted, listing
from regwidget.findings.finding import Finding, Severity
from regwidget.fit import Fit, MeanModel, Scores
from regwidget.fit.cr2 import CR2
from regwidget.fit.hazards import FollowUp, Hazards
from regwidget.fit.own_means import own_means
from regwidget.fit.sandwich import Clustered
from regwidget.fit.wild import WildClusterBootstrap
from regwidget.measures.overdispersion import has_whole_counts, is_binomial
from regwidget.remedies.firth import FIRTH
from regwidget.remedies.menu import CR2_ERRORS, WILD_CLUSTERS, allowed
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number

_Remark = tuple[Severity, str]
_SEVERITIES = ("problem", "note", "ok")

# Under the first of each it is a problem, and under the second a note.
_OUTCOMES = (5, 10)
_EVENTS = (2, 5)
_CLUSTERS = (8, 30)
_CORRECTED = (4, 8)
_GROUPS = (5, 10)
_TREATED = (4, 8)
_PLACEBO = (
    "Give the treatment to the other clusters in turn, and see how many of those placebo estimates are as "
    "large as the real one."
)


def precision(fit: Fit) -> Finding:
    of_clusters, of_events = list(_clusters(fit)), list(_events(fit))
    remarks = [*of_clusters, *_groups(fit), *of_events, *_categories(fit)]
    if not remarks:
        raise NotApplicable("The model counts no events, and has no clusters.")
    remarks.sort(key=lambda remark: _SEVERITIES.index(remark[0]))
    worst = remarks[0][0]
    message = " ".join(text for grade, text in remarks if grade != "ok" or worst == "ok")
    # No other errors mend a treatment that was given to a few clusters.
    wanted = any(grade != "ok" for grade, _ in of_clusters) and not any(
        _PLACEBO in text for _, text in remarks
    )
    firth = tuple(allowed(fit, [FIRTH for grade, _ in of_events if grade != "ok"]))
    if wanted and (offers := _for_few_clusters(fit)):
        safer = "CR2 errors, or a wild cluster bootstrap," if offers[1:] else "CR2 errors"
        return Finding("precision", worst, f"{message} {safer} allow for that.", suggestions=offers + firth)
    advised = any(grade == worst for grade, _ in of_events)
    return Finding("precision", worst, message, suggestions=firth, advised=advised)


def _allows_for_few(fit: Fit) -> bool:
    return isinstance(fit.design.specification.vcov, CR2 | WildClusterBootstrap)


def _for_few_clusters(fit: Fit) -> tuple[Suggestion, ...]:
    return () if _allows_for_few(fit) else tuple(allowed(fit, [CR2_ERRORS, WILD_CLUSTERS]))


def _graded(count: float, limits: tuple[int, int]) -> Severity:
    return "problem" if count < limits[0] else "note" if count < limits[1] else "ok"


def _events(fit: Fit) -> Iterator[_Remark]:
    if isinstance(fit, Hazards) and fit.rank:
        weights = fit.sample.weights if fit.has_own_errors else 1.0
        yield _for_each_slope(
            fit, float(np.sum(FollowUp.of(fit.sample).event * weights)), fit.rank, _OUTCOMES
        )
    if not isinstance(fit, MeanModel) or not has_whole_counts(fit) or not np.isfinite(fit.estimates).any():
        return
    if (slopes := fit.rank - (not fit.design.absorbed)) < 1:
        return
    sample = fit.sample
    # Separated cases, and the coefficients that they take with them, have a finding of their own.
    trials = sample.weights * sample.repeats * np.isfinite(fit.linear_predictor)
    events = float(trials @ sample.response)
    if is_binomial(fit):
        rarer = min(events, float(trials.sum()) - events)
        yield _for_each_slope(fit, rarer, slopes, _OUTCOMES, "case", " of the rarer outcome")
    else:
        yield _for_each_slope(fit, events, slopes, _EVENTS)


def _for_each_slope(
    fit: Fit, events: float, slopes: int, limits: tuple[int, int], noun: str = "event", which: str = ""
) -> _Remark:
    text = (
        f"The model has {counted(events, noun)}{which} for {counted(slopes, 'slope')}, or "
        f"{format_number(events / slopes, 2)} for each."
    )
    severity = _graded(round(events) / slopes, limits)
    if severity != "ok" and fit.traits.bias_reduced:
        severity = "note"
        text += " Firth's estimate allows for that, but only large effects can show with so few."
    elif severity != "ok":
        cure = "Use Firth's estimate" if any(allowed(fit, [FIRTH])) else "Test with test.anova()"
        text += (
            f" With fewer than {limits[1]}, estimates tend to lie too far from zero, and their p values are "
            f"rough. {cure}, and keep to the terms that the question needs."
        )
    return severity, text


def _categories(fit: Fit) -> Iterator[_Remark]:
    """With two categories this is the count of the rarer outcome."""
    slopes = sum(np.isfinite(fit.estimates[k]) for term in fit.design.terms for k in term.columns)
    if not fit.design.categories or not slopes:
        return
    counts = np.bincount(fit.sample.response.astype(np.intp), fit.sample.frequencies)
    others = round(counts.sum() - counts.max())
    yield _for_each_slope(fit, others, int(slopes), _OUTCOMES, "case", " outside the commonest category")


def _groups(fit: Fit) -> Iterator[_Remark]:
    for factor in random_factors(fit.design):
        codes = fit.sample.take(factor.codes)
        count = len(np.unique(codes))
        text = f"The variance between groups rests on {count:,} groups of {factor.name}."
        if (severity := _graded(count, _GROUPS)) != "ok":
            columns = (fit.sample.column(column) for term in fit.design.terms for column in term.columns)
            if not any(len(np.unique(np.c_[codes, values], axis=0)) == count for values in columns):
                severity = "note"
            text += (
                " With so few it is poorly known, and the intervals of terms that vary only between groups "
                f"can be too narrow. For the other terms, factor({factor.name}) as a fixed term does as well."
            )
        yield severity, text


def _clusters(fit: Fit) -> Iterator[_Remark]:
    errors = fit.design.specification.vcov
    if (
        not isinstance(errors, Clustered)
        or not isinstance(fit, Scores)
        or not np.isfinite(fit.estimates).any()
    ):
        return
    pulls = (fit.bread @ fit.scores(typical=True).T).T ** 2
    for way, codes in enumerate(errors.codes(fit)):
        count, name = int(codes.max()) + 1, errors.columns[way] if errors.columns else None
        yield from _treated(fit, pulls, codes, name)
        text = f"The standard errors rest on {count:,} clusters{f' of {name}' if name else ''}."
        if _allows_for_few(fit):
            if (severity := _graded(count, _CORRECTED)) != "ok":
                text += " These tests allow for few clusters, but with so few they are rough, and miss much."
        elif (severity := _graded(count, _CLUSTERS)) != "ok":
            text += (
                f" With fewer than {_CLUSTERS[1]} they tend to be too small, so doubt a p value near the "
                "line."
            )
            text += "" if _for_few_clusters(fit) else " A model of the clusters' means is safer."
        yield severity, text


class _Support(NamedTuple):
    """The few clusters that hold most of the information on a coefficient."""

    name: str
    clusters: Ints
    treated: bool
    """They stand out by a term that is on or off, and not by their size or by remote values."""


def _supports(fit: Scores, pulls: Floats, codes: Ints) -> Iterator[_Support]:
    """However a treatment is written, by each cluster's share of its squared residuals on the other columns.

    One over the sum of the squared shares is the number of equal clusters that would hold as much.
    """
    sizes, (alone, resting) = np.bincount(codes), own_means(fit, codes)
    for term in fit.design.terms:
        columns = [column for column in term.columns if np.isfinite(fit.estimates[column])]
        columns, few = [column for column in columns if not (alone.all() and column in resting)], {}
        for column in columns:
            totals = np.bincount(codes, pulls[:, column])
            shares = totals / totals.sum()
            if 1 / (shares @ shares) < min(_TREATED[1], len(sizes) / 3):
                few[column] = shares
        if len(few) >= len(sizes) / 2:
            continue  # A mean or a trend for each cluster is a control, which nobody tests.
        for column, shares in few.items():
            leading = shares > (shares @ shares) / 4
            held, size = shares[leading].sum(), sizes[leading].sum() / len(codes)
            dense = held * (1 - size) > 3 * (1 - held) * size
            treated = len(few) == len(columns) and dense and _is_switch(fit.sample.column(column))
            yield _Support(fit.design.names[column], np.flatnonzero(leading), bool(treated))


def _treated(fit: Scores, pulls: Floats, codes: Ints, name: str | None) -> Iterator[_Remark]:
    def rank(support: _Support) -> tuple[bool, int]:
        return not support.treated, len(support.clusters)

    if not (supports := sorted(_supports(fit, pulls, codes), key=rank)):
        return
    _, clusters, treated = supports[0]
    names = [each.name for each in supports if np.array_equal(each.clusters, clusters)]
    subject = (
        f"estimates of {listing(names, most=3)} rest" if len(names) > 1 else f"estimate of {names[0]} rests"
    )
    noun = "treated cluster" if treated else "cluster"
    which = f"one {noun}" if len(clusters) == 1 else counted(len(clusters), noun)
    text = f"The {subject} {'on' if treated else 'mostly on'} {which} of the {codes.max() + 1:,}"
    text += f"{_labels(fit, codes, clusters, name)}. Clustered standard errors "
    if not treated or len(clusters) >= _TREATED[0]:
        yield (
            "note",
            text + ("are then rough, even these." if _allows_for_few(fit) else "then tend to be too small."),
        )
        return
    yield "problem", f"{text}are then far too small, and the p value is not to be trusted. {_PLACEBO}"


def _is_switch(values: Floats) -> bool:
    """On or off, or a dose that most cases do not get."""
    low, high = values == values.min(), values == values.max()
    return bool((low | high).all() or max(low.mean(), high.mean(), np.mean(values == 0)) > 0.5)


def _labels(fit: Fit, codes: Ints, clusters: Ints, name: str | None) -> str:
    table = fit.design.table
    if name is None or name not in table.names:
        return ""
    cases = fit.sample.cases[[int(np.argmax(codes == cluster)) for cluster in clusters]]
    return f" ({name} {listing(sorted(map(str, table.column(name).iloc[cases])))})"
