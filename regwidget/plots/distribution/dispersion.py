"""What the plots for generalized linear models share: who they are for, and the test of overdispersion."""

from collections.abc import Callable
from contextlib import suppress

from regwidget.alternatives.dispersion import wider_models
from regwidget.errors import NotApplicable
from regwidget.fit import Fit, MeanModel
from regwidget.measures.overdispersion import dispersion_tests
from regwidget.scene import Statistic, Suggestion


def need_family(what: str, fit: Fit) -> None:
    if fit.traits.normal_errors:
        raise NotApplicable(f"{what} are for generalized linear models. For normal errors, use the Q-Q plot.")


def dispersion_section(fit: MeanModel) -> dict[str, Callable[[], tuple[Statistic, ...]]]:
    def statistics() -> tuple[Statistic, ...]:
        found = dispersion_tests(fit)
        return tuple(Statistic(name, ratio, "φ", result.p_value) for name, (ratio, result) in found.items())

    return {"Overdispersion": statistics} if fit.traits.discrete and not fit.design.categories else {}


def dispersion_suggestions(fit: MeanModel) -> tuple[Suggestion, ...]:
    """Models with room for more variance, if both tests call for one, in the order of the findings."""
    if fit.traits.estimated_dispersion or fit.traits.bias_reduced or not fit.traits.independent:
        return ()
    with suppress(NotApplicable):
        found = dispersion_tests(fit)
        if all(result.p_value < 0.05 for _, result in found.values()):
            return wider_models(fit)[1]
    return ()
