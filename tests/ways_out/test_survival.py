"""Times to an event."""

from .following import table_of, way

test_survival = table_of(
    way("D('Surv(y, m) ~ x')", r"as in (m == 3), and all others", "D('Surv(y, «1») ~ x')"),
    way("D('Surv(y, g) ~ x')", r"as in (g == 'c'), and all others", 'D("Surv(y, «1») ~ x")'),
    way("D('Surv(b, y) ~ x')", r"The event comes last", "D('Surv(y, b) ~ x')"),
    way("D('Surv(y, w, b) ~ x')", r"in that order", "D('Surv(w, y, b) ~ x')"),
    way(
        "D('Surv(end, b) ~ x', add={'end': pd.to_datetime(t.y, unit='D')})",
        r"as in (end - entry)\.",
        "D('Surv(«1», b) ~ x', "
        "add={'end': pd.to_datetime(t.y, unit='D'), 'entry': pd.to_datetime(t.w, unit='D')})",
    ),
    way(
        "D('Surv(y, g != \"a\") ~ x + g')",
        r"put the factor in strata\(\)",
        "D('Surv(y, g != \"a\") ~ x + strata(g)')",
    ),
    way("D('Surv(y * 5, b) ~ tt(x)')", r"write (during.*Inf\))\.", "D('Surv(y * 5, b) ~ «1»')"),
    way(
        "D('Surv(y, b) ~ x + z').remedy.stratify('x')",
        r"use (remedy\.time_varying\('x'\))",
        "D('Surv(y, b) ~ x + z').«1»",
    ),
    way("D('Surv(y, b) ~ x').remedy.add('cluster(site)')", r"use (remedy.*\))\.", "D('Surv(y, b) ~ x').«1»"),
    way(
        "d = rw.diagnose(smf.phreg('y ~ x', t, status='b', strata=t.z > t.z.median()).fit()); d.validate(t)",
        "Add the new rows' own, coded alike, under that name",
        "d.validate(t.assign(strata=t.z > t.z.median()))",
    ),
)
