import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from regwidget import RegwidgetError
from regwidget.design import Term
from regwidget.design.from_formula import added_columns


def test_names_and_terms(table, read):
    design = read("log(w) ~ log(x)*g + poly(y, 2) + C(k, Treatment(3))", table)
    assert design.names == (
        "Intercept", "log(x)", "g[T.b]", "g[T.c]", "poly(y, 2)[1]", "poly(y, 2)[2]",
        *(f"C(k, Treatment(3))[T.{k}]" for k in (1, 2, 4)), "log(x):g[T.b]", "log(x):g[T.c]",
    )  # fmt: skip
    assert design.terms[-1] == Term("log(x):g", (9, 10), ("log(x)", "g"), ("x", "g"), categorical=True)
    assert design.matrix.flags.f_contiguous
    assert_array_equal(design.response, np.log(table.w))


def test_incomplete_and_weightless_rows_are_dropped_by_column(table, read):
    table.loc[["r1", "r2"], "x"] = table.loc["r2", "y"] = table.loc["r5", "w"] = np.nan
    table.loc["r9", "w"] = 0
    design = read("y ~ log(x) + x", table, weights="w")
    kept = table.drop(["r1", "r2", "r5", "r9"])
    assert design.table.labels_of(design.cases) == kept.index.tolist()
    assert_array_equal([design.matrix[:, 2], design.response, design.weights], [kept.x, kept.y, kept.w])
    assert design.notices == (
        "Dropped 3 rows with missing values: 2 in x, 1 in y and 1 in w.",
        "Dropped 1 row with zero weight: r9.",
    )


def test_a_repeating_index_with_a_missing_value(table, read):
    twice = pd.concat([table, table])
    twice.iloc[3, 1] = np.nan
    design = read("y ~ x", twice, weights=twice.w)
    assert design.table.labels_of(design.cases) == [i for i in range(48) if i != 3]
    assert "repeats" in design.notices[0]


def test_values_are_matched_by_label_and_copied(table, read):
    assert_array_equal(read("y ~ x", table, weights=table.w[::-1]).weights, table.w)
    assert_array_equal(read("y ~ x", table[5:], weights=table.w).weights, table.w[5:])
    assert_array_equal(read("y ~ x", table, weights="1/w^2").weights, 1 / table.w**2)
    given = np.ones(24)
    specification = read("y ~ x", table, weights=given).specification
    given[0] = 5
    assert specification.weights[0] == 1


@pytest.mark.parametrize(
    ("formula", "keywords", "says"),
    [
        ("y ~ x", {"weights": [-1, *[1] * 23]}, r"cannot be negative.*\(r0\)"),
        ("y ~ x", {"weights": np.zeros(24)}, "zero weight"),
        ("y ~ x", {"weights": np.full(24, np.inf)}, "infinite"),
        ("y ~ x", {"weights": np.full(24, np.nan)}, "None of the 24 rows is complete"),
        ("y ~ x", {"weights": [1, 2]}, "has 2 values"),
        ("y ~ x", {"weights": 2}, "one value for each row"),
        ("y ~ x", {"weights": "g"}, "g is a factor"),
        ("y ~ x", {"weights": pd.Series(np.ones(24), index=range(1, 25))}, "index of weights"),
        ("y ~ x", {"exposure": "k - 1"}, "must be positive"),
        ("y ~ 0", {}, "nothing to estimate"),
        ("g ~ x", {}, "g == 'c'"),
        ("g == 'A' ~ x", {}, "no level 'A'. Did you mean 'a'"),
        ("cbind(k, w) ~ x", {}, "family='binomial'"),
        ("cbind(k, 2 - k) ~ x", {"family": "binomial"}, "negative count"),
    ],
)
def test_what_cannot_be_fitted_says_why(formula, keywords, says, table, read):
    with pytest.raises(RegwidgetError, match=says):
        read(formula, table, **keywords)


def test_a_binary_response_models_true_or_the_second_level(table, read):
    table = table.assign(flag=table.y > 0, word=np.where(table.y > 0, "yes", "no"))
    for response in ["flag", "y > 0", "I(y > 0)", 'word != "no"', "word"]:
        design = read(f"{response} ~ x", table)
        assert_array_equal(design.response, table.flag)
        assert bool(design.notices) == (response == "word")
    assert design.notices == ("The response word is 1 for 'yes' and 0 for 'no'.",)


def test_a_comparison_with_a_missing_value_is_missing(table, read):
    table.loc["r0", "g"] = table.loc["r1", "y"] = None
    assert read("g != 'a' ~ I(y > 0)", table).cases[0] == 2


def test_two_columns_are_a_proportion_and_trials(table, read):
    table = table.assign(hits=table.k - 1, misses=[0, *[2] * 23])
    table.loc["r0", "hits"] = 0
    design = read("cbind(hits, misses) ~ x", table, family="binomial")
    assert_array_equal(design.trials, table.k[1:] + 1)
    assert_allclose(design.response * design.trials, table.hits[1:])
    assert "no trials: r0" in design.notices[0]


def test_offsets_and_exposure_are_summed_for_new_rows_too(table, read):
    design = read("y ~ g + offset(2*x)", table, offset="k", exposure="w", time="k")
    expected = 2 * table.x + table.k + np.log(table.w)
    assert_allclose([design.offset, design.encode(table)[1]], [expected, expected])
    assert_array_equal(design.time, table.k)


def test_any_number_of_random_terms(table, read):
    design = read("y ~ g + (1 + log(x) | k) + (1 | g:k)", table)
    first, second = design.random
    assert (first.name, first.names) == ("k", ("Intercept", "log(x)"))
    assert first.labels[first.codes].tolist() == table.k.tolist()
    assert_array_equal(first.matrix, np.column_stack([np.ones(24), np.log(table.x)]))
    assert second.labels[second.codes].tolist() == (table.g + ":" + table.k.astype(str)).tolist()
    assert [term.codes.tolist() for term in design.take(np.array([5, 2])).random] == [
        term.codes[[5, 2]].tolist() for term in design.random
    ]


def test_new_rows_are_coded_as_in_the_fit(table, read):
    namespace = {"degree": 2, "half": lambda v: v / 2}
    formula = "y ~ poly(x, degree)*g + factor(k) + I(w - mean(w)) + half(w) + I(g == 'c') + cut(x, 3)"
    design = read(formula, table, namespace=namespace)
    namespace["degree"] = 3
    assert_allclose(design.encode(table.iloc[[7, 0]].astype({"k": float}))[0], design.matrix[[7, 0]])
    assert_allclose(design.encode(table.iloc[3].to_dict())[0], design.matrix[[3]])
    matrix, offset = design.encode(table.head(2).assign(g=[None, "c"]))
    assert np.isnan(matrix).all(axis=1).tolist() == [True, False]
    assert offset is None
    assert design.encode(table.head(0))[0].shape == (0, len(design.names))


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda rows: rows.assign(g="B"), "no case with 'B' for g. Did you mean 'b'"),
        (lambda rows: rows.rename(columns={"x": "X"}), "lack 'x'.*Did you mean 'X'"),
        (lambda rows: rows.assign(x=0), r"log\(x\) is infinite"),
        (lambda rows: rows.assign(k="many"), "k holds numbers in the model"),
    ],
)
def test_wrong_new_rows_say_why(change, says, table, read):
    with pytest.raises(RegwidgetError, match=says):
        read("y ~ log(x) + g + k", table).encode(change(table))


def test_a_function_of_the_whole_column_does_not_predict_wrongly(table, read):
    design = read("y ~ mine(x)", table, namespace={"mine": lambda v: v - v.mean()})
    with pytest.raises(RegwidgetError, match="more than a row's own values"):
        design.encode(table.head(3))


@pytest.mark.parametrize(
    ("formula", "term"),
    [("y ~ x", "g"), ("y ~ x + g", "g:x"), ("y ~ k", "x:g"), ("y ~ 0 + x", "g"), ("y ~ 0 + g", "factor(k)")],
)
def test_added_columns_are_those_of_the_larger_model(formula, term, table, read):
    names, matrix = added_columns(read(formula, table), term)
    larger = read(f"{formula} + {term}", table)
    assert names == larger.names[-len(names) :]
    assert_array_equal(matrix, larger.matrix[:, list(larger.terms[-1].columns)])


def test_added_columns_are_missing_where_the_term_is(table, read):
    table.loc["r0", "y"] = table.loc["r3", "g"] = None
    _, matrix = added_columns(read("y ~ x", table), "g")
    assert matrix.shape == (23, 2)
    assert np.flatnonzero(np.isnan(matrix).any(axis=1)).tolist() == [2]
