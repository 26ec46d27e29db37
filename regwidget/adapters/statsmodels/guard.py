"""The one check of every fitted result: are the numbers shown here those that it prints?"""

import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from regwidget.adapters.statsmodels.classes import base_class, is_subclassed
from regwidget.arrays import Floats, Mask
from regwidget.errors import listing
from regwidget.estimators.linear.fit import LinearFit
from regwidget.fit import Fit
from regwidget.numerics.inference import two_sided

Quantity = Literal["number of cases", "estimates", "standard errors", "p values", "R²", "F"]

ALL: tuple[Quantity, ...] = ("number of cases", "estimates", "standard errors", "p values", "R²", "F")
ESTIMATES, ERRORS = ALL[1:], ("standard errors", "p values", "F")

_RELATIVE = 1e-3
"""Above what statsmodels' optimizers leave, and below what could change a conclusion."""
_NEGLIGIBLE = 1e-2
"""Of a standard error. An estimate that moves by more differs, however large it is."""
_EXACT = 1e-6


class Cause(NamedTuple):
    """Something about a result that would make those quantities differ. It is told only if one does."""

    affects: tuple[str, ...]
    sentence: str


class _Difference(NamedTuple):
    quantity: Quantity
    example: str


def differences(result: Any, fit: Fit, causes: Callable[[Any, Fit], Iterable[Cause]]) -> tuple[str, ...]:
    """A notice of what differs and why, if anything does. `causes` are those of the result's class."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # statsmodels computes on demand, and warns of what it cannot
        found = list(_compared(result, fit))
        if not found:
            return ()
        known = [*_causes(result, fit), *causes(result, fit)]
    quantities = [each.quantity for each in found]
    # Each quantity is computed from those before it, so the first is the one that has to be explained.
    explained = any(quantities[0] in cause.affects for cause in known)
    why = [] if explained else [_unknown(result)]
    why += [cause.sentence for cause in known if not set(quantities).isdisjoint(cause.affects)]
    verb = "differ" if len(found) > 1 or quantities[0] in ALL[1:4] else "differs"
    return (
        f"The {listing(quantities, most=6)} {verb} from the result's: {found[0].example}. {' '.join(why)}",
    )


def short_of_maximum(result: Any, log_likelihood: float) -> Iterator[Cause]:
    if (gain := log_likelihood - result.llf) > 1e-7:
        yield Cause(ESTIMATES, f"Its search stopped short: the log likelihood here is higher by {gain:.2g}.")


def _compared(result: Any, fit: Fit) -> Iterator[_Difference]:
    # GLSAR's nobs leaves out its first case, and a GLM's wnobs counts each row by its frequency.
    model = result.model
    cases = float(len(model.endog) if base_class(model) == "GLSAR" else getattr(model, "wnobs", result.nobs))
    if not abs(cases - fit.sample.n) < 1e-9 * cases:
        yield _Difference("number of cases", f"n is {fit.sample.n:,.12g} here and {cases:,.12g} there")
    # Further parameters, such as variances, come after the coefficients.
    estimates, errors, p_values = (
        np.asarray(getattr(result, name), dtype=np.float64).ravel()[: len(fit.estimates)]
        for name in ("params", "bse", "pvalues")
    )
    shown, ours = np.isfinite(fit.estimates), fit.standard_errors
    # Clusters can leave a coefficient no error at all, of which the result has the rounding error.
    spread = ours
    if fit.design.specification.vcov is not None and not ours.all():
        spread = np.where(ours > 0, ours, np.linalg.norm(fit.model_root(), axis=1))
    if perfect := not spread[shown].any():
        allowed = np.full(len(ours), _EXACT * np.abs(fit.estimates[shown]).max(initial=0.0))
    else:
        allowed = np.clip(_RELATIVE * np.abs(fit.estimates), _RELATIVE * spread, _NEGLIGIBLE * spread)
        allowed = np.fmax(allowed, 1e-9 * np.abs(fit.estimates))
    found = list(_furthest("estimates", fit, fit.estimates, estimates, allowed, shown))
    if perfect:
        yield from found
        return  # The result's errors and tests are rounding error, and the fit's own notice says so.
    comparable = shown & np.isfinite(ours) & ((ours > 0) | np.isfinite(errors))
    found += _furthest("standard errors", fit, ours, errors, _RELATIVE * spread, comparable)
    yield from found
    # A small p magnifies an optimizer's tolerance. So if all else agrees, only the distribution is compared.
    ratios = estimates / errors
    tested = shown & (ours > 0) & np.isfinite(ratios)
    expected = two_sided(ratios, fit.reference_df)
    if found or not np.allclose(expected[tested], p_values[tested], rtol=_RELATIVE, atol=1e-12):
        own = two_sided(fit.estimates / ours, fit.reference_df)
        yield from _furthest("p values", fit, own, p_values, _RELATIVE * own, tested)
    if isinstance(fit, LinearFit) and hasattr(result, "rsquared"):
        yield from _overall(result, fit)


def _overall(result: Any, fit: LinearFit) -> Iterator[_Difference]:
    if abs((ours := fit.measures["r_squared"]) - result.rsquared) > _EXACT:
        yield _Difference("R²", _both(ours, result.rsquared))
    try:
        theirs = float(np.squeeze(result.fvalue))
    except (ValueError, np.linalg.LinAlgError):
        return  # It prints no F.
    if abs((ours := fit.f_statistic) - theirs) > 3 * _RELATIVE * ours + _EXACT:
        yield _Difference("F", _both(ours, theirs))


def _furthest(
    quantity: Quantity, fit: Fit, ours: Floats, theirs: Floats, allowed: Floats, compared: Mask
) -> Iterator[_Difference]:
    gaps = np.abs(ours - theirs)
    if len(beyond := np.flatnonzero(compared & ~(gaps <= allowed))):
        column = beyond[np.nan_to_num(gaps / allowed, nan=np.inf)[beyond].argmax()]
        yield _Difference(quantity, f"{fit.design.names[column]} has {_both(ours[column], theirs[column])}")


def _both(ours: float, theirs: float) -> str:
    """With as many digits as tell them apart."""
    digits = next((count for count in range(3, 12) if f"{ours:.{count}g}" != f"{theirs:.{count}g}"), 12)
    return f"{ours:.{digits}g} here and {f'{theirs:.{digits}g}' if np.isfinite(theirs) else 'none'} there"


def _causes(result: Any, fit: Fit) -> Iterator[Cause]:
    """Those that results of any class can have."""
    model, source = result.model, fit.design.specification.source
    if source is not None and len(source.cases) > fit.sample.size:
        yield Cause(
            ("number of cases", *ERRORS),
            "statsmodels counts a row of zero weight among the cases. Here, as in R, it does not count.",
        )
    if not fit.traits.finite:
        yield Cause(ESTIMATES, "Not every estimate is finite, so the result has those at which it stopped.")
    elif not (getattr(result, "mle_retvals", None) or {}).get("converged", getattr(result, "converged", 1)):
        yield Cause(ESTIMATES, "The result had not converged, so the model was fitted again.")
    if fit.aliases and fit.traits.finite:
        yield Cause(
            ESTIMATES,
            "statsmodels keeps columns that depend on the others, and shares the effect among them. Here, "
            "as in R, they are left out.",
        )
    elif fit.traits.finite and _is_ill_conditioned(fit):
        yield Cause(ESTIMATES, "The columns are nearly dependent or far apart in size, so it lost digits.")
    if is_subclassed(model):
        base = base_class(model)
        yield Cause(
            ALL,
            f"Its class, {type(model).__name__}, may fit in a way of its own. All that is shown here, and "
            f"d.result, is of a plain {base} fit.",
        )


def _is_ill_conditioned(fit: Fit) -> bool:
    """As statsmodels meets the matrix: neither centred nor scaled."""
    matrix = fit.design.matrix
    return bool(np.linalg.cond(matrix[:: len(matrix) // 20_000 + 1]) > 1e7)


def _unknown(result: Any) -> str:
    return (
        "The cause is not known: the result may have an option that is not read here, or it or its data may "
        f"have been changed since the fit. All that is shown here is of a new {base_class(result.model)} fit."
    )
