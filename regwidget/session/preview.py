"""The model without the selection: refitted on another thread, and estimated in one step until it comes."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit, Influence
from regwidget.measures.one_step import is_additive, summed_steps
from regwidget.measures.tables import inference_of
from regwidget.numerics.batches import Unfinished, time_slice
from regwidget.session.worker import Pending, Worker

_MOST_CHANGES = 2**24
"""The largest table of cases by coefficients that is made only for the one-step estimate."""
_INFERENCES: WeakKeyDictionary[Fit, dict[float, Floats]] = WeakKeyDictionary()


def inference(fit: Fit, level: float) -> Floats:
    """It outlasts `fit.release`, as the first fit stays in the comparison after an exclusion."""
    known = _INFERENCES.setdefault(fit, {})
    if level not in known:
        known[level] = inference_of(fit, level)
    return known[level]


def prepared(model: Diagnostics) -> Diagnostics:
    """With the lazy parts that a comparison reads computed. Errors by resampling are only begun."""
    fit = model._fit
    with suppress(Unfinished, RegwidgetError), time_slice(0):
        _ = fit.measures, fit.alerts, inference(fit, model._level)
    return model


@dataclass(eq=False)
class _Refit:
    """Of one selection."""

    outcome: Diagnostics | Exception | None = None
    tries: int = 0
    abandoned: bool = False


class Preview:
    def __init__(self) -> None:
        self._refits, self._steps = Worker(sliced=False), Worker(sliced=False)
        self._refit = _Refit()
        self._seconds = 0.0
        """How long the latest refit took, or at least ran before it was stopped."""
        self._stepped: tuple[Fit, bool] | None = None
        """The fit whose one-step changes have been tried, and whether it has them."""

    def abandon(self) -> None:
        """The model or the selection has changed. A refit under way stops at its next iteration."""
        self._refit.abandoned, self._refit = True, _Refit()

    def hand_over(self) -> "Preview":
        """The refit under way, which goes on from now whatever becomes of the selection."""
        other = Preview()
        other._refits, self._refits = self._refits, other._refits
        other._refit, self._refit = self._refit, other._refit
        return other

    def call_back(self, resume: Callable[[], None]) -> bool:
        return self._refits.call_back(resume)

    def exact(self, model: Diagnostics, cases: Ints) -> Diagnostics:
        """The refit, however long it takes."""
        refit = self._refit
        if refit.outcome is None:
            refit.outcome = self._refits.collect(refit, lambda: _without(model, cases))
        if isinstance(refit.outcome, RegwidgetError):
            raise type(refit.outcome)(*refit.outcome.args)
        if isinstance(refit.outcome, Exception):
            raise refit.outcome
        return refit.outcome

    def is_ready(self, model: Diagnostics, cases: Ints, patience: float, *, may_block: bool) -> bool:
        """Start the refit, and wait a little. At first there is no wait for one that is known to be slow."""
        refit = self._refit
        if refit.outcome is not None or not len(cases):
            return True

        def work() -> Diagnostics | Exception:
            start = time.monotonic()
            try:
                outcome = _without(model, cases)
                outcome = outcome if isinstance(outcome, Exception) else prepared(outcome)
            except Exception as error:
                return error
            finally:
                self._seconds = max(self._seconds, time.monotonic() - start)
            self._seconds = time.monotonic() - start
            return outcome

        first, refit.tries = not refit.tries, refit.tries + 1
        with suppress(Pending):
            refit.outcome = self._refits.outcome(
                refit,
                work,
                0.0 if first and self._seconds > 2 * patience else patience,
                stale=lambda: refit.abandoned,
                may_block=may_block and not first,
            )
        return refit.outcome is not None

    def one_step(self, fit: Fit, cases: Ints, patience: float) -> Floats | None:
        """None if there is no fair estimate, and until each case's own change has been computed."""
        if not isinstance(fit, Influence) or fit.sample.size * len(fit.estimates) > _MOST_CHANGES:
            return None
        if not is_additive(fit, cases):
            return None
        if self._stepped is None or self._stepped[0] is not fit:
            steps = self._steps
            try:
                found = steps.outcome(
                    fit, lambda: _has_changes(fit), patience, stale=lambda: self._steps is not steps
                )
            except Pending:
                return None
            self._stepped = fit, found
        if not self._stepped[1]:
            return None
        estimates = summed_steps(fit, cases)
        return estimates if np.isfinite(estimates[np.isfinite(fit.estimates)]).all() else None

    def forget_model(self) -> None:
        """Its caches are released, and must not be filled again, on the main thread or by work under way."""
        self._stepped, self._steps = None, Worker(sliced=False)


def _without(model: Diagnostics, cases: Ints) -> Diagnostics | Exception:
    try:
        return model._without(cases) if len(cases) else model
    except RegwidgetError as error:
        return error.with_traceback(None)


def _has_changes(fit: Influence) -> bool:
    try:
        return bool(fit.dfbeta.size)
    except (RegwidgetError, MemoryError):
        return False
