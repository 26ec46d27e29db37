"""What is wrong with a fit, in sentences, with the cases concerned and the remedies that suit."""

from regwidget.findings.checklist import find, table
from regwidget.findings.finding import Finding

__all__ = ["Finding", "find", "table"]
