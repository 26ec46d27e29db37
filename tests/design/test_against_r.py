import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from regwidget.design import read_design
from regwidget.estimators.registry import specify

FORMULAS = list(json.loads((Path(__file__).parents[1] / "reference/model_matrix.json").read_text())["models"])


def pieces(terms):
    return [set(term.replace(" ", "").split(":")) for term in terms]


@pytest.mark.parametrize("formula", FORMULAS)
def test_the_model_matrix_is_rs(formula, reference):
    table = pd.DataFrame(reference("model_matrix")["table"])
    expected = reference("model_matrix")["models"][formula]
    design = read_design(specify(formula, table))

    assert pieces(term.name for term in design.terms) == pieces(expected["terms"])
    assign = np.zeros(len(design.names), dtype=int)
    for number, term in enumerate(design.terms, start=1):
        assign[list(term.columns)] = number
    assert assign.tolist() == expected["assign"]
    rows = design.cases + 1
    sums = np.array([np.cos(rows), np.sin(rows**2)]) @ design.matrix
    np.testing.assert_allclose(sums, expected["sums"], rtol=1e-9, atol=1e-10)
    if expected["new"] is not None:
        matrix, _ = design.encode(table.head(3).assign(x=[-2, 4.5, 12]))
        np.testing.assert_allclose(matrix, expected["new"], rtol=1e-9, atol=1e-10)
