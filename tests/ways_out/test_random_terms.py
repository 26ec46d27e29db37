"""Random terms that cannot be fitted."""

from .following import table_of, way

test_random_terms = table_of(
    way("D('y ~ x + (site | 1)')", r"groups after it, as in (\(.*\))", "D('y ~ x + «1»')"),
    way(
        "d = D('y ~ x + (1 | site/g)'); d.group_influence(by='site/g')",
        "Name one, such as (by='site:g')",
        "d.group_influence(«1»)",
    ),
    way("D('y ~ x + (g || site)')", r"Write (\(.*\)) with one bar", "D('y ~ x + «1»')"),
    way(
        "D('y ~ x + (1 | site + g)')",
        r"Write crossed factors as \(1 \| a\) \+ \(1 \| b\), and b nested in a as \(1 \| a/b\)",
        "D('y ~ x + (1 | site) + (1 | g)')",
        "D('y ~ x + (1 | site/g)')",
    ),
    way(
        "D('y ~ x + (1 | site) + (x | site)')",
        r"Leave out one of them, or take that effect out of it, as 0 \+",
        "D('y ~ x + (x | site)')",
        "D('y ~ x + (1 | site) + (0 + x | site)')",
    ),
    way(
        "D('y ~ x + (1 | site) + (1 | g)', correlation='ar1')",
        "Leave out correlation=, or keep only the factor whose groups are the series",
        "D('y ~ x + (1 | site) + (1 | g)')",
        "D('y ~ x + g + (1 | site)', correlation='ar1')",
    ),
    way(
        "D('k ~ x + (1 | site)', family='negative_binomial', link='sqrt')",
        "negative_binomial with the log link",
        "D('k ~ x + (1 | site)', family='negative_binomial')",
    ),
)
