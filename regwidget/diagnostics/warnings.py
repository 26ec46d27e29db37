"""How a model introduces itself: its repr, and its warnings."""

import re
from collections.abc import Container, Iterable, Mapping
from html import escape

import pandas as pd

from regwidget.errors import counted, warn
from regwidget.fit import Fit
from regwidget.scene.formatting import format_number


def headline(fit: Fit, excluded: int | None = None) -> str:
    """`prestige ~ income + education · linear · 43 cases · 2 excluded`."""
    specification = fit.design.specification
    parts = [specification.formula.text, fit.kind]
    if specification.vcov is not None:
        parts.append(f"{specification.vcov.name} errors")
    parts.append(counted(fit.sample.size, "case"))
    excluded = len(fit.deleted) if excluded is None else excluded
    return " · ".join(parts + ([f"{excluded:,} excluded"] if excluded else []))


def _measures(measures: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {format_number(value, 4)}" for name, value in measures.items())


def _figures(coefficients: pd.DataFrame) -> pd.DataFrame:
    return coefficients.map(lambda value: format_number(value, 4)).rename_axis(None)


def summary_text(title: str, coefficients: pd.DataFrame, measures: Mapping[str, float]) -> str:
    return f"{title}\n{_figures(coefficients).to_string(max_rows=40)}\n{_measures(measures)}"


def summary_html(title: str, coefficients: pd.DataFrame, measures: Mapping[str, float]) -> str:
    # The classes keep MathJax from reading a name such as $x$ as mathematics.
    table = _figures(coefficients).to_html(max_rows=40, border=0)
    body = f"<p>{escape(title)}</p>{table}<p>{escape(_measures(measures))}</p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def summary_markdown(title: str, coefficients: pd.DataFrame, measures: Mapping[str, float]) -> str:
    rows = [["", *coefficients.columns], *_figures(coefficients).itertuples()]
    if len(rows) > 41:
        rows[21:-20] = [["…"] * len(rows[0])]
    lines = [f"| {' | '.join(as_markdown(str(cell)) for cell in row)} |" for row in rows]
    # Pandoc shares out the width of a long table as the dashes do.
    lines.insert(1, "|:-----|" + "--:|" * coefficients.shape[1])
    return "\n\n".join([as_markdown(title), "\n".join(lines), as_markdown(_measures(measures))])


def as_markdown(text: str) -> str:
    """One line in which nothing is markup."""
    return re.sub(r"""[][\\`*_{}<>#+!|~^$@&:"'-]""", r"\\\g<0>", " ".join(text.split()))


def warn_of(notices: Iterable[str], known: Container[str] = ()) -> None:
    for notice in notices:
        if notice not in known:
            warn(notice)
