"""Models that are too large. The limits on size are lowered, so that what is just within them is quick."""

import pytest

from regwidget import limits, memory

from .following import check, table_of, way

WIDE = "u = t.assign(**{f'{i}'.rjust(900, 'c'): np.sin(i * t.day) for i in range(1, 13)})"

test_formulas = table_of(
    way(
        f"{WIDE}; u = u.drop(columns=t.columns[1:]).assign(id=t.day); D('y ~ ' + '+'.join(u.columns[1:]), u)",
        r"as in (y ~ \. - id)",
        "D('«1»', u)",
    ),
    way(
        "D('y ~ ' + 'abs(' * 60 + 'z' + ')' * 60)",
        "Compute the inner part as a column",
        "D('y ~ abs(inner)', add={'inner': t.z.abs()})",
    ),
    way(
        "D('y ~ I(' + '+'.join('x' * 300) + ')')",
        "chains more .* Compute it as a column",
        "D('y ~ total', add={'total': 300 * t.x})",
    ),
    way(
        "u = pd.concat([t] * 3, ignore_index=True).assign(f=np.arange(144) % 21); D('y ~ (C(f) | site)', u)",
        r"make it a fixed term, beside (\(.*\))",
        "D('y ~ C(f) + «1»', u)",
    ),
)


@pytest.mark.parametrize(
    ("provoke", "says", "follow"),
    [
        way(
            "D('y ~ poly(x, 6) + site')",
            "Use fewer terms, give curves a lower degree or df, or merge the levels",
            "D('y ~ site')",
            "D('y ~ poly(x, 2) + site')",
            "D('y ~ poly(x, 6) + site', add={'site': t.site.clip(upper='C')})",
        ),
        way(
            "D('y ~ (x + z + w + v)^3')",
            "Use fewer variables, or interactions of lower order",
            "D('y ~ (x + z + w)^3')",
            "D('y ~ (x + z + w + v)^2')",
        ),
        way(
            "u = pd.concat([t] * 5, ignore_index=True); D(data=u)",
            "cells. Use fewer terms, or a sample of the rows",
            "D('y ~ x', u)",
            "D(data=u.sample(100, random_state=0))",
        ),
    ],
)
def test_sizes(provoke, says, follow, monkeypatch):
    monkeypatch.setattr(limits, "MOST_COEFFICIENTS", 12)
    monkeypatch.setattr(limits, "MOST_CELLS", 600)
    check(provoke, says, follow)


@pytest.mark.parametrize(
    ("provoke", "says", "follow"),
    [
        way(
            "u = pd.concat([t] * 20, ignore_index=True); D('y ~ x * site', u)",
            "Use fewer terms or a sample of the rows, or free some memory",
            "D('y ~ x', u)",
            "D('y ~ x * site', u.sample(100, random_state=0))",
            "from regwidget import memory; memory.available = lambda: 1e9; D('y ~ x * site', u)",
        ),
        way(
            "D('y ~ poly(x, 6) + z + w + (x + z | site)')",
            "Simplify the random term, or use fewer fixed terms",
            "D('y ~ poly(x, 6) + z + w + (1 | site)')",
            "D('y ~ x + (x + z | site)')",
        ),
    ],
)
def test_memory(provoke, says, follow, monkeypatch):
    monkeypatch.setattr(limits, "_NOT_WORTH_ASKING", 0)
    monkeypatch.setattr(memory, "available", lambda: 2e5)
    check(provoke, says, follow)
