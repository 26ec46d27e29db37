"""The report's tables of coefficients."""

from collections.abc import Sequence

import numpy as np

from regwidget.arrays import Floats
from regwidget.design.focus import Focus, focus_columns
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.export.markup import Markup, bullets, head_row, joined, table, tag
from regwidget.fit import Fit
from regwidget.measures.classification import accuracy
from regwidget.measures.ratios import ratio_names, ratio_remark, ratio_texts
from regwidget.measures.scales import comparable
from regwidget.measures.sensitivity import caution
from regwidget.measures.tables import change_of, estimates_alone, inference_of
from regwidget.scene.formatting import format_number, measure_label


def coefficients(fit: Fit, level: float) -> Markup:
    values, trouble = _inference(fit, level)
    shown = fit.measures | accuracy(fit)
    measures = (f"{measure_label(name)} {format_number(value, 4)}" for name, value in shown.items())
    note = tag("p", " · ".join([*measures, *trouble]), class_="note")
    return joined([_table(fit, fit.design.names, values, level), note])


def of_the_focus(fit: Fit, level: float, focus: Focus) -> Markup:
    columns = list(focus_columns(fit.design, focus))
    gone = [name for name in focus if not focus_columns(fit.design, (name,))]
    names = [fit.design.names[column] for column in columns]
    return joined(
        [
            _table(fit, names, _inference(fit, level)[0][columns], level) if columns else "",
            tag("p", f"The model no longer has {listing(gone)}.", class_="caution") if gone else "",
        ]
    )


def _table(fit: Fit, names: Sequence[str], values: Floats, level: float) -> Markup:
    rows = [
        [
            name,
            *_cells(row),
            f"{format_number(row[4], 4)} to {format_number(row[5], 4)}" if np.isfinite(row[4]) else "",
        ]
        for name, row in zip(names, values, strict=True)
    ]
    if np.isfinite(values[:, 0]).any() and np.isnan(values[:, 1:]).all():
        heads, rows, shown = ["Coefficient", "Estimate"], [row[:2] for row in rows], 1
    else:
        heads, shown = ["Coefficient", "Estimate", "Std. error", "p", f"{100 * level:g}% interval"], 2
    if fit.traits.ratio:
        heads += [fit.traits.ratio, heads[-1]][:shown]
        for cells, name, row in zip(rows, names, values, strict=True):
            cells += _ratio(fit, name, row)[:shown]
    return table([head_row(*heads)], rows)


def _ratio(fit: Fit, name: str, row: Floats) -> list[str]:
    if np.isnan(row[0]) or name not in ratio_names(fit):
        return ["", ""]
    (estimate, lower, upper), remark = ratio_texts(row, 3), ratio_remark(fit, name)
    interval = f"{lower} to {upper}" if np.isfinite(row[4]) else ""
    return [f"({remark}) {estimate}" if remark else estimate, interval]


def with_and_without(fit: Fit, level: float) -> Markup:
    """The present model, fitted to all the cases that it can take and to those that are not excluded."""
    whole, parts = fit.whole, []
    if len(aside := fit.design.specification.set_aside):
        text = f"This model cannot be fitted with {len(aside):,} of the excluded cases."
        parts.append(tag("p", f"{text} The model as first fitted, below, has them."))
    if whole is not fit:
        (before, first), (after, second) = _inference(whole, level), _inference(fit, level)
        same = comparable(whole, fit)
        rows = [
            [
                name,
                *_cells(old),
                *_cells(new),
                _change(old, new, level) if name in same else "not the same meaning",
            ]
            for name, old, new in zip(fit.design.names, before, after, strict=True)
        ]
        rows += [
            [
                measure_label(name),
                format_number(value, 4),
                "",
                "",
                format_number(fit.measures.get(name, np.nan), 4),
                "",
                "",
                "",
            ]
            for name, value in whole.measures.items()
        ]
        sizes = {"With them": whole.sample.size, "Without them": fit.sample.size}
        titles = [f"{which}: {counted(size, 'case')}" for which, size in sizes.items()]
        groups = (tag("th", title, colspan=3, scope="colgroup") for title in titles)
        spans = tag("tr", tag("td"), *groups, tag("td"))
        heads = head_row("Coefficient", *("Estimate", "Std. error", "p") * 2, "Change in SEs")
        alerts = [alert for alert in whole.alerts if alert not in fit.alerts]
        shown = table([spans, heads], rows)
        if fit.traits.untestable:
            heads = head_row("Coefficient", *titles)
            shown = table([heads], [[row[0], row[1], row[4]] for row in rows])
        parts += [shown, bullets([*first, *second, *alerts])]
    return joined([*parts, caution(fit) and tag("p", caution(fit), class_="caution")])


def _inference(fit: Fit, level: float) -> tuple[Floats, list[str]]:
    try:
        return inference_of(fit, level), []
    except RegwidgetError as error:
        return estimates_alone(fit), [str(error)]


def _cells(row: Floats) -> list[str]:
    if np.isnan(row[0]):
        return ["not estimable", "", ""]
    p_value = "< 0.0001" if row[3] < 1e-4 else format_number(row[3], 2)
    return [format_number(row[0], 4), format_number(row[1], 4), p_value]


def _change(old: Floats, new: Floats, level: float) -> str:
    if not (old[1] > 0 and np.isfinite(new[0])):
        return ""
    shift, flags = change_of(old, new, level)
    return ", ".join([*flags, shift])
