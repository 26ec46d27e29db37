"""The distributions and links of generalized linear and mixed models."""

from regwidget.estimators.families.family import Family
from regwidget.estimators.families.names import family_of, family_options

__all__ = ["Family", "family_of", "family_options"]
