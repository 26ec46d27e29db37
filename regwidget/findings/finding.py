"""A finding, and the symptom that it comes from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from regwidget.arrays import Ints
from regwidget.design import NONE
from regwidget.findings.working import Working
from regwidget.fit import Fit
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_p_value

Severity = Literal["problem", "note", "ok"]

STRONG = 0.01
WEAK = 0.05
_FEW = 25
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
    advised: bool = True
    """The first suggestion is advice. Otherwise all are only on offer, as each changes the question."""
    leads: bool = False
    """It is a root cause, and comes before the findings that its check usually follows."""
    move: float = 0.0
    """How far mending it moves a limit of the focus's interval, in standard errors."""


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
    persists: Callable[[Working], bool] | None = None
    """A quick look at other residuals. If it is true of them, the whole check would find the fault there."""


def graded(p_value: float, large: bool) -> Severity:
    """A problem must be both clear and large."""
    return "problem" if p_value < STRONG and large else "note" if p_value < WEAK else "ok"


def caveat(large: bool) -> str:
    """Why a note is not a problem."""
    return "That could be chance." if large else "That is too little to matter much."


def power(fit: Fit) -> str:
    """What follows an "ok", where only a gross fault could have been seen."""
    few = fit.df_residual < _FEW
    return f" With only {fit.sample.size} cases, no fault but a gross one would show." if few else ""


def adjusted(p_value: float) -> str:
    return f"adjusted {format_p_value(p_value)}"


def percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else f"{100 * share:.{int(share < 0.095)}f}%"


def both_fits(count: int) -> str:
    cases, them = ("this case", "it") if count == 1 else ("these cases", "them")
    return f"Check {cases} in the records, and report the fit both with and without {them}."
