"""Several tests as the statistics of a panel or a scene."""

from collections.abc import Callable, Mapping

from regwidget.errors import RegwidgetError
from regwidget.numerics.inference import TestResult
from regwidget.scene import Statistic

Check = Callable[[], TestResult]


def listed(checks: Mapping[str, Check], *, quiet: bool = False) -> tuple[Statistic, ...]:
    """The tests that can be made, by label. If none can, the first one's reason is raised, unless `quiet`."""
    statistics, refusals = [], []
    for label, check in checks.items():
        try:
            statistics.append(stated(label, check()))
        except RegwidgetError as refusal:
            refusals.append(refusal)
    if refusals and not statistics and not quiet:
        raise refusals[0]
    return tuple(statistics)


def stated(label: str, result: TestResult) -> Statistic:
    return Statistic(label, result.statistic, result.symbol, result.p_value)
