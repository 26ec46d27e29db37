"""The traits that follow from a family and its link."""

from dataclasses import replace

from regwidget.estimators.families import Family
from regwidget.estimators.families.discrete import Binomial, Poisson
from regwidget.fit import Traits

# The complementary log-log model is that of proportional hazards, for an event within an interval of time.
_OF_PROBABILITIES = {"logit": "Odds ratio", "log": "Risk ratio", "cloglog": "Hazard ratio"}


def with_family(traits: Traits, family: Family) -> Traits:
    link, binomial = family.link.name, isinstance(family, Binomial)
    of_means = {"log": "Rate ratio" if isinstance(family, Poisson) else "Mean ratio"}
    return replace(
        traits,
        normal_errors=family.is_normal,
        link=link,
        discrete=family.discrete,
        binomial=binomial,
        ratio=(_OF_PROBABILITIES if binomial else of_means).get(link),
    )
