"""Collinearity, and where it comes from (Fox and Weisberg, An R Companion, section 8.8)."""

from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable, one_of
from regwidget.fit import MeanCases, Projection
from regwidget.fit.instrumented import Instrumented, exogenous_matrix
from regwidget.fit.needs import need_tests
from regwidget.measures.collinearity import UNCENTRED, condition_indices, inflations, is_uncentred
from regwidget.measures.terms import Terms, named
from regwidget.plots.choices import term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter, straight
from regwidget.scene import (
    Axis,
    Choice,
    Mark,
    Panel,
    Points,
    Rectangles,
    Rule,
    Scene,
    Segments,
    Statistic,
    Text,
)
from regwidget.scene.formatting import format_number

_VIEWS = {"inflation": "variance inflation", "conditions": "condition indices"}
_INFLATED = 4.0
_MOST_TERMS = 30
_MOST_DIMENSIONS = 10
_PREDICTED = (
    "Endogenous terms enter as the instruments predict them, so their inflation also grows as the "
    "instruments add less to the other terms."
)


@plot(
    "predictors",
    "Collinearity",
    1,
    "A VIF of 4 doubles a coefficient's standard error. Where the other terms predict a term well, only the "
    "cases far from the diagonal tell their effects apart.",
    needs=(Projection, need_tests),
)
def collinearity(
    fit: Projection, options: PlotOptions, terms: Terms = None, *, view: str = "inflation"
) -> Scene:
    """Plot each term's variance inflation (VIF), and how well the other terms predict it.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to plot against their regression on the rest. By default the inflated ones.
    view : {"inflation", "conditions"}, default "inflation"
        "conditions" shows the condition indices instead, with each coefficient's share of variance.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.collinearity("poverty")
    <Plot collinearity, 2 panels: inflation and poverty>
    """
    found = inflations(fit)
    views = Choice("view", "Show", tuple(_VIEWS.items()), one_of("view", view, _VIEWS))
    if view == "conditions":
        return Scene({"conditions": partial(_conditions, fit)}, (views,))
    # Those of the whole fit stay, so that a selection which cures the inflation is seen to do so.
    default = dict.fromkeys([*_inflated(fit.whole), *_inflated(fit)]) if len(found) > 1 else {}
    names = tuple(fit.design.term(name).name for name in named(terms, default))
    overview = "(inflation)" if "inflation" in found else "inflation"
    return Scene(
        {overview: partial(_bars, fit)} | {name: partial(_on_others, fit, options, name) for name in names},
        (term_choices(names, found), views),
        notes=(UNCENTRED,) * is_uncentred(fit) + (_PREDICTED,) * isinstance(fit, Instrumented),
    )


def _ranked(fit: Projection) -> list[str]:
    found = inflations(fit)
    return sorted(found, key=lambda name: -round(found[name].by_column, 9))


def _inflated(fit: Projection) -> list[str]:
    """The worst term, and up to two more that are inflated."""
    worst, *others = _ranked(fit)[:3]
    return [worst, *(name for name in others if _INFLATED <= inflations(fit)[name].by_column < np.inf)]


def _bars(fit: Projection) -> Panel:
    found, kept = inflations(fit), set(_ranked(fit.whole)[:_MOST_TERMS])
    names = [name for name in reversed(found) if name in kept]
    values, y = np.array([found[name].by_column for name in names]), np.arange(len(names), dtype=float)
    longest = values.max(where=np.isfinite(values), initial=_INFLATED)
    ends = np.minimum(values, 1.1 * longest)
    finite = np.where(np.isfinite(values), values, np.nan)
    marks: list[Mark] = [Rule("cutoff", "x", at) for at in (_INFLATED, 10.0) if at <= 1.2 * longest]
    marks += [
        Rectangles("bar", np.zeros(len(y)), y - 0.3, ends, y + 0.3),
        Segments("fit", finite, y - 0.3, finite, y + 0.3),
        Text("note", ends + 0.09 * longest, y, tuple(map(format_number, values))),
    ]
    general = any(len(found[name].columns) > 1 for name in names)
    return Panel(
        Axis("GVIF^(1/df), on the scale of a VIF" if general else "VIF", limits=(0.0, 1.3 * longest)),
        Axis(levels=tuple(names)),
        tuple(marks),
        statistics=(Statistic("Largest", max(each.by_column for each in found.values())),),
        message=f"The {len(names)} most inflated of {len(found)} terms." if len(names) < len(found) else "",
    )


def _on_others(fit: Projection, options: PlotOptions, name: str) -> Panel:
    found = inflations(fit)[name]
    if np.isinf(found.gvif):
        raise NotApplicable(" ".join([f"The other terms predict {name} exactly.", *fit.alerts[:2]]))
    columns, root = found.columns, found.root
    # The residuals of these columns on the others are U S'(SS')⁻¹, with S their rows of the root.
    scales = np.linalg.norm(root, axis=1)
    direction = np.linalg.lstsq(root / scales[:, None], found.weakest / scales, rcond=None)[0]

    def place(cases: MeanCases) -> tuple[Floats, Floats]:
        values = cases.sample.take(exogenous_matrix(fit)[:, columns]) @ found.weakest
        return values - fit.basis_of(cases) @ direction, values

    diagonal = straight(place(fit)[1], 0.0, 1.0, "reference")
    distance = np.abs(fit.basis @ direction)
    single = len(columns) == 1
    return Panel(
        Axis("As predicted by the other terms"),
        Axis(name if single else f"{name}, its best predicted contrast"),
        (diagonal, *scatter(fit, options, place, extreme=distance)),
        statistics=(
            Statistic("VIF" if single else "GVIF", found.gvif),
            Statistic("R²", max(1 - 1 / found.worst, 0)),
        ),
    )


def _conditions(fit: Projection) -> Panel:
    table = condition_indices(fit).to_numpy()[-_MOST_DIMENSIONS:]
    indices, shares = table[:, 1], table[:, 2:]
    kept = np.sort(np.argsort(-shares.sum(axis=0), kind="stable")[:_MOST_TERMS])[::-1]
    x, y = (grid.ravel().astype(float) for grid in np.indices((len(indices), len(kept))))
    shares = shares[:, kept].ravel()
    large = shares >= 0.3
    return Panel(
        Axis("Condition index", levels=tuple(map(format_number, indices))),
        Axis(levels=tuple(fit.design.names[column] for column in kept)),
        (
            Points("values", x, y, size=shares),
            Text("note", x[large], y[large], tuple(f"{share:.0%}" for share in shares[large])),
        ),
        statistics=(Statistic("Condition number", float(indices[-1])),),
        message="Area is a share of a coefficient's variance. Look for two large ones at an index over 30.",
    )
