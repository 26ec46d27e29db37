"""Our own copy of the user's table, and the labels of its rows."""

from regwidget.models.table.table import Table

__all__ = ["Table"]
