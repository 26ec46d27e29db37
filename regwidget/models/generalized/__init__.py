"""Generalized linear models."""

from regwidget.errors import RegwidgetError
from regwidget.models.design import Design
from regwidget.models.fit import Fit
from regwidget.models.generalized.fit import GeneralizedFit
from regwidget.models.generalized.scale import family_and_scale
from regwidget.models.generalized.solution import solve
from regwidget.models.generalized.statsmodels_results import adapt
from regwidget.models.generalized.telling import check_response
from regwidget.models.linear.fit import LinearFit

__all__ = ["GeneralizedFit", "adapt", "fit_design"]


def fit_design(design: Design) -> Fit:
    family, scale = family_and_scale(design.specification)
    if design.trials is not None and family.bounds != (0, 1):
        raise RegwidgetError(
            f"A two-column response needs family='binomial' or 'quasibinomial', not {family.name}."
        )
    normal = (family.name, family.link.name) == ("gaussian", "identity")
    if normal and isinstance(scale, str) and design.frequencies is None:
        return LinearFit(design)
    check_response(design, family)
    return GeneralizedFit(design, solve(design, family))
