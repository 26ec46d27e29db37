"""Firth's, zero-inflated, ordinal, Cox and ridge fits on awkward tables: each call answers or is refused."""

import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from tests.hard import awkward, kinds
from tests.hard.touring import calls, check, differences, outcome, strictly, tables


def ridge(terms, data):
    rows = data[["x", "z", "y"]].dropna()
    model = pytest.importorskip("sklearn.linear_model").Ridge(alpha=2, solver="svd")
    return rw.diagnose(model.fit(rows[["x", "z"]], rows.y), rows, response="y")


MODELS = {
    "Firth": lambda terms, data: rw.diagnose(f"hit ~ {terms}", data, family="binomial").remedy.firth(),
    "inflated": lambda terms, data: rw.diagnose(f"piled ~ {terms}", data, family="poisson", zeros="~ w"),
    "ordinal": lambda terms, data: rw.diagnose(f"grade ~ {terms}", data, family="ordinal"),
    "Cox": lambda terms, data: rw.diagnose(f"Surv(days, hit) ~ {terms}", data),
    "ridge": ridge,
}
TERMS = ("x + z + f", "x * z", "x + log(z)", "z + I(z^2) + x")
FAULTS = (
    awkward.ties,
    awkward.two_values,
    awkward.tiny_units,
    awkward.huge_units,
    awkward.rare_level,
    awkward.missing,
    awkward.separated,
    awkward.odd_labels,
)
NUMBERS = ("coefficients", "summary")
# Hundreds of refits each. The contract suite has them.
DEAR = ("group_influence", "robustness", "sensitivity", "durbin_watson", "qq", "overview")


def awkward_table(random, seed):
    data = kinds.table(64, seed)
    data["grade"], data["days"] = pd.qcut(data.y, 4, labels=False), random.integers(1, 30, len(data))
    is_counted = random.random(len(data)) > 0.35
    for fault in random.choice(FAULTS, 2, replace=False):
        fault(data, random)
    return data.assign(piled=2 * data["count"] * is_counted)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2 * len(MODELS)))
def test_a_deletion_equals_a_fresh_fit_and_each_call_answers_or_is_refused(seed):
    random, (kind, fit) = np.random.default_rng(seed), [*MODELS.items()][seed % len(MODELS)]
    terms, data = random.choice(TERMS), awkward_table(random, seed)
    with strictly():
        whole = fit(terms, data)
        deleted = list(
            random.choice(whole.data.index.difference(data.index[data.f == "rare"]), 3, replace=False)
        )
        d, fresh = whole.without(deleted), fit(terms, data.drop(deleted).sample(frac=1, random_state=seed))
    assert not differences(tables(d, NUMBERS), tables(fresh, NUMBERS), 1e-4), kind
    asked = {name: call for name, call in calls(d).items() if not name.endswith(DEAR)}
    asked |= {
        "ratios": lambda: d.ratios,
        "validate": lambda: d.validate(folds=3),
        "type 3": lambda: d.test.anova(type=3),
        "contrasts": lambda: d.contrasts("f"),
        "intervals": lambda: d.predict(d.data, interval="confidence"),
    }
    found = {name: outcome(call) for name, call in asked.items()}
    for name, answer in found.items():
        check(name, answer)
    assert not [found[name] for name in ("cases", "findings", "predict") if isinstance(found[name], str)]
