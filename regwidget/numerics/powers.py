"""Families of powers (Box and Cox 1964; Yeo and Johnson 2000; Hawkins and Weisberg 2017).

Each is (bᵏ - 1) / k of a positive base b, and log b at k = 0. The base is y for Box-Cox, (y + √(y² + γ²)) / 2
for Box-Cox with negatives, and 1 + y for Yeo-Johnson, which gives a negative y minus the transform of -y at 2
- k.
"""

import numpy as np

from regwidget.arrays import Floats

FAMILIES = {"box-cox": "Box-Cox", "box-cox-negative": "Box-Cox with negatives", "yeo-johnson": "Yeo-Johnson"}
LEAST_GAMMA = 0.1
USUAL_POWERS = (1.0, 0.0, -1.0, 1 / 2, 1 / 3, -1 / 2, -1 / 3, 2.0, -2.0)


def rounded_power(estimate: float, lower: float, upper: float) -> float:
    """The first of 1, 0, -1, 1/2, 1/3, -1/2, -1/3, 2 and -2 in the interval, or else the estimate."""
    return next((power for power in USUAL_POWERS if lower <= power <= upper), estimate)


def from_logs(logs: Floats, power: float) -> Floats:
    """(bᵏ - 1) / k from log b, which loses no digits near k = 0."""
    if abs(power) < 1e-100:
        return logs.copy()
    values = logs * power
    np.expm1(values, out=values)
    values /= power
    return values


def derivative_from_logs(logs: Floats, power: float) -> Floats:
    """Of `from_logs` with respect to k; by a series near k = 0, where the closed form cancels."""
    t = logs * power
    small = np.flatnonzero(np.abs(t) < 1e-3)
    near, t[small] = t[small], 1.0
    ratios = (t * np.exp(t) - np.expm1(t)) / (t * t)
    ratios[small] = 1 / 2 + near * (1 / 3 + near * (1 / 8 + near / 30))
    return np.asarray(logs * logs * ratios)


def has_three_values(values: Floats) -> bool:
    """With only two, every power is a straight line through them."""
    return bool(((values > values.min()) & (values < values.max())).any())


def log_ratios(values: Floats, reference: float, start: float = 0.0) -> Floats:
    """log((start + values) / (start + reference)), accurate both near the reference and far from it."""
    change = (values - reference) / (start + reference)
    if change.min() > -0.99:
        return np.log1p(change)
    return np.log((start + values) / (start + reference))


class Normalized:
    """A family's transforms of y, divided by the geometric mean of their slopes.

    The Jacobian is then 1, so likelihoods at different powers can be compared as they are. `counts` says how
    often each value counts in the mean. If `shift`, a constant is dropped from each transform: that is
    harmless in a model with an intercept, and keeps the digits that 1 - 10⁻¹⁸ would lose.
    """

    def __init__(
        self,
        y: Floats,
        family: str,
        gamma: float | None = None,
        *,
        counts: Floats | None = None,
        shift: bool = True,
    ) -> None:
        def mean(values: Floats) -> float:
            return float(np.average(values, weights=counts))

        self._shift = shift
        self._mirrored = family == "yeo-johnson" and bool(y.max() <= 0)
        y = -y if self._mirrored else y
        self._negative = y < 0 if family == "yeo-johnson" and y.min() < 0 else None
        if self._negative is not None:
            self._logs = np.log1p(np.abs(y))
            self._centre = mean(np.copysign(self._logs, y))
        elif family == "box-cox-negative":
            gamma = LEAST_GAMMA if gamma is None else gamma
            root = np.sqrt(y * y + gamma**2)
            # log(2b / γ), in a form that does not cancel for negative y.
            self._logs = np.copysign(np.log((np.abs(y) + root) / gamma), y)
            self._logs -= (middle := mean(self._logs))
            self._centre, self._unit = middle + np.log(gamma / 2), np.exp(mean(np.log(root)))
        else:
            start, reference = float(family == "yeo-johnson"), float(np.median(y[:: len(y) // 256 + 1]))
            self._logs = log_ratios(y, reference, start)
            self._logs -= (middle := mean(self._logs))
            self._centre = middle + (np.log1p(reference) if start else np.log(reference))
            self._unit = np.exp(self._centre)

    def __call__(self, power: float) -> Floats:
        if self._negative is not None:
            powers = np.where(self._negative, 2.0 - power, power)
            powers[powers == 0] = 1e-100
            values = np.expm1(powers * self._logs) / powers
            values *= np.exp((1 - power) * self._centre)
            return np.asarray(np.where(self._negative, -values, values))
        power = 2 - power if self._mirrored else power
        values = from_logs(self._logs, power)
        if not self._shift:
            values -= from_logs(np.array([-self._centre]), power)
        values *= -self._unit if self._mirrored else self._unit
        return values

    def derivative(self, power: float) -> Floats:
        """With respect to the power: the constructed variable of Atkinson (1985)."""
        if self._negative is not None or not self._shift:
            return (self(power + 1e-5) - self(power - 1e-5)) / 2e-5
        power = 2 - power if self._mirrored else power
        return np.asarray(self._unit * derivative_from_logs(self._logs, power))
