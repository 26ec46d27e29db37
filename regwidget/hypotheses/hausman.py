"""Random against fixed effects."""

import pandas as pd

from regwidget.fit import Projection
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.hausman import hausman_tests, need_group_effects
from regwidget.measures.terms import need_errors


@hypothesis(needs=(Projection, need_group_effects))
def hausman(fit: Projection, *, by: str | None = None) -> pd.DataFrame:
    """Test random against fixed effects, for a linear model with a random intercept or absorbed effects.

    A small p value says that the slopes between groups differ from those within, so that random effects
    give biased slopes. Then absorb the factor, or add the groups' means as terms.

    Hausman's own contrast of the two estimates equals plm's `phtest`. It needs a single random intercept,
    no weights and classical errors, and is left out where it is negative. The regression form (Mundlak
    1978) always holds: a Wald test of the groups' means, added to the model with a random intercept. With
    robust errors it is clustered: by the model's own clusters if they hold the groups whole, and else by
    the groups.

    Parameters
    ----------
    by : str, optional
        The factor whose effects are in question; by default the first. The others stay as they are.

    Returns
    -------
    DataFrame
        `statistic`, `df`, `df_denominator` and `p_value`, for the contrast, for the means as a χ², and
        for the means as an F, which is the one to read when groups are few. The labels name the factor
        and any robust errors.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("exercise ~ age + (1 | subject)", rw.datasets.load("blackmore"))
    >>> d.test.hausman()[["statistic", "p_value"]].round(2)
                                      statistic  p_value
    hypothesis
    subject: Hausman's contrast            0.01     0.91
    subject: group means, chi-square       0.02     0.88
    subject: group means, F                0.02     0.88
    """
    need_errors(fit)
    return tabulate(hausman_tests(fit, by))
