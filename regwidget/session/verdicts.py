"""A few words from the findings for each of the overview's usual panels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from regwidget.design.focus import Focus
from regwidget.fit import Fit, Influence
from regwidget.plots.overview.usual import usual

if TYPE_CHECKING:
    from regwidget.findings import Finding

# For each check: the fault, and what to say if it was not found.
_WORDS = {
    "linearity": ("curvature", "No clear curvature"),
    "interaction": ("interaction", "No clear interaction"),
    "intercept": ("missing intercept", "No intercept is needed"),
    "exposure": ("missing exposure", "No missing exposure found"),
    "family": ("binary response", ""),
    "bounds": ("pile at a limit", ""),
    "normality": ("non-normality", "Consistent with normal errors"),
    "distribution": ("misfit of the family", "No clear misfit"),
    "overdispersion": ("overdispersion", "The model allows for the spread"),
    "variance": ("unequal variance", "No clear change in spread"),
    "zeros": ("misfit at zero", "No clear misfit at zero"),
    "separation": ("separation", "No separation"),
    "autocorrelation": ("autocorrelation", "No clear autocorrelation"),
    "singular": ("singular fit", "Each variance is supported"),
    "group_influence": ("unusual group", "No group stands out"),
    "weak_instruments": ("weak instruments", "Not weak by the F rule"),
    "first_stage": ("strength from few cases", "Not made by a few cases"),
    "proportional_odds": ("unequal slopes", "No clear change in slope"),
    "proportional_hazards": ("changing effect", "No clear change over time"),
    "outliers": ("outliers", "No clear outlier"),
    "influence": ("influential cases", "No one case moves the fit far"),
    "leverage": ("cases of leverage 1", ""),
}
# These are of the whole model, and name the term at fault, which need not be the one on screen.
_LOCATED = {
    "linearity": "in",
    "variance": "by",
    "proportional_hazards": "of",
    "proportional_odds": "for",
    "weak_instruments": "for",
}
_FACTS = ("singular", "leverage", "family")
"""Any other note is of a fault that may be chance, or slight, or the symptom of another."""
_SEVERITIES = ("problem", "note", "ok")


def verdicts_of(fit: Fit, focus: Focus, findings: Sequence[Finding]) -> list[dict[str, str]]:
    """For each finding, its text by the name of each panel on which it is the gravest."""
    verdicts: list[dict[str, str]] = [{} for _ in findings]
    for pin, checks in usual(fit, focus) if isinstance(fit, Influence) else ():
        ranks = [
            (_SEVERITIES.index(one.severity), checks.index(one.check) if one.severity == "ok" else 0, place)
            for place, one in enumerate(findings)
            if one.check in checks
        ]
        if ranks:
            place = min(ranks)[-1]
            verdicts[place][pin.plot] = _text(findings[place], fit)
    return verdicts


def _text(finding: Finding, fit: Fit) -> str:
    fault, fine = _WORDS[finding.check]
    if finding.severity == "ok":
        return fine
    if finding.message.startswith("This check could not be run"):
        return f"Not checked for {fault}"
    if finding.check in _LOCATED and (term := _term(finding, fit)):
        fault += f" {_LOCATED[finding.check]} {term}"
    if finding.severity == "note" and finding.check not in _FACTS:
        return f"Possible {fault}"
    return fault[0].upper() + fault[1:]


def _term(finding: Finding, fit: Fit) -> str | None:
    """The term that the finding's own plot would open on."""
    terms = finding.options.get("terms")
    name = finding.panel or (terms[0] if isinstance(terms, list | tuple) and len(terms) == 1 else "")
    if name in (names := fit.design.names):
        return next((term.name for term in fit.design.terms if names.index(name) in term.columns), name)
    return name if name and fit.design.find_term(name) else None
