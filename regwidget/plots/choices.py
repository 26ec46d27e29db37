"""Options that several plots declare."""

from collections.abc import Iterable

from regwidget.errors import one_of
from regwidget.fit import Fit
from regwidget.scene import Choice, Choices


def term_choices(chosen: tuple[str, ...], *offered: Iterable[str]) -> Choices:
    names = dict.fromkeys(name for part in (*offered, chosen) for name in part)
    return Choices("terms", "Terms", tuple(names), chosen)


def name_choice(option: str, label: str, names: Iterable[str], chosen: str) -> Choice:
    """One of some names, each shown as it is."""
    return Choice(option, label, tuple((name, name) for name in names), chosen)


def other_columns(fit: Fit) -> list[str]:
    """The table's columns that can be plotted against, whether in the model or not; but not the response."""
    return [name for name in fit.design.table.plottable if name != fit.design.response_name]


def residual_choice(fit: Fit, kind: str) -> Choice:
    one_of("The kind of residual", kind, fit.residual_kinds)
    return Choice("kind", "Show", tuple(fit.residual_kinds.items()), kind)
