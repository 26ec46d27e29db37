"""Cases that lie too far from the fit to be chance."""

from dataclasses import replace

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.findings.finding import Finding, Symptom, both_fits, graded, power
from regwidget.findings.masking import outlying, refitted
from regwidget.findings.working import Working, standard
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number, format_p_value

_LEAST_SHARE = 0.15
_GROSS = 20.0
_SKEWED = 1.2
_ENOUGH_FOR_A_SHAPE = 40
_RESIST = Suggestion("Use a fit that resists them, the MM-estimate", "robust", ("mm",))


def outliers(working: Working) -> Symptom:
    fit = working.fit
    if fit.traits.discrete and fit.design.trials is None and np.isin(fit.sample.response, (0, 1)).all():
        raise NotApplicable("A response that is 0 or 1 cannot lie far out.")
    found = outlying(working)
    if not len(found.positions):
        message = f"No case lies farther from the fit than chance allows among {fit.sample.size:,}."
        return Symptom(
            Finding("outliers", "ok", message + power(fit), plot="influence"), p_value=found.p_value
        )
    if len(found.positions) > fit.sample.size / 3:
        message = "Very many cases lie far from the fit, so it is the model that is wrong, and not they."
        return Symptom(Finding("outliers", "note", message, plot="influence"), p_value=found.p_value)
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
    present, advice, suggestions = severity == "problem", both_fits(len(cases)), [_RESIST]
    advised = not (present and _are_skewed(np.delete(refitted(working, found.positions)[0], found.positions)))
    if not advised:
        advice += (
            " The other residuals are skewed, so a robust fit would describe typical cases, not the mean."
        )
    if fit.traits.resistant:
        severity, advice = "note", "The robust fit gives such cases less weight. Check them in the records."
    elif not present:
        doubt = "That could be chance." if large else "Among so many cases that has little effect."
        advice, suggestions = f"{doubt} A look at the records does no harm.", []
    finding = Finding("outliers", severity, f"{evidence} {advice}", cases, tuple(suggestions), "influence")
    return Symptom(replace(finding, advised=advised), present, found.p_value, evidence, names)


def _are_skewed(residuals: Floats) -> bool:
    """To the right, by the moments and by the octiles too, so that one more outlier does not pass for it."""
    low, middle, high = np.quantile(residuals, [0.125, 0.5, 0.875])
    lopsided = len(residuals) >= _ENOUGH_FOR_A_SHAPE and high - middle > 1.5 * (middle - low)
    return bool(lopsided and np.mean(standard(residuals) ** 3) > _SKEWED)
