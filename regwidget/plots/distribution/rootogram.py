"""The hanging rootogram (Tukey 1977; Kleiber and Zeileis 2016, The American Statistician 70)."""

import math
from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import one_of
from regwidget.fit import MeanModel
from regwidget.fit.zero_part import ZeroPart
from regwidget.measures.count_distribution import count_distribution, need_count_distribution
from regwidget.measures.terms import need_whole
from regwidget.measures.zeros import zero_count
from regwidget.numerics.inference import critical_value
from regwidget.plots.distribution.dispersion import dispersion_section, dispersion_suggestions
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.scene import (
    Axis,
    Band,
    Choice,
    LegendEntry,
    Line,
    Panel,
    Points,
    Rectangles,
    Rule,
    Scene,
    Statistic,
)

_STYLES = {"hanging": "hanging from the curve", "standing": "standing on zero"}
_OFFERED = (5, 10, 20, 50, 100)
_MOST_BARS = 40
_SHOWN = 0.99


@plot(
    "distribution",
    "Rootogram",
    1,
    "Each bar is as long as the root of the number of cases with that count, and hangs from what the model "
    "expects. If the model is right the bars end near zero. One that reaches below the band is a count that "
    "is too common. The dot on a bar selects its cases.",
    ("level",),
    needs=(MeanModel, need_count_distribution),
)
def rootogram(
    fit: MeanModel, options: PlotOptions, *, style: str = "hanging", most: int | None = None
) -> Scene:
    """Plot how often each count occurs against how often the model expects it, on the scale of roots.

    Too many zeros show in the first bar. Overdispersion is a wave: too many of the least and of the
    largest counts, and too few in between. Where there would be over 40 bars, each but that of zero holds
    several counts.

    Parameters
    ----------
    terms : None
        This plot is of the whole model, and takes no terms.
    style : {"hanging", "standing"}, default "hanging"
        Whether the bars hang from the expected curve, or stand on zero as in a histogram.
    most : int, optional
        The last bar holds all counts above this one. By default 99% of the cases are at or below it.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("interlocks ~ log(assets)", rw.datasets.load("ornstein"), family="poisson")
    >>> d.plot.rootogram(most=20)
    <Plot rootogram, 1 panel: rootogram>
    """
    one_of("style", style, _STYLES)
    if most is not None:
        need_whole("most", most, 1, 10**15)
    offered = sorted({*_OFFERED, *filter(None, [most])})
    controls = (
        Choice("style", "Bars", tuple(_STYLES.items()), style),
        Choice("most", "Counts up to", ((None, "automatic"), *((one, str(one)) for one in offered)), most),
    )
    legend = (
        LegendEntry("observed", "bar"),
        LegendEntry("expected", "fit"),
        LegendEntry(f"{100 * options.level:g}% pointwise envelope", "envelope"),
    )
    panel = partial(_panel, fit, options, style == "hanging", most)
    return Scene({"rootogram": panel}, controls, dispersion_section(fit), legend)


def _limits(counts: Floats, most: int | None) -> tuple[Floats, int]:
    """The greatest count of each bar but the last, which has no end, and the counts to a bar."""
    least, top = np.quantile(counts, [1 - _SHOWN, _SHOWN], method="inverted_cdf")
    top = max(top, 3) if most is None else most
    least = least if top > _MOST_BARS and top / 4 < least < top else 0
    width = max(math.ceil((top - least) / _MOST_BARS), 1)
    return np.arange(
        top - (top - least) // width * width if least else 0, top + width, width, dtype=float
    ), width


def _panel(fit: MeanModel, options: PlotOptions, hanging: bool, most: int | None) -> Panel:
    model, whole = count_distribution(fit), fit.whole
    # The bars stay the same when cases are left out, so that the two curves can be compared.
    limits, width = whole.remember(("bars", most), lambda: _limits(count_distribution(whole).counts, most))
    total, bars = float(model.repeats.sum()), np.searchsorted(limits, model.counts)
    observed = np.bincount(bars, model.repeats, len(limits) + 1)
    expected = np.maximum(np.diff(np.r_[0.0, model.expected_at_most(limits), total]), 0.0)
    x, curve = np.r_[limits, limits[-1] + width] - (width - 1) / 2, np.sqrt(expected)
    base = curve if hanging else np.zeros(len(x))
    ends = base - np.sqrt(observed) if hanging else np.sqrt(observed)
    low, high = (np.sqrt(bound) for bound in _chance_limits(expected, total, options.level))
    band = Band("envelope", x, curve - high, curve - low) if hanging else Band("envelope", x, low, high)
    filled = np.flatnonzero(observed)
    members = np.split(fit.sample.cases[np.argsort(bars, kind="stable")], np.cumsum(np.bincount(bars))[:-1])
    spans = _spans(limits)
    names = tuple(f"{spans[k]}: {observed[k]:,.6g} observed, {expected[k]:,.1f} expected" for k in filled)
    marks = (
        band,
        Rectangles("bar", x - 0.42 * width, np.minimum(base, ends), x + 0.42 * width, np.maximum(base, ends)),
        Rule("reference", "y", 0.0),
        Line("fit", x, curve),
        Points("sets", x[filled], ends[filled], sets=tuple(members[k] for k in filled), names=names),
    )
    zeros, name = zero_count(fit), fit.design.response_name
    summed = fit.design.weights is not None and not isinstance(fit, ZeroPart)
    message = f"The last bar holds {spans[-1]}."
    if width > 1 or limits[0]:
        message += f" The first holds {spans[0]}, and each of the others {width:,} count{'s' * (width > 1)}."
    return Panel(
        Axis(f"{name} × weight" if summed else name, whole=True),
        Axis("√(number of cases)"),
        marks,
        statistics=(
            Statistic("Zeros", zeros.observed, is_count=True),
            Statistic("Expected zeros", zeros.expected),
        ),
        suggestions=() if options.dashed else dispersion_suggestions(fit),
        message=message,
    )


def _chance_limits(expected: Floats, total: float, level: float) -> tuple[Floats, Floats]:
    """Binomial quantiles, by Cornish and Fisher's expansion. Unlike cases and fitting both make them wide."""
    z, share = critical_value(level, np.inf), np.minimum(expected / total, 1.0)
    reach, skew = z * np.sqrt(expected * (1 - share)), (z**2 - 1) * (1 - 2 * share) / 6
    low = np.where(expected > z**2 / 2, expected - reach + skew, 0.0)
    return np.clip(low, 0.0, expected), np.maximum(expected + reach + skew, expected)


def _spans(limits: Floats) -> list[str]:
    starts = np.r_[0, limits[:-1] + 1]
    spans = (
        f"{low:,.0f}" + f" to {high:,.0f}" * bool(high > low)
        for low, high in zip(starts, limits, strict=True)
    )
    return [*spans, f"{limits[-1] + 1:,.0f} and more"]
