"""Where an axis has ticks, and what they say.

The browser zooms without the kernel, so js/src/chart/ticks.ts has the same rules. Both are held to the cases
of tests/scene/ticks.json.
"""

import math

import numpy as np

from regwidget.scene.panels import Axis

_DAYS_IN = {"m": 1 / 1440, "h": 1 / 24, "D": 1, "M": 30, "Y": 365}
_DATE_STEPS = {"m": (1, 5, 15, 30), "h": (1, 3, 6, 12), "D": (1, 2, 7), "M": (1, 3)}


def ticks(axis: Axis, low: float, high: float, count: float) -> dict[float, str]:
    """The text of about `count` ticks, by position. A factor has no more than `count`."""
    if axis.levels:
        shown = range(max(math.ceil(low), 0), min(math.floor(high) + 1, len(axis.levels)))
        return {float(k): axis.levels[k] for k in shown[:: math.ceil(len(shown) / count) or 1]}
    if is_calendar(axis, low, high) and high - low > 0.002:
        return _dates(low, high, count)
    if spans_decades(axis, low, high):
        return {at: tick_text(at, at, at) for at in _powers(low, high, count) if low <= at <= high}
    step = max(_round_step((high - low) / count), axis.whole)
    near = range(math.floor(low / step), math.ceil(high / step) + 1)
    # Rounded, or 3 × 0.1 would lie beyond 0.3.
    places = [at for k in near if low <= (at := round(k * step, 1 - math.floor(math.log10(step)))) <= high]
    return {float(at): tick_text(at, step, max(map(abs, places))) for at in places}


def ticks_up_to(axis: Axis, low: float, high: float, most: float) -> dict[float, str]:
    """For a renderer that cannot measure its text first: the finest ticks with at most that many steps."""
    found = ticks(axis, low, high, most if axis.levels else most / math.sqrt(2))
    crowded = not axis.levels and len(found) > 1 and high - low > most * np.diff(list(found)).max()
    return ticks(axis, low, high, most / 2) if crowded else found


def is_calendar(axis: Axis, low: float, high: float) -> bool:
    """Whether the values are dates, and within the years that Python and matplotlib can write."""
    return axis.dates and -700_000 < low <= high < 2_900_000


def spans_decades(axis: Axis, low: float, high: float) -> bool:
    """Whether ticks go by powers of ten. A shorter stretch of a log axis has evenly spaced values."""
    return axis.log and high > 8 * low


def tick_text(value: float, step: float, largest: float) -> str:
    """With just the digits that tell ticks `step` apart, in one style for an axis that reaches `largest`."""
    if abs(value) <= 1e-6 * abs(step) or not step:
        return "0"
    last = math.floor(math.log10(abs(step) * 1.01))
    if last >= 6 or largest < 1e-4 or largest >= 1e15:
        digits = max(math.floor(math.log10(abs(value) * 1.000001)) - last, 0)
        mantissa, exponent = f"{value:.{digits}e}".split("e")
        text = f"{mantissa}e{int(exponent)}"
    else:
        text = f"{value:{',' if largest >= 1e4 else ''}.{max(-last, 0)}f}"
    return text.replace("-", "−")


def _round_step(wanted: float) -> float:
    """The nearest, by ratio, of 1, 2 and 5 times a power of ten."""
    steps = (float(f"{k}e{math.floor(math.log10(wanted))}") for k in (1, 2, 5, 10))
    return min(steps, key=lambda step: abs(math.log(step / wanted)))


def _powers(low: float, high: float, count: float) -> list[float]:
    decades = math.log10(high) - math.log10(low)
    between = (1, 2, 5) if 3 * decades <= count + 2 else (1, 3) if 2 * decades <= count + 1 else (1,)
    stride = max(int(decades / count + 0.5), 1)
    powers = range(int(math.log10(low) // stride) * stride, math.ceil(math.log10(high)) + 1, stride)
    return [float(f"{k}e{power}") for power in powers for k in between]


def _dates(low: float, high: float, count: float) -> dict[float, str]:
    wanted = (high - low) / count
    steps = [(unit, step) for unit, sizes in _DATE_STEPS.items() for step in sizes]
    steps.append(("Y", int(_round_step(max(wanted / 365, 1)))))
    unit, step = min(steps, key=lambda each: abs(math.log(_DAYS_IN[each[0]] * each[1] / wanted)))
    ends = (np.array([low, high]) * 86_400).astype("datetime64[s]").astype(f"datetime64[{unit}]")
    dates = np.arange(ends[0].astype(np.int64), ends[1].astype(np.int64) + 1).astype(ends.dtype)
    # NumPy counts from a Thursday in 1970, but weeks start on Sundays and decades in round years.
    dates = dates[(dates.astype(np.int64) + {"D": 4, "Y": 1970}.get(unit, 0)) % step == 0]
    days = (dates.astype("datetime64[s]").astype(float) / 86_400).tolist()
    texts = [str(date.astype("datetime64[m]"))[5:] if unit in "hm" else str(date) for date in dates]
    return {at: text.replace("T", " ") for at, text in zip(days, texts, strict=True) if low <= at <= high}
