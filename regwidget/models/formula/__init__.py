"""The formula language: R's, with Python's spellings beside it."""

from regwidget.models.formula.formula import Formula
from regwidget.models.formula.functions import register
from regwidget.models.formula.terms import RandomTerm
from regwidget.models.formula.tokens import quote

__all__ = ["Formula", "RandomTerm", "quote", "register"]
