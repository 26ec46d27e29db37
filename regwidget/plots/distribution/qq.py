"""The quantile-comparison plot (Fox and Weisberg, An R Companion, chapter 8; Atkinson 1985)."""

import math
from functools import partial

from regwidget.fit import Projection, Simulable
from regwidget.fit.categories import OrderedCategories
from regwidget.measures.envelope import envelope_of, plotting_positions, quantiles, reference_df
from regwidget.measures.innovations import SEED, residuals_name
from regwidget.measures.terms import Terms, named, need_whole
from regwidget.numerics.m_estimation import huber_line
from regwidget.plots.distribution.samples import Sample, distribution_scene
from regwidget.plots.distribution.surrogate import surrogate_qq
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import POINTS, plot
from regwidget.plots.scatter import scatter, straight
from regwidget.scene import Axis, Band, LegendEntry, Mark, Panel, Scene, Switch


@plot(
    "distribution",
    "Q-Q",
    2,
    "Normal errors lie along the line, with about one case in twenty outside a 95% envelope. A bow shows "
    "skew, and ends that turn away from the line show heavy tails.",
    (*POINTS, "level"),
    needs=(Projection, Simulable),
)
def qq(
    fit: Projection,
    options: PlotOptions,
    terms: Terms = None,
    *,
    kind: str | None = None,
    envelope: bool = True,
    seed: int = SEED,
    n_jobs: int | None = None,
) -> Scene:
    """Plot the sorted residuals against the values that normal errors would give.

    Studentized residuals are plotted against quantiles of t, in an envelope simulated from the fit.
    Other kinds of residual, and columns, are plotted against normal quantiles. An ordinal model's
    surrogate residuals are plotted against the quantiles of its link's error.

    Parameters
    ----------
    terms : str or list of str, optional
        What to examine: "residuals", which is the default, or numeric columns of the table.
    kind : str, optional
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized", which is the default.
    envelope : bool, default True
        Whether to draw the band in which each point should lie.
    seed : int, default 0
        The seed of the envelope's simulation, or of the surrogates' draws.
    n_jobs : int, optional
        The number of processes that share the work, as in joblib; -1 is one for each core. It changes
        no result.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.qq(level=0.99, label=3)
    <Plot qq, 1 panel: residuals>
    """
    need_whole("seed", seed, 0)
    residuals = (residuals_name(fit),)
    if isinstance(fit, OrderedCategories) and named(terms, residuals) == residuals:
        return surrogate_qq(fit, options, kind, bool(envelope), seed)
    kind = "studentized" if kind is None else kind
    legend = [LegendEntry("Huber line", "fit")]
    if envelope:
        legend.append(LegendEntry(f"{100 * options.level:g}% pointwise envelope", "envelope"))
    panel = partial(_panel, fit, options, kind, envelope, seed, n_jobs)
    switch = Switch("envelope", "Envelope", bool(envelope), refits=False)
    return distribution_scene(fit, terms, kind, panel, tuple(legend), (switch,))


def _panel(
    fit: Projection,
    options: PlotOptions,
    kind: str,
    envelope: bool,
    seed: int,
    n_jobs: int | None,
    sample: Sample,
) -> Panel:
    df = reference_df(fit, sample.name, kind)
    expected = quantiles(plotting_positions(len(sample.ordered)), df)
    marks: list[Mark] = []
    message = sample.message
    if envelope:
        limits = envelope_of(fit, sample.name, kind, options.level, seed, n_jobs)
        marks.append(Band("envelope", expected[limits.ranks], limits.lower, limits.upper))
        message = f"{message} {limits.note}".strip()
    marks.append(straight(expected[[0, -1]], *huber_line(expected, sample.ordered)))
    place = sample.by_case(expected), sample.values
    marks += scatter(fit, options, lambda _: place, extreme=sample.distances, excluded=False)
    title = "Normal quantiles" if math.isinf(df) else f"Quantiles of t on {df:,.0f} df"
    return Panel(Axis(title), sample.axis, tuple(marks), message=message)
