import re

import pytest

from regwidget import RegwidgetError
from regwidget.formula import Formula, quote

COLUMNS = ["y", "a", "b", "c", "gross pay"]


def parse(text):
    return Formula.parse(text, COLUMNS)


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("y ~ b:a + a*c", ("a", "c", "b:a", "a:c")),
        ("y ~ a*b - b:a", ("a", "b")),
        ("log(y/a) ~ .", ("b", "c", "`gross pay`")),
        ("y ~ . - `gross pay` - `b`", ("a", "c")),
        ("y ~ log( a ) + log(a):b", ("log( a )", "log( a ):b")),
        ("y ~ (a + b)**2", ("a", "b", "a:b")),
        ("y ~ a +\n b", ("a", "b")),
        ("y ~ a + -1 + (-1 + b)", ("a", "b")),
        ("y ~ (a > 1):b + I(c == '~|+')", ("I(c == '~|+')", "(a > 1):b")),
        ("y ~ (a + b + c)^999", ("a", "b", "c", "a:b", "a:c", "b:c", "a:b:c")),
    ],
)
def test_terms_are_named_as_typed(text, terms):
    assert parse(text).terms == terms
    assert parse(text).text == text


def test_offsets_and_random_terms_are_not_terms():
    formula = parse("y ~ offset(log(c)) + a + (0 + a | b) - 1")
    assert (formula.terms, formula.offsets, formula.intercept) == (("a",), ("log(c)",), False)
    assert [(term.terms, term.intercept, term.group) for term in formula.random] == [(("a",), False, "b")]


def test_a_formula_holds_any_number_of_random_terms():
    formula = parse("y ~ a + (1 | b) + (1 | c)")
    assert formula.add("(a | b)").text == "y ~ a + (1 + a | b) + (1 | c)"
    assert formula.drop("(1 | b)").text == "y ~ a + (1 | c)"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("y a", "one '~'"),
        ("~ a", "a response"),
        ("y ~", "no terms"),
        ("y ~ a +", "missing after '+'"),
        ("y ~ a * * b", "missing before '*'"),
        ("y ~ log(a", "never closed"),
        ("y ~ a)", "closes nothing"),
        ("y ~ gross pay", "as `gross pay`"),
        ("y ~ 'gross pay'", "as `gross pay`"),
        ("y ~ a, b", "not by commas"),
        ("y ~ a − b", "plain sign"),
        ("y ~ 2*a", "I(...)"),
        ("y ~ 1/a", "I(...)"),
        ("y ~ a^0.5", "I(x^0.5)"),
        ("y ~ a > 1", "I(...)"),
        ("y ~ table$a", "name the column alone"),
        ("y ~ . - A", "Did you mean 'a'"),
        ("y ~ a + 1 | b", "(1 | b)"),
        ("y ~ (1 | a*b)", "is not a grouping factor"),
        ("y ~ a:offset(b)", "can only be added"),
        (3, "is text"),
    ],
)
def test_a_slip_is_explained(text, says):
    with pytest.raises(RegwidgetError, match=re.escape(says)):
        parse(text)


def test_what_r_does_silently_gets_a_notice():
    assert parse("y ~ a^2").terms == parse("y ~ y + a").terms == ("a",)
    assert "I(a^2)" in parse("y ~ a^2").notices[0]
    assert "also among the terms" in parse("y ~ y + a").notices[0]


@pytest.mark.parametrize(
    ("edit", "text"),
    [
        (lambda f: f.add("b*c"), "y ~ a + b + c + a:b + b:c + offset(c)"),
        (lambda f: f.add("gross pay"), "y ~ a + b + `gross pay` + a:b + offset(c)"),
        (lambda f: f.add("(1|c)").add("(a|c)"), "y ~ a + b + a:b + offset(c) + (1 + a | c)"),
        (lambda f: f.add("(1|c)").drop("(1 | c)").drop("offset(c)"), "y ~ a + b + a:b"),
        (lambda f: f.drop("b : a").drop("a").drop("b"), "y ~ 1 + offset(c)"),
        (lambda f: f.with_response("log(y)"), "log(y) ~ a + b + a:b + offset(c)"),
        (lambda f: f.replace_factor("a", "log(a)"), "y ~ log(a) + b + log(a):b + offset(c)"),
    ],
)
def test_an_edit_writes_a_formula_that_reads_back(edit, text):
    formula = parse("y~a*b+offset(c)")
    assert edit(formula).text == text
    assert edit(formula) == parse(text)
    assert formula.terms == ("a", "b", "a:b")


@pytest.mark.parametrize(
    ("edit", "says"),
    [
        (lambda f: f.add("b:a"), "already has"),
        (lambda f: f.add("y"), "is the response"),
        (lambda f: f.drop("c"), "no term 'c'"),
        (lambda f: f.drop("(1|c)"), "no term"),
        (lambda f: f.replace_factor("c", "log(c)"), "no term 'c'"),
        (lambda f: f.replace_factor("a", "a + c"), "not a single variable"),
    ],
)
def test_an_impossible_edit_says_why(edit, says):
    with pytest.raises(RegwidgetError, match=re.escape(says)):
        edit(parse("y ~ a*b"))


def test_only_awkward_names_are_quoted():
    assert [quote(name) for name in ["Solar.R", "élan", "a b", 2020, "a`b", "."]] == [
        "Solar.R", "élan", "`a b`", "`2020`", "`a\\`b`", "`.`",
    ]  # fmt: skip
