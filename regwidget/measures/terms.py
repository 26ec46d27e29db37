"""Arguments such as `terms`, and what plots and tests need of a fit before they start."""

from collections.abc import Iterable, Sequence, Sized
from numbers import Integral, Real

from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Fit, Influence

Terms = str | Sequence[str] | None
PERFECT = "The fit is perfect: every residual is zero, so there are no errors to examine."


def named(terms: Terms, default: Iterable[str]) -> tuple[str, ...]:
    """One name, a list of names, or the default."""
    if terms is None:
        return tuple(default)
    names = tuple(terms) if isinstance(terms, Iterable) and not isinstance(terms, str) else (terms,)
    if not names or not all(isinstance(name, str) for name in names):
        raise RegwidgetError(f"terms must be a name or a list of names, such as 'income', not {terms!r:.80}.")
    return tuple(dict.fromkeys(names))


def optional(terms: Terms) -> tuple[str, ...]:
    """As `named`, where there may be no name at all."""
    return () if isinstance(terms, Sized) and not len(terms) else named(terms, ())


def need_finite(fit: Fit, what: str) -> None:
    if not fit.traits.finite:
        raise NotApplicable(f"{what} needs a finite estimate of each coefficient. {fit.alerts[0]}")


def need_errors(fit: Influence, spare: int = 0) -> None:
    """For what is computed from the residuals' sizes; `spare` is the degrees of freedom that it uses up."""
    if fit.dispersion == 0:
        # A robust scale is zero as soon as most residuals are, and the fit's last alert counts them.
        raise NotApplicable(fit.alerts[-1] if fit.traits.resistant else PERFECT)
    if fit.df_residual <= spare:
        raise NotApplicable(
            f"There are too few cases: this needs at least {spare + 1} residual degrees of freedom, and the "
            f"model has {fit.df_residual:g}."
        )


def need_normal_errors(fit: Fit, what: str) -> None:
    if not fit.traits.normal_errors:
        raise NotApplicable(f"{what} is for models with normal errors, and this one is {fit.kind}.")


def check_level(level: object) -> None:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise RegwidgetError(f"level is a probability between 0 and 1, such as 0.95, not {level!r}.")


def check_column(argument: str, name: object) -> None:
    if not isinstance(name, str | None):
        raise RegwidgetError(f"{argument} is the name of a column, not a {type(name).__name__}.")


def need_whole(name: str, value: object, least: int, most: int | None = None) -> None:
    whole = int(value) if isinstance(value, Integral) and not isinstance(value, bool) else None
    if whole is not None and whole >= least and (most is None or whole <= most):
        return
    bounds = f"of at least {least:,}" if most is None else f"from {least:,} to {most:,}"
    raise RegwidgetError(f"{name} must be a whole number {bounds}, not {value!r:.80}.")
