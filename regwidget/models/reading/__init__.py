"""From what the user gave to the numbers that a model is fitted to."""

from regwidget.models.reading.arguments import specify
from regwidget.models.reading.from_formula import added_columns, read_design

__all__ = ["added_columns", "read_design", "specify"]
