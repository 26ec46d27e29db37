"""Formulas, and the other arguments of `diagnose`."""

from .following import table_of, way

test_terms = table_of(
    way("D('y ~ 0')", r"write (y ~ 1)", "D('«1»')"),
    way("D('y ~ ')", r"intercept alone, write (y ~ 1)", "D('«1»')"),
    way("D('y ~ zz')", r"Did you mean '(\w+)'", "D('y ~ «1»')"),
    way("D('y ~ x^2')", r"For the power, write (I\(.*\))", "D('y ~ «1»')"),
    way("D('y ~ x^0.5')", r"For a power, write (I\(.*?\))", "D('y ~ «1»')"),
    way("D('y ~ x + 2')", r"is not a term. Put arithmetic inside I", "D('y ~ I(x + 2)')"),
    way("D('y ~ x * 1')", r"on each side. Put arithmetic inside I", "D('y ~ I(x * 1)')"),
    way("D('y ~ x > 3')", r"Put a calculation inside I", "D('y ~ I(x > 3)')"),
    way(
        "u = t.rename(columns={'x': 'net pay'}); D('y ~ net pay', u)",
        r"in backticks, as (`.*?`)",
        "D('y ~ «1»', u)",
    ),
    way("D('y ~ x z')", r"Join terms with '(.)'", "D('y ~ x «1» z')"),
    way("D('y ~ x − 1')", "Type a plain sign", "D('y ~ x - 1')"),
    way(
        "D('y ~ c(g)')",
        r"For a factor, write (C)\(x\) or (factor)\(x\)",
        "D('y ~ «1»(g)')",
        "D('y ~ «2»(g)')",
    ),
    way("D('y ~ log(z)')", r"such as (yeo_johnson\(.*\))", "D('y ~ «1»')", "D('y ~ log(z)', t[t.z > 0])"),
    way("D('y ~ x + scale(one)', add={'one': 1})", "cannot be scaled. Leave it out", "D('y ~ x')"),
    way("D('y ~ poly(m, 3)')", r"Use a lower degree, or (factor)", "D('y ~ poly(m, 2)')", "D('y ~ «1»(m)')"),
    way(
        "D('y ~ bs(u, df=6)', add={'u': t.x.clip(5)})",
        r"use a lower df, or choose them with (knots=c)",
        "D('y ~ bs(u, df=3)', add={'u': t.x.clip(5)})",
        "D('y ~ bs(u, «1»(7))', add={'u': t.x.clip(5)})",
    ),
    way("D('y ~ I(x[:3])')", "A variable is a column of the table", "D('y ~ I(x)')"),
    way(
        "D('y ~ poly(x, 3)', t[:4])",
        "Drop terms, or bring more cases",
        "D('y ~ x', t[:4])",
        "D('y ~ poly(x, 3)')",
    ),
    way(
        "d = D('y ~ I(x - x.shift(1))'); d.predict(t[:5])",
        "Make it a column of the table",
        "u = t.assign(step=t.x.diff()); D('y ~ step', u).predict(u[:5])",
    ),
)

test_responses_and_families = table_of(
    way(
        "D('cbind(y, x, z) ~ w')",
        r"or give cbind\(successes, failures\) with (family='\w+')",
        "D('cbind(k, m) ~ w', «1»)",
    ),
    way(
        "D('cbind(k, m) ~ x', family='poisson')",
        r"(?:with|needs) (family='binomial')",
        "D('cbind(k, m) ~ x', «1»)",
    ),
    way("D('g ~ x', family='binomial')", r"write (.*) before the '~'", "D('''«1» ~ x''', family='binomial')"),
    way("D('z ~ x', family='poisson')", "or choose another family", "D('z ~ x', family='gaussian')"),
    way(
        "D('y ~ x', family='poisson')",
        r"counts with exposure=, or use (family='\w+')",
        "D('y ~ x', «1»)",
        "D('k ~ x', family='poisson', exposure='w')",
    ),
    way(
        "u = t.assign(p=t.k / (t.k + t.m)); D('p ~ x', u, family='binomial')",
        r"trials as weights=, or use (family='\w+')",
        "D('p ~ x', u, «1»)",
        "D('p ~ x', u, family='binomial', weights='k + m')",
    ),
    way(
        "D('b ~ x', family='poisson', link='logit')",
        r"Use (link='log'), or (family='binomial')",
        "D('b ~ x', family='poisson', «1»)",
        "D('b ~ x', «2», link='logit')",
    ),
    way(
        "D('k ~ x', family=sm.families.Poisson)",
        r"as in family=(\w+\(\))",
        "D('k ~ x', family=sm.families.«1»)",
    ),
    way("D('k ~ x', family=3)", r"one of the names ('\w+')", "D('k ~ x', family=«1»)"),
    way("D('k ~ x', family='poison')", r"Did you mean ('\w+')", "D('k ~ x', family=«1»)"),
    way("D(robust=sm.robust.norms.Hampel)", r"as in robust=(\w+\(\))", "D(robust=sm.robust.norms.«1»)"),
    way("D('I(-y) ~ x', link='log')", "Choose another link", "D('I(-y) ~ x', link='identity')"),
)

test_bars = table_of(
    way("D('y ~ z | x ~ ')", r"With no w, write (y ~ 1 \| x ~ z)", "D('«1»')"),
    way("D('y ~ x | x ~ v')", "Leave it in one place only", "D('y ~ 1 | x ~ v')"),
    way("D('y ~ z | x ~ I(2 * z)')", "Add an instrument", "D('y ~ z | x ~ I(2 * z) + v')"),
    way(
        "D('y ~ 1 | x + z ~ v')",
        "Add an instrument, or use fewer",
        "D('y ~ 1 | x + z ~ v + w')",
        "D('y ~ z | x ~ v')",
    ),
    way("D('y ~ 1 | x ~ v + I(2 * x)')", "Take out the instrument that repeats it", "D('y ~ 1 | x ~ v')"),
    way("D('y ~ z | x ~ v').remedy.drop('x')", "without its part after the bar", "D('y ~ z')"),
    way("D('y ~ z | x ~ v').remedy.add('v')", "with another instrument", "D('y ~ z + v | x ~ w')"),
    way(
        "D('y ~ 1 | x:z ~ v').remedy.add('z')",
        "before the bar, or after",
        "D('y ~ z | x:z ~ v')",
        "D('y ~ 1 | z + x:z ~ v + w')",
    ),
)
