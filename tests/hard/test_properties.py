"""On awkward tables, each call gives a result that passes independent checks, or raises a RegwidgetError."""

import numpy as np
import pytest

from tests.hard import awkward, kinds
from tests.hard.kinds import diagnose
from tests.hard.touring import differences, outcome, remedies, tables
from tests.internals import fit_of

NUMBERS = ("cases", "summary")
# Hundreds of refits each, unless the fit is by least squares. The tour of the widget has them.
DEAR = (
    "findings",
    "group_influence",
    "test.durbin_watson",
    *(f"plot.{name}" for name in ("group_influence", "qq", "sequence", "lag", "autocorrelation")),
)
# Their errors, or their draws, go by the position of a row.
BY_POSITION = ("GLSAR", "GLS", "bootstrap")
QUICK = (1, 2, 5, 8, 11, 18, 19, 25, 31, 44)
SEEDS = [pytest.param(seed, marks=[] if seed in QUICK else pytest.mark.slow) for seed in range(160)]


def fitted(kind, data, terms):
    try:
        return outcome(lambda: diagnose(kind, data, terms))
    except kinds.Unfitted as reason:
        return str(reason)


def assert_same(one, other, story, only=NUMBERS):
    if not isinstance(other, str):
        assert not differences(tables(one, only), tables(other, only), 1e-4), story


@pytest.mark.parametrize("seed", SEEDS)
def test_each_call_is_right_or_refused(seed):
    kind, data, terms, deleted, story = awkward.problem(seed)
    if isinstance(d := fitted(kind, data, terms), str):
        assert seed not in QUICK, (story, d)
        pytest.skip(f"Refused, so there is nothing to compare: {d}")
    if kind not in BY_POSITION:
        shuffled = fitted(kind, data.sample(frac=1, random_state=seed), terms)
        assert not isinstance(shuffled, str), (story, shuffled)
        assert_same(d, shuffled, story)
    deleted = [label for label in deleted if label in d.data.index]
    if not isinstance(less := outcome(lambda: d.without(deleted)), str):
        if kind not in BY_POSITION:
            assert_same(less, fitted(kind, data.drop(deleted), terms), story)
        d = less
    fit = fit_of(d)
    found = tables(d, skip=("plot.sensitivity", *(() if fit.traits.least_squares else DEAR)))
    if fit.traits.independent and not isinstance(found["cases"], str):
        assert found["cases"].hat.sum() == pytest.approx(fit.rank), story
    if fit.traits.finite and not isinstance(found["predict"], str):
        mean = found["cases"].fitted
        assert np.allclose(found["predict"], mean, rtol=1e-5, atol=1e-5 * mean.abs().max()), story
    if seed % 4 == 0:
        for remedy in remedies(d).values():
            outcome(remedy)
    drawn = [name for name, table in found.items() if name.startswith("plot.") and not isinstance(table, str)]
    if drawn and seed % 2:
        outcome(
            lambda: getattr(d.plot, drawn[seed % len(drawn)][5:])().to_matplotlib().draw_without_rendering()
        )
