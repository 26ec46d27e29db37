"""Tests, plots and measures that do not apply, and the ones that they point to."""

from .following import notebook, table_of, way

POISSON = "d = D('k ~ x + z', family='poisson'); "
BINARY = "d = D('b ~ x + z', family='binomial'); "
QUASI = "d = D('k ~ x + z', family='quasipoisson'); "
GAPPY = "d = D(data=spoilt('w', np.nan)); "

test_tests = table_of(
    way(
        "D().test.nested(smf.ols('y ~ x', t).fit())",
        r"through (rw.diagnose) first",
        "D().test.nested(«1»(smf.ols('y ~ x', t).fit()))",
    ),
    way("D().test.nested(D('y ~ x', t[1:]))", "different cases.*as a formula", "D().test.nested('y ~ x')"),
    way(
        "D().test.nested(D('y ~ x', robust='huber'))",
        "differ in more than.*as a formula",
        "D().test.nested('y ~ x')",
    ),
    way("D('y ~ x').test.nested(D())", "ask it for the test", "D().test.nested(D('y ~ x'))"),
    way(
        "d = D('y ~ x * z'); d.test.nested('x')",
        r"Drop them together, or use (anova)",
        "d.test.nested(['x', 'x:z'])",
        "d.test.«1»()",
    ),
    way(BINARY + "d.test.runs()", "Use the Durbin-Watson test", "d.test.durbin_watson()"),
    way("D('y ~ z').test.box_tidwell()", r"has none. Use (nonlinearity)", "D('y ~ z').test.«1»()"),
    way(POISSON + "d.test.curvature('fitted')", r"normal errors. Use (reset)", "d.test.«1»()"),
    *(
        way(
            f"d = D({model}); d.test.lack_of_fit()",
            r"Use (nonlinearity) or (reset)",
            "d.test.«1»()",
            "d.test.«2»()",
        )
        for model in [
            "robust='huber'",
            "correlation='ar1'",
            "'y ~ x + (1 | site)'",
            "'k ~ x', family='poisson'",
        ]
    ),
    way("D().test.lack_of_fit()", r"Use (lack_of_fit\(near=True\))", "D().test.«1»"),
    way("d = D(weights='w'); d.test.leverage()", r"their mean: (plot\..*\))", "d.«1»"),
    way("d = D(weights='w'); d.test.cook()", r"a gap in (plot\..*\))", "d.«1»"),
    *(
        way(model + "d.test.shapiro()", r"not meant to be normal. Use (plot\..*\))", "d.«1»")
        for model in [POISSON, QUASI, "d = D('y ~ x', family='poisson'); "]
    ),
    *(
        way(model + "d.test.breusch_pagan()", r"meant to change with the mean. Use (plot\.\w+\(\))", "d.«1»")
        for model in [POISSON, BINARY, QUASI, "d = D(family='gamma'); "]
    ),
    way(POISSON + "d.test.white()", r" or (test.overdispersion\(\))", "d.«1»"),
    way(
        BINARY + "d.test.overdispersion()",
        r"Group the trials as (cbind)",
        "d.plot.binned_residuals()",
        "u = t.groupby('site').agg(s=('b', 'sum'), n=('b', 'size')); "
        "D('«1»(s, n - s) ~ 1', u, family='binomial').test.overdispersion()",
    ),
    way(
        "d = D('y ~ x + z + w + v', t[:12]); d.test.white()",
        "Breusch-Pagan test on fewer terms",
        "d.test.breusch_pagan('x')",
    ),
    way(
        GAPPY + "d.test.breusch_pagan('w')", "Leave those out first", "d.without([5]).test.breusch_pagan('w')"
    ),
    way(
        "D().test.breusch_pagan('x', 'z')",
        "Give several terms as one list",
        "D().test.breusch_pagan(['x', 'z'])",
    ),
    way("D('y ~ x', t[:6]).test.levene('g')", "one or two. Use larger groups", "D('y ~ x').test.levene('g')"),
    way("d = D('y ~ x', t[:4]); d.test.kolmogorov_smirnov()", "Use Shapiro-Wilk", "d.test.shapiro()"),
    way(
        "d = D('y ~ x', pd.concat([t] * 110, ignore_index=True)); d.test.shapiro()",
        "Read the Q-Q plot, or use the Kolmogorov",
        "d.test.kolmogorov_smirnov()",
        "d.plot.qq(envelope=False)",
    ),
)

test_measures = table_of(
    way("D(add={'one': 'a'}).group_influence('one')", "Choose another column", "D().group_influence('site')"),
    way(
        "d = D('y ~ x + twice', add={'twice': 2 * t.x}); d.measurement_error({'x': 0.9})",
        "Drop a redundant term",
        "d.remedy.drop('twice').measurement_error({'x': 0.9})",
    ),
    way(
        "D().plot.random_effects()",
        r"Add a term such as (\(1 \| )group",
        "D().remedy.add('«1»site)').plot.random_effects()",
    ),
)

test_plots = table_of(
    way("D().plot.simulated_residuals()", "use the Q-Q plot", "D().plot.qq()"),
    way(QUASI + "d.plot.simulated_residuals()", "Use the binned residuals", "d.plot.binned_residuals()"),
    way(
        "d = D('y ~ x', family='poisson'); d.plot.simulated_residuals()",
        "not whole numbers. Use the residual plots",
        "d.plot.residuals()",
    ),
    way(
        "d = rw.diagnose(smf.glm('k ~ x', t, family=sm.families.Poisson(), freq_weights=t.m).fit()); "
        "d.plot.simulated_residuals()",
        "Give a row for each observation",
        "D('k ~ x', t.loc[t.index.repeat(t.m)].reset_index(), family='poisson').plot.simulated_residuals()",
    ),
    way("D().plot.residuals(span=7)", r"above 0 and at most (1)", "D().plot.residuals(span=«1»)"),
    way(
        "d = D(data=t[['y', 'x', 'z', 'm']]); d.plot.group_influence()",
        r"holds them, as (by='m')",
        "d.plot.group_influence(«1»)",
    ),
    way(
        "D().plot.robustness('x', coefficient='z')",
        "Name the coefficient once",
        "D().plot.robustness(coefficient='z')",
    ),
    way(
        "D().plot.sensitivity('x', coefficient='z')",
        "Name the coefficient once",
        "D().plot.sensitivity(coefficient='z')",
    ),
    way(
        "D('y ~ 1').plot.added_variable()",
        r"could have, with (terms=)",
        "D('y ~ 1').plot.added_variable(«1»'x')",
    ),
    way(
        "D('y ~ 1').plot.marginal_model()",
        r"plot against, with (terms=)",
        "D('y ~ 1').plot.marginal_model(«1»'x')",
    ),
    way("D('y ~ 1').plot.response()", r"to plot against, with (terms=)", "D('y ~ 1').plot.response(«1»'x')"),
    way(
        "D('y ~ 1').plot.scatter_matrix()",
        "Name the columns to plot",
        "D('y ~ 1').plot.scatter_matrix(['x', 'z'])",
    ),
    way("d = D('y ~ x * z'); d.plot.ceres()", "in the model. Use the effect plot", "d.plot.effect()"),
    way(
        "d = D('y ~ x + g'); d.plot.ceres('g')",
        "use the component-plus-residual plot",
        "d.plot.component_residual('g')",
    ),
    way(
        "D().plot.component_residual(order=3)",
        "Give 1 or 2, or use the CERES plot",
        "D().plot.component_residual(order=2)",
        "D().plot.ceres()",
    ),
    way(
        "d = D('y ~ x * z'); d.plot.component_residual('x')",
        "no one curve.*Use the effect plot",
        "d.plot.effect('x')",
    ),
    way(
        POISSON + "d.plot.marginal_conditional()",
        "independent cases.*Use the added-variable plot",
        "d.plot.added_variable()",
    ),
    way(
        "D().plot.marginal_conditional('Intercept')",
        "no marginal plot. Use the added-variable",
        "D().plot.added_variable('Intercept')",
    ),
    way("d = D('y ~ x + g'); d.plot.spread_level('g')", r"no logarithm.*Use (plot\..*\))", "d.«1»"),
    way("d = D('I(-y) ~ x'); d.plot.spread_level()", r"3 positive.*Use (plot\..*\))", "d.«1»"),
    way(
        "D().plot.qq().save('plot.word')",
        r"Use (\.png), (\.pdf) or (\.svg)",
        "import tempfile\nwith tempfile.TemporaryDirectory() as folder:\n"
        "    D().plot.qq().save(folder + '/plot«3»')\nTrue",
    ),
)

test_powers = table_of(
    way(
        "rw.transform_predictors(t, ['x', 'g'])", "not g. Leave that out", "rw.transform_predictors(t, ['x'])"
    ),
    way(
        "rw.transform_predictors(t[:4], ['x', 'w', 'y'])",
        "too few complete rows.*Give fewer",
        "rw.transform_predictors(t[:4], ['x'])",
    ),
    way(
        "rw.transform_predictors(t.assign(b=t.b + 1), ['x', 'b'])",
        "no power changes it. Leave it out",
        "rw.transform_predictors(t, ['x'])",
    ),
    way(
        "rw.transform_predictors(t, ['x', 'z'])",
        r"Use the family ('\S+') or ('\S+')\.",
        "rw.transform_predictors(t, ['x', 'z'], family=«1»)",
        "rw.transform_predictors(t, ['x', 'z'], family=«2»)",
    ),
    way(
        "rw.transform_predictors(t.assign(u=t.x**2), ['x', 'u'])",
        "Leave one out",
        "rw.transform_predictors(t, ['x'])",
    ),
    way(
        "D().plot.component_residual(transform='z', power=0)",
        "Add a constant to it, or choose another",
        "D(add={'z': t.z + 9}).plot.component_residual(transform='z', power=0)",
        "D().plot.component_residual(transform='x', power=0)",
    ),
)

test_columns_that_do_not_suit = table_of(
    way("D().test.trend(time='g')", "Use a column of numbers or dates", "D().test.trend(time='day')"),
    way(
        GAPPY + "d.test.trend(time='w')",
        "cases. Leave those out first",
        "d.without([5]).test.trend(time='w')",
    ),
    way("d = D('y ~ day'); d.test.trend(time='day')", "Use the curvature test", "d.test.curvature('day')"),
    way("D().test.shapiro('g')", "Choose a numeric column", "D().test.shapiro('w')"),
    way("D().test.variance_ratio('g')", "makes 3. Use Levene's test", "D().test.levene('g')"),
    way(
        "D().test.breusch_pagan('x', given='x')",
        "Name at least one other",
        "D().test.breusch_pagan(['x', 'z'], given='x')",
    ),
    way(
        "d = D('u ~ x', add={'u': 2 * t.x + (t.day == 4)}); d.plot.qq(kind='studentized')",
        r"Use (standardized) residuals",
        "d.plot.qq(kind='«1»')",
    ),
    way(
        "D().plot.dfbetas('x', view='pairs')",
        "Choose more, or show them by row",
        "D().plot.dfbetas(['x', 'z'], view='pairs')",
        "D().plot.dfbetas('x')",
    ),
    way(
        "d = D('y ~ poly(x, 2) + I(cbind(z, w))'); d.plot.component_residual('I(cbind(z, w))')",
        "Use the leverage plot",
        "d.plot.term_leverage('I(cbind(z, w))')",
    ),
)

test_sizes = table_of(
    way("d = D('y ~ x * z + w'); d.plot.ceres('x')", "Use the effect plot", "d.plot.effect('x')"),
    way(
        "d = D('y ~ factor(day % 2)', add={'y': np.where(t.day % 2, t.y, 1)}); "
        "d.test.variance_ratio('day % 2')",
        "do not vary. Use larger groups",
        "D('y ~ factor(day % 2)').test.variance_ratio('day % 2')",
    ),
)

test_more_plots = table_of(
    way("d = D('y ~ g + h'); d.plot.ceres()", "outside interactions. Use the effect plot", "d.plot.effect()"),
    way(
        "u = pd.concat([t] * 5, ignore_index=True).eval('p = index % 9').eval('q = index // 27'); "
        "d = D('y ~ x * C(p) + x * C(q) + x * h', u); d.plot.effect('x')",
        "Use the residual plots, coloured by one of them",
        "d.plot.residuals(by='p')",
    ),
    way(
        "d = D('y ~ 1', t[:6].assign(y=[0, 0, 0, 0, 1, 2])); d.plot.lag(lag=2)",
        "do not vary. Use another lag",
        "d.plot.lag(lag=1)",
    ),
    way(
        "u = pd.DataFrame(np.random.default_rng(0).normal(size=(90, 61))).add_prefix('x'); "
        "d = D('x0 ~ .', u); d.test.white()",
        "Use the Breusch-Pagan test on a few terms",
        "d.test.breusch_pagan(['x1', 'x2'])",
    ),
    *(
        way(
            f"d = {model}; d.remedy.bootstrap(samples=20)",
            r"rare level or with separation. Use (remedy.*\))",
            "d.«1»",
        )
        for model in (
            "D('y ~ x + C(f)', add={'f': t.day.clip(upper=6)})",
            "D('y ~ x + C(f)', add={'f': t.day.clip(upper=6)}).remedy.robust_errors(cluster='day // 2')",
            "D('y ~ x + f + (1 | site)', add={'f': t.site.clip(upper='E')})",
        )
    ),
)


def test_the_effect_plot_has_the_predictors_that_a_component_plot_leaves_to_it():
    d = notebook()["D"]("y ~ x * z + w")
    assert "For the predictors in x:z, use the effect plot." in d.plot.component_residual()._scene.notes
    assert all(len(d.plot.effect(name).data) for name in "xz")
