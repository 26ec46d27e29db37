"""Asking a model for all that it has, in Python and as the page does."""

import json
import re
import warnings
from contextlib import contextmanager
from functools import partial

import numpy as np
import pandas as pd

import regwidget as rw
from regwidget.session.wire import pack
from tests.internals import fit_of
from tests.session.conftest import Browser

MEMBERS = ("coefficients", "summary", "cases", "dfbeta", "dfbetas", "collinearity", "condition_indices")
ARGUMENTS = {"levene": ("f",), "variance_ratio": ("f",), "nested": ("x",)}
REMEDIES = [
    ("transform_response", 0),
    ("transform_predictor", "z", 0.5),
    ("polynomial", "x", 2),
    ("spline", "z", 4),
    ("add", "x:f"),
    ("add", "(1 | g)"),
    ("drop", "x"),
    ("weight", "w"),
    ("estimate_weights",),
    ("robust_errors",),
    ("robust",),
    ("autoregressive",),
    ("family", "quasipoisson"),
]
_NOT_A_NUMBER = re.compile(r"\b(nan|NaN|inf)\b")


@contextmanager
def strictly():
    """Every warning but our own is an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", rw.RegwidgetWarning)
        yield


def calls(d):
    """By name, a function for each table that the model can give."""
    found = {name: partial(getattr, d, name) for name in MEMBERS}
    found |= {
        f"test.{name}": partial(getattr(d.test, name), *ARGUMENTS.get(name, ())) for name in dir(d.test)
    }
    found |= {f"plot.{name}": partial(_plotted, getattr(d.plot, name)) for name in dir(d.plot)}
    return found | {
        "predict": lambda: d.predict(d.data),
        "power_transform": lambda: d.power_transform().tests,
        "group_influence": lambda: d.group_influence("g"),
        "measurement_error": lambda: d.measurement_error({"x": 0.9}, samples=50),
        "findings": lambda: d.findings,
    }


def _plotted(draw):
    plot = draw()
    assert list(plot.data.columns[:5]) == ["panel", "role", "case", "x", "y"]
    return plot.statistics.set_index(["panel", "label"])


def remedies(d):
    return {
        f"remedy.{name}"
        + (
            f"({arguments[0]})".replace(" ", "") if name == "add" else ""
        ): lambda name=name, arguments=arguments: getattr(d.remedy, name)(*arguments).coefficients
        for name, *arguments in REMEDIES
    }


def outcome(call):
    """The result, or the sentence that refuses it. Any other exception is a failure."""
    with strictly():
        try:
            return call()
        except rw.RegwidgetError as refusal:
            return str(refusal)


def check(name, table):
    """What must hold of any table, whatever the model."""
    if isinstance(table, str):
        assert not _NOT_A_NUMBER.search(table), table
    if isinstance(table, pd.DataFrame) and "p_value" in table:
        assert table.p_value.dropna().between(0, 1).all(), name
        assert not name.startswith("test.") or table.p_value.notna().any(), f"{name} is all NaN"
    if name == "findings" and not isinstance(table, str):
        assert not [text for text in table.message if _NOT_A_NUMBER.search(text)]
    if name == "cases" and not isinstance(table, str):
        assert table.hat.dropna().between(-1e-9, 1).all()
        assert (table.cook.dropna() >= 0).all()


def answers(asked, refused=()):
    """The results of these calls. Those named in `refused`, and no others, must be refused.

    `refused` may map each name to a phrase that its refusal must have.
    """
    found = {name: outcome(call) for name, call in asked.items()}
    for name, table in found.items():
        check(name, table)
    refusals = {name: text for name, text in found.items() if isinstance(text, str)}
    assert refusals.keys() == asked.keys() & set(refused), refusals
    if isinstance(refused, dict):
        assert not {name: text for name, text in refusals.items() if refused[name] not in text}
    return {name: table for name, table in found.items() if name not in refusals}


def tables(d, only=None, *, skip=(), refused=()):
    asked = {
        name: call
        for name, call in calls(d).items()
        if name not in skip and (only is None or name.startswith(only))
    }
    assert asked
    return answers(asked, refused)


def differences(one, other, tolerance=1e-5):
    """The names of the tables that differ between two models, each with the place."""
    assert one
    assert one.keys() == other.keys()
    found = {}
    for name in one:
        a, b = one[name], other[name]
        a, b = (pd.DataFrame(each).select_dtypes("number").astype(float) for each in (a, b))
        if set(a.index) != set(b.index) or set(a.columns) != set(b.columns):
            found[name] = set(a.index) ^ set(b.index) or set(a.columns) ^ set(b.columns)
            continue
        b = (b if a.index.equals(b.index) else b.loc[a.index])[a.columns]
        size = np.nan_to_num(a.abs().to_numpy(), posinf=0).max(axis=0, initial=0)
        with np.errstate(all="ignore"):
            same = np.isclose(a / (size + 1e-3), b / (size + 1e-3), rtol=0, atol=tolerance, equal_nan=True)
        if not same.all():
            row, column = np.argwhere(~same)[0]
            found[name] = (a.index[row], a.columns[column], a.iat[row, column], b.iat[row, column])
    return found


def walk(d, selection=(0, 1), *, plots=True):
    """Open and fetch all that the page can. Gives the text of every reply, none of which tells of a fault."""
    replies = []

    class Listening(Browser):
        def say(self, buffers=(), **fields):
            reply = super().say(buffers, **fields)
            replies.append(json.dumps(pack(reply)[0], ensure_ascii=False))
            if fault := re.search(".{0,300}a fault in regwidget.{0,300}", replies[-1]):
                raise AssertionError(f"{fields}: {fault[0]}")
            return reply

    cases = fit_of(d).sample.cases
    with strictly():
        page = Listening(d)
        page.ask("notices")
        page.select(cases[list(selection)])
        page.ask("comparison")
        for query, about in (("table", {"start": 0, "search": ""}), ("card", {"case": int(cases[0])})):
            if d.coefficients.estimate.notna().any():
                page.ask(query, **about)
            else:
                assert "refused" not in page.say(query=query, about=about)
        if plots:
            _open_all(page)
            for query in ("findings", "remedies", "history", "code", "report"):
                page.ask(query)
    return "\n".join(replies)


def _open_all(page):
    for tab in page.state["view"]["tabs"]:
        page.do("tab", tab=tab["name"])
        for plot in page.state["view"]["plots"]:
            page.do("plot", plot=plot["name"])
            page.each("panels", page.scene["panels"])
            page.each("overlays", page.scene["panels"])
            page.each("tests", page.scene["tests"])
