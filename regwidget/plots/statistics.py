"""Several tests as the statistics of a panel or a scene."""

from collections.abc import Callable, Mapping

from regwidget.errors import NotApplicable
from regwidget.numerics.verdict import Verdict
from regwidget.scene import Statistic

Check = Callable[[], Verdict]


def listed(checks: Mapping[str, Check], *, quiet: bool = False) -> tuple[Statistic, ...]:
    """The tests that apply, by label. If none does, the first one's reason is raised, unless `quiet`."""
    statistics, refusals = [], []
    for label, check in checks.items():
        try:
            statistics.append(stated(label, check()))
        except NotApplicable as refusal:
            refusals.append(refusal)
    if refusals and not statistics and not quiet:
        raise refusals[0]
    return tuple(statistics)


def stated(label: str, verdict: Verdict) -> Statistic:
    return Statistic(label, verdict.statistic, verdict.symbol, verdict.p_value)
