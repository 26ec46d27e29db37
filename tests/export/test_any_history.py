"""Whatever is done in an explorer, its code gives the same model."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import regwidget as rw
from tests.internals import fit_of, menu_of, remedied


def from_arrays(table):
    return sm.OLS(table.y, sm.add_constant(table[["x1", "x2"]], prepend=False)).fit()


MODELS = {
    "linear": lambda t: rw.explore("y ~ x1 + x2 + g", t),
    "weighted, with gaps": lambda t: rw.explore("y ~ x1 + gappy", t, weights=t.w**1.5),
    "with zeros": lambda t: rw.explore("won ~ x1 + x3", t),
    "binomial": lambda t: rw.explore("cbind(won, lost) ~ x1 + x2", t, family="binomial"),
    "poisson": lambda t: rw.explore("count ~ x1 + x2", t, family="poisson", exposure="w"),
    "robust": lambda t: rw.explore("y ~ x1 + x2", t, robust="huber"),
    "autoregressive": lambda t: rw.explore("y ~ x1 + x2", t, correlation="ar1"),
    "mixed": lambda t: rw.explore("y ~ x1 + x2 + (1 | site)", t),
    "generalized mixed": lambda t: rw.explore("count ~ x1 + (1 | site)", t, family="poisson"),
    "result": lambda t: rw.explore(
        smf.wls("y ~ x1 + np.log(x2) + gappy", t, weights=t.w).fit(cov_type="HC1")
    ),
    "GLM result": lambda t: rw.explore(smf.glm("answer ~ x1 + x2", t, family=sm.families.Binomial()).fit()),
    "arrays": lambda t: rw.explore(from_arrays(t)),
}


def pick(random, things):
    return things[random.integers(len(things))]


def remedy(ex, random):
    suggestions = pick(random, list(menu_of(ex.current).values()))
    suggestion = pick(random, suggestions)
    if suggestion.remedy == "bootstrap":
        suggestion = replace(suggestion, keywords={"samples": 20, "seed": int(random.integers(9))})
    ex.apply(remedied(ex.current, suggestion))


def exclude_the_least(ex, random):
    """Which makes room for remedies that the zeros forbid."""
    response = fit_of(ex.current).sample.response
    ex.exclude(list(ex.current.cases.index[response == response.min()]))
    power = pick(random, [0, -1, 0.5])
    if "deviance" in ex.current.summary:
        with pytest.raises(rw.NotApplicable, match="for models with normal errors"):
            ex.current.remedy.transform_response(power)
    else:
        ex.apply(ex.current.remedy.transform_response(power))


ACTIONS = [
    *[remedy] * 4,
    *[lambda ex, random: ex.exclude(list(random.choice(ex.current.cases.index, 2)), reason="odd")] * 2,
    lambda ex, random: ex.restore(list(ex.current.excluded.index[:: random.integers(1, 4)])),
    lambda ex, random: ex.apply(ex.current.remedy.correct(pick(random, ex.current.cases.index), "x1", 9.5)),
    lambda ex, random: ex.apply(ex.current.remedy.weight(random.uniform(1, 2, 40))),
    lambda ex, random: ex.undo(),
    lambda ex, random: (ex.undo(), ex.undo(), ex.redo()),
    exclude_the_least,
]


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 3))])
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name == "generalized mixed")) for name in MODELS]
)
def test_the_code_gives_the_same_coefficients_and_errors(table, name, seed, rebuilds):
    ex, random = MODELS[name](table), np.random.default_rng([seed, list(MODELS).index(name)])
    source, checked = from_arrays(table) if name == "arrays" else table, set()
    for step in range(16):
        pick(random, ACTIONS)(ex, random)
        if ex.current.coefficients.estimate.isna().all():
            assert name == "GLM result"  # Without its least values, a binary response is constant.
            rebuilds(ex.current, ex.to_code("source"), source=source)
            ex.undo()
        if step % 4 == 3:
            checked.add(code := ex.to_code("source"))
            rebuilds(ex.current, code, source=source)
    assert len(checked) > 1
    ex.close()
