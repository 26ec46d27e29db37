"""When Newey-West errors are sound advice for autocorrelation, and with how many lags."""

import math

import numpy as np

from regwidget.fit import Fit
from regwidget.fit.hac import HAC
from regwidget.measures.time_order import TimeOrder
from regwidget.remedies.menu import allowed
from regwidget.scene import Suggestion

_ENOUGH = 50
"""Independent cases that the series must be worth. A test at 5% then rejects under 10% of true nulls."""
_FEWEST = 10
_TOO_SHORT = "the series is too short for them at this correlation, and they will still be too small"


def newey_west_advice(
    fit: Fit, line: TimeOrder, rho: float, serial: tuple[Suggestion, ...]
) -> tuple[str, tuple[Suggestion, ...]]:
    """A sentence, and the `serial` remedies with these errors before or after them, or not at all."""
    if lagged := _lagged_response(fit, line):
        return (
            f"{lagged} is the response one step earlier, so the correlation biases the estimates, and no "
            "standard errors mend that. Try a further lag.",
            serial,
        )
    lags, worth = _lags(fit, line, rho), _worth(fit, rho)
    offer = Suggestion(f"Use Newey-West errors with {lags} lags", "robust_errors", ("HAC",), {"lags": lags})
    if worth < (_ENOUGH if serial else _FEWEST) or not any(allowed(fit, [offer])):
        return "", serial
    if worth < _ENOUGH:
        return f"Newey-West errors are nearer the mark, but {_TOO_SHORT}.", (offer,)
    if line.units is not None:
        # They forget what lies beyond their lags (Petersen 2009).
        limit = f"unless each {line.units.name} keeps a level of its own that the model lacks"
        return f"Newey-West errors allow for it, {limit}.", (*serial, offer)
    return "Newey-West errors allow for it, and keep the estimates.", (offer, *serial)


def newey_west_doubt(fit: Fit, line: TimeOrder, rho: float) -> str:
    """Of a model that has such errors."""
    errors = fit.design.specification.vcov
    if errors is None or errors.name != "HAC":
        return ""
    if lagged := _lagged_response(fit, line):
        return f"But {lagged} is the response one step earlier, so the estimates themselves are biased."
    if _worth(fit, rho) < _ENOUGH:
        return f"But {_TOO_SHORT}."
    if isinstance(errors, HAC) and 2 * errors.periods(fit).lags < (lags := _lags(fit, line, rho)):
        return f"But at this correlation they need more lags, about {lags}."
    return ""


def _worth(fit: Fit, rho: float) -> float:
    return fit.sample.size * (1 - abs(rho)) / (1 + abs(rho))


def _lags(fit: Fit, line: TimeOrder, rho: float) -> int:
    """Andrews' (1991) bandwidth for scores that are AR(1), and at most half of a series."""
    rho = min(abs(rho), 0.97)
    length = fit.sample.size // (1 if line.units is None else line.units.count)
    best = 1.1447 * (4 * rho**2 / (1 - rho**2) ** 2 * fit.sample.size) ** (1 / 3)
    return max(min(math.ceil(best), length // 2), 2)


def _lagged_response(fit: Fit, line: TimeOrder) -> str:
    earlier, later = (positions[:200] for positions in line.pairs(1))
    before = fit.sample.response[earlier]
    for term in fit.design.terms:
        # Excluded cases make some neighbours that were none.
        if term.is_number and np.isclose(fit.sample.column(term.columns[0])[later], before).mean() > 0.9:
            return term.name if np.ptp(before) else ""
    return ""
