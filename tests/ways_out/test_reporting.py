"""Predictions, validation and contrasts that are refused or doubted, and what they point to."""

from .following import table_of, way

test_reporting = table_of(
    way(
        "d = D('y ~ x + site'); rows = t.assign(site=['new', *t.site[1:]]); d.predict(rows)",
        r'With (unseen="nan")',
        "d.predict(rows, «1»)",
    ),
    way(
        "d = D('b ~ x', family='binomial'); d.predict(interval='prediction')",
        r"Use (interval='confidence')",
        "d.predict(«1»)",
    ),
    way(
        "d = D('k ~ x', family='quasipoisson'); d.predict(interval='prediction')",
        r"Use (interval='confidence'), or the negative binomial",
        "d.predict(«1»)",
        "d.remedy.family('negative_binomial').predict(interval='prediction')",
    ),
    way("d = D('scale(y) ~ x'); d.predict(scale='original')", r"Use (scale='model')", "d.predict(«1»)"),
    way("d = D('y ~ site * b'); d.contrasts('b')", r"(contrasts\(.*\)) compares the cells", "d.«1»"),
    way(
        "d = D('y ~ b * I(x + 100)'); d.test.anova(type=3)",
        r"Centre that variable, or use (type=2)",
        "d.test.anova(«1»)",
        "D('y ~ b * center(x)').test.anova(type=3)",
    ),
)
