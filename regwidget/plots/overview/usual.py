"""The four panels with which a model is first judged, and the checks that speak to each."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from regwidget.caching import remembered
from regwidget.design.focus import Focus, focus_coefficients, focus_terms
from regwidget.design.variables import predictors
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Influence
from regwidget.fit.categories import OrderedCategories
from regwidget.fit.hazards import Hazards
from regwidget.fit.needs import require
from regwidget.measures.classification import is_zero_or_one
from regwidget.measures.innovations import is_projection
from regwidget.measures.proportional_hazards import trend_test, trend_tests
from regwidget.measures.proportional_odds import parallel_tests, splits
from regwidget.numerics.powers import has_three_values
from regwidget.plots.options import PlotOptions
from regwidget.plots.overview.pins import Pin, pins_of

_COUNT = 4
_OF_THE_MEAN = ("linearity", "interaction", "intercept", "exposure", "family", "bounds")
_OF_CASES = ("influence", "outliers", "leverage")
_BY_COEFFICIENT = ("schoenfeld", "proportional_odds")


class Usual(NamedTuple):
    pin: Pin
    checks: tuple[str, ...]
    """Of the findings, the one that the panel is mainly for first."""


class _Wanted(NamedTuple):
    plot: str
    checks: tuple[str, ...]
    terms: str | None = None
    options: dict[str, object] | None = None


@remembered
def usual(fit: Influence, focus: Focus) -> tuple[Usual, ...]:
    """The first three of `_wanted` that the model has, and then the influence plot."""
    look = PlotOptions(focus=focus)

    def first_panel(wanted: _Wanted) -> Iterator[Usual]:
        try:
            pins = pins_of(fit, look, wanted.plot, wanted.terms, None, wanted.options or {})
        except RegwidgetError:
            return
        preferred, departs = focus_coefficients(fit.design, focus), {}
        if wanted.plot in _BY_COEFFICIENT:
            preferred, departs = _blamed(fit.whole, focus) or preferred, _departures(fit.whole)
        for pin in sorted(pins, key=lambda one: (one.panel not in preferred, -departs.get(one.panel, 0)))[:1]:
            yield Usual(pin, wanted.checks)

    last = list(first_panel(_Wanted("influence", _OF_CASES)))
    found: list[Usual] = []
    for wanted in _wanted(fit, focus):
        if len(found) + len(last) < _COUNT:
            found += first_panel(wanted)
    return (*found, *last)


def _blamed(fit: Influence, focus: Focus) -> list[str]:
    """The coefficients of the term whose effect varies, if one does. The findings choose much the same."""
    tests = trend_tests(fit) if isinstance(fit, Hazards) else parallel_tests(require(fit, OrderedCategories))
    found = {term: test.p_value for term, test in tests.items()}
    clear, possible = (
        [term for term in sorted(found, key=found.__getitem__) if len(found) * found[term] < level]
        for level in (0.01, 0.05)
    )
    # A hazard ratio is mended in the controls first. Unequal odds matter most in the focus.
    asked = focus_terms(fit.design, focus)
    blamed = sorted(clear, key=lambda term: (term in asked) == isinstance(fit, Hazards)) or possible
    return [fit.design.names[column] for term in blamed[:1] for column in term.columns]


@remembered
def _departures(fit: Influence) -> dict[str, float]:
    """By coefficient, a chi-square for its change over time, or from one threshold to the next."""
    found = {}
    for column, name in enumerate(fit.design.names):
        with suppress(NotApplicable):
            if isinstance(fit, Hazards):
                found[name] = trend_test(fit, [column]).statistic
            else:
                estimates, errors = (each[:, column] for each in splits(require(fit, OrderedCategories)))
                found[name] = float(np.nansum(((estimates - fit.estimates[column]) / errors) ** 2))
    return found


def _wanted(fit: Influence, focus: Focus) -> Iterator[_Wanted]:
    """In the order shown. Most plots apply to few models, and refuse the others by their own needs."""
    traits, fitted = fit.traits, fit.fitted_name
    if isinstance(fit, Hazards):
        yield _Wanted("residuals", ("outliers",), fitted, {"kind": "deviance"})
        yield _Wanted("schoenfeld", ("proportional_hazards",))
        factors = {term.name for term in fit.design.terms if term.categorical}
        numeric = [name for name in predictors(fit.design) if name not in factors]
        # A number with two values, such as a treatment, has no shape to show.
        shaped = (
            name
            for name in sorted(numeric, key=lambda name: name not in focus)
            if has_three_values(fit.whole.variable(name).values)
        )
        for name in islice(shaped, 1):
            yield _Wanted("functional_form", ("linearity",), name)
    else:
        # The residuals of successes and failures lie on two curves, whatever the model.
        yield _Wanted("binned_residuals" if traits.binomial else "residuals", _OF_THE_MEAN, fitted)
        if traits.normal_errors or fit.design.categories:
            # An envelope that takes refits would keep the tab waiting.
            envelope = is_projection(fit) or bool(fit.design.categories)
            checks = ("normality",) if traits.normal_errors else ()
            yield _Wanted("qq", checks, None, {"envelope": envelope})
        elif is_zero_or_one(fit):
            yield _Wanted("calibration", ("linearity", "interaction"))
        elif fit.sample.frequencies is None:
            yield _Wanted("simulated_residuals", ("distribution", "overdispersion"))
        yield _Wanted("random_effects", ("singular", "group_influence"))
        yield _Wanted("first_stage", ("weak_instruments", "first_stage"))
        yield _Wanted("proportional_odds", ("proportional_odds",))
        if traits.autoregressive:
            yield _Wanted("lag", ("autocorrelation",))
        if is_zero_or_one(fit):
            yield _Wanted("roc", ("separation",))
        if traits.discrete and not traits.binomial:
            yield _Wanted("rootogram", ("zeros",))
        yield _Wanted("scale_location", ("variance", "overdispersion"))
        yield _Wanted("response", ())
    yield _Wanted("index", _OF_CASES, "cook")
    yield _Wanted("dfbetas", _OF_CASES)
