"""Cases that lie too far from the fit to be chance."""

import numpy as np

from regwidget.findings.finding import ROBUST, Finding, Symptom, both_fits, graded
from regwidget.findings.masking import outlying
from regwidget.findings.working import Working
from regwidget.scene.formatting import format_number, format_p_value

_LEAST_SHARE = 0.02
_GROSS = 10.0


def outliers(working: Working) -> Symptom:
    fit, found = working.fit, outlying(working)
    if not len(found.positions):
        message = f"No case lies farther from the fit than chance allows among {fit.sample.size:,}."
        return Symptom(Finding("outliers", "ok", message, plot="influence"), p_value=found.p_value)
    cases, worst = fit.sample.cases[found.positions], float(found.studentized[0])
    large = abs(worst) >= _GROSS or np.sum(found.studentized**2) >= _LEAST_SHARE * fit.df_residual
    severity, names = graded(found.p_value, bool(large)), fit.design.table.named(cases)
    side = "above" if worst > 0 else "below"
    size = f"{format_number(abs(worst), 2)} standard deviations {side} its prediction"
    evidence = f"{names[0].upper()}{names[1:]} " + (
        f"lies {size}" if len(cases) == 1 else f"lie far from the fit to the others; the worst is {size}"
    )
    evidence += f" (Bonferroni {format_p_value(found.p_value)})."
    if found.masked:
        evidence += " They hide each other, so not all stand out when they are tested one at a time."
    present, advice, suggestions = severity == "problem", both_fits(len(cases)), [ROBUST]
    if fit.traits.resistant:
        severity, advice = "note", "The robust fit gives such cases less weight. Check them in the records."
    elif not present:
        doubt = "That could be chance." if large else "Among so many cases that has little effect."
        advice, suggestions = f"{doubt} A look at the records does no harm.", []
    finding = Finding("outliers", severity, f"{evidence} {advice}", cases, tuple(suggestions), "influence")
    return Symptom(finding, present, found.p_value, evidence, names)
