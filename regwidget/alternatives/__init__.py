"""The other models that could as well have been fitted, and what each does to one coefficient."""

from regwidget.alternatives.alternative import Alternative, Lineage
from regwidget.alternatives.robustness import Outcome, Robustness, chosen_column, outcome_of, robustness

__all__ = ["Alternative", "Lineage", "Outcome", "Robustness", "chosen_column", "outcome_of", "robustness"]
