"""The remedies that suit a model, as buttons, so that each can be had without typing."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from regwidget.data.mentions import columns_behind
from regwidget.design.panel import unfollowed_time
from regwidget.design.response_scale import ResponseScale
from regwidget.errors import RegwidgetError
from regwidget.estimators.registry import estimators
from regwidget.fit import Fit
from regwidget.fit.instrumented import Instrumented, is_endogenous
from regwidget.fit.sandwich import Clustered
from regwidget.formula import Expression, quote
from regwidget.formula.algebra import key
from regwidget.formula.spelling import bare, operand, powered, under_basis, under_power
from regwidget.formula.survival import read_during, write_during
from regwidget.measures.response_powers import raw_name, raw_response
from regwidget.remedies.candidates import MOST_SUGGESTIONS, SAMPLE, Columns, distinct
from regwidget.remedies.predictors import pieces_of
from regwidget.remedies.registry import REMEDIES
from regwidget.scene import Suggestion

CR2_ERRORS = Suggestion("Use CR2 errors, for few clusters", "robust_errors", ("CR2",))
WILD_CLUSTERS = Suggestion("Use the wild cluster bootstrap", "bootstrap", ("wild",))
MOST_TERMS = 40
_MOST_CODES = 12
_POWERS = (1.0, 0.0, 0.5, 1 / 3, -0.5, -1.0, 2.0)


def menu(fit: Fit) -> dict[str, tuple[Suggestion, ...]]:
    """By heading. Nothing is fitted, so one can still be refused when it is tried."""
    return fit.remember("menu", lambda: _menu(fit))


def _menu(fit: Fit) -> dict[str, tuple[Suggestion, ...]]:
    columns, formula = Columns(fit), fit.design.specification.formula
    groupings = list(columns.groupings())
    headings = {"Response": _response(fit)}
    for name in list(dict.fromkeys([*pieces_of(fit), *formula.terms]))[:MOST_TERMS]:
        headings[f"Term {name}"] = _term(fit, name)
    kinds = (one for kind in estimators() for one in kind.alternatives(fit, groupings))
    headings |= {
        "Add a term": _additions(fit, columns),
        "Interactions": _interactions(fit),
        "Weights": allowed(fit, _weights(fit, columns)),
        "Standard errors": allowed(fit, _errors(fit, groupings)),
        "Kind of model": allowed(fit, kinds),
    }
    with np.errstate(all="ignore"):
        found = {title: tuple(islice(offers, MOST_SUGGESTIONS)) for title, offers in headings.items()}
    return {title: suggestions for title, suggestions in found.items() if suggestions}


def allowed(fit: Fit, suggestions: Iterable[Suggestion]) -> Iterator[Suggestion]:
    """Those that go with the model as it is. Nothing is fitted."""
    for suggestion in suggestions:
        try:
            REMEDIES.entries[suggestion.remedy](fit, *suggestion.arguments, **suggestion.keywords)
        except RegwidgetError:
            continue
        yield suggestion


def _response(fit: Fit) -> Iterator[Suggestion]:
    now, name = fit.design.specification.response_scale, raw_name(fit)
    if now is not None:
        yield Suggestion(f"Use {name} itself", "transform_response", (1,))
    if not (fit.traits.normal_errors and fit.traits.identity_link) or fit.design.offset is not None:
        return
    y = raw_response(fit)
    least, most = y.min(), y.max()
    if not ((y > least) & (y < most)).any():
        return
    choices: list[tuple[float | str, str]] = [
        (power, "box-cox") for power in _POWERS[1:] if least > 0 or (least == 0 and power > 0)
    ]
    choices += [(power, "yeo-johnson") for power in (0.0, 0.5, 1.5) if least <= 0]
    choices += [("freeman-tukey", "box-cox")] if least >= 0 and (y % 1 == 0).all() else []
    choices += [("arcsine", "box-cox")] if least >= 0 and most <= 1 else []
    in_words = {"freeman-tukey": "Freeman and Tukey's root", "arcsine": "the arcsine root"}
    for power, family in choices:
        if (text := ResponseScale(name, power, family).text) != fit.design.response_name:
            keywords = {} if family == "box-cox" else {"family": family}
            label = f"Use {in_words.get(str(power), text)}"
            yield Suggestion(label, "transform_response", (power,), keywords)


def _term(fit: Fit, name: str) -> Iterator[Suggestion]:
    design, formula = fit.design, fit.design.specification.formula
    if name in pieces_of(fit):
        yield from _shapes(fit, name)
    if name in formula.terms:
        own = set(formula.factors[formula.terms.index(name)])
        last = len(formula.terms) == 1 and design.intercept is None
        if not last and not any(own < set(other) for other in formula.factors):
            yield from _keeping_instruments(fit, Suggestion(f"Drop {name}", "drop", (name,)))


def _keeping_instruments(fit: Fit, suggestion: Suggestion) -> Iterable[Suggestion]:
    return allowed(fit, [suggestion]) if isinstance(fit, Instrumented) else [suggestion]


def _most_columns(fit: Fit, piece: str, *, replacing: bool = True) -> float:
    """For a new term that is made from `piece`. Each endogenous column needs an instrument."""
    if not (isinstance(fit, Instrumented) and is_endogenous(fit, piece)):
        return fit.df_residual
    term = fit.design.find_term(piece)
    freed = (1 if term is None else len(term.columns)) * replacing
    return min(fit.instruments.shape[1] - len(fit.endogenous) + freed, fit.df_residual)


def _shapes(fit: Fit, piece: str) -> Iterator[Suggestion]:
    base, curved = under_power(piece), under_basis(piece)
    try:
        variable = fit.design.table.variable(base)
    except RegwidgetError:
        return
    if variable.levels is not None or (count := distinct(x := variable.values[fit.sample.cases])) < 3:
        return
    least, most = x.min(), _most_columns(fit, piece)
    for power in _POWERS:
        defined = power in (1, 2) or least > 0 or (least == 0 and power > 0)
        meaningful = power == 1 or not variable.dates
        if defined and meaningful and (text := powered(base, power)) not in pieces_of(fit):
            text = write_during(powered(timed[0], power), timed[1]) if (timed := read_during(base)) else text
            yield Suggestion(f"Use {text}", "transform_predictor", (piece, power))
    for degree, curve in ((2, "quadratic"), (3, "cubic")):
        if degree < count and degree <= most and piece != f"poly({bare(curved)}, {degree})":
            yield Suggestion(f"Use a {curve} in {curved}", "polynomial", (piece, degree))
    if count <= _MOST_CODES and count <= min(most + 1, fit.df_residual):
        yield Suggestion(f"Make {curved} a factor", "as_factor", (piece,))
    for df in (4, 6):
        if 2 * df < count and df <= most and piece != f"bs({bare(curved)}, df={df})":
            yield Suggestion(f"Use a spline in {curved}, {df} df", "spline", (piece, df))


def _additions(fit: Fit, columns: Columns) -> Iterator[Suggestion]:
    formula, names = fit.design.specification.formula, fit.design.table.names
    texts = [
        formula.response,
        *pieces_of(fit),
        *formula.strata,
        *(quote(one.name) for one in fit.design.grouping_factors),
    ]
    used = {name for text in texts if text for name in Expression.parse(text).variables(names)}
    used.update(columns_behind(fit.design.table, texts))
    for name in columns.predictors(unless=used):
        yield from _keeping_instruments(fit, Suggestion(f"Add {name}", "add", (quote(name),)))


def _interactions(fit: Fit) -> Iterator[Suggestion]:
    factors = fit.design.specification.formula.factors
    present, mains = set(map(key, factors)), [term[0] for term in factors if len(term) == 1]
    mains = [name for name in mains if _most_columns(fit, name, replacing=False) > 0]
    for first, second in combinations(mains[:MOST_TERMS], 2):
        if key((first, second)) not in present and under_power(first) != under_power(second):
            yield Suggestion(f"Add {first}:{second}", "add", (f"{first}:{second}",))


def _weights(fit: Fit, columns: Columns) -> Iterator[Suggestion]:
    design, specification = fit.design, fit.design.specification
    if design.weights is not None:
        yield Suggestion("Use no weights", "weight", (None,))
    yield Suggestion("Estimate them from the fitted values", "estimate_weights")
    mains = [term.name for term in design.terms if not term.is_interaction]
    if 1 < len(mains) <= 8:
        yield Suggestion("Estimate them from all predictors", "estimate_weights", (mains,))
    for name in mains[:8]:
        yield Suggestion(f"Estimate them from {name}", "estimate_weights", (name,))
    rows = design.matrix[:SAMPLE, :: len(design.names) // 20 + 1]
    if mains and 2 * len(np.unique(rows, axis=0)) <= len(rows):
        yield Suggestion("Estimate them from replicates", "estimate_weights", (), {"replicates": True})
    for name in columns.weights():
        for text in (quote(name), f"1 / {operand(quote(name))}"):
            if not (isinstance(specification.weights, str) and specification.weights in (name, text)):
                yield Suggestion(f"Weight by {text}", "weight", (text,))


def _errors(fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
    specification = fit.design.specification
    now = getattr(specification.vcov, "name", "classical")
    for kind in ("classical", "HC3", "HC2", "HC1", "HC0"):
        if kind != now:
            yield Suggestion(f"Use {kind} errors", "robust_errors", (kind,))
    clustered = isinstance(specification.vcov, Clustered)
    if clustered and now != "CR2":
        yield CR2_ERRORS
    if now != "HAC":
        yield Suggestion("Use Newey-West errors", "robust_errors", ("HAC",), _time_for_lags(fit))
    if now not in ("bootstrap", "cluster bootstrap"):
        units = "clusters" if clustered else "cases" if fit.design.groups is None else "groups"
        yield Suggestion(f"Bootstrap the {units}", "bootstrap")
    if not now.startswith("wild"):
        yield WILD_CLUSTERS if clustered else Suggestion("Use the wild bootstrap", "bootstrap", ("wild",))
    if now != "residual bootstrap":
        yield Suggestion("Bootstrap the residuals", "bootstrap", ("residuals",))
    for name in groupings:
        if now != "cluster" or name != getattr(specification.vcov, "column", None):
            yield Suggestion(f"Cluster by {name}", "robust_errors", (), {"cluster": name})


def _time_for_lags(fit: Fit) -> dict[str, str]:
    """The table's, where the rows are in another order."""
    timing = unfollowed_time(fit.design) if fit.design.time is None else None
    return {"time": timing.argument} if timing and timing.argument else {}
