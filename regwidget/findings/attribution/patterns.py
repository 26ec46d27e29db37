"""Which patterns in the residuals are only the echo of another."""

from collections.abc import Callable

import numpy as np

from regwidget.caching import remembered
from regwidget.findings.attribution.symptoms import (
    OF_CASES,
    OF_THE_MEAN,
    PATTERNS,
    Symptoms,
    goes_with,
    looked_at,
)
from regwidget.findings.finding import Symptom
from regwidget.findings.shapes import curvable
from regwidget.findings.sorting import is_sorted
from regwidget.findings.working import Working
from regwidget.numerics.powers import has_three_values


@remembered
def _repaired(working: Working, repair: Callable[[Working], Working]) -> Working:
    """Faults are weighed more than once, and the second looks are then kept too."""
    return repair(working)


def in_order(working: Working, symptoms: Symptoms) -> list[str]:
    """The standing patterns. Dependence comes first, unless it could be a bend's doing.

    A bend can pass for autocorrelation only where the rows are sorted by a predictor.
    """
    names, fit = symptoms.standing(*PATTERNS), working.fit
    if "autocorrelation" in names:
        series = (working.predictor, *(fit.variable(term.name).values for term in curvable(fit)))
        if not any(has_three_values(values) and is_sorted(np.diff(values)) for values in series):
            names.sort(key=lambda name: name != "autocorrelation")
    elif "clustering" in names and symptoms["clustering"].finding.leads:
        bend = symptoms["linearity"].repair if "linearity" in names else None
        if bend is None or looked_at("clustering", _repaired(working, bend)).finding.leads:
            names.sort(key=lambda name: name != "clustering")
        else:
            symptoms.amend("clustering", leads=False)
    return names


def blame_each_other(working: Working, symptoms: Symptoms, names: list[str], causes: list[str]) -> Working:
    """Mend each fault in turn, and add it to `causes`, unless those before it have already ended it."""
    for place, name in enumerate(names):
        symptom = looked_at(name, working) if causes else symptoms[name]
        if not symptom.present:
            symptoms.demote(name, goes_with(causes))
        elif symptom.repair is not None:
            mended = _repaired(working, symptom.repair)
            later = [other for other in names[place + 1 :] if other in ("interaction", "autocorrelation")]
            if name in OF_THE_MEAN and (rival := _rival(name, symptom, later, working, mended)):
                symptoms.demote(name, goes_with([rival.cause]))
            else:
                working = mended
                causes.append(symptom.cause)
    return working


def _rival(
    name: str, symptom: Symptom, later: list[str], working: Working, mended: Working
) -> Symptom | None:
    """A later fault that outlasts this one's repair, and whose own repair ends this one."""
    for other in later:
        # A bend against the fitted values alone names no term, and so gives way to a fault that does.
        rival = looked_at(other, mended if symptom.gain else working)
        if rival.present and rival.repair and not looked_at(name, _repaired(working, rival.repair)).present:
            return rival
    return None


def uncover_spread(mended: Working, symptoms: Symptoms, cause: str) -> None:
    """A fault of the mean adds to every residual, and so hides a spread that changes."""
    if "variance" not in symptoms or symptoms.standing("variance", *OF_CASES):
        return
    if (found := looked_at("variance", mended)).finding.severity == "problem":
        symptoms["variance"] = found
        symptoms.amend("variance", message=f"{found.finding.message} This shows once {cause} is allowed for.")
