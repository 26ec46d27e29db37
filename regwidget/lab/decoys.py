"""The panels of a lineup (Buja et al. 2009, Statistical inference for exploratory data analysis)."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Simulable
from regwidget.measures.envelope import plotting_positions, quantiles
from regwidget.numerics.loess import loess
from regwidget.plots.scatter import spread_out, straight
from regwidget.scene import Axis, Line, Mark, Panel, Points, Rule

PANELS = 20
_KIND = "standardized"


def lineup_panels(fit: Simulable, plot: str, term: str | None, seed: int) -> tuple[list[Panel], int]:
    """Twenty panels on common axes, and the position of the real one."""
    if fit.df_residual < 3 or not np.isfinite(fit.innovations(_KIND)).any():
        raise NotApplicable("The model leaves next to no residuals, so there is nothing to line up.")
    # The responses are part of the seed, or the real plot would stand in the same place in every lineup.
    digest = hashlib.sha256(fit.sample.response.astype("<f4").tobytes() + f"{plot} {term}".encode()).digest()
    random = np.random.default_rng([seed, int.from_bytes(digest[:8])])
    place = int(random.integers(PANELS))
    samples = list(_decoys(fit, random))
    samples.insert(place, (fit, fit.innovations(_KIND)))
    panels = [_qq(y) if plot == "qq" else _residuals(own, term, y) for own, y in samples]
    x, y = (replace(getattr(panels[0], side), limits=_limits(panels, side)) for side in "xy")
    return [replace(panel, x=x, y=y) for panel in panels], place


def _decoys(fit: Simulable, random: np.random.Generator) -> Iterator[tuple[Simulable, Floats]]:
    """Least squares residuals are independent of the fitted values, so all panels can share the real ones.

    That makes the test exact. Other models are fitted again, and each decoy has its own fitted values.
    """
    if fit.traits.least_squares and fit.traits.independent:
        yield from ((fit, column) for column in fit.simulate_innovations(random, PANELS - 1, _KIND).T)
        return
    found = 0
    for _ in range(5 * PANELS):
        try:
            refit = fit.with_response(fit.simulate(random, 1)[:, 0])
            residuals = refit.innovations(_KIND)
        except RegwidgetError:
            continue
        if np.isfinite(residuals).any():
            yield refit, residuals
            found += 1
        if found == PANELS - 1:
            return
    raise NotApplicable("The model cannot be fitted to most data simulated from it. Try a simpler model.")


def _residuals(fit: Simulable, term: str | None, y: Floats) -> Panel:
    variable = fit.variable(fit.fitted_name if term is None else term)
    x = spread_out(variable, fit.sample.cases)
    marks: list[Mark] = [Rule("reference", "y", 0.0), Points("cases", x, y)]
    if variable.levels is None:
        smooth = loess(x, y, robust=not fit.traits.discrete)
        marks.append(Line("smooth", smooth.x, smooth.y))
    across = Axis(variable.name, levels=variable.levels, dates=variable.dates)
    return Panel(across, Axis("Standardized residuals"), tuple(marks))


def _qq(y: Floats) -> Panel:
    ordered = np.sort(y[np.isfinite(y)])
    expected = quantiles(plotting_positions(len(ordered)), np.inf)
    marks = straight(expected, 0.0, 1.0), Points("cases", expected, ordered)
    return Panel(Axis("Normal quantiles"), Axis("Standardized residuals"), marks)


def _limits(panels: list[Panel], side: str) -> tuple[float, float]:
    """The vertical range is symmetric, so that it does not tell on which side the real extreme lies."""
    clouds = [getattr(mark, side) for panel in panels for mark in panel.marks if isinstance(mark, Points)]
    low, high = min(map(np.nanmin, clouds)), max(map(np.nanmax, clouds))
    if side == "y":
        low, high = min(low, -high), max(high, -low)
    margin = 0.06 * (high - low) or 1.0
    return float(low - margin), float(high + margin)
