"""Live regression diagnostics for Jupyter: brush points, and watch the model refit without them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from regwidget.errors import NotApplicable, RegwidgetError, RegwidgetWarning

if TYPE_CHECKING:
    from regwidget import datasets, lab
    from regwidget.diagnostics.compare import compare
    from regwidget.diagnostics.entry import diagnose
    from regwidget.diagnostics.facade import Diagnostics
    from regwidget.diagnostics.plot import Plot
    from regwidget.magics import load_ipython_extension, unload_ipython_extension
    from regwidget.measures.predictor_powers import transform_predictors
    from regwidget.widget.entry import explore
    from regwidget.widget.explorer import Explorer

__all__ = [
    "Diagnostics",
    "Explorer",
    "NotApplicable",
    "Plot",
    "RegwidgetError",
    "RegwidgetWarning",
    "compare",
    "datasets",
    "diagnose",
    "explore",
    "lab",
    "load_ipython_extension",
    "transform_predictors",
    "unload_ipython_extension",
]

# Each name is imported on first use, so that a script without the widget never loads Jupyter.
_MODULES = ("datasets", "lab")
_HOMES = {
    "Diagnostics": "diagnostics.facade",
    "Explorer": "widget.explorer",
    "Plot": "diagnostics.plot",
    "compare": "diagnostics.compare",
    "diagnose": "diagnostics.entry",
    "explore": "widget.entry",
    "load_ipython_extension": "magics",
    "transform_predictors": "measures.predictor_powers",
    "unload_ipython_extension": "magics",
}


if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"regwidget.{name}")
        if name in _HOMES:
            return getattr(import_module(f"regwidget.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'regwidget' has no attribute {name!r}")


def _unpickle(state: dict[str, Any]) -> Any:
    """Every pickled `Diagnostics` names this function, so it stays here."""
    return import_module("regwidget.diagnostics.reopening").reopened(state)


def _interactive_html(model: "Diagnostics", findings: bool) -> str:
    """The file is an explorer, which stands above `Diagnostics`. So `to_html` reaches it by way of here."""
    return str(import_module("regwidget.session.offline.page").html_of(model, findings))


def __dir__() -> list[str]:
    return list(__all__)
