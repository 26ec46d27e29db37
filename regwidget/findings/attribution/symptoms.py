"""The symptoms of one fit, and a second look at them once a fault is mended."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from regwidget.errors import RegwidgetError, listing
from regwidget.findings.checks.autocorrelation import autocorrelation
from regwidget.findings.checks.clustering import clustering
from regwidget.findings.checks.influence import influence
from regwidget.findings.checks.interaction import interaction
from regwidget.findings.checks.linearity import linearity
from regwidget.findings.checks.normality import normality
from regwidget.findings.checks.outliers import outliers
from regwidget.findings.checks.overdispersion import overdispersion
from regwidget.findings.checks.variance import variance
from regwidget.findings.finding import Finding, Symptom
from regwidget.findings.working import Working

OF_THE_MEAN = ("linearity", "interaction")
OF_SCALE = (*OF_THE_MEAN, "variance", "normality")
OF_CASES = ("outliers", "influence")
PATTERNS = (*OF_THE_MEAN, "autocorrelation", "clustering", "overdispersion", "variance", "normality")
"""Where two account for each other, the earlier is taken for the cause."""
CHECKS: Mapping[str, Callable[[Working], Symptom]] = {
    check.__name__: check
    for check in (
        linearity,
        interaction,
        autocorrelation,
        clustering,
        overdispersion,
        variance,
        normality,
        outliers,
        influence,
    )
}


class Symptoms(dict[str, Symptom]):
    def standing(self, *names: str) -> list[str]:
        return [name for name in names if name in self and self[name].present]

    def amend(self, name: str, **fields: Any) -> None:
        self[name] = replace(self[name], finding=replace(self[name].finding, **fields))

    def demote(self, name: str, reason: str) -> None:
        if self[name].finding.severity != "ok":
            message = f"{self[name].evidence} {reason}"
            self.amend(name, severity="note", message=message, suggestions=(), leads=False)
        self[name] = replace(self[name], present=False)


def looked_at(name: str, working: Working) -> Symptom:
    try:
        return working.remember(name, lambda: CHECKS[name](working))
    except RegwidgetError:
        return Symptom(Finding(name, "ok", ""))


def goes_with(causes: list[str]) -> str:
    return f"The likelier cause is {listing(causes)}: once that is allowed for, this is no longer clear."
