"""The power of the response that best suits the model (Fox and Weisberg, An R Companion, section 8.4.1)."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from operator import call

import pandas as pd
from scipy import special

from regwidget.errors import one_of
from regwidget.fit import Projection
from regwidget.measures.response_powers import SEARCH, has_constant, need_profile, power_profile, raw_name
from regwidget.numerics.batches import Batch
from regwidget.numerics.inference import TestResult
from regwidget.numerics.powers import FAMILIES, LEAST_GAMMA, rounded_power
from regwidget.numerics.profile import interval_limit
from regwidget.scene.formatting import format_number, format_p_value

NO_INTERCEPT = (
    "Without an intercept the −1 in (yᵏ − 1) / k matters: the best power depends on the response's units, "
    "and is not that of a plain yᵏ."
)


@dataclass(frozen=True, repr=False)
class PowerTransform:
    """The maximum likelihood power of a response, as `Diagnostics.power_transform` returns it.

    `power` is the estimate, `lower` and `upper` its interval, and `rounded` a simple power within that,
    to pass to `remedy.transform_response`. The search runs from -5 to 5. An interval that reaches its edge is
    open, with an infinite limit, and a `power` of -5 or 5 says only that the best one lies beyond.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> found = d.power_transform()
    >>> round(found.power, 2), found.rounded
    (0.4, 0.5)
    """

    response: str
    family: str
    power: float
    lower: float
    upper: float
    """With `lower`, the likelihood interval; infinite where it is not closed within the search."""
    std_error: float
    """From the curvature of the profile; NaN at the edge of the search."""
    rounded: float
    """The first of 1, 0, -1, 1/2, 1/3, -1/2, -1/3, 2 and -2 in the interval, or else the estimate.

    NaN in place of an estimate at the edge of the search.
    """
    gamma: float | None
    """Of Box-Cox with negatives."""
    level: float
    _tests: tuple[TestResult, TestResult]
    """The likelihood ratio tests of powers 0 and 1."""
    notes: tuple[str, ...]
    """Sentences on what limits these numbers, such as an interval cut off by the edge of the search."""

    @property
    def tests(self) -> pd.DataFrame:
        """The likelihood ratio tests of two powers: 0 (the logarithm) and 1 (no transformation).

        Returns
        -------
        DataFrame
            By power: `statistic`, `df`, `p_value`. A small p value rules that power out.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.power_transform().tests.round(3)
               statistic   df  p_value
        power
        0          8.565  1.0    0.003
        1         28.624  1.0    0.000
        """
        return power_tests(self._tests)

    def __repr__(self) -> str:
        power = f"{format_number(self.power)} (standard error {format_number(self.std_error)})"
        rows = {
            "power": f"{bound_words(self.power)} {power_text(self.power)}" if self.power in SEARCH else power,
            f"{100 * self.level:g}% interval": f"{format_number(self.lower)} to {format_number(self.upper)}",
            "rounded": "none" if math.isnan(self.rounded) else power_text(self.rounded),
            **({} if self.gamma is None else {"gamma": format_number(self.gamma)}),
        }
        sign = "≥" if self.power in SEARCH else "="
        for name, result in zip(("test of 0 (log)", "test of 1 (none)"), self._tests, strict=True):
            p = format_p_value(result.p_value).replace("=", "≤" if self.power in SEARCH else "=")
            rows[name] = f"χ² {sign} {format_number(result.statistic)}, {p}"
        lines = (f"  {name:<18}{text}" for name, text in rows.items())
        return "\n".join([f"Power of {self.response}, by {FAMILIES[self.family]}", *lines, *self.notes])


def power_tests(tests: Iterable[TestResult]) -> pd.DataFrame:
    """The table of the tests of powers 0 and 1."""
    rows = [(test.statistic, test.df, test.p_value) for test in tests]
    return pd.DataFrame(rows, pd.Index([0, 1], name="power"), ["statistic", "df", "p_value"])


def power_text(power: float) -> str:
    thirds = {1 / 3: "1/3", -1 / 3: "-1/3"}
    return thirds.get(power, f"{power + 0.0:.3g}").replace("-", "−")


def power_transform(fit: Projection, family: str = "box-cox", *, level: float = 0.95) -> PowerTransform:
    """Maximize the likelihood of the transformed response, scaled to Jacobian 1, over powers -5 to 5.

    The interval holds the powers within χ²₁(level) / 2 of the maximum. After `transform_response` the power
    is still that of the original response.
    """
    one_of("family", family, FAMILIES)
    need_profile(fit)
    profile = power_profile(fit, family)
    drop = interval_drop(level)
    steps: list[Callable[[], float]] = [lambda: profile.peak.height]
    steps += [partial(lambda end: interval_limit(profile, profile.peak, drop, end), end) for end in SEARCH]
    steps += [partial(profile, power) for power in (0.0, 1.0)]
    batch = fit.remember(("power transform", family, level), lambda: Batch("Choosing a power", call, steps))
    height, lower, upper, *nulls = batch.outcomes(n_jobs=1)
    log, none = (TestResult.chi_square(2 * max(height - null, 0.0), 1) for null in nulls)
    peak = profile.peak
    notes = [*edge_notes(peak.at, lower, upper), *([] if has_constant(fit) else [NO_INTERCEPT])]
    if profile.gamma == LEAST_GAMMA:
        notes.append(f"γ is held at its lower bound, {LEAST_GAMMA}.")
    elif profile.gamma_is_unbounded:
        notes.append("γ is at the top of its search, where every power is nearly a straight line.")
    elif profile.gamma is not None:
        notes.append(
            f"The interval and the tests hold γ at its estimate, {format_number(profile.gamma)}, with which "
            "even power 1 bends the lowest values."
        )
    return PowerTransform(
        response=raw_name(fit),
        family=family,
        power=peak.at,
        lower=-math.inf if lower == SEARCH[0] else lower,
        upper=math.inf if upper == SEARCH[1] else upper,
        std_error=profile.std_error,
        rounded=usable_power(peak.at, lower, upper),
        gamma=profile.gamma,
        level=level,
        _tests=(log, none),
        notes=tuple(notes),
    )


def usable_power(estimate: float, lower: float, upper: float) -> float:
    """`rounded_power`, but the edge of the search is no estimate to fall back on."""
    return rounded_power(math.nan if estimate in SEARCH else estimate, lower, upper)


def bound_words(power: float) -> str:
    """What goes before a power that the search stopped at; empty for any other."""
    return {SEARCH[0]: "at most", SEARCH[1]: "at least"}.get(power, "")


def interval_drop(level: float) -> float:
    return float(special.chdtri(1, 1 - level)) / 2


def edge_notes(power: float, lower: float, upper: float) -> list[str]:
    low, high = map(power_text, SEARCH)
    if (lower, upper) == SEARCH:
        return [f"The interval reaches both edges of the search: no power from {low} to {high} is ruled out."]
    if power in SEARCH:
        edge = power_text(power)
        return [f"The estimate is at the edge of the search, {edge}: the best power lies beyond it."]
    ends = (end for end in (lower, upper) if end in SEARCH)
    return [
        f"The interval is cut off at the edge of the search, {power_text(end)}, so it is shown as open."
        for end in ends
    ]
