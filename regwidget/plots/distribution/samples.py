"""What the plots of a distribution share: the values in order, the options, and the tests of normality."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import remembered
from regwidget.errors import counted
from regwidget.fit import MeanModel
from regwidget.fit.instrumented import observed
from regwidget.measures.innovations import innovations_title, need_sample, residuals_name, sample_of
from regwidget.measures.normality import lilliefors_test, shapiro_francia_test, shapiro_wilk_test
from regwidget.measures.terms import Terms, named
from regwidget.plots.choices import numeric_columns, residual_choice, term_choices
from regwidget.plots.statistics import listed
from regwidget.scene import Axis, LegendEntry, Option, Panel, Scene

_TESTS = {
    "Shapiro-Wilk": shapiro_wilk_test,
    "Shapiro-Francia": shapiro_francia_test,
    "Kolmogorov-Smirnov": lilliefors_test,
}


@dataclass(frozen=True, eq=False)
class Sample:
    """The residuals, or a column."""

    name: str
    axis: Axis
    values: Floats
    """By case."""
    order: Ints
    """The positions of the known values, from the least."""
    ordered: Floats
    message: str
    residuals: bool

    def by_case(self, by_rank: Floats) -> Floats:
        values = np.full(len(self.values), np.nan)
        values[self.order] = by_rank
        return values

    @property
    def distances(self) -> Floats:
        """By which to label cases: from zero for residuals, as R does, and from the median for a column."""
        return np.abs(self.values - (0.0 if self.residuals else self.ordered[len(self.ordered) // 2]))


def distribution_scene(
    fit: MeanModel,
    terms: Terms,
    kind: str,
    panel: Callable[[Sample], Panel],
    legend: tuple[LegendEntry, ...],
    controls: tuple[Option, ...] = (),
) -> Scene:
    residuals = residuals_name(fit)
    names = named(terms, [residuals])
    for name in names:
        need_sample(fit, name, kind)

    def draw(name: str) -> Panel:
        return panel(_sample(fit, name, kind))

    # Each test stands alone, so that one which cannot be run says why in its own place.
    tests = {}
    for name in names:
        for label, test in _TESTS.items():
            title = f"{label} of {name}" if len(names) > 1 else label
            tests[title] = partial(listed, {title: partial(test, fit, name, kind)})
    offered = term_choices(names, [residuals] * fit.traits.normal_errors, numeric_columns(fit))
    panels = {name: partial(draw, name) for name in names}
    return Scene(panels, (offered, residual_choice(fit, kind), *controls), tests, legend)


@remembered
def _sample(fit: MeanModel, name: str, kind: str) -> Sample:
    values, residuals = sample_of(fit, name, kind), name == residuals_name(fit)
    size, unknown = fit.sample.size, int(np.isnan(values).sum())
    order = np.argsort(values, kind="stable" if size <= 50_000 else None)[: size - unknown]
    if residuals:
        axis, lacking = Axis(innovations_title(fit, kind)), "leverage 1"
    else:
        variable = observed(fit, name)
        axis, lacking = Axis(variable.name, dates=variable.dates), "no value"
    message = f"Not shown: {counted(unknown, 'case')} with {lacking}." if unknown else ""
    return Sample(name, axis, values, order, values[order], message, residuals)
