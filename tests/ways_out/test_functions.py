"""The functions within a formula, and those of R's that it lacks."""

from .following import table_of, way

CASED = "u = t.assign(q=t.g.replace('c', 'Z')); "
TIED = "u = t.assign(x=t.x.clip(5)); "

test_functions_that_are_lacking = table_of(
    way("D('y ~ lag(x)')", r"row before, write (x.shift\S+),", "D('y ~ «1»').cases.index[0] == 1"),
    way("D('y ~ lead(x)')", r"next row, write (\S+),", "list(D('y ~ «1»').cases.index) == list(range(47))"),
    way("D('y ~ diff(x)')", r"change from the row before, write (\S+),", "D('y ~ «1»')"),
    way("D('y ~ s(x)')", r"smooth curve, write (.*\))", "D('y ~ «1»')"),
    way("D('y ~ polym(x, z)')", r"write (poly.*\)) of each", "D('y ~ «1» * poly(z, 2)')"),
    way("D('y ~ paste(g, h)')", r"two factors, write (\w+)\(a, b\)", "D('y ~ «1»(g, h)')"),
    way("D('y ~ ntile(x, 4)')", r"equal size, write (.*\))", "D('y ~ «1»')"),
    way(
        "D('y ~ reorder(g, x)')", r"write factor\(x, (levels=c)", """D('y ~ factor(g, «1»("c", "a", "b"))')"""
    ),
    way("D('y ~ as.logical(x)')", r"comparison, such as (.*\))", "D('y ~ «1»', add={'x': t.b})"),
    way("D('boxcox(y, 0.5) ~ x')", r"write (.*), power\)", "D('«1», 0.5) ~ x')"),
    way(
        "D('y ~ C(g, contr.Sum)')",
        "Write its name in lower case",
        *(f"D('y ~ C(g, contr.{name})')" for name in ("sum", "treatment", "helmert")),
    ),
    way("D('y ~ x + Error(site)')", r"write (\(1 \| group\))", "D('y ~ x + «1»', add={'group': t.site})"),
    way("D('y ~ cummax(x)')", "R's: compute it as a column", "D('y ~ top', add={'top': t.x.cummax()})"),
    way(
        "D('y ~ mass(kg)', add={'mass(kg)': t.x})",
        "Define it before the call, compute it as a column of the table, or put a name with brackets in",
        "mass = lambda kg: kg / 2; rw.diagnose('y ~ mass(x)', t)",
        "D('y ~ mass', add={'mass': t.x})",
        "D('y ~ `mass(kg)`', add={'mass(kg)': t.x})",
    ),
    way("D('y ~ sqr(x)')", r"Did you mean '(sqrt)'", "D('y ~ «1»(x)')"),
)

test_factors = table_of(
    way(
        """D('y ~ C(site, Treatment("AA"))')""",
        r"The levels are ('\w')",
        """D("y ~ C(site, Treatment(«1»))")""",
    ),
    way(
        CASED + "D('y ~ relevel(q, 2)', u)",
        r"write factor\(\.\.\., (levels=c)",
        """D('y ~ relevel(factor(q, «1»("a", "b", "Z")), 2)', u)""",
    ),
    way(
        "D('y ~ relevel(factor(dose), 4)')",
        "To name a level, put it in quotes",
        """D('y ~ relevel(factor(dose), "4")').coefficients.index[-1].endswith('8]')""",
    ),
    way(
        TIED + "D('y ~ cut(x, quantile(x, 0:4/4), include.lowest=TRUE)', u)",
        r"Use fewer, or list them with c\(",
        "D('y ~ cut(x, quantile(x, c(0, 0.75, 1)), include.lowest=TRUE)', u)",
        "D('y ~ cut(x, c(0, 6, 9))', u)",
    ),
    way(
        "D('y ~ cut(m, c(1, 2, 3), labels=FALSE)')",
        r"Widen the breaks, or add (\S+TRUE)",
        "D('y ~ cut(m, c(0, 2, 3), labels=FALSE)')",
        "D('y ~ cut(m, c(1, 2, 3), labels=FALSE, «1»)')",
    ),
    way(
        "u = t.assign(g=pd.Categorical(t.g, list('axbc'))); D('y ~ as.numeric(g)', u)",
        r"use (droplevels)\(",
        "D('y ~ as.numeric(«1»(g))', u)",
    ),
    way(
        "u = spoilt('g', 'A '); D('y ~ g', u)",
        r"clean the column with (.*\))",
        "D('y ~ g', u.assign(g=u.g«1»))",
    ),
    way(
        "u = spoilt('g', 'a b').replace({'g': {'c': 'ab'}}); D('y ~ g', u)",
        r"clean the column with (.str.normalize.*\))",
        "D('y ~ g', u.assign(g=u.g«1»))",
    ),
)

test_arguments = table_of(
    way("D('y ~ I(x > quantile(x, 75))')", r"as in (quantile.*\))", "D('y ~ I(x > «1»)')"),
    way(
        "D('y ~ rank(x, na.last=TRUE)')",
        r"leave out na.last, or make it ('\w+')",
        "D('y ~ rank(x)')",
        """D("y ~ rank(x, na.last=«1»)")""",
    ),
    way("D('y ~ cut(x, seq(9))')", r"as in (seq.*\))", "D('y ~ cut(x / 9, «1»)')"),
    way("D('y ~ cut(x, seq(0, 9, by=-3))')", "Change by", "D('y ~ cut(x, seq(0, 9, by=3))')"),
    way(
        "D('y ~ factor(g:h)')",
        r"as in (1:4).*write (\w+)\(a, b\)",
        "D('y ~ I(k %in% «1»)')",
        "D('y ~ «2»(g, h)')",
    ),
    way(
        "D('y ~ I(k %in% 5:9000000)')",
        "A sequence has .* Make it a column of the table",
        "D('y ~ many', add={'many': t.k.between(5, 9000000)})",
    ),
    way(
        "u = t.assign(p=t.x * 10); D('logit(p) ~ z', u)",
        r"as in (logit\(.*?\))",
        "D('«1» ~ z', u)",
    ),
    way(
        "u = t.assign(p=t.k / t.k.max()); D('logit(p) ~ z', u)",
        r"inwards with (adjust=0.025)",
        "D('logit(p, «1») ~ z', u)",
    ),
    way(
        "both = lambda *parts: pd.concat(parts, axis=1); rw.diagnose('y ~ both(x, g)', t)",
        "Give each column a term",
        "D('y ~ x + g')",
    ),
    way(
        "D().plot.added_variable('1')", r"an expression such as (log\(x\))", "D().plot.added_variable('«1»')"
    ),
    way(
        "d = D('y ~ cbind(x, w) + z'); d.remedy.transform_predictor('cbind(x, w)', 0)",
        "Drop it, and add the term that you want",
        "d.remedy.drop('cbind(x, w)').remedy.add('log(x)')",
    ),
    way("D('g ~ x')", r"against the rest, write (.*) before the '~'", "D('''«1» ~ x''')"),
)
