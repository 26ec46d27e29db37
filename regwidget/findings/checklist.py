"""Running every check, and the table of findings."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from operator import call
from typing import Any

import numpy as np
import pandas as pd

from regwidget.alternatives.trial import line
from regwidget.caching import remembered
from regwidget.design import Term
from regwidget.design.focus import Focus
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.findings.attribution.design import excuse_by_design, excuse_group
from regwidget.findings.attribution.symptoms import CHECKS
from regwidget.findings.attribution.weighing import attributed
from regwidget.findings.audit import AUDIT
from regwidget.findings.checks import estimation
from regwidget.findings.checks.coding import coding
from regwidget.findings.checks.collinearity import collinearity
from regwidget.findings.checks.group_influence import group_influence
from regwidget.findings.checks.instruments import weak_instruments
from regwidget.findings.checks.linearity import batches, screened
from regwidget.findings.checks.omitted import omitted
from regwidget.findings.checks.proportional_odds import proportional_odds
from regwidget.findings.checks.within_variation import within_variation
from regwidget.findings.consequences import with_consequences
from regwidget.findings.finding import WEAK, Finding, Symptom
from regwidget.findings.penalized import penalized_findings
from regwidget.findings.ranking import ORDER, ranked, vetted
from regwidget.findings.survival import OF_HAZARDS
from regwidget.findings.working import Working
from regwidget.fit import Fit, Influence, Projection, RandomEffects, require
from regwidget.fit.categories import OrderedCategories
from regwidget.fit.hazards import Hazards
from regwidget.fit.instrumented import Instrumented
from regwidget.numerics.batches import Batch
from regwidget.numerics.threads import one_thread

# Each check of the fit itself, with the capability that it needs. Those on the residuals need a `Projection`.
_ON_RESIDUALS = (*CHECKS.values(), coding, omitted)
_UNCHECKED = (
    "The residuals of a {} fit are not checked, so the lack of a finding does not show a sound model."
)
_FAILURES = (RegwidgetError, np.linalg.LinAlgError, ArithmeticError, ValueError)


@remembered
def find(fit: Fit, focus: Focus = (), level: float = 0.95) -> tuple[Finding, ...]:
    """Problems, then notes, then what is in order; within each, what should be seen to first comes first."""
    with np.errstate(all="ignore"), one_thread():
        if fit.traits.untestable and isinstance(fit, Projection):
            return ranked(penalized_findings(fit, focus, lambda plain: _found(plain, focus, level, False)))
        return ranked(_found(fit, focus, level, True))


def _found(fit: Fit, focus: Focus, level: float, consequences: bool) -> list[Finding]:
    key = "checklist", focus, level, consequences
    checklist = fit.remember(key, lambda: _Checklist(fit, focus, level, consequences))
    checklist.batch.outcomes(n_jobs=1)
    checklist.forget()
    return list(checklist.findings.values())


class _Checklist:
    """A task for each check, so that the widget can answer the mouse in between."""

    def __init__(self, fit: Fit, focus: Focus, level: float, consequences: bool) -> None:
        self._fit, self._focus, self._level = fit, focus, level
        self._symptoms: dict[str, Symptom] = {}
        self.findings: dict[str, Finding] = {}
        of_the_fit = (*AUDIT, (estimation.singular, RandomEffects))
        tasks: list[Callable[[], None]] = [
            *(
                partial(self._run, check.__name__, partial(_checked, check, fit, need))
                for check, need in of_the_fit
            ),
            partial(
                self._run,
                "weak_instruments",
                lambda: weak_instruments(require(fit, Instrumented), focus, level),
            ),
            partial(
                self._run,
                "proportional_odds",
                partial(_checked, proportional_odds, fit, OrderedCategories, focus),
            ),
            partial(self._run, "group_influence", lambda: group_influence(require(fit, Influence), focus)),
            partial(self._run, "within_variation", lambda: within_variation(require(fit, Projection), focus)),
            *(partial(self._look_ahead, terms) for terms in batches(fit)),
            *(partial(self._run, check.__name__, partial(self._examine, check)) for check in _ON_RESIDUALS),
            self._weigh,
            *(
                partial(self._run, one.__name__, partial(_checked, one, fit, Hazards, focus))
                for one in OF_HAZARDS
            ),
            partial(self._run, "collinearity", partial(_checked, collinearity, fit, Influence, focus)),
            lambda: excuse_by_design(fit, self.findings),
            lambda: excuse_group(self.findings),
            *(partial(self._follow_up, check) for check in ORDER if consequences),
        ]
        if not isinstance(fit, Projection | Hazards):
            self.findings["unchecked"] = Finding("unchecked", "note", _UNCHECKED.format(fit.kind))
        self.batch: Batch[Callable[[], None], None] = Batch("Checking the model", call, tasks)

    @cached_property
    def _working(self) -> Working:
        return Working.of(require(self._fit, Projection), self._focus)

    def _follow_up(self, check: str) -> None:
        if check in self.findings:
            finding = self.findings[check] = vetted(self._fit, self.findings[check])
            with suppress(*_FAILURES):
                self.findings[check] = with_consequences(self._fit, finding, self._focus, self._level)

    def _run(self, name: str, check: Callable[[], Finding]) -> None:
        try:
            self.findings[name] = check()
        except NotApplicable:
            return
        except _FAILURES as error:
            self.findings[name] = Finding(name, "note", f"This check could not be run: {error}")

    def _look_ahead(self, terms: tuple[Term | None, ...]) -> None:
        """The search for bends is the longest check, so each batch is a task. It reports failures itself."""
        with suppress(*_FAILURES):
            screened(self._working, terms)

    def _examine(self, check: Callable[[Working], Symptom]) -> Finding:
        if "family" in self.findings and check.__name__ in ("variance", "normality", "outliers"):
            raise NotApplicable("A binary response is the cause of these.")
        symptom = self._symptoms[check.__name__] = check(self._working)
        return symptom.finding

    def _weigh(self) -> None:
        if any(symptom.p_value < WEAK or symptom.present for symptom in self._symptoms.values()):
            # Should the weighing fail, each symptom stands as it was seen.
            with suppress(*_FAILURES):
                weighed = attributed(self._working, self._symptoms)
                self.findings |= {name: symptom.finding for name, symptom in weighed.items()}

    def forget(self) -> None:
        self._symptoms.clear()
        vars(self).pop("_working", None)


def _checked(check: Callable[..., Finding], fit: Fit, need: type[Fit], *arguments: Any) -> Finding:
    return check(require(fit, need), *arguments)


def table(fit: Fit, focus: Focus = (), level: float = 0.95) -> pd.DataFrame:
    """`check`, `severity`, `message`, `cases` (a list of labels) and `remedy` (a line of Python)."""
    rows: list[tuple[Any, ...]] = [
        (
            finding.check,
            finding.severity,
            finding.message,
            fit.design.table.labels_of(finding.cases),
            line(finding.suggestions[0]) if finding.advised and finding.suggestions else "",
        )
        for finding in find(fit, focus, level)
    ]
    return pd.DataFrame(rows, columns=["check", "severity", "message", "cases", "remedy"])
