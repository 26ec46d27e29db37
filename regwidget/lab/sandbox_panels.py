"""What the sandbox shows of its points: the line, each point's leverage and influence, and the numbers."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from regwidget.design import read_design
from regwidget.errors import RegwidgetError
from regwidget.estimators.registry import specify
from regwidget.fit import Influence, require
from regwidget.fit.estimator import fit_design
from regwidget.scene import Axis, Line, Mark, Panel, Points, Rule, Segments
from regwidget.scene.encoding import encode, encode_overlay
from regwidget.scene.formatting import format_number

_OF_A_POINT = {"hat": "Leverage", "studentized": "Studentized residual", "cook": "Cook's distance"}
_OF_THE_LINE = ("Slope", "Intercept", "Residual SD", "R²")


def sandbox_panels(points: pd.DataFrame, x: Axis, y: Axis, selected: int | None) -> dict[str, Any]:
    """`points` has the columns `x` and `y`. The format is `SandboxState` in js/src/lab/sandbox.tsx."""
    fit, message = fit_line(points)
    place = None if selected is None else int(points.index.get_indexer(pd.Index([selected]))[0])
    rest = None
    if fit is not None and place is not None and fit.hat[place] < 1:
        with suppress(RegwidgetError):
            rest = fit.without(np.array([place]))
    at, height = points["x"].to_numpy(), points["y"].to_numpy()
    marks: tuple[Mark, ...] = ()
    if fit is not None:
        marks = (Segments("bar", at, height, at, fit.fitted), _line(fit, x))
    main = Panel(x, y, marks)
    refit = None if rest is None else Panel(x, y, (_line(rest, x),))
    values = {name: np.full(len(at), np.nan) if fit is None else fit.statistics[name] for name in _OF_A_POINT}
    cook = np.nanmax(values["cook"], initial=0.0)
    return {
        "main": encode(main),
        "refit": encode_overlay(main, refit, np.empty(0, dtype=np.intp)),
        "hat": encode(
            _spikes(points, x, "Leverage", values["hat"], 1.0, 4 / max(len(at), 4), "twice the mean")
        ),
        "cook": encode(_spikes(points, x, "Cook's distance", values["cook"], max(1.25, cook), 1.0, "1")),
        "line": list(zip(_OF_THE_LINE, _numbers(fit), _numbers(rest), strict=True)),
        "point": [
            (title, format_number(np.nan if place is None else values[name][place]))
            for name, title in _OF_A_POINT.items()
        ],
        "message": message,
    }


def fit_line(points: pd.DataFrame) -> tuple[Influence | None, str]:
    """The fit if there is one, and what the reader should know."""
    if len(points) < 3:
        return None, "It takes three points to fit a line and have a residual. Add some."
    if points["x"].nunique() == 1:
        return None, "All the points are above one another, so there is no slope. Move one sideways."
    fit = require(fit_design(read_design(specify("y ~ x", points))), Influence)
    if fit.dispersion == 0:
        return fit, "The points are exactly on a line, so residuals and Cook's distance have no scale."
    if (fit.hat == 1).any():
        return fit, "One point alone sets the slope. Its leverage is 1, and the line goes wherever it goes."
    return fit, ""


def _line(fit: Influence, x: Axis) -> Line:
    ends = np.array(x.limits)
    return Line("fit", ends, fit.estimates[0] + fit.estimates[1] * ends)


def _spikes(
    points: pd.DataFrame, x: Axis, title: str, values: Any, top: float, cutoff: float, text: str
) -> Panel:
    at = points["x"].to_numpy()
    marks = (
        Rule("cutoff", "y", cutoff, text),
        Segments("bar", at, np.zeros(len(at)), at, values),
        Points("cases", at, values, points.index.to_numpy()),
    )
    return Panel(x, Axis(title, limits=(-0.05 * top, 1.08 * top)), marks)


def _numbers(fit: Influence | None) -> list[str]:
    if fit is None:
        return [format_number(np.nan)] * len(_OF_THE_LINE)
    values = (*fit.estimates[::-1], fit.measures["sigma"], fit.measures["r_squared"])
    return [format_number(value) for value in values]
