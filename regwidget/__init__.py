"""Live regression diagnostics for Jupyter."""

from regwidget.errors import NotApplicable, RegwidgetError, RegwidgetWarning

__all__ = ["NotApplicable", "RegwidgetError", "RegwidgetWarning"]
