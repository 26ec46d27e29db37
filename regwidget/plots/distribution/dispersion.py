"""What the plots for generalized linear models share: who they are for, and the test of overdispersion."""

from collections.abc import Callable
from contextlib import suppress

from regwidget.errors import NotApplicable
from regwidget.measures.overdispersion import dispersion_tests, is_binomial
from regwidget.models.families import family_of
from regwidget.models.fit import Fit
from regwidget.scene import Statistic, Suggestion


def need_family(fit: Fit, what: str) -> None:
    if fit.traits.normal_errors:
        raise NotApplicable(f"{what} are for generalized linear models. For normal errors, use the Q-Q plot.")


def dispersion_section(fit: Fit) -> dict[str, Callable[[], tuple[Statistic, ...]]]:
    def statistics() -> tuple[Statistic, ...]:
        found = dispersion_tests(fit)
        return tuple(Statistic(name, ratio, "φ", verdict.p_value) for name, (ratio, verdict) in found.items())

    return {"Overdispersion": statistics} if fit.traits.discrete else {}


def dispersion_suggestions(fit: Fit) -> tuple[Suggestion, ...]:
    """Families with room for more variance, if both tests call for one. The link is kept."""
    if fit.traits.estimated_dispersion or fit.design.groups is not None:
        return ()
    with suppress(NotApplicable):
        found = dispersion_tests(fit)
        if all(verdict.p_value < 0.05 for _, verdict in found.values()):
            family = family_of(fit.design.specification)
            names = (
                {"quasibinomial": "quasi-binomial"} if is_binomial(fit) else {"quasipoisson": "quasi-Poisson"}
            )
            if not is_binomial(fit) and not family.needs_theta:
                names["negative_binomial"] = "negative binomial"
            link = () if family.link.name in ("log", "logit") and family.is_canonical else (family.link.name,)
            return tuple(Suggestion(f"Use {title}", "family", (name, *link)) for name, title in names.items())
    return ()
