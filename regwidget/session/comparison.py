"""The side table: one or two fits' coefficients and summaries, in the format of js/src/comparison.ts."""

from contextlib import nullcontext
from typing import Any

import numpy as np

from regwidget.arrays import Floats
from regwidget.design.focus import focus_coefficients
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.fit import Fit
from regwidget.measures.classification import accuracy
from regwidget.measures.ratios import ratio_names, ratio_remark
from regwidget.measures.scales import comparable, same_scale
from regwidget.measures.sensitivity import caution
from regwidget.measures.tables import estimates_alone
from regwidget.numerics.batches import Unfinished
from regwidget.numerics.cancellation import Cancelled, cancelled_when
from regwidget.scene.formatting import measure_label
from regwidget.session.error_messages import guarded
from regwidget.session.preview import inference
from regwidget.session.state import Session

_OTHER_SCALES = "The two fits are on different scales, so their coefficients cannot be compared."
_SENT = [0, 1, 3, 4, 5]
"""The columns of `inference_of` but the test statistic."""
_LIKELIHOODS = ("log_likelihood", "null_log_likelihood", "aic")
"""Side by side they invite a choice of model, which is wrong for other cases, other weights or REML."""


class Comparison:
    """It takes what it needs from the session at once, so that `table` can run on another thread."""

    def __init__(self, session: Session, *, refitting: bool = False) -> None:
        """While `refitting`, the one-step estimates stand in for the fit without the selection."""
        fit = session.fit
        self._refitting = refitting
        self._one_step = session.one_step() if refitting else None
        self._level, self._focus, self._names = (
            session.current._level,
            session.current._focus,
            set(fit.design.names),
        )
        self._ratios = session.ratios
        self._before: Fit = fit
        self._after: Fit | None = None
        self._left = fit.sample.size
        self._title, self._heads, self._message = "Coefficients", ["estimate"], ""
        self._removing = bool(len(session.current._history.cases))
        if session.candidate is not None:
            self._title, self._heads = f"Preview: {session.candidate[0].label}", ["now", "after"]
            self._after = session.candidate[1]._fit
        elif len(session.selected):
            self._selection(session)
        if self._after is None and not self._message and not refitting and len(fit.deleted):
            self._title = f"Without the {counted(len(fit.deleted), 'excluded case')}"
            self._before, self._after, self._heads = fit.whole, fit, ["all", "without"]

    def _selection(self, session: Session) -> None:
        fit, count = session.fit, len(session.selected)
        if self._refitting:
            count -= session.selected_excluded
        elif isinstance(refit := guarded(lambda: session.preview._fit), str):
            self._message = refit
        else:
            count = fit.sample.size - refit.sample.size
            self._after = refit if count else None
        self._left = fit.sample.size - count
        if count:
            self._title = f"Without the {counted(count, 'selected case')}"
            self._heads = ["now" if self._removing else "all", "without"][: 1 if self._message else 2]
            self._removing |= not self._message

    def table(self, *, hurried: bool = False) -> dict[str, Any]:
        """If `hurried`, the rest of the summary waits for a later call, as do errors that need iteration."""
        before, after = self._before, self._after
        fits = [before] if after is None else [before, after]
        partial, message = False, self._message
        tables = []
        for fit in fits:
            rows = estimates_alone(fit)
            try:
                with cancelled_when(lambda: True) if hurried else nullcontext():
                    rows = inference(fit, self._level)
            except (Unfinished, Cancelled):
                if not hurried:
                    raise
                partial = True
            except RegwidgetError as error:
                message = str(error)
            tables.append(rows[:, _SENT])
        if self._refitting:
            blocks = [self._provisional(tables[0])]
        elif after is None or same_scale(before, after):
            same = set() if after is None else comparable(before, after)
            blocks = [
                self._block(self._heads, fits, tables, same)
                | {"measures": _measures(fits, hurried, paired=after is not None)}
            ]
        else:
            message = message or _OTHER_SCALES
            blocks = []
            for head, fit, table in zip(self._heads, fits, tables, strict=True):
                caption = f"{fit.design.response_name}, {fit.kind}"
                block = self._block([head], [fit], [table], set())
                blocks.append(
                    block | {"caption": caption, "measures": _measures([fit], hurried, paired=True)}
                )
        alerts = [] if after is None else [alert for alert in after.alerts if alert not in before.alerts]
        kinds = dict.fromkeys(f"{fit.traits.ratio}s" for fit in fits if fit.traits.ratio)
        return {
            "ratios": {"label": listing(kinds).capitalize(), "on": self._ratios} if kinds else None,
            "title": self._title,
            "blocks": blocks,
            "level": self._level,
            "messages": [*filter(None, [message]), *alerts],
            "caution": f"{caution(before)} Report both fits.".strip() if self._removing else "",
            "partial": partial,
            "refitting": self._refitting,
            "abridged": hurried,
        }

    def _provisional(self, table: Floats) -> dict[str, Any]:
        """It has the rows that the refit's block will have, so that nothing jumps when that comes."""
        fit, rough = self._before, np.full(table.shape, np.nan)
        if self._one_step is not None:
            rough[:, 0] = self._one_step
        heads = [self._heads[0], "without" if self._one_step is None else "one-step"]
        measures = _measures([fit], hurried=True, paired=True)
        for measure in measures:
            measure["values"].append(self._left if measure["name"] == "cases" else None)
        return self._block(heads, [fit, fit], [table, rough], set(fit.design.names)) | {"measures": measures}

    def _block(
        self, heads: list[str], fits: list[Fit], tables: list[Floats], same: set[str]
    ) -> dict[str, Any]:
        leading = dict.fromkeys(name for fit in fits for name in focus_coefficients(fit.design, self._focus))
        names = leading | dict.fromkeys(name for fit in fits for name in fit.design.names)
        places = {name: place for place, name in enumerate(names)}
        owned = [set(fit.design.names) for fit in fits]
        among_ratios = self._ratios and any(fit.traits.ratio for fit in (self._before, self._after) if fit)
        rows = []
        for name in names:
            ratio, remark = False, ""
            if among_ratios:
                having = [fit for fit, own in zip(fits, owned, strict=True) if name in own]
                ratio = all(fit.traits.ratio and name in ratio_names(fit) for fit in having)
                remark = ratio_remark(having[0], name) if ratio else "not a ratio"
            row = {"name": name, "ratio": ratio, "remark": remark, "same": name in same}
            rows.append(row | {"focus": name in leading, "choosable": name in self._names})
        sides = []
        for head, fit, table, own in zip(heads, fits, tables, owned, strict=True):
            values = np.full((len(names), len(_SENT)), np.nan)
            values[[places[name] for name in fit.design.names]] = table
            absent = [place for name, place in places.items() if name not in own]
            sides.append({"head": head, "values": values.ravel(), "absent": absent})
        return {"caption": "", "rows": rows, "sides": sides}


def _measures(fits: list[Fit], hurried: bool, *, paired: bool) -> list[dict[str, Any]]:
    mains = [{"cases": fit.sample.size} | fit.measures for fit in fits]
    main = dict.fromkeys(name for measures in mains for name in measures)
    summaries = mains if hurried else [_rest(fit, paired) | own for fit, own in zip(fits, mains, strict=True)]
    return [
        {
            "name": name,
            "label": measure_label(name),
            "values": [summary.get(name) for summary in summaries],
            "main": name in main,
        }
        for name in main | dict.fromkeys(name for summary in summaries for name in summary)
    ]


def _rest(fit: Fit, paired: bool) -> dict[str, float]:
    try:
        summary = fit.summary | accuracy(fit)
    except RegwidgetError:
        return {}
    hidden = {*(_LIKELIHOODS if paired else ()), *(["n"] if summary.get("n") == fit.sample.size else [])}
    return {name: value for name, value in summary.items() if name not in hidden}
