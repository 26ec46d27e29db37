"""Each pair of features that no estimator has together."""

import re
from itertools import combinations, permutations

import pytest
from sklearn.linear_model import Ridge

from regwidget.estimators.registry import estimators

from .following import is_of_use, notebook, run

SIGMA = "0.3 ** abs(np.subtract.outer(*[np.arange(48)] * 2))"
REMEDIES = {
    "sandwich": "remedy.robust_errors('HC1')",
    "leverage": "remedy.robust_errors('HC3')",
    "bootstrap": "remedy.bootstrap(samples=20)",
    "residual bootstrap": "remedy.bootstrap('residuals', samples=20)",
    "cluster bootstrap": "remedy.robust_errors(cluster='site').remedy.bootstrap(samples=20)",
    "wild bootstrap": "remedy.bootstrap('wild', samples=20)",
    "CR2": "remedy.robust_errors('CR2', cluster='site')",
    "variance": "remedy.estimate_weights()",
    "robust": "remedy.robust()",
    "correlation": "remedy.autoregressive()",
    "family": "remedy.family('poisson')",
    "random": "remedy.add('(1 | site)')",
    "weights": "remedy.weight('m')",
    "absorbed": "remedy.absorb('g')",
}
MODELS = {name: f"D('k ~ x').{remedy}" for name, remedy in REMEDIES.items()} | {
    "ordinal": "D('k ~ x', family='ordinal')",
    "firth": "D('k ~ x', family='poisson').remedy.firth()",
    "zeros": "D('k * (m > 1) ~ x', family='poisson', zeros='~ 1')",
    "survival": "D('Surv(k) ~ x')",
    "penalty": "rw.diagnose(Ridge().fit(t[['x']], t.k), t, response='k')",
    "instruments": "D('k ~ 1 | x ~ v')",
    "covariance": f"rw.diagnose(smf.gls('k ~ x', t, sigma={SIGMA}).fit())",
    "glsar": "rw.diagnose(smf.glsar('k ~ x', t, rho=1).iterative_fit())",
    "frequencies": "rw.diagnose(smf.glm('k ~ x', t, freq_weights=t.m).fit())",
}
IN_WORDS = {
    "the formula and the table, without correlation=": "D(d.formula)",
    "the formula and the table, with correlation='ar1' if the errors are autoregressive": "D(d.formula)",
    "a formula with another response": "D('k ~ x')",
    "the formula up to its bar": "D('k ~ x')",
    "a table with a row for each observation": "D(d.formula, t.loc[t.index.repeat(t.m)].reset_index())",
}
ERRORS = {
    "sandwich",
    "leverage",
    "bootstrap",
    "residual bootstrap",
    "cluster bootstrap",
    "wild bootstrap",
    "CR2",
}


def go_together(*features):
    return any(set(features) <= {*kind.requires, *kind.allows} for kind in estimators())


def replaces(had, added):
    """The remedy takes the other feature away, and so there is no conflict."""
    by_design = [("covariance", "correlation"), ("glsar", "correlation"), ("ordinal", "family")]
    return {had, added} <= ERRORS or (had, added) in by_design


def test_every_feature_has_a_model_here():
    assert set(MODELS) == {name for kind in estimators() for name in (*kind.requires, *kind.allows)}


@pytest.mark.parametrize(
    ("had", "added"),
    [
        pair
        for pair in permutations(MODELS, 2)
        if pair[1] in REMEDIES and not go_together(*pair) and not replaces(*pair)
    ],
)
def test_a_refused_remedy_goes_through_after_a_way_out(had, added):
    names = notebook() | {"Ridge": Ridge}
    value, said = run(f"d = {MODELS[had]}; d.{REMEDIES[added]}", names)
    assert value is None
    found = re.search(r"To give up the first, use (.*); for the second, (.*)\.$", said)
    assert found, said
    ways = [
        IN_WORDS.get(way, f"d.{way}").replace("('cases')", "('cases', samples=20)") for way in found.groups()
    ]
    # One of the two is for the feature that was asked for, which the model never got.
    outcomes = [run(f"{way}.{REMEDIES[added]}", dict(names)) for way in ways]
    assert any(value is not None and is_of_use(value) for value, _ in outcomes), outcomes


ARGUMENTS = {
    "robust": ("robust=", "", {"robust": "huber"}),
    "correlation": ("correlation=", "", {"correlation": "ar1"}),
    "family": ("the poisson family", "", {"family": "poisson"}),
    "random": ("the random term", " + (1 | site)", {}),
    "instruments": ("the part after the bar", " | x ~ v", {}),
}


def call(features):
    keywords = {name: value for feature in features for name, value in ARGUMENTS[feature][2].items()}
    return f"D('k ~ z{''.join(ARGUMENTS[feature][1] for feature in features)}', **{keywords})"


@pytest.mark.parametrize(
    "pair", [pair for pair in combinations(ARGUMENTS, 2) if not go_together(*pair)], ids="+".join
)
def test_refused_arguments_work_with_either_left_out(pair):
    names = notebook()
    value, said = run(call(pair), names)
    assert value is None
    for left_out, kept in permutations(pair):
        assert re.search(f"Leave out .*{re.escape(ARGUMENTS[left_out][0])}", said), said
        assert is_of_use(run(call([kept]), names)[0])
    for left_out, kept in permutations(pair):
        if left_out == "robust":
            assert "plot.influence()" in said
            assert run(f"{call([kept])}.plot.influence()", names)[0] is not None
        if left_out == "correlation" and kept != "robust":
            assert "remedy.robust_errors(cluster=...)" in said
            assert run(f"{call([kept])}.remedy.robust_errors(cluster='site')", names)[0] is not None
