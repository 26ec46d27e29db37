"""A term whose effect differs between the thresholds of an ordinal response."""

import numpy as np

from regwidget.alternatives.trial import tried
from regwidget.design import NONE, Term
from regwidget.design.focus import Focus, focus_terms
from regwidget.errors import listing
from regwidget.findings.finding import STRONG, WEAK, Finding, adjusted, graded
from regwidget.fit import Likelihood, require
from regwidget.fit.categories import OrderedCategories
from regwidget.fit.estimator import estimator_of
from regwidget.measures.proportional_odds import need_splits, parallel_tests, splits
from regwidget.numerics.inference import TestResult
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number

_NAME = "proportional_odds"
_LARGE = 0.02  # of χ² beyond its df, for each observation
_FEW = 100


def proportional_odds(fit: OrderedCategories, focus: Focus = ()) -> Finding:
    need_splits(fit)
    tests = parallel_tests(fit)
    untested = [term.name for term in fit.design.terms if term not in tests]
    rest = f" {listing(untested)} could not be tested: see test.{_NAME}({untested[0]!r})." if untested else ""
    if not tests:
        return Finding(
            _NAME, "note", f"Each term is taken to have one slope at all thresholds.{rest}", plot=_NAME
        )
    grades = {term: graded(_p_value(tests, term), _is_large(fit, test)) for term, test in tests.items()}
    found = sorted(
        (term for term in tests if grades[term] != "ok"),
        key=lambda term: (grades[term] != "problem", tests[term].p_value),
    )
    if not found:
        message = "No term's effect clearly differs from one threshold to the next."
        message += " With so few cases, only a gross difference would show." * (fit.sample.n < _FEW)
        return Finding(_NAME, "ok", message + rest, plot=_NAME)
    worst, asked = found[0], focus_terms(fit.design, focus)
    worst = next((term for term in found if term in asked and grades[term] == grades[worst]), worst)
    evidence = (
        f"The effect of {worst.name} is not the same at every threshold ({adjusted(_p_value(tests, worst))})."
    )
    evidence += _example(fit, worst)
    if others := [term.name for term in found if term is not worst and grades[term] == grades[worst]]:
        evidence += f" The same goes for {listing(others)}."
    severity = grades[worst]
    offers: tuple[Suggestion, ...] = ()
    if severity == "note":
        chance = _is_large(fit, tests[worst]) or _p_value(tests, worst) >= STRONG
        advice = (
            "That could be chance." if chance else "One slope is then an average, which fits nearly as well."
        )
    elif asked and worst not in asked and not any(set(one.variables) & set(worst.variables) for one in asked):
        severity = "note"
        advice = "That matters for predicted probabilities, and less for the focus."
    else:
        advice = (
            "So the model's one coefficient is only an average, and its probabilities are off. Report the "
            "estimate at each threshold too, as plot.proportional_odds() gives them."
        )
    if _p_value(tests, worst) < STRONG and (offers := _better_link(fit)):
        link = offers[0].arguments[1]
        advice += f" With the {link} link one slope would do, but the coefficients would be on another scale."
    message = f"{evidence} {advice}{rest}"
    return Finding(_NAME, severity, message, NONE, offers, _NAME, {"terms": [worst.name]}, advised=False)


def _p_value(tests: dict[Term, TestResult], term: Term) -> float:
    return min(1.0, len(tests) * tests[term].p_value)


def _is_large(fit: OrderedCategories, test: TestResult) -> bool:
    return test.statistic - test.df >= _LARGE * fit.sample.n


def _example(fit: OrderedCategories, term: Term) -> str:
    """The two splits at which one of its coefficients differs most, by their standard errors."""
    estimates, errors = (part[:, term.columns] for part in splits(fit))
    gaps = np.nan_to_num(np.abs(estimates[:, None] - estimates) / np.hypot(errors[:, None], errors))
    if not gaps.any():
        return ""
    first, second, place = np.unravel_index(np.argmax(gaps), gaps.shape)
    names, thresholds = fit.design.names, fit.design.thresholds
    one, other = (f"{format_number(estimates[k, place])} at {names[thresholds[k]]}" for k in (first, second))
    return f" Split by split, the coefficient of {names[term.columns[place]]} is {one} and {other}."


def _better_link(fit: OrderedCategories) -> tuple[Suggestion, ...]:
    """The link of the highest likelihood, if that is higher than this one's and leaves no term in doubt."""
    offers = estimator_of(fit.design.specification).alternatives(fit, ())
    fits = [(require(tried(fit, offer), OrderedCategories), offer) for offer in offers]
    best, offer = max(fits, key=lambda pair: np.nan_to_num(_likelihood(pair[0]), nan=-np.inf))
    if (
        _likelihood(best) > _likelihood(fit)
        and (tests := parallel_tests(best)).keys() == parallel_tests(fit).keys()
    ):
        return (offer,) if all(_p_value(tests, term) >= WEAK for term in tests) else ()
    return ()


def _likelihood(fit: OrderedCategories) -> float:
    return require(fit, Likelihood).log_likelihood
