"""Models that cannot be estimated, and statsmodels results that cannot be read."""

from .following import table_of, way

test_estimation = table_of(
    way(
        "u = t.assign(b=(t.x > 5) * 1); D('b ~ x + z', u, family='binomial')",
        "Complete separation.*Drop or coarsen",
        "D('b ~ z', u, family='binomial')",
    ),
    way(
        "u = t.assign(k=t.k * (t.g != 'a')); D('k ~ x + g', u, family='poisson')",
        "Quasi-complete.*Drop or coarsen",
        "D('k ~ x', u, family='poisson')",
        "D('k ~ x + g', u.replace({'g': {'a': 'b'}}), family='poisson')",
    ),
    way(
        "u = t.assign(b=t.b | (t.x > 6)); D('b ~ x', u, family='binomial', link='log')",
        "Try another link",
        "D('b ~ x', u, family='binomial')",
    ),
    way(
        "u = spoilt('g', 'd'); u.loc[6, ['g', 'y']] = ['d', 90]; D('y ~ x + g', u, robust='bisquare')",
        "gives no weight.*Drop or coarsen",
        "D('y ~ x', u, robust='bisquare')",
    ),
    way("D(correlation='ar1', time='x')", r"For other times use (correlation='car1')", "D(«1», time='x')"),
    way(
        "u = t.rename(columns={'site': 'wave'}); D(data=u, correlation='ar1', time='day % 6')",
        r"as in \+ \(1 \| site\), or in remedy.autoregressive\(within=",
        "D('y ~ x + (1 | wave)', u, correlation='ar1', time='day % 6')",
        "D(data=u).remedy.autoregressive(time='day % 6', within='wave')",
    ),
    way(
        "u = t.assign(day=t.day % 6); D(data=u, correlation='ar1')",
        r"Use (remedy.autoregressive\(within='site'\))",
        "D(data=u).«1»",
    ),
    way(
        "D().remedy.autoregressive(within=t.site)",
        "Add the units to the table, and name them",
        "D().remedy.autoregressive(within='site')",
    ),
    way(
        "u = spoilt('site', None); D(data=u).remedy.autoregressive(within='site')",
        "Fill it in, or leave out those rows",
        "D().remedy.autoregressive(within='site')",
        "D(data=u.dropna()).remedy.autoregressive(within='site')",
    ),
    way(
        "D('y ~ x + (1 | site)', correlation='ar1', time='m')",
        "needs a time of its own",
        "D('y ~ x + (1 | site)', correlation='ar1', time='day')",
    ),
    way("D(data=t[:4], correlation='ar1')", "Use more cases or fewer terms", "D(correlation='ar1')"),
    way("D('I(2 * x) ~ x', correlation='ar1')", "Fit it as a linear model", "D('I(2 * x) ~ x').coefficients"),
    way(
        "D('y ~ x + (one | site)', add={'one': 1})",
        "Take it out of the random term",
        "D('y ~ x + (1 | site)')",
    ),
    way("D('y ~ x + (z + w | site)')", "Consider a simpler random term", "D('y ~ x + (1 | site)')"),
    way(
        "D('y ~ x + (1 | site)', t[:6])",
        "Keep more groups, or leave out",
        "D('y ~ x + (1 | site)', t[:18])",
        "D('y ~ x', t[:6])",
    ),
    way(
        "D('b ~ x + (1 | day)', family='binomial')",
        "more than one trial.*Leave out the random term",
        "D('b ~ x', family='binomial')",
    ),
    way(
        "u = t.assign(b=(t.site < 'E') * 1); D('b ~ z + (1 | site)', u, family='binomial')",
        "Fit one row for each group",
        "D('b ~ z', u.groupby('site').first(), family='binomial')",
    ),
    way(
        "u = t.assign(y=t.groupby('site').y.transform('mean')); D('y ~ x + (1 | site)', u)",
        "fit one row for each group; otherwise",
        "D('y ~ x', u.groupby('site').first())",
    ),
    way(
        "D('y ~ x + (1 | site)', family='gamma')",
        "cluster the errors by its groups",
        "D('y ~ x', family='gamma').remedy.robust_errors(cluster='site')",
    ),
    way(
        "d = D('y ~ x + site').remedy.add('(1 | site)'); d",
        r"The fixed part \((\w+)\).*Drop the fixed term, or the random one",
        "d.remedy.drop('«1»')",
        "d.remedy.drop('(1 | site)')",
    ),
    way(
        "D('k ~ x', family='poisson', exposure=t.w).predict(t[['x']])",
        r"Give them a column ('\w+'), or fit",
        "D('k ~ x', family='poisson', exposure=t.w).predict(t[['x']].assign(**{«1»: 2}))",
        "D('k ~ x', family='poisson', exposure='w').predict(t[['x', 'w']])",
    ),
)

test_results = table_of(
    way(
        "rw.diagnose(3)",
        "Give a formula and a table, or a fitted",
        "D()",
        "rw.diagnose(smf.ols('y ~ x', t).fit())",
    ),
    way(
        "model = smf.ols('y ~ x', t); rw.diagnose(model)",
        r"result of its (\.fit\(\))",
        "rw.diagnose(model«1»)",
    ),
    way(
        "r = smf.ols('y ~ x', t).fit(); r.remove_data(); rw.diagnose(r)",
        "Fit (the model|it) again",
        "rw.diagnose(smf.ols('y ~ x', t).fit())",
    ),
    way(
        "r = smf.ols('y ~ x', t).fit(); rw.diagnose(r, weights='w')",
        r"change the model with (d\.remedy)",
        "d = rw.diagnose(r); «1».weight('w')",
        "D(weights='w')",
    ),
    way(
        "model = smf.ols('y ~ x', t); rw.diagnose(model.fit(cov_type='fixed scale'))",
        "or with HC0 to HC3, HAC or cluster",
        "rw.diagnose(model.fit(cov_type='HC2'))",
        "rw.diagnose(model.fit(cov_type='HAC', cov_kwds={'maxlags': 1}))",
        "rw.diagnose(model.fit(cov_type='cluster', cov_kwds={'groups': t.day % 6}))",
    ),
    way(
        "u = t.copy(); r = smf.ols('y ~ x', u).fit(); u['y'] += u.z; rw.diagnose(r)",
        "Fit the model again to get its own terms",
        "rw.diagnose(smf.ols('y ~ x', u).fit())",
    ),
    way(
        "rw.diagnose(smf.negativebinomial('k ~ x', t, loglike_method='nb1').fit(disp=0))",
        r"Fit it with ('nb2'), or use (family='\w+')",
        "rw.diagnose(smf.negativebinomial('k ~ x', t, loglike_method=«1»).fit(disp=0))",
        "D('k ~ x', «2»)",
    ),
    way(
        "rw.diagnose(smf.glsar('y ~ x', t, rho=2).iterative_fit())",
        r"Fit GLSAR with (rho=1)",
        "rw.diagnose(smf.glsar('y ~ x', t, «1»).iterative_fit())",
        "rw.diagnose(smf.gls('y ~ x', t, sigma=0.3 ** abs(np.subtract.outer(*[np.arange(48)] * 2))).fit())",
    ),
    way(
        "rw.diagnose(smf.mixedlm('y ~ x', t, groups='site', vc_formula={'a': '1 + z'}).fit())",
        "Give each variable a component of its own",
        "rw.diagnose(smf.mixedlm('y ~ x', t, groups='site', vc_formula={'a': '1', 'b': '0 + z'}).fit())",
    ),
    way(
        "one = {'groups': np.ones(48), 'vc_formula': {'site': '0 + C(site)'}}; "
        "rw.diagnose(smf.mixedlm('y ~ x', t, re_formula='1', **one).fit())",
        r"fit it with (re_formula='0')",
        "rw.diagnose(smf.mixedlm('y ~ x', t, «1», **one).fit())",
    ),
    way(
        "rw.diagnose(sm.OLS(t[['y', 'z']], t[['x']]).fit())",
        "Fit one response at a time",
        "rw.diagnose(sm.OLS(t.y, t[['x']]).fit())",
    ),
    way(
        "u = spoilt('y', np.nan); rw.diagnose(sm.OLS(u.y, u[['x']]).fit())",
        r"again with (missing='drop')",
        "rw.diagnose(sm.OLS(u.y, u[['x']], «1»).fit())",
    ),
    way(
        "r = sm.OLS(t.y.values, t[['x']].values).fit(); rw.diagnose(r, t[:9])",
        "the model has 48. Pass the table",
        "rw.diagnose(r, t)",
    ),
    way(
        "model = smf.rlm('y ~ x', t); rw.diagnose(model.fit(update_scale=False))",
        "Fit it again without that",
        "rw.diagnose(model.fit())",
    ),
    way(
        "d = D(robust='huber').remedy.robust_errors(); d.result",
        r"no robust fit with HC3 errors. Use (\.coefficients)",
        "d«1»",
    ),
    way(
        "d = D('k ~ x + (1 | site)', family='poisson'); d.result",
        r"Use (\.coefficients), (\.summary) and (\.predict)",
        "d«1»",
        "d«2»",
        "d«3»(t)",
    ),
    way("d = D(robust='mm'); d.result", r"this MM-estimate. Use (\.coefficients)", "d«1»"),
    way("d = D(offset='w'); d.result.predict(t)", r"Use (d\.predict)\(table\)", "«1»(t)"),
)

test_settings_of_results = table_of(
    way(
        "r = smf.ols('y ~ x', t.set_axis(t.day + 1)).fit(); rw.diagnose(r, t.set_axis(t.day + 99))",
        "does not match the model's. Pass the table",
        "rw.diagnose(r, t.set_axis(t.day + 1))",
    ),
    way(
        "mine = type('Mine', (sm.robust.scale.HuberScale,), {})\n"
        "model = smf.rlm('y ~ x', t); rw.diagnose(model.fit(scale_est=mine()))",
        r"with (scale_est='mad') or (HuberScale\(\))",
        "rw.diagnose(model.fit(«1»))",
        "rw.diagnose(model.fit(scale_est=sm.robust.scale.«2»))",
    ),
    way(
        "rw.diagnose(smf.glm('k ~ x', t, family=sm.families.Poisson(), freq_weights=t.w / t.w.sum()).fit())",
        r"add up to 1,.* as (var_weights=)",
        "rw.diagnose(smf.glm('k ~ x', t, family=sm.families.Poisson(), «1»t.w / t.w.sum()).fit())",
    ),
)

MIXED = "model = smf.mixedlm('y ~ x', t, groups='site', re_formula='1'); "

test_rarer_models = table_of(
    way(
        MIXED + "from statsmodels.base._penalties import PSD; rw.diagnose(model.fit(cov_pen=PSD(0.1)))",
        "without cov_pen and fe_pen",
        "rw.diagnose(model.fit())",
    ),
    way(
        "rw.diagnose(smf.glsar('y ~ x', t, rho=1).fit(cov_type='HC0'))",
        r"the table with (correlation='ar1') instead",
        "D('y ~ x', «1»).remedy.robust_errors('HC0')",
    ),
    way(
        "d = D('y ~ 0 + x'); d.remedy.drop('x')",
        r"Add a term, or keep the intercept|write y ~ 1",
        "d.remedy.add('z').remedy.drop('x')",
        "D('y ~ 1')",
    ),
)
