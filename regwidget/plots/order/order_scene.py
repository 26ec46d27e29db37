"""What the plots of order share: the choice of a time, and the tests of independence."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from regwidget.design.panel import table_timing
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit, Projection
from regwidget.measures.autocorrelation import durbin_watson_tests
from regwidget.measures.innovations import need_innovations
from regwidget.measures.terms import Terms, named, need_whole
from regwidget.measures.time_order import lag_units, row_name, ties_remark, time_name, time_order
from regwidget.plots.choices import numeric_columns, residual_choice, term_choices
from regwidget.plots.statistics import Check, listed, stated
from regwidget.scene import LegendEntry, Option, Panel, Scene, Statistic


def order_scene(
    fit: Projection,
    terms: Terms,
    kind: str,
    seed: int,
    panel: Callable[[str], Panel],
    legend: tuple[LegendEntry, ...],
    *,
    lags: Sequence[int] = (1,),
    checks: Callable[[str], dict[str, Check]] = lambda _: {},
    controls: tuple[Option, ...] = (),
) -> Scene:
    """A panel for each time in `terms`, with the Durbin-Watson tests at `lags` and then each of `checks`."""
    need_innovations(fit, kind)
    need_whole("seed", seed, 0)
    design = fit.design
    names = named(terms, [time_name(design)])
    tests: dict[str, Callable[[], tuple[Statistic, ...]]] = {}
    for name in names:
        by = f" by {name}" if len(names) > 1 else ""
        tests[f"Durbin-Watson{by}"] = partial(_durbin_watson, fit, name, lags, seed, by)
        tests |= {label + by: partial(listed, {label + by: check}) for label, check in checks(name).items()}
    notes = []
    if names == (row_name(design),):
        timing = table_timing(design)
        notes.append(
            f"The order is that of the table's rows, which follow {timing.name}."
            if timing is not None and timing.followed
            else "The order is that of the table's rows. It means something only if they are in order of "
            "time."
        )
    for name in names:
        # A time that cannot be used says so in its panel.
        with suppress(RegwidgetError):
            if (units := lag_units(fit, name)) is not None:
                notes.append(f"Lags stay within each {units.name}.")
            notes += filter(None, [ties_remark(fit, name)])
    times = (name for name in numeric_columns(fit) if name != design.response_name)
    offered = term_choices(names, [time_name(design), row_name(design)], times)
    panels = {name: partial(panel, name) for name in names}
    return Scene(panels, (offered, *controls), tests, legend, tuple(dict.fromkeys(notes)))


def _durbin_watson(
    fit: Projection, time: str, lags: Sequence[int], seed: int, by: str
) -> tuple[Statistic, ...]:
    line = time_order(fit, time)
    possible = [lag for lag in lags if len(line.pairs(lag)[0]) > 1] or lags
    results, tally = durbin_watson_tests(fit, possible, time=time, seed=seed)
    found = [stated(f"Durbin-Watson{by}, lag {lag}", result) for lag, result in results.items()]
    if tally.failed:
        found.append(
            Statistic(f"Share of samples left out{by}, as their fit failed", tally.failed / tally.total)
        )
    return tuple(found)


def kind_choice(fit: Fit, kind: str) -> tuple[Option, ...]:
    """With groups there is only one kind of `uncorrelated` residual."""
    return (residual_choice(fit, kind),) if fit.design.groups is None else ()


def order_title(fit: Fit, name: str) -> str:
    """For a panel whose axes do not show the time."""
    return "" if name == row_name(fit.design) else f"In order of {name.removeprefix('(time)') or 'time'}"
