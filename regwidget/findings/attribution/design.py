"""A fault of the design shows in the residuals too, as symptoms that need no remedy of their own."""

from dataclasses import replace

from regwidget.findings.attribution.symptoms import CHECKS, OF_CASES, OF_SCALE
from regwidget.findings.finding import Finding
from regwidget.fit import Fit
from regwidget.fit.zero_part import ZeroPart

_MIMICKED = {
    "intercept": ("the missing intercept", tuple(CHECKS)),
    "exposure": ("the missing exposure", (*CHECKS, "zeros", "distribution")),
    "bounds": ("the limit of the response", (*OF_SCALE, *OF_CASES)),
    "zeros": ("the pile of zeros", (*OF_SCALE, *OF_CASES)),
}
_OF_THE_MEAN = {"linearity": "the bend", "interaction": "the interaction"}


def excuse_by_design(fit: Fit, findings: dict[str, Finding]) -> None:
    problems = {name for name, finding in findings.items() if finding.severity == "problem"}
    for check, (cause, mimicked) in _MIMICKED.items():
        # In counts, too many zeros are more often a symptom than a cause.
        stands = check in problems and not (check == "zeros" and fit.traits.discrete)
        for name in problems.intersection(mimicked) if stands else ():
            findings[name] = _excused(findings[name], cause)
            problems.remove(name)
    # Where the mean of counts is too high it gives too few zeros, though the family is right.
    is_plain = fit.traits.discrete and not isinstance(fit, ZeroPart)
    if is_plain and "zeros" in problems and "overdispersion" not in problems:
        for check in sorted(problems.intersection(_OF_THE_MEAN))[:1]:
            findings["zeros"] = _excused(findings["zeros"], _OF_THE_MEAN[check])


def _excused(finding: Finding, cause: str) -> Finding:
    message = f"{finding.message} But {cause} may be the cause: see to that first."
    return replace(finding, severity="note", message=message, suggestions=())


def excuse_group(findings: dict[str, Finding]) -> None:
    """On the wrong scale, the group with the largest responses stands out whatever it is like."""
    group = findings.get("group_influence")
    remedies = {finding.suggestions[0].remedy for finding in findings.values() if finding.suggestions}
    if group and group.severity == "problem" and "transform_response" in remedies:
        message = f"{group.message} But see to the scale of the response first: it may be the cause."
        findings[group.check] = replace(group, severity="note", message=message)
