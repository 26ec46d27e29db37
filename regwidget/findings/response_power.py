"""A power of the response, as the one cause of several symptoms."""

from dataclasses import dataclass

import numpy as np

from regwidget.findings.working import Working
from regwidget.measures.power_transform import power_text, power_transform
from regwidget.measures.response_powers import raw_name, raw_response
from regwidget.numerics.powers import Normalized, rounded_power
from regwidget.scene import Suggestion

_WRITTEN = {0.0: "log({})", 0.5: "√{}", -1.0: "1/{}", 2.0: "{}²", -0.5: "1/√{}", 1.0: "{} as it is"}
_NEAR = 0.15


@dataclass(frozen=True, eq=False)
class ResponsePower:
    written: str
    suggestion: Suggestion
    working: Working
    gain: float
    """Twice the log likelihood that the power adds."""


def response_power(working: Working) -> ResponsePower | None:
    """The Box-Cox power of a positive response, or of 1 + y where there are zeros; None if none helps."""
    fit = working.fit
    response, name = raw_response(fit), raw_name(fit)
    typed = name not in fit.design.table.names
    if typed or response.min() < 0:
        return None
    family = "box-cox" if response.min() > 0 else "yeo-johnson"
    found = power_transform(fit, family)
    # With many cases the interval is too narrow to hold any round power, and one nearby does as well.
    power = rounded_power(
        found.power, min(found.lower, found.power - _NEAR), max(found.upper, found.power + _NEAR)
    )
    power = power if power != found.power else round(power, 1)
    if abs(power) > 3:
        return None
    after = working.with_response(Normalized(response, family, shift=fit.design.intercept is not None)(power))
    if not np.isfinite(after.rss) or (after.rss >= working.rss * (1 - 1e-9) and power == 1):
        return None
    base = name if family == "box-cox" else f"({name} + 1)"
    written = _WRITTEN.get(power, f"{{}} to the power {power_text(power)}").format(base)
    written = written if power or family == "box-cox" else f"log{base}"
    keywords = {} if family == "box-cox" else {"family": family}
    suggestion = Suggestion(
        f"Use {written}", "transform_response", (int(power) if power % 1 == 0 else power,), keywords
    )
    return ResponsePower(written, suggestion, after, found._tests[1].statistic)
