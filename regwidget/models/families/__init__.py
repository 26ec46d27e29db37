"""The distributions and links of generalized linear and mixed models."""

from regwidget.models.families.choosing import FAMILIES, family_of
from regwidget.models.families.family import Family
from regwidget.models.families.links import LINKS, Link

__all__ = ["FAMILIES", "LINKS", "Family", "Link", "family_of"]
