"""The side table: two sets of estimates, as text and as intervals to draw."""

from typing import Any

import numpy as np

from regwidget.arrays import Floats
from regwidget.design.focus import focus_coefficients
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.fit import Fit
from regwidget.measures.ratios import ratio_names, ratio_remark, ratio_texts
from regwidget.measures.scales import comparable, same_scale
from regwidget.measures.sensitivity import caution
from regwidget.measures.tables import change_of, estimates_alone, inference_of
from regwidget.numerics.batches import Unfinished
from regwidget.scene.formatting import format_number, format_p_value, measure_label
from regwidget.session.state import Session

_OTHER_SCALES = "The two fits are on different scales, so their coefficients cannot be compared."


class Comparison:
    """It takes what it needs from the session at once, so that `table` can run on another thread."""

    def __init__(self, session: Session) -> None:
        fit = session.fit
        self._level, self._focus, self._names = (
            session.current._level,
            session.current._focus,
            set(fit.design.names),
        )
        self._ratios = session.ratios
        self._before: Fit = fit
        self._after: Fit | None = None
        self._title, self._heads, self._message = "Coefficients", ["estimate"], ""
        self._removing = bool(len(session.current._history.cases))
        if session.candidate is not None:
            self._title, self._heads = f"Preview: {session.candidate[0].label}", ["now", "after"]
            self._after = session.candidate[1]._fit
        elif len(session.selected):
            self._selection(session)
        if self._after is None and not self._message and len(fit.deleted):
            self._title = f"Without the {counted(len(fit.deleted), 'excluded case')}"
            self._before, self._after, self._heads = fit.whole, fit, ["all", "without"]

    def _selection(self, session: Session) -> None:
        fit, count = session.fit, len(session.selected)
        try:
            refit = session.preview._fit
            count = fit.sample.size - refit.sample.size
            self._after = refit if count else None
        except RegwidgetError as error:
            self._message = str(error)
        if count:
            self._title = f"Without the {counted(count, 'selected case')}"
            self._heads = ["now" if self._removing else "all", "without"][: 1 if self._message else 2]
            self._removing |= not self._message

    def table(self, *, hurried: bool = False) -> dict[str, Any]:
        """If `hurried`, standard errors that take long, as a bootstrap's do, are left for a later call."""
        before, after = self._before, self._after
        fits = [before] if after is None else [before, after]
        partial, message = False, self._message
        tables = []
        for fit in fits:
            rows = estimates_alone(fit)
            try:
                rows = inference_of(fit, self._level)
            except Unfinished:
                if not hurried:
                    raise
                partial = True
            except RegwidgetError as error:
                message = str(error)
            tables.append(dict(zip(fit.design.names, rows, strict=True)))
        if after is None or same_scale(before, after):
            same = set() if after is None else comparable(before, after)
            blocks = [self._block(self._heads, fits, tables, same)]
        else:
            message = message or _OTHER_SCALES
            blocks = []
            for head, fit, table in zip(self._heads, fits, tables, strict=True):
                caption = f"{fit.design.response_name}, {fit.kind}"
                blocks.append(self._block([head], [fit], [table], set()) | {"caption": caption})
        alerts = [] if after is None else [alert for alert in after.alerts if alert not in before.alerts]
        kinds = dict.fromkeys(f"{fit.traits.ratio}s" for fit in fits if fit.traits.ratio)
        return {
            "ratios": {"label": listing(kinds).capitalize(), "on": self._ratios} if kinds else None,
            "title": self._title,
            "blocks": blocks,
            "level": f"{100 * self._level:g}%",
            "messages": [*filter(None, [message]), *alerts],
            "caution": f"{caution(before)} Report both fits.".strip() if self._removing else "",
            "partial": partial,
        }

    def _block(
        self, heads: list[str], fits: list[Fit], tables: list[dict[str, Floats]], same: set[str]
    ) -> dict[str, Any]:
        leading = dict.fromkeys(name for fit in fits for name in focus_coefficients(fit.design, self._focus))
        names = leading | dict.fromkeys(name for table in tables for name in table)
        rows = []
        for name in names:
            having = [fit for fit, table in zip(fits, tables, strict=True) if name in table]
            ratio = self._ratios and all(fit.traits.ratio and name in ratio_names(fit) for fit in having)
            row = self._row(name, [table.get(name) for table in tables], name in same, ratio)
            if self._ratios and any(fit.traits.ratio for fit in (self._before, self._after) if fit):
                row["remark"] = ratio_remark(having[0], name) if ratio else "not a ratio"
            rows.append(row | {"focus": name in leading, "choosable": name in self._names})
        measures = [fit.measures for fit in fits]
        if len({fit.sample.size for fit in fits}) > 1:
            measures = [fit.measures | {"cases": fit.sample.size} for fit in fits]
        below = []
        for name in dict.fromkeys(name for values in measures for name in values):
            texts = [_measure(name, values.get(name)) for values in measures]
            below.append({"name": measure_label(name), "texts": texts})
        return {"caption": "", "heads": heads, "rows": rows, "measures": below}

    def _row(self, name: str, sides: list[Floats | None], same: bool, ratio: bool) -> dict[str, Any]:
        known = [side for side in sides if side is not None and np.isfinite(side[0])]
        estimates = {side[0] for side in known}
        alike = len(estimates) == 2 and len({*map(format_number, estimates)}) == 1
        cells = [_cell(side, 4 if alike else 3, ratio) for side in sides]
        row: dict[str, Any] = {"name": name, "cells": cells, "ratio": ratio, "remark": ""}
        shift, flags = "", list[str]()
        if len(known) == 2 and not same:
            flags.append("not the same meaning")
        elif len(known) == 2:
            shift, flags = change_of(known[0], known[1], self._level)
        return row | {"shift": shift, "flags": flags}


def _measure(name: str, value: float | None) -> str:
    return "" if value is None else f"{value:,.0f}" if name == "cases" else format_number(value)


def _cell(values: Floats | None, digits: int, ratio: bool) -> dict[str, Any]:
    """A ratio's `interval` is that of its log, to be drawn on that scale."""
    if values is None or not np.isfinite(values[0]):
        return {"text": "" if values is None else "not estimable", "detail": "", "interval": None}
    estimate, error, _, p_value, lower, upper = map(float, values)
    text, ends = format_number(estimate, digits), [format_number(lower), format_number(upper)]
    if ratio:
        text, ends = ratio_texts(values, digits)[0], ratio_texts(values, 3)[1:]
    if not np.isfinite(upper - lower):
        return {"text": text, "detail": "", "interval": None}
    detail = ("Interval" if ratio else f"SE {format_number(error)}, interval") + f" {ends[0]} to {ends[1]}"
    detail += f", {format_p_value(p_value)}" if np.isfinite(p_value) else ""
    return {"text": text, "detail": detail, "interval": [lower, estimate, upper]}
