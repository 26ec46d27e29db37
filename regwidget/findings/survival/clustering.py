"""Rows that are not independent: one subject's repeated events, or groups that share a frailty."""

from dataclasses import replace

import numpy as np

from regwidget.design.focus import Focus, focus_columns
from regwidget.errors import NotApplicable
from regwidget.findings.finding import WEAK, Finding, adjusted, caveat, graded
from regwidget.findings.working import mid_ranks, standard
from regwidget.fit.hazards import FollowUp, Hazards
from regwidget.fit.sandwich import Clustered, root_of
from regwidget.measures.groupings import ENOUGH, Grouping, groupings
from regwidget.measures.terms import need_finite
from regwidget.numerics.inference import two_sided
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number

_LARGE = 1.1
_SAME_ORDER = 0.7
_SMOOTH = 2.5


def clustering(fit: Hazards, focus: Focus = ()) -> Finding:
    need_finite(fit, "The search for clusters")
    if isinstance(fit.design.specification.vcov, Clustered):
        raise NotApplicable("The errors are clustered already.")
    follow_up = FollowUp.of(fit.sample)
    candidates = [one for one in groupings(fit) if _could_be_clusters(fit, one)]
    if subjects := [one for one in candidates if _has_repeated_events(one, follow_up)]:
        worst, p_value = min(subjects, key=lambda one: one.count), 0.0
        evidence = f"The rows of each {worst.name} follow one another in time, and some have several events."
    else:
        p_values = {one: len(candidates) * _likeness(fit, one) for one in candidates}
        if min(p_values.values(), default=1.0) >= WEAK:
            message = "No column of the table has groups that share their martingale residuals."
            if not candidates:
                message = (
                    "The table has no further column that could name clusters, so none could be checked."
                )
            return Finding("clustering", "ok", message)
        # Whatever is the same for all of a subject's rows, as the date of entry, has like residuals too.
        clear = [one for one in candidates if p_values[one] < WEAK]
        worst = min(clear, key=lambda one: (not _looks_named(one), p_values[one]))
        p_value = p_values[worst]
        evidence = f"Cases with the same {worst.name} have like martingale residuals ({adjusted(p_value)})."
    totals = np.array([np.bincount(worst.codes, column) for column in fit.scores().T])
    factors = np.linalg.norm(root_of(fit, totals @ totals.T), axis=1) / fit.standard_errors
    wanted = focus_columns(fit.design, focus) or range(len(factors))
    column = max(wanted, key=lambda column: np.nan_to_num(abs(np.log(factors[column]))))
    large = bool(subjects or abs(np.log(factors[column])) >= np.log(_LARGE))
    severity = graded(p_value, large)
    message = (
        f"{evidence} The model takes them to be independent. Clustering makes the standard error of "
        f"{fit.design.names[column]} {format_number(factors[column], 2)} times the usual one."
    )
    offer = Suggestion(f"Cluster the errors by {worst.name}", "robust_errors", (), {"cluster": worst.name})
    message += "" if severity == "problem" else f" {caveat(large)}"
    finding = Finding("clustering", severity, message, suggestions=(offer,), plot="residuals")
    # Until the errors allow for the clusters, the other checks' p values are too small.
    return replace(finding, options={"terms": (worst.name,)}, leads=True)


def _could_be_clusters(fit: Hazards, grouping: Grouping) -> bool:
    """Numbers are names only if they are many and whole, and the residuals have no trend along them."""
    effective = len(grouping.codes) ** 2 / (grouping.sizes @ grouping.sizes)
    if grouping.count < ENOUGH or effective < 0.7 * ENOUGH or grouping.modelled:
        return False
    if not grouping.numeric or _has_repeated_events(grouping, FollowUp.of(fit.sample)):
        return True
    if not (grouping.whole and grouping.are_codes) or _is_measured(grouping, FollowUp.of(fit.sample)):
        return False
    totals = np.bincount(grouping.codes, fit.residuals("martingale") * fit.sample.weights)
    neighbours = totals[1:] * totals[:-1]
    return bool(neighbours.sum() < 3 * np.linalg.norm(neighbours))


def _looks_named(grouping: Grouping) -> bool:
    return not grouping.numeric or grouping.is_balanced or grouping.serial


def _is_measured(grouping: Grouping, follow_up: FollowUp) -> bool:
    """An age or an amount has a density, so that neighbouring values are about as common. Or it is a time."""
    if grouping.is_balanced:
        return False
    sizes = standard(mid_ranks(grouping.sizes.astype(float)))
    heaped = not grouping.serial and np.median(grouping.sizes) == 1
    if heaped or sizes[1:] @ sizes[:-1] > _SMOOTH * np.sqrt(grouping.count):
        return True
    order, (start, stop, _, _) = standard(mid_ranks(grouping.codes.astype(float))), follow_up
    times = [stop] if start is None else [stop, stop - start]
    return any(abs(order @ standard(mid_ranks(time))) > _SAME_ORDER * len(order) for time in times)


def _has_repeated_events(grouping: Grouping, follow_up: FollowUp) -> bool:
    """No two rows of a group are at risk at once, so that it is one subject."""
    if follow_up.start is None or np.bincount(grouping.codes, follow_up.event).max() < 2:
        return False
    order = np.lexsort((follow_up.start, grouping.codes))
    same = np.diff(grouping.codes[order]) == 0
    return bool((follow_up.start[order][1:] >= follow_up.stop[order][:-1])[same].all())


def _likeness(fit: Hazards, grouping: Grouping) -> float:
    """The one-sided p of the products of residuals within groups (after Commenges and Andersen 1995)."""
    residuals = fit.residuals("martingale") * fit.sample.weights
    sums, squares, fourths = (np.bincount(grouping.codes, residuals**power) for power in (1, 2, 4))
    variance = 2 * np.sum(squares**2 - fourths)
    if not variance > 0 or (excess := np.sum(sums**2 - squares)) <= 0:
        return 1.0
    # The sum is about a scaled χ², whose skewness matters with few groups.
    df = 2 * squares.sum() ** 2 / variance
    cube_root = (1 + excess / squares.sum()) ** (1 / 3) - 1 + 2 / (9 * df)
    return float(two_sided(np.array(cube_root / np.sqrt(2 / (9 * df))), np.inf)) / 2
