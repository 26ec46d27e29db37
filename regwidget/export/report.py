"""One HTML file that says what was fitted, what was found and what was done about it."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

from regwidget.alternatives.alternative import Lineage
from regwidget.alternatives.robustness import chosen_column, robustness
from regwidget.arrays import Ints
from regwidget.design.focus import Focus, focus_coefficients
from regwidget.design.nesting import random_factors
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.export import estimates
from regwidget.export.markup import Markup, bullets, joined, tag
from regwidget.export.pictures import picture
from regwidget.fit import Fit
from regwidget.fit.hac import HAC
from regwidget.fit.instrumented import Instrumented
from regwidget.fit.sandwich import Clustered
from regwidget.measures.classification import is_binary
from regwidget.remedies.history import Exclusion, History, Restoration, Step

if TYPE_CHECKING:
    from regwidget.findings import Finding

_MAIN_PLOTS = ("residuals", "added_variable", "influence")
_MOST_FACTORS = 3
_MOST_NAMED = 50
_MOST_CODE = 100_000
_HOLLOW = tag("p", "Excluded cases are drawn hollow.", class_="note")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def report(
    fit: Fit, first: Fit, level: float, focus: Focus, history: History, findings: Sequence[Finding], code: str
) -> str:
    """`first` is the model as first fitted."""
    pictures = _pictures(fit, level, focus, findings)
    formula, excluded = fit.design.specification.formula.text, len(history.cases)
    sections: dict[str, object] = {
        "Focus": focus
        and joined(
            [
                estimates.of_the_focus(fit, level, focus),
                _robustness(fit, Lineage(first, history), level, focus),
            ]
        ),
        "Model": estimates.coefficients(fit, level),
        "Notices": bullets(fit.notices),
        "Findings": joined(
            _finding(fit, finding, bool(pictures.get(finding.plot or ""))) for finding in findings
        ),
        "History": bullets((_step(fit, step) for step in history.steps), "ol")
        or tag("p", "No case was excluded, and no remedy applied."),
        "With and without the excluded cases": excluded and estimates.with_and_without(fit, level),
        "The model as first fitted": history.remedies
        and joined([tag("p", _line(first), " · ", _facts(first, 0)), estimates.coefficients(first, level)]),
        "Plots": any(pictures.values())
        and joined([_HOLLOW if len(fit.deleted) else "", tag("div", *pictures.values(), class_="plots")]),
        "Code": _code(code),
    }
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", **{"http-equiv": "Content-Security-Policy"}, content=_POLICY),
        tag("title", f"Diagnostics of {formula[:100]}"),
        tag("style", Markup((files("regwidget.export") / "report.css").read_text(encoding="utf-8"))),
    )
    body = tag(
        "body",
        tag(
            "header",
            tag("p", "Regression diagnostics", class_="note"),
            tag("h1", _line(fit)),
            tag("p", _facts(fit, excluded), class_="note"),
        ),
        tag(
            "main",
            *(tag("section", tag("h2", title), content) for title, content in sections.items() if content),
        ),
        tag("footer", f"Made with regwidget {version('regwidget')}."),
    )
    text = f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"
    # Half of a surrogate pair, as a misread file can leave in a label, cannot be written.
    return text.encode("utf-8", "backslashreplace").decode()


def written(html: Callable[[], str], path: str | os.PathLike[str] | None) -> str:
    """`html()`, which goes to the file too if there is one."""
    if not isinstance(path, str | os.PathLike | None):
        raise RegwidgetError(f"path is a file's name, such as 'report.html', not a {type(path).__name__}.")
    text = html()
    try:
        if path is not None:
            Path(path).write_text(text, encoding="utf-8")
    except OSError as error:
        raise RegwidgetError(f"The report could not be written to {path}: {error.strerror}.") from error
    return text


def _line(fit: Fit) -> str:
    text = fit.design.specification.formula.text
    return text if len(text) <= 300 else f"{text[:300]}…"


def _facts(fit: Fit, excluded: int) -> str:
    specification = fit.design.specification
    facts = [fit.kind]
    facts += [f"weights {specification.weights}"] if isinstance(specification.weights, str) else []
    if (errors := specification.vcov) is not None:
        by = f" by {listing(errors.columns)}" if isinstance(errors, Clustered) and errors.column else ""
        facts.append(errors.description if isinstance(errors, HAC) else f"{errors.name} standard errors{by}")
    facts.append(counted(fit.sample.size, "case"))
    return " · ".join([*facts, f"{excluded:,} excluded"] if excluded else facts)


def _robustness(fit: Fit, lineage: Lineage, level: float, focus: Focus) -> Markup:
    """Of the first coefficient of the focus."""
    if not focus_coefficients(fit.design, focus):
        return Markup()
    try:
        found = robustness(fit, lineage, chosen_column(fit, None, focus), focus, level)
    except RegwidgetError as error:
        return tag("p", str(error), class_="note")
    first, *others = found.outcomes
    against = [f"“{one.alternative.label}”" for one in others if not one.apart and found.overturns(one)]
    differing = f" The conclusion differs with {listing(against)}." if against else ""
    sentence = tag("p", tag("b", f"Robustness of {first.coefficient}. "), found.summary, differing)
    return joined([sentence, *(tag("p", note, class_="note") for note in found.notes)])


def _pictures(fit: Fit, level: float, focus: Focus, findings: Sequence[Finding]) -> dict[str, Markup]:
    """The plots of the focus, the usual ones, then those that show a problem."""
    shapes = ("qq", "scale_location") if fit.traits.normal_errors else ("simulated_residuals",)
    wanted: dict[str, tuple[Any, str | None]] = {}
    if names := focus_coefficients(fit.design, focus):
        wanted = {"dfbetas": ({"terms": names}, None), "added_variable": ({}, names[0])}
    wanted |= {name: ({}, None) for name in (*_MAIN_PLOTS, *shapes) if name not in wanted}
    wanted |= {"calibration": ({}, None), "roc": ({}, None)} if is_binary(fit) else {}
    wanted |= {"first_stage": ({}, None)} if isinstance(fit, Instrumented) else {}
    for finding in reversed(findings):
        if finding.severity == "problem" and finding.plot is not None:
            wanted[finding.plot] = {} if finding.plot in _MAIN_PLOTS else finding.options, finding.panel
    if factors := [factor.name for factor in random_factors(fit.design)]:
        shown = wanted.setdefault("random_effects", ({}, None))[0].get("by", factors[0])
        for place, by in enumerate([name for name in factors if name != shown][: _MOST_FACTORS - 1], 2):
            wanted[f"random_effects-{place}"] = {"by": by}, None
    # They are kept, since the widget asks again after each slice of time.
    return {
        name: fit.remember(
            ("picture", name, level, focus, repr(how)), partial(picture, fit, level, focus, name, *how)
        )
        for name, how in wanted.items()
    }


def _finding(fit: Fit, finding: Finding, pictured: bool) -> Markup:
    linked = pictured and finding.severity != "ok"
    link = [" ", tag("a", "See the plot.", href=f"#plot-{finding.plot}")] if linked else []
    notes = [f"Cases: {_named(fit, finding.cases, 10)}."] if len(finding.cases) else []
    if finding.suggestions:
        notes.append(f"To try: {'; '.join(suggestion.label for suggestion in finding.suggestions)}.")
    return tag(
        "div",
        tag("span", "OK" if finding.severity == "ok" else finding.severity.capitalize()),
        tag("span", finding.check.replace("_", " ").capitalize()),
        tag(
            "div", tag("p", finding.message, *link), tag("p", " ".join(notes), class_="note") if notes else ""
        ),
        class_=f"finding {finding.severity.replace('note', 'remark')}",
    )


def _step(fit: Fit, step: Step) -> str:
    if isinstance(step, Restoration):
        return f"Restore {_named(fit, step.cases)}"
    if isinstance(step, Exclusion):
        return f"Exclude {step.named(partial(_named, fit), _MOST_NAMED)}: {step.reason or 'no reason given'}"
    return step.label


def _named(fit: Fit, cases: Ints, most: int = _MOST_NAMED) -> str:
    texts = fit.design.table.texts_in_list(cases[:most])
    return listing((text[:200] for text in texts), most=most, total=len(cases))


def _code(code: str) -> Markup:
    if len(code) > _MOST_CODE:
        text = f"The code holds long lists of values, and has {len(code):,} characters."
        return tag("p", f"{text} Get it with to_code().")
    return tag("pre", tag("code", code))
