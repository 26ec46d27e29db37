"""Remedies that are refused, or that come with a notice."""

from .following import table_of, way

RARE = "u = t.assign(g=[*'defg', *t.g[4:]]); "

test_standard_errors = table_of(
    way(
        "D().remedy.robust_errors('HC2', cluster='site')",
        "Leave out the kind",
        "D().remedy.robust_errors(cluster='site')",
    ),
    way(
        "D().remedy.robust_errors(cluster=['site', 'g', 'day'])",
        r"Give two, as (cluster=\['site', 'g'\])",
        "D().remedy.robust_errors(«1»)",
    ),
    *(
        way(
            f"D().remedy.robust_errors(cluster={three})",
            "by one column or by two, and 3 were given",
            "D().remedy.robust_errors(cluster=t[['site']])",
            "D().remedy.robust_errors(cluster=['site'])",
            "D().remedy.robust_errors(cluster=(t.site, t.g))",
        )
        for three in ["t[['site', 'g', 'day']]", "t[['site', 'g', 'day']].to_numpy()", "(t.site, t.g, t.day)"]
    ),
    way(
        "rw.diagnose('y ~ x + (1 | site)', t, cluster='g')",
        r"must lie in one cluster. Use (cluster='site')\.",
        "rw.diagnose('y ~ x + (1 | site)', t, «1»)",
    ),
    way(
        "d = D('y ~ x', cluster='g'); d.remedy.add('(1 | site)')",
        r"Use remedy.robust_errors\((cluster='site')\) first",
        "d.remedy.robust_errors(«1»).remedy.add('(1 | site)')",
    ),
    way(
        "d = D('y ~ x + (1 | site) + (1 | g)'); d.remedy.robust_errors(cluster='site')",
        r"by (remedy.*\)), or leave out the random terms and use (cluster=.*)\.",
        "d.«1»",
        "D('y ~ x', «2»)",
    ),
    way("rw.diagnose('y ~ x', t, focus='w')", "Choose from (x)", "rw.diagnose('y ~ x', t, focus='«1»')"),
    way(
        "D().remedy.robust_errors(cluster=[1, 2, 3])",
        "cluster has 3 values.*Give one for each row",
        "D().remedy.robust_errors(cluster=[1, 2, 3] * 16)",
    ),
    way(
        "D(add={'no': np.nan}).remedy.robust_errors(cluster='no')",
        "Name a column that has a value",
        "D().remedy.robust_errors(cluster='site')",
    ),
    way(
        "d = D('y ~ x + site').remedy.robust_errors(cluster='site'); d",
        r"cluster by another column, or use (remedy\..*\))",
        "d.«1»",
        "d.remedy.robust_errors(cluster='g')",
    ),
    way(
        "groups = np.c_[t.day // 6, t.day % 3]; "
        "d = rw.diagnose(smf.ols('y ~ x', t).fit(cov_type='cluster', cov_kwds={'groups': groups})); "
        "d.remedy.bootstrap()",
        r"with (remedy.robust_errors\(cluster=)",
        "d.«1»'site').remedy.bootstrap(samples=20)",
    ),
    way(
        "D().remedy.bootstrap(n_jobs=0)",
        "Give a number of processes",
        "D().remedy.bootstrap(samples=20, n_jobs=1)",
    ),
    way(
        "D().remedy.bootstrap(samples=10**7)",
        "A few thousand are plenty",
        "D().remedy.bootstrap(samples=2000)",
    ),
    way(
        RARE + "d = D('y ~ g', u); d.remedy.bootstrap(samples=40)",
        r"rare level.* Use (remedy\..*\))\.",
        "d.«1»",
    ),
    way(
        "d = D('y ~ g + (1 | site)', t.assign(g=np.where(t.day % 6, 'x', t.site))); "
        "d.remedy.bootstrap(samples=20)",
        r"samples could.* Use (remedy\..*\))\.",
        "d.«1»",
    ),
    way(
        "d = D('y ~ site + x').remedy.robust_errors(cluster='site'); d.remedy.bootstrap(samples=20)",
        r"Use (remedy.robust_errors\(cluster='site'\))",
        "d.«1»",
    ),
)

test_terms_and_scales = table_of(
    way(
        "d = D('y ~ x + g', spoilt('g', 'd')); d.remedy.estimate_weights('g')",
        r"Use fewer terms for it, or (remedy\..*\))",
        "d.«1»",
        "d.remedy.estimate_weights('x')",
    ),
    way(
        "D().remedy.estimate_weights(replicates=True)",
        r"Use (remedy\..*\)) for a variance function",
        "D().«1»",
    ),
    way(
        "d = D(data=spoilt('w', np.nan)); d.remedy.estimate_weights('w')",
        "Exclude those, or choose another term",
        "d.without([5]).remedy.estimate_weights('w')",
        "d.remedy.estimate_weights('x')",
    ),
    way(
        "d = D(correlation='ar1'); d.remedy.autoregressive()", "See the Order tab", "d.plot.autocorrelation()"
    ),
    way(
        "d = D('y ~ x * z'); d.remedy.polynomial('x:z', 2)",
        r"Transform one of (\w+) and (\w+)",
        "d.remedy.polynomial('«1»', 2)",
        "d.remedy.polynomial('«2»', 2)",
    ),
    way(
        "d = D('y ~ x + g'); d.remedy.polynomial('g', 2)",
        "Choose a numeric predictor",
        "d.remedy.polynomial('x', 2)",
    ),
    way(
        "D('y ~ sqrt(x) + log(x)').remedy.transform_predictor('x', 2)",
        "Name the one to replace",
        "D('y ~ sqrt(x) + log(x)').remedy.transform_predictor('log(x)', 2)",
    ),
    way(
        "d = D().remedy.transform_response(0); d.remedy.add('offset(w)')",
        r"Undo that with (remedy\..*\)), or add",
        "d.«1».remedy.add('offset(w)')",
        "d.remedy.add('w')",
    ),
    way(
        "D('k ~ x').remedy.transform_response('freeman-tukey', family='yeo-johnson')",
        "Leave out family=",
        "D('k ~ x').remedy.transform_response('freeman-tukey')",
    ),
    way("d = D('h ~ x'); d.remedy.transform_response(0)", r"Try (remedy\..*\))", "d.«1»"),
    way(
        "D('I(10 * x) ~ z').remedy.transform_response('arcsine')",
        "Divide percentages by 100",
        "D('I(10 * x / 100) ~ z').remedy.transform_response('arcsine')",
    ),
    way(
        "d = D('k ~ x', family='poisson'); d.remedy.transform_response(0.5)",
        "Try another link or family",
        "d.remedy.family('poisson', 'sqrt')",
    ),
    way(
        "D(offset='w').power_transform()",
        "off the response, or make it a predictor",
        "D('I(y - w) ~ x').power_transform()",
        "D('y ~ x + w').power_transform()",
    ),
    way(
        "d = D(robust='huber'); d.power_transform()",
        "Choose one for the least squares fit",
        "e = d.remedy.robust(None); e.power_transform(); e.remedy.transform_response(0).remedy.robust()",
    ),
    way(
        "d = D('z ~ x'); d.power_transform(family='box-cox')",
        r"positive response.* family ('\S+') or ('\S+')\.",
        "d.power_transform(family=«1»)",
        "d.power_transform(family=«2»)",
    ),
)

test_serial_models = table_of(
    way(
        "d = D('y ~ x + site', correlation='ar1').remedy.robust_errors(cluster='site'); d",
        r"or use (remedy\..*\))",
        "d.«1»",
    ),
)
