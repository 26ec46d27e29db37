"""From what the user gave to the numbers that a model is fitted to."""

from regwidget.design.design import Design, GroupingFactor, Term
from regwidget.design.from_formula import read_design
from regwidget.design.sample import Sample
from regwidget.design.specification import NONE, Specification

__all__ = ["NONE", "Design", "GroupingFactor", "Sample", "Specification", "Term", "read_design"]
