"""Our own copy of the user's table, the labels of its rows, and its values as code."""

from regwidget.data.table import Table
from regwidget.data.variable import Variable

__all__ = ["Table", "Variable"]
