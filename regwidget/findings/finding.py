"""A finding, and the symptom that it comes from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from regwidget.arrays import Ints
from regwidget.design import NONE
from regwidget.findings.working import Working
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_p_value

Severity = Literal["problem", "note", "ok"]

STRONG = 0.01
WEAK = 0.05
ROBUST = Suggestion("Use a robust fit", "robust", ("huber",))
BOOTSTRAP = Suggestion("Bootstrap the standard errors", "bootstrap", ("cases",))


@dataclass(frozen=True, eq=False)
class Finding:
    check: str
    severity: Severity
    message: str
    cases: Ints = field(default_factory=lambda: NONE)
    """Case numbers, the worst first."""
    suggestions: tuple[Suggestion, ...] = ()
    """The best first."""
    plot: str | None = None
    options: Mapping[str, object] = field(default_factory=dict)
    """That plot's keywords."""
    panel: str | None = None


@dataclass(frozen=True, eq=False)
class Symptom:
    """What one check sees, before it is weighed against the others."""

    finding: Finding
    present: bool = False
    """Clear and large. It is then a problem, unless the model already allows for it."""
    p_value: float = 1.0
    evidence: str = ""
    """The message without its advice."""
    cause: str = ""
    """The fault as a noun, to be named where it accounts for another symptom."""
    repair: Callable[[Working], Working] | None = None
    """The residuals as they would be with the fault mended."""
    gain: float = 0.0
    """Twice the log likelihood that mending it adds."""

    def demoted(self, reason: str) -> Symptom:
        finding = replace(self.finding, severity="note", message=f"{self.evidence} {reason}", suggestions=())
        return replace(self, finding=finding, present=False)


def graded(p_value: float, large: bool) -> Severity:
    """A problem must be both clear and large."""
    return "problem" if p_value < STRONG and large else "note" if p_value < WEAK else "ok"


def caveat(large: bool) -> str:
    """Why a note is not a problem."""
    return "That could be chance." if large else "That is too little to matter much."


def adjusted(p_value: float) -> str:
    return f"adjusted {format_p_value(p_value)}"


def percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else f"{100 * share:.{int(share < 0.095)}f}%"


def both_fits(count: int) -> str:
    cases, them = ("this case", "it") if count == 1 else ("these cases", "them")
    return f"Check {cases} in the records, and report the fit both with and without {them}."
