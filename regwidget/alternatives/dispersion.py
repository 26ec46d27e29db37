"""The models for counts that vary more than their family allows. Findings and plots offer the same."""

from regwidget.alternatives.inflation import CONSTANT, is_clearly_inflated
from regwidget.fit import MeanModel
from regwidget.fit.zero_part import ZeroPart
from regwidget.measures.overdispersion import negative_binomial, quadratic_of, wider_families
from regwidget.measures.zeros import explained_by_negative_binomial, zero_count
from regwidget.scene import Suggestion

LEAST_RATIO = 1.3
"""Of the variance to the family's, for overdispersion to matter."""
_TIE = 1e-3


def wider_models(fit: MeanModel) -> tuple[str, tuple[Suggestion, ...]]:
    """For independent cases. The one that the data support comes first, and a sentence may say why."""
    families = wider_families(fit)
    if fit.design.absorbed:
        return "", families[:1]
    if isinstance(fit, ZeroPart):
        return "", families
    if zero_count(fit).are_too_many and not explained_by_negative_binomial(fit) and is_clearly_inflated(fit):
        reason = "Excess zeros are a cause of that, and the negative binomial alone does not give so many."
        return reason, (CONSTANT,) if quadratic_of(fit) > 0 else (CONSTANT, *families)
    if (wider := negative_binomial(fit)) is None or not explained_by_negative_binomial(fit):
        return "", families
    if zero_count(fit).are_too_many:
        return "The negative binomial has more variance, and explains the zeros too.", families[::-1]
    if wider.gain > _TIE and wider.ratio < LEAST_RATIO:
        return "The negative binomial, whose variance grows as the mean squared, fits best.", families[::-1]
    return "", families
