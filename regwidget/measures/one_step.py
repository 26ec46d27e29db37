"""A coefficient and its standard error after one case is removed or put back, for every case at once.

For a linear model with ordinary errors these are exact (Belsley, Kuh and Welsch 1980). For a generalized one
they are one step of the iteration, and robust standard errors are followed to first order.
"""

import numpy as np

from regwidget.arrays import Floats
from regwidget.fit import Projection


def one_step(
    fit: Projection, column: int, *, back: bool = False, errors: bool = True
) -> tuple[Floats, Floats]:
    """The estimate and its error without each case of the fit or, if `back`, with each deleted one.

    With a = √w x'(X'WX)⁻¹eⱼ, removal takes a r / (1 - h) off the estimate and adds a² / (1 - h) to
    (X'WX)⁻¹ⱼⱼ.
    """
    cases, sign = (fit.left_out, 1.0) if back else (fit, -1.0)
    direction = fit.least_squares.root[column]
    basis, roots = fit.basis_of(cases), np.sqrt(cases.working_weights)
    pull, residual = roots * (basis @ direction), roots * cases.working_residuals
    room = 1 + sign * roots**2 * np.einsum("ij,ij->i", basis, basis)
    room[room < 1e-10] = np.nan
    estimates = fit.estimates[column] + sign * pull * residual / room
    if not errors:
        return estimates, np.ones(1)
    if (robust := fit.design.specification.vcov) is None:
        ratio = 1 - sign * pull**2 / room / (direction @ direction)
        if fit.traits.estimated_dispersion:
            df = fit.df_residual
            ratio *= (df + sign * residual**2 / room / fit.dispersion) / (df + sign)
    else:
        # The variance is about Σ c a² r², and a case moves the others' a and r through the hat matrix.
        power = {"HC2": 1, "HC3": 2}.get(robust.name, 0)
        pulls, residuals = fit.whiten(fit.basis @ direction), fit.whiten(fit.working_residuals)
        scores = np.nan_to_num(pulls * residuals / np.where(fit.hat < 1, 1 - fit.hat, np.nan) ** power)
        across = [roots * (basis @ (fit.whiten(scores * part) @ fit.basis)) for part in (residuals, pulls)]
        own = (pull * residual) ** 2 / room ** (2 - power if back else power)
        moved = (pull * across[0] + residual * across[1] - (0.0 if back else 2 * (1 - room) * own)) / room
        ratio = 1 + sign * (own - 2 * moved) / (scores @ (pulls * residuals))
    return estimates, fit.standard_errors[column] * np.sqrt(np.maximum(ratio, 0.01))
