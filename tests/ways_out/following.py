"""Provoke an error or a notice, and do what it says.

A row of a table is a `Way`. Its code runs as the cells of one notebook would, with the names of `notebook()`.
"""

import ast
import io
import re
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import regwidget as rw


def way(provoke, says, *follow):
    """`says` is a pattern for the message. Its groups are quoted code, for «1», «2»... in `follow`."""
    return pytest.param(provoke, says, follow, id=re.sub(r"\W+", "_", says)[:60].strip("_"))


def table_of(*ways):
    """The test of those rows."""

    @pytest.mark.parametrize(("provoke", "says", "follow"), ways)
    def test(provoke, says, follow):
        check(provoke, says, follow)

    return test


def check(provoke, says, follow):
    names = notebook()
    said = run(provoke, names)[1]
    found = re.search(says, said)
    assert found, f"{provoke}: {said}"
    assert follow
    for template in follow:
        code = re.sub(r"«(\d)»", lambda place: found[int(place[1])], template)
        value, said = run(code, dict(names))
        assert value is not None, f"{code}: {said}"
        assert not re.search(says, said), f"{code}: {said}"
        assert is_of_use(value), f"{code}: {value}"


def run(code, names):
    """The value of the last statement, or None if it is refused; and all that regwidget said of it."""
    *before, last = ast.parse(code).body
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        exec(compile(ast.Module(before, []), "<cell>", "exec"), names)
        caught.clear()
        try:
            value = eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)
            said = list(value.notices) if isinstance(value, rw.Diagnostics) else []
            is_of_use(value)  # plots and standard errors are computed only when they are asked for
        except rw.RegwidgetError as error:
            return None, str(error)
    said += [str(each.message) for each in caught if issubclass(each.category, rw.RegwidgetWarning)]
    return value, "\n".join(said)


def is_of_use(value):
    if isinstance(value, rw.Diagnostics):
        return bool((value.coefficients["std_error"] > 0).any())
    if type(value).__name__ == "Plot":
        return len(value.data) > 0
    if isinstance(value, pd.DataFrame | pd.Series):
        return bool(value.notna().to_numpy().any())
    return value is not False


@cache
def _table():
    random, n = np.random.default_rng(4), 48
    x, z, w = random.uniform(1, 9, n), random.normal(size=n), random.uniform(0.5, 2, n)
    site = np.repeat(np.arange(8), 6)
    level = random.normal(size=8)[site]
    columns = {
        "y": 12 + x + level + random.normal(size=n),
        "x": x,
        "z": z,
        "w": w,
        "v": x + random.normal(size=n),
        "k": random.poisson(np.exp(0.5 + 0.2 * x + 0.4 * level)),
        "b": (random.random(n) < 0.2 + x / 15).astype(int),
        "m": random.integers(1, 4, n),
        "g": np.resize(list("abc"), n),
        "h": np.resize(list("pqqp"), n),
        "dose": np.resize([1.0, 2, 4, 8], n),
        "site": np.array(list("ABCDEFGH"))[site],
        "day": np.arange(n),
    }
    return pd.DataFrame(columns)


def notebook():
    """`t` is a table; `D` diagnoses it, with further columns as `add=`; `read` reads the text of a file.

    y is normal, k counts, b 0 or 1; x and w are positive, z is not, and v is an instrument for x; g, h and
    site are factors; dose has replicates; m holds small whole numbers.
    """
    t = _table().copy()

    def diagnose(formula="y ~ x + z", data=t, *, add=None, **options):
        return rw.diagnose(formula, data.assign(**add or {}), **options)

    def read(text, **options):
        return pd.read_csv(io.BytesIO(text) if isinstance(text, bytes) else io.StringIO(text), **options)

    def spoilt(column, value, row=5):
        return t.assign(
            **{
                column: t[column]
                .astype(type(value) if isinstance(value, float) else object)
                .mask(t.index == row, value)
            }
        )

    modules = {"np": np, "pd": pd, "pandas": pd, "sm": sm, "smf": smf, "rw": rw}
    return modules | {"t": t, "D": diagnose, "read": read, "spoilt": spoilt}
