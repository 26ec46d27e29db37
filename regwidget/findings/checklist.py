"""Running every check, and the table of findings."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from operator import call
from typing import Any

import numpy as np
import pandas as pd

from regwidget.caching import remembered
from regwidget.design import Term
from regwidget.design.focus import Focus
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.findings.attribution import PATTERNS, attributed, excuse_group
from regwidget.findings.audit import AUDIT
from regwidget.findings.checks import estimation
from regwidget.findings.checks.collinearity import collinearity
from regwidget.findings.checks.group_influence import group_influence
from regwidget.findings.checks.influence import influence
from regwidget.findings.checks.linearity import curvable, examine
from regwidget.findings.checks.outliers import outliers
from regwidget.findings.finding import Finding, Symptom
from regwidget.findings.working import Working
from regwidget.fit import Fit, Projection, RandomEffects, require
from regwidget.numerics.batches import Batch
from regwidget.numerics.threads import one_thread
from regwidget.remedies.menu import allowed
from regwidget.scene import Suggestion

# Each check of the fit itself, with the capability that it needs. Those on the residuals need a `Projection`.
_ON_RESIDUALS = (*PATTERNS.values(), outliers, influence)
_AFTER = ((group_influence, RandomEffects), (collinearity, Projection), (estimation.singular, RandomEffects))
_UNCHECKED = (
    "The residuals of a {} fit are not checked, so the lack of a finding does not show a sound model."
)
_SEVERITIES = ("problem", "note", "ok")
_FAILURES = (RegwidgetError, np.linalg.LinAlgError, ArithmeticError, ValueError)


@remembered
def find(fit: Fit, focus: Focus = ()) -> tuple[Finding, ...]:
    """Problems, then notes, then what is in order; within each, what should be seen to first comes first."""
    checklist = fit.remember("checklist", lambda: _Checklist(fit))
    with np.errstate(all="ignore"), one_thread():
        checklist.batch.outcomes(n_jobs=1)
    findings = sorted(checklist.findings.values(), key=lambda one: _SEVERITIES.index(one.severity))
    checklist.forget()
    return tuple(replace(one, suggestions=tuple(allowed(fit, one.suggestions))) for one in findings)


class _Checklist:
    """A task for each check, so that the widget can answer the mouse in between."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self._symptoms: dict[str, Symptom] = {}
        self.findings: dict[str, Finding] = {}
        tasks: list[Callable[[], None]] = [
            *(
                partial(self._run, check.__name__, partial(_checked, check, fit, need))
                for check, need in AUDIT
            ),
            *(partial(self._look_ahead, term) for term in curvable(fit)),
            *(partial(self._run, check.__name__, partial(self._examine, check)) for check in _ON_RESIDUALS),
            self._weigh,
            *(
                partial(self._run, check.__name__, partial(_checked, check, fit, need))
                for check, need in _AFTER
            ),
            lambda: excuse_group(self.findings),
        ]
        if not isinstance(fit, Projection):
            self.findings["unchecked"] = Finding("unchecked", "note", _UNCHECKED.format(fit.kind))
        self.batch: Batch[Callable[[], None], None] = Batch("Checking the model", call, tasks)

    @cached_property
    def _working(self) -> Working:
        return Working.of(require(self._fit, Projection))

    def _run(self, name: str, check: Callable[[], Finding]) -> None:
        try:
            self.findings[name] = check()
        except NotApplicable:
            return
        except _FAILURES as error:
            self.findings[name] = Finding(name, "note", f"This check could not be run: {error}")

    def _look_ahead(self, term: Term) -> None:
        """The search for bends is the longest check, so each term is a task. It reports failures itself."""
        with suppress(*_FAILURES):
            examine(self._working, term.name, term)

    def _examine(self, check: Callable[[Working], Symptom]) -> Finding:
        if "family" in self.findings and check.__name__ in ("variance", "normality", "outliers"):
            raise NotApplicable("A binary response is the cause of these.")
        symptom = self._symptoms[check.__name__] = check(self._working)
        return symptom.finding

    def _weigh(self) -> None:
        if any(symptom.present for symptom in self._symptoms.values()):
            # Should the weighing fail, each symptom stands as it was seen.
            with suppress(*_FAILURES):
                weighed = attributed(self._working, self._symptoms)
                self.findings |= {name: symptom.finding for name, symptom in weighed.items()}

    def forget(self) -> None:
        self._symptoms.clear()
        vars(self).pop("_working", None)


def _checked(check: Callable[[Any], Finding], fit: Fit, need: type[Fit]) -> Finding:
    return check(require(fit, need))


def table(fit: Fit, focus: Focus = ()) -> pd.DataFrame:
    """`check`, `severity`, `message`, `cases` (a list of labels) and `remedy` (a line of Python)."""
    rows: list[tuple[Any, ...]] = [
        (
            finding.check,
            finding.severity,
            finding.message,
            fit.design.table.labels_of(finding.cases),
            _line(finding.suggestions[0]) if finding.suggestions else "",
        )
        for finding in find(fit, focus)
    ]
    return pd.DataFrame(rows, columns=["check", "severity", "message", "cases", "remedy"])


def _line(suggestion: Suggestion) -> str:
    keywords = [f"{name}={value!r}" for name, value in suggestion.keywords.items()]
    return f"d.remedy.{suggestion.remedy}({', '.join([*map(repr, suggestion.arguments), *keywords])})"
