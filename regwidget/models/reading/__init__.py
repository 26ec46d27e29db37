"""From what the user gave to the numbers that a model is fitted to."""

from regwidget.models.reading.arguments import as_column, specify
from regwidget.models.reading.from_formula import added_columns, read_design
from regwidget.models.reading.from_result import design_of

__all__ = ["added_columns", "as_column", "design_of", "read_design", "specify"]
