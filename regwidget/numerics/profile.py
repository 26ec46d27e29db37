"""The peak of a log likelihood in one parameter, and its interval, from as few evaluations as will do.

SciPy's searches take no starting point, give no curvature, and stop on the parameter rather than on the
likelihood. Here one evaluation can be a pass over a million cases or the fit of a mixed model.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

Curve = Callable[[float], float]


@dataclass(frozen=True)
class Maximum:
    at: float
    height: float
    std_error: float
    """From the curvature; NaN at a limit of the search, or where the curve is flat."""


def maximize(
    curve: Curve, start: float, limits: tuple[float, float], *, step: float = 1e-3, gain: float = 1e-7
) -> Maximum:
    """Newton's method on differences of `step`, until less than `gain` is left. Cache `curve`."""
    low, high = limits
    at, reach = start, 1.0
    for _ in range(80):
        at = min(max(at, low + step), high - step)
        left, here, right = curve(at - step), curve(at), curve(at + step)
        if not math.isfinite(left + here + right):
            break
        slope, bend = (right - left) / (2 * step), (2 * here - left - right) / step**2
        error = bend**-0.5 if bend * step**2 > 1e-14 * (1 + abs(here)) else math.nan
        if step > 0.15 * error and step > 1e-9:
            step = max(0.05 * error, 1e-9)
            continue
        move = math.copysign(reach, slope) if math.isnan(error) else min(max(slope / bend, -reach), reach)
        target = min(max(at + move, low), high)
        move = target - at
        if target in limits and abs(move) < 1.001 * step:
            return Maximum(target, curve(target), math.nan)
        rise = slope * move - (0.0 if math.isnan(error) else bend * move**2 / 2)
        if rise < gain:
            return Maximum(at, here, error) if math.isnan(error) else Maximum(target, here + rise, error)
        while not curve(target) > here:
            if abs(target - at) < 1e-3 * step:
                return Maximum(at, here, error)
            target = (target + at) / 2
        at, reach = target, min(2.0, max(4 * abs(target - at), 10 * step))
    return Maximum(at, curve(at), math.nan)


def interval_limit(curve: Curve, peak: Maximum, drop: float, limit: float) -> float:
    """Where the curve is `drop` below its peak, on the side of `limit`; or `limit`, if it never is.

    The root of the drop is nearly straight in the parameter, so secants find it in two or three steps.
    """
    side, room, wanted = math.copysign(1.0, limit - peak.at), abs(limit - peak.at), math.sqrt(2 * drop)
    inside, outside, last = 0.0, math.inf, (0.0, 0.0)
    distance = room if math.isnan(peak.std_error) else min(wanted * peak.std_error, room)
    for _ in range(60):
        root = math.sqrt(2 * max(peak.height - curve(peak.at + side * distance), 0.0))
        if root < wanted and distance == room:
            return limit
        inside, outside = (distance, outside) if root < wanted else (inside, distance)
        rate = (root - last[1]) / (distance - last[0]) if distance != last[0] else math.nan
        guess = distance + (wanted - root) / rate if rate > 0 else math.nan
        if abs(root - wanted) < 1e-5 or outside - inside < 1e-12:
            return peak.at + side * (guess if inside <= guess <= min(outside, room) else distance)
        if not inside < guess < outside:
            guess = (inside + outside) / 2
        last, distance = (distance, root), min(guess, room)
    return peak.at + side * distance
