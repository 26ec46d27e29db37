import random

import numpy as np
import pytest

from regwidget import RegwidgetError
from regwidget.formula import Formula
from regwidget.formula.functions import FUNCTIONS

ATOMS = [
    "x",
    "k",
    "g",
    "w",
    "gap",
    "day",
    "flag",
    "`a b`",
    "2",
    "0",
    "-1",
    "0.5",
    "'a'",
    "TRUE",
    "NA",
    "c(2, 3)",
]
SIGNS = ["+", "-", "*", "/", "^", ">", "==", "&", "|", "%in%", "%%"]
NOISE = [*"()[]{}~|:.,'\"`\\!=$#@ \n\0é²", "1", "1e999", "offset(", "not ", "::", "**", "lambda ", "_"]


def expression(rng, depth):
    kind = rng.random()
    if depth == 0 or kind < 0.3:
        return rng.choice(ATOMS[:8] if rng.random() < 0.7 else ATOMS)
    if kind < 0.5:
        return f"I({expression(rng, depth - 1)} {rng.choice(SIGNS)} {expression(rng, depth - 1)})"
    others = "".join(f", {rng.choice(ATOMS)}" for _ in range(rng.choice([0, 0, 0, 1, 1, 2])))
    # A rank and the like have no value for new rows, and say so.
    by_row = sorted(name for name, function in FUNCTIONS.items() if not function.across)
    return f"{rng.choice(by_row)}({expression(rng, depth - 1)}{others})"


def terms(rng, depth):
    if depth == 0 or rng.random() < 0.25:
        return rng.choice([expression(rng, 2)] * 12 + [".", "0", "1", "(x | g)", "offset(w)"])
    joined = f"{terms(rng, depth - 1)} {rng.choice([*'+++-*:/', '%in%'])} {terms(rng, depth - 1)}"
    return rng.choice([joined, joined, f"({joined})", f"({joined})^2"])


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 12))])
def test_any_text_gives_a_design_or_an_explanation(seed, table, read):
    rng, designs = random.Random(seed), 0
    table = table.assign(gap=table.x.mask(table.k == 1), day=np.arange(24).astype("M8[D]"), flag=table.y > 0)
    table["a b"] = table.w**2
    for _ in range(1200):
        text = f"{rng.choice(['y'] * 4 + [expression(rng, 2)])} ~ {terms(rng, 2)}"
        while rng.random() < 0.3:
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(NOISE) + text[at + rng.randrange(2) :]
        try:
            design = read(text, table)
        except RegwidgetError:
            continue
        designs += 1
        assert np.isfinite(design.matrix).all(), text
        assert np.isfinite(design.response).all(), text
        assert design.matrix.shape == (len(design.response), len(set(design.names))), text
        formula = design.specification.formula
        written = formula.with_response(formula.response)
        assert Formula.parse(written.text, table.columns) == written, text
        matrix, _ = design.encode(table.iloc[design.cases[:3]])
        np.testing.assert_allclose(matrix, design.matrix[:3], atol=1e-10, err_msg=text)
    assert designs > 100
