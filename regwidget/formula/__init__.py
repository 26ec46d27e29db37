"""The formula language: R's, with Python's spellings beside it."""

from regwidget.formula.expression import Expression
from regwidget.formula.formula import Formula
from regwidget.formula.functions import register
from regwidget.formula.terms import RandomTerm
from regwidget.formula.tokens import quote
from regwidget.formula.values import Factor

__all__ = ["Expression", "Factor", "Formula", "RandomTerm", "quote", "register"]
