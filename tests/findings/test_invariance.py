"""The order of the rows, the units and the columns' names change no finding but `autocorrelation`."""

import re

import numpy as np
import pytest

import regwidget as rw

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
NAME = re.compile(r"[A-Za-z_][\w.]*")


def shuffled(formula, table, options, random):
    return formula, table.iloc[random.permutation(len(table))], options


def in_other_units(formula, table, options, random):
    """Counts, trials and the columns of an offset have no units to change."""
    fixed = NAME.findall(formula.partition("~")[0]) if "family" in options else []
    fixed += NAME.findall(" ".join(re.findall(r"offset\(.*\)", formula)))
    measured = [
        name for name in table.select_dtypes("number") if name not in fixed and table[name].nunique() > 2
    ]
    return (
        formula,
        table.assign(**{name: table[name] * random.choice([0.01, 2.54, 1000]) for name in measured}),
        options,
    )


def renamed(formula, table, options, random):
    names = {name: f"v{place}" for name, place in zip(table, random.permutation(table.shape[1]), strict=True)}

    def rewritten(text):
        return NAME.sub(lambda found: names.get(found[0], found[0]), text)

    options = {
        key: value if key in ("family", "link") else rewritten(value) for key, value in options.items()
    }
    return rewritten(formula), table.rename(columns=names), options


def verdicts(formula, table, options):
    findings = rw.diagnose(formula, table, **options).findings.query("check != 'autocorrelation'")
    return {
        row.check: (row.severity, sorted(row.cases), row.remedy.partition("(")[0])
        for row in findings.itertuples()
    }


def assert_invariant(formula, table, options):
    random, expected = np.random.default_rng(0), verdicts(formula, table, options)
    for change in (shuffled, in_other_units, renamed):
        assert verdicts(*change(formula, table, options, random)) == expected, change.__name__


@pytest.mark.parametrize("part", [np.s_[5::40], pytest.param(np.s_[::3], marks=pytest.mark.slow)], ids=str)
def test_real_models(advice, part):
    for case in advice.cases("seen")[part]:
        assert_invariant(case["formula"], advice.table_of(case), case["options"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_following_the_advice_ends(simulation, advice, seed):
    """With up to four faults at once, and never with errors that forget the clusters."""
    random = np.random.default_rng(seed)
    for _ in range(6):
        frame = simulation.predictors(random, int(random.choice([40, 150, 400])))
        on = random.random(6) < 0.5
        y = (
            frame["mean"]
            + frame.e * (1 + on[0] * frame.even / 3)
            + on[1] * frame.x1**2
            + on[2] * np.sin(frame.even)
        )
        y += on[3] * random.normal(size=len(frame))[frame.subject] + on[4] * 15 * (frame.index == 5)
        frame = frame.assign(y=np.exp(y / 4) if on[5] else y).sort_values(random.choice(["y", "g", "even"]))
        outcome = advice.follow(rw.diagnose("y ~ x1 + x2 + even + skewed + g", frame))
        assert len(set(outcome.remedies)) == len(outcome.remedies) <= 6
        errors = [line for line in outcome.remedies if "robust_errors" in line]
        assert not any("cluster" in line for line in errors[:-1])
