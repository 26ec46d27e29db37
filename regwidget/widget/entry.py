"""`regwidget.explore`."""

from collections.abc import Iterable
from typing import Any

from regwidget.diagnostics.entry import caller_namespace, read_model
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError, listing
from regwidget.widget.explorer import Explorer


def explore(
    model: Any,
    data: Any = None,
    *,
    family: Any = None,
    link: str | None = None,
    weights: Any = None,
    offset: Any = None,
    exposure: Any = None,
    labels: Any = None,
    correlation: str | None = None,
    time: Any = None,
    robust: str | None = None,
    level: float = 0.95,
    tab: str | None = None,
    tabs: Iterable[str] | None = None,
) -> Explorer:
    """The widget, for a `Diagnostics` or for all that `regwidget.diagnose` takes.

    `tab` is the tab to open, and `tabs` are the ones to offer.

    >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
    """
    given = dict(locals())
    settings = {name: value for name, value in given.items() if name not in ("model", "data", "tab", "tabs")}
    if not isinstance(model, Diagnostics):
        model = read_model(model, data, caller_namespace(), **settings)
    elif extra := [
        name for name, value in (settings | {"data": data}).items() if _is_set(name, value, model)
    ]:
        raise RegwidgetError(
            f"A Diagnostics brings its own {listing(extra)}. Pass such arguments to diagnose."
        )
    return Explorer(model, tab=tab, tabs=tabs)


def _is_set(name: str, value: Any, model: Diagnostics) -> bool:
    return value not in (0.95, model._level) if name == "level" else value is not None
