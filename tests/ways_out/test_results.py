"""Models that came from statsmodels, and models that are stored."""

from regwidget.export import stored

from .following import check, table_of, way

GLS = "S = 0.5 ** abs(t.day.values[:, None] - t.day.values); "
COUNTS = "smf.glm('k ~ x', t, family=sm.families.Poisson(), {}_weights={}).fit()"
GAP = "u = spoilt('x', np.nan); "
MIXED = "smf.mixedlm('y ~ x', u, groups='site', missing='drop').fit()"
TWO_WAYS = (
    "rw.diagnose(smf.ols('y ~ x', t).fit(cov_type='cluster', "
    "cov_kwds={'groups': np.c_[t.day // 6, t.day % 6]}))"
)
OWN_NORM = "class Own(sm.robust.norms.HuberT): __module__ = '__main__'\nd = D(robust=Own()); "

test_reading = table_of(
    way(
        GLS + "m = smf.gls('y ~ x', t, sigma=S); rw.diagnose(m.fit(cov_type='HC3'))",
        "Fit it with the default errors, (HC0) or (HC1)",
        "rw.diagnose(m.fit())",
        "rw.diagnose(m.fit(cov_type='«1»'))",
        "rw.diagnose(m.fit(cov_type='«2»'))",
    ),
    way(
        GLS + GAP + "r = sm.GLS(u.y, u[['x', 'z']], sigma=S, missing='drop').fit(); "
        "rw.diagnose(r, u).remedy.correct(5, 'x', 2.0).remedy.correct(5, 'y', 9.0).remedy.drop('z')",
        "Fit the new model with statsmodels",
        "rw.diagnose(sm.GLS(u.y, u[['x']].fillna(2.0), sigma=S).fit())",
    ),
    way(
        f"rw.diagnose({COUNTS.format('freq', 't.w / t.w.sum()')})",
        "give shares or sampling weights as var_weights=",
        f"rw.diagnose({COUNTS.format('var', 't.w / t.w.sum()')})",
    ),
    way(
        f"rw.diagnose({COUNTS.format('freq', 't.w * 4 / t.w.sum()')}).remedy.add('z + w + v')",
        "If they are not counts, give them as var_weights=",
        f"rw.diagnose({COUNTS.format('var', 't.w * 4 / t.w.sum()')}).remedy.add('z + w + v')",
    ),
    way(
        f"{GAP}r = {MIXED}; rw.diagnose(r)",
        "Pass the whole table as data= to have them counted",
        "d = rw.diagnose(r, data=u); any('Dropped 1 row' in each for each in d.notices) and d",
    ),
    way(
        f"u = t.set_index('g'); rw.diagnose({MIXED})",
        "Give the table a unique index",
        f"u = u.reset_index(); rw.diagnose({MIXED})",
    ),
    way(
        "from statsmodels.regression.mixed_linear_model import MixedLMParams; "
        "m = smf.mixedlm('y ~ x', t, groups='site', re_formula='z'); "
        "rw.diagnose(m.fit(free=MixedLMParams.from_components(np.ones(2), np.eye(2))))",
        "Fit the model without free=",
        "rw.diagnose(m.fit())",
    ),
    way(
        "r = sm.OLS(t.y, t[['x']]).fit(); r.remove_data(); rw.diagnose(r)",
        "remove_data.*Fit the model again",
        "rw.diagnose(sm.OLS(t.y, t[['x']]).fit())",
    ),
    way(
        "rw.diagnose('y ~ I(t.x)', t[['y']]).plot.effect()",
        r"own name in the formula, as in (y ~ x)",
        "D('«1»').plot.effect()",
    ),
)

test_clusters = table_of(
    way(
        f"d = {TWO_WAYS}; d.remedy.bootstrap()",
        r"Choose it first, with (remedy.robust_errors\(cluster=)",
        "d.«1»'site').remedy.bootstrap(samples=20)",
    ),
    *(
        way(
            f"d = {model}.remedy.robust_errors(cluster='site'); d",
            r"cluster by another column, or use (remedy.*\))",
            "d.remedy.robust_errors(cluster='day % 6')",
            "d.«1»",
        )
        for model in ("D('y ~ x + site')", "D('k ~ x + site', family='poisson')")
    ),
    way(
        "D('y ~ site + (1 | site)')",
        "Drop the fixed term, or the random one",
        "D('y ~ 1 + (1 | site)')",
        "D('y ~ site')",
    ),
)

test_corrections = table_of(
    way(
        "D(weights=1 / (1 + t.x.values**3)).remedy.correct(3, 'x', 2.0)",
        "compute them again, or give them as a column's name or an expression",
        "d = D(weights='1 / (1 + x**3)').remedy.correct(3, 'x', 2.0); u = spoilt('x', 2.0, 3); "
        "np.allclose(d.result.params, D(data=u, weights=1 / (1 + u.x.values**3)).result.params) and d",
        "D(weights='w').remedy.correct(3, 'x', 2.0)",
    ),
)

test_storing = table_of(
    way(
        "import pickle; half = lambda x: x / 2; d = rw.diagnose('y ~ half(x)', t); pickle.dumps(d)",
        r"Define it in a module, use a column computed beforehand, or keep the text of (to_code\(\))",
        "from scipy.special import expit as half; pickle.loads(pickle.dumps(rw.diagnose('y ~ half(x)', t)))",
        "pickle.loads(pickle.dumps(D('y ~ half', add={'half': t.x / 2})))",
        "exec(vars().pop('d').«1»); d",
    ),
    way(
        OWN_NORM + "import pickle; pickle.dumps(d)",
        "cannot be pickled.*Define it in a module",
        "pickle.loads(pickle.dumps(D(robust=sm.robust.norms.HuberT())))",
    ),
    way(
        OWN_NORM + "d.to_code()",
        "Use one of statsmodels'",
        "exec(D(robust=sm.robust.norms.Hampel()).to_code(name='t')); d",
    ),
    way(
        "p = 2; d = rw.diagnose('y ~ I(x^p)', t); p = 3; code = d.to_code(); exec(code)",
        "p must be as when it was made",
        "p = 2; exec(code); d",
    ),
)


def test_a_result_that_cannot_be_pickled_has_its_code_and_its_formula(monkeypatch):
    """No result is known to come back otherwise, so here none agrees with itself."""
    monkeypatch.setattr(stored, "agree", lambda found, expected: found is expected)
    check(
        "import pickle; result = smf.ols('y ~ x', t).fit(); d = rw.diagnose(result); pickle.dumps(d)",
        r"from a formula and a table, or keep the result and the text of (to_code\(\))",
        ["pickle.loads(pickle.dumps(D('y ~ x')))", "exec(vars().pop('d').«1»); d"],
    )
