"""On awkward tables, each call gives a result that passes independent checks, or is refused as expected."""

from functools import partial
from itertools import islice

import numpy as np
import pytest

import regwidget as rw
from tests.hard import awkward, kinds, refusals
from tests.hard.facts import Facts
from tests.hard.kinds import diagnose
from tests.hard.touring import answers, differences, remedies, strictly, tables
from tests.internals import fit_of

NUMBERS = ("cases", "summary")
# Hundreds of refits each, unless the fit is by least squares. The tour of the widget has them.
DEAR = (
    "findings",
    "group_influence",
    "test.durbin_watson",
    *(
        f"plot.{name}"
        for name in ("group_influence", "robustness", "qq", "sequence", "lag", "autocorrelation")
    ),
)
# Their errors, or their draws, go by the position of a row.
BY_POSITION = ("GLSAR", "GLS", "bootstrap")
QUICK = (1, 2, 5, 8, 11, 18, 19, 25, 31, 44)
SEEDS = [pytest.param(seed, marks=[] if seed in QUICK else pytest.mark.slow) for seed in range(160)]


def assert_same(one, other, facts, story):
    refused = ["cases"] if facts.separated.all() else []
    assert not differences(*(tables(d, NUMBERS, refused=refused) for d in (one, other)), 1e-4), story


@pytest.mark.parametrize("seed", SEEDS)
def test_each_call_is_right_or_refused_as_expected(seed):
    kind, data, terms, deleted, story = awkward.problem(seed)
    facts = Facts(kind, data.drop(deleted), terms)
    with strictly():
        whole = diagnose(kind, data, terms)
        d = whole.without(deleted)
        assert d.data.index.equals(facts.rows.index), story
        if kind not in BY_POSITION:
            shuffled = diagnose(kind, data.sample(frac=1, random_state=seed), terms)
            assert_same(whole, shuffled, Facts(kind, data, terms), story)
            assert_same(d, diagnose(kind, data.drop(deleted), terms), facts, story)
    refused = refusals.refused(facts, seed)
    found = tables(
        d, skip=("plot.sensitivity", *(() if kind in kinds.LEAST_SQUARES else DEAR)), refused=refused
    )
    if kind not in kinds.SERIAL | kinds.MIXED and not facts.separated.all():
        estimated = fit_of(d).rank if facts.separated.any() else len(facts.rows) - facts.spare
        assert found["cases"].hat.sum() == pytest.approx(estimated), story
    if not facts.separated.any():
        mean = found["cases"].fitted
        assert np.allclose(found["predict"], mean, rtol=1e-5, atol=1e-5 * mean.abs().max()), story
    if seed % 4 == 0:
        answers(remedies(d), refused)
    if seed % 2:
        drawn = [name.removeprefix("plot.") for name in found if name.startswith("plot.")]
        with strictly():
            getattr(d.plot, drawn[seed % len(drawn)])().to_matplotlib().draw_without_rendering()


def unfit_problems():
    """A call that must be refused, the reasons that it may give, and its story."""
    for seed in range(160):
        for kind, data, terms, deleted, story in islice(awkward.draws(seed), 4):
            if kind in kinds.RESULTS:  # statsmodels would refuse first.
                break
            whole = Facts(kind, data, terms)
            deleted = whole.rows.index.intersection(deleted)
            if whole.obstacles:
                yield partial(diagnose, kind, data, terms), whole.obstacles, story
            elif whole.valid and kind not in kinds.ROBUST:
                # Of the obstacles, only this one is sure to stop a deletion, which may empty a level.
                obstacles = Facts(kind, data.drop(deleted), terms).obstacles
                if "no residual degrees of freedom" in obstacles:
                    yield partial(diagnose(kind, data, terms).without, deleted), obstacles, story


@pytest.mark.slow
def test_what_cannot_be_fitted_is_refused_with_its_obstacle():
    seen = set()
    for call, obstacles, story in unfit_problems():
        with strictly(), pytest.raises(rw.RegwidgetError) as refusal:
            call()
        named = {phrase for phrase in obstacles if phrase in str(refusal.value)}
        assert named, (story, obstacles, refusal.value)
        seen |= named
    assert seen >= {
        "no residual degrees of freedom",
        "must be positive",
        "all in one group",
        "The fit is perfect",
    }
