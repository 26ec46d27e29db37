"""What is wrong with a fit, in sentences, with the cases concerned and the remedies that suit."""

from regwidget.findings.finding import Finding
from regwidget.findings.survey import find, table

__all__ = ["Finding", "find", "table"]
