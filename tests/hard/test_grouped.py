"""Grouped models and instruments on awkward tables: the same calls answer as on a tidy one, and rightly."""

import numpy as np
import pytest

import regwidget as rw
from tests.hard import awkward, kinds
from tests.hard.touring import calls, differences, outcome, strictly, tables

MODELS = {
    "crossed": ("y ~ {} + (1 | g) + (1 | h)", {}),
    "nested": ("y ~ {} + (1 | g/half)", {}),
    "uncorrelated": ("y ~ {} + (w || g)", {}),
    "overdispersed": ("count ~ {} + (1 | g)", {"family": "negative_binomial"}),
    "absorbed": ("y ~ {} | g + h", {"weights": "w"}),
    "absorbed counts": ("count ~ {} | g + h", {"family": "poisson"}),
    "absorbed and clustered": ("y ~ {} | g", {"cluster": "g"}),
    "instruments": ("y ~ {} | e ~ u + v", {}),
    "absorbed instruments": ("y ~ {} | g | e ~ v", {"cluster": "g"}),
}
TERMS = ("x + z + f", "x * f", "x + log(z)", "z + I(z^2) + x")
FAULTS = (awkward.tiny_units, awkward.huge_units, awkward.missing, awkward.remote, awkward.odd_labels)
NUMBERS = ("cases", "summary")
# Hundreds of refits each. The contract suite has them.
DEAR = (
    "findings",
    "group_influence",
    "test.durbin_watson",
    *(f"plot.{name}" for name in ("group_influence", "robustness", "sensitivity", "qq")),
    *(f"plot.{name}" for name in ("sequence", "lag", "autocorrelation", "random_effects")),
)


def tidy(random, seed):
    data = kinds.table(64, seed)
    u, v, noise = random.normal(size=(3, len(data)))
    h = np.array(list("pqrst"))[random.permutation(len(data)) % 5]
    return data.assign(h=h, half=data.t % 2, u=u, v=v, e=2 * v + u + 0.3 * data.y + noise)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2 * len(MODELS)))
def test_faults_of_the_table_change_no_answer_and_add_no_refusal(seed):
    random, (kind, (formula, keywords)) = np.random.default_rng(seed), [*MODELS.items()][seed % len(MODELS)]
    formula, data = formula.format(random.choice(TERMS)), tidy(random, seed)
    with strictly():
        asked = calls(rw.diagnose(formula, data, **keywords))
    refused = [name for name, call in asked.items() if name not in DEAR and isinstance(outcome(call), str)]
    for fault in random.choice(FAULTS, 2, replace=False):
        fault(data, random)
    with strictly():
        whole = rw.diagnose(formula, data, **keywords)
        deleted = list(whole.data.index[random.choice(whole.data.shape[0], 3, replace=False)])
        d = whole.without(deleted)
        fresh = rw.diagnose(formula, data.drop(deleted).sample(frac=1, random_state=seed), **keywords)
    assert not differences(tables(d, NUMBERS), tables(fresh, NUMBERS), 1e-4), kind
    tables(d, skip=DEAR, refused=refused)
    if kind in ("absorbed", "absorbed counts"):
        with strictly():
            dummies = rw.diagnose(formula.replace("|", "+"), d.data, **keywords)
        both = [{"cases": model.cases[["fitted", "hat", "studentized"]]} for model in (d, dummies)]
        assert not differences(*both, 1e-4), kind
