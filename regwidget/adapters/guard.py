"""The one check of every fitted result: are the numbers shown here those that it prints?"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Mask
from regwidget.errors import listing
from regwidget.fit import Fit
from regwidget.fit.degrees_of_freedom import coefficient_df
from regwidget.numerics.inference import two_sided

Quantity = Literal["number of cases", "estimates", "standard errors", "p values", "R²", "F"]

ALL: tuple[Quantity, ...] = ("number of cases", "estimates", "standard errors", "p values", "R²", "F")
ESTIMATES, ERRORS = ALL[1:], ("standard errors", "p values", "F")

_RELATIVE = 1e-3
"""Above what the libraries' optimizers leave, and below what could change a conclusion."""
_NEGLIGIBLE = 1e-2
"""Of a standard error. An estimate that moves by more differs, however large it is."""
_EXACT = 1e-6


class Cause(NamedTuple):
    """Something about a result that would make those quantities differ. It is told only if one does."""

    affects: tuple[str, ...]
    sentence: str


class Reported(NamedTuple):
    """What a result prints. The arrays follow the columns of our model matrix, with NaN for one it lacks."""

    model: str
    """What its library calls such a fit."""
    cases: float
    estimates: Floats
    errors: Floats
    p_values: Floats
    overall: tuple[tuple[Quantity, float, float], ...] = ()
    """R² and F, each with our value and then its own."""

    @classmethod
    def by_name(
        cls, model: str, cases: float, table: pd.DataFrame, fit: Fit, r_squared: Mapping[str, float]
    ) -> "Reported":
        """From its estimates, errors and p values, and each R² under the name that our summary has for it."""
        ours = fit.measures if set(r_squared) <= set(fit.measures) else fit.summary
        estimates, errors, p_values = table.rename(index=str).reindex(fit.design.names).to_numpy(float).T
        overall: tuple[tuple[Quantity, float, float], ...] = tuple(
            ("R²", ours[name], float(value)) for name, value in r_squared.items() if name in ours
        )
        return cls(model, cases, estimates, errors, p_values, overall)


class _Difference(NamedTuple):
    quantity: Quantity
    example: str


class Comparison(NamedTuple):
    notices: tuple[str, ...] = ()
    """Of what differs and why, if anything does."""
    explained: bool = True


def compare(reported: Reported, fit: Fit, causes: Callable[[], Iterable[Cause]]) -> Comparison:
    """The `causes` are sought only if something differs."""
    if not (found := list(_compared(reported, fit))):
        return Comparison()
    known, quantities = list(causes()), list(dict.fromkeys(each.quantity for each in found))
    # Each quantity is computed from those before it, so the first is the one that has to be explained.
    explained = any(quantities[0] in cause.affects for cause in known)
    why = [] if explained else [_unknown(reported.model)]
    why += [cause.sentence for cause in known if not set(quantities).isdisjoint(cause.affects)]
    verb = "differ" if len(quantities) > 1 or quantities[0] in ALL[1:4] else "differs"
    start = f"The {listing(quantities, most=6)} {verb} from the result's: {found[0].example}."
    return Comparison((" ".join([start, *why]),), explained)


def compare_estimates(theirs: Floats, fit: Fit, cause: str) -> tuple[str, ...]:
    """The notice, if one is due, for a result that has nothing but its estimates."""
    allowed = _allowed(fit, np.linalg.norm(fit.model_root(), axis=1))
    found = _furthest("estimates", fit, fit.estimates, theirs, allowed, np.isfinite(fit.estimates))
    return tuple(f"The estimates differ from the estimator's: {each.example}. {cause}" for each in found)


def _allowed(fit: Fit, spread: Floats) -> Floats:
    """How far each estimate may be from the result's, given its standard error."""
    sizes, shown = np.abs(fit.estimates), np.isfinite(fit.estimates)
    if not spread[shown].any():
        return np.full(len(sizes), _EXACT * sizes[shown].max(initial=0.0))
    return np.fmax(np.clip(_RELATIVE * sizes, _RELATIVE * spread, _NEGLIGIBLE * spread), 1e-9 * sizes)


def negative_variance(covariance: Any) -> Iterator[Cause]:
    spread = np.sqrt(np.abs(np.diag(covariance)))
    correlations = np.nan_to_num(np.asarray(covariance) / np.outer(spread, spread), posinf=0, neginf=0)
    if np.linalg.eigvalsh(correlations).min() < -1e-8:
        yield Cause(
            ERRORS,
            "Its covariance gives some combinations of the coefficients a negative variance, as two-way "
            "clusters and a uniform kernel can. Here those are set to zero.",
        )


def _unknown(model: str) -> str:
    return (
        "The cause is not known: the result may have an option that is not read here, or it or its data may "
        f"have been changed since the fit. All that is shown here is of a new {model} fit."
    )


def _compared(reported: Reported, fit: Fit) -> Iterator[_Difference]:
    _, cases, estimates, errors, p_values, overall = reported
    if not abs(cases - fit.sample.n) < 1e-9 * cases:
        yield _Difference("number of cases", f"n is {fit.sample.n:,.12g} here and {cases:,.12g} there")
    shown, ours = np.isfinite(fit.estimates), fit.standard_errors
    # Clusters can leave a coefficient no error at all, of which the result has the rounding error.
    spread = ours
    if fit.design.specification.vcov is not None and not ours.all():
        spread = np.where(ours > 0, ours, np.linalg.norm(fit.model_root(), axis=1))
    found = list(_furthest("estimates", fit, fit.estimates, estimates, _allowed(fit, spread), shown))
    if not spread[shown].any():
        yield from found
        return  # The result's errors and tests are rounding error, and the fit's own notice says so.
    comparable = shown & np.isfinite(ours) & ((ours > 0) | np.isfinite(errors))
    found += _furthest("standard errors", fit, ours, errors, _RELATIVE * spread, comparable)
    yield from found
    # A small p magnifies an optimizer's tolerance. So if all else agrees, only the distribution is compared.
    ratios = estimates / errors
    tested = shown & (ours > 0) & np.isfinite(ratios)
    expected = two_sided(ratios, coefficient_df(fit))
    if found or not np.allclose(expected[tested], p_values[tested], rtol=_RELATIVE, atol=1e-12):
        own = two_sided(fit.estimates / ours, coefficient_df(fit))
        yield from _furthest("p values", fit, own, p_values, _RELATIVE * own, tested)
    for quantity, here, there in overall:
        if abs(here - there) > _EXACT + (3 * _RELATIVE * here if quantity == "F" else 0):
            yield _Difference(quantity, _both(here, there))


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
