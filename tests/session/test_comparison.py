"""The numbers of the side table. js/test/coefficients.test.ts has their texts."""

import json
from pathlib import Path

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.scene.formatting import format_number

FORMULA = "prestige ~ income + education"


@pytest.fixture
def table():
    return rw.datasets.load("duncan")


def expected(result):
    return np.column_stack([result.params, result.bse, result.pvalues, result.conf_int()])


def numbers(comparison):
    return [side["values"].reshape(-1, 5) for side in comparison["blocks"][0]["sides"]]


def measures(comparison):
    return {measure["name"]: measure["values"] for measure in comparison["blocks"][0]["measures"]}


def preview(page, label):
    offered = (one for group in page.ask("remedies") for one in group["suggestions"])
    page.do("suggestion", suggestion=next(one["id"] for one in offered if one["label"] == label))
    return page.state["selection"]["comparison"]


def test_numbers_are_written_as_the_script_writes_them():
    cases = json.loads((Path(__file__).parents[1] / "scene/figures.json").read_text(encoding="utf-8"))
    assert [format_number(value, digits) for value, digits, _ in cases] == [text for *_, text in cases]


def test_a_selection_gives_both_tables_and_both_summaries(browse, table):
    page = browse(rw.diagnose(FORMULA, table))
    results = [smf.ols(FORMULA, rows).fit() for rows in (table, table.drop(table.index[[5, 15]]))]
    assert_allclose(measures(page.ask("comparison"))["log_likelihood"], [results[0].llf])
    page.select([5, 15])
    quick, whole = page.state["selection"]["comparison"], page.ask("comparison")
    assert_allclose(numbers(quick), [expected(result) for result in results])
    assert (quick["abridged"], whole["abridged"]) == (True, False)
    assert list(measures(quick)) == ["cases", "sigma", "r_squared"]
    assert measures(quick)["cases"] == [45, 43]
    assert_allclose(measures(whole)["adjusted_r_squared"], [result.rsquared_adj for result in results])
    assert not {"aic", "log_likelihood", "n"} & set(measures(whole))


def test_a_remedy_of_the_errors_sends_the_new_errors(browse, table):
    comparison = preview(browse(rw.diagnose(FORMULA, table)), "Use HC3 errors")
    robust = smf.ols(FORMULA, table).fit(cov_type="HC3", use_t=True)
    assert_allclose(numbers(comparison)[1], expected(robust))


def test_rows_line_up_when_the_focus_leads_and_the_fits_have_other_terms(browse, table):
    comparison = preview(browse(rw.diagnose(FORMULA, table, focus="education")), "Use log(income)")
    (block,) = comparison["blocks"]
    assert [row["name"] for row in block["rows"]] == ["education", "Intercept", "income", "log(income)"]
    assert [side["absent"] for side in block["sides"]] == [[3], [2]]
    logged = smf.ols("prestige ~ np.log(income) + education", table).fit()
    assert_allclose(numbers(comparison)[1][[1, 3, 0]], expected(logged))
