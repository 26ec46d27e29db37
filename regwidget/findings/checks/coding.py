"""A numeric term whose few, evenly spaced values may be codes for categories."""

from dataclasses import replace

from regwidget.errors import NotApplicable
from regwidget.findings import shapes
from regwidget.findings.finding import STRONG, Finding, Symptom
from regwidget.findings.working import Working
from regwidget.fit.instrumented import exogenous_terms
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_p_value


def coding(working: Working) -> Symptom:
    """Only the user knows, so it is a note. A large bend is `linearity`'s, which offers a factor too."""
    fit, found = working.fit, {}
    for term in (
        term for term in exogenous_terms(fit.design) if term.is_number and shapes.stands_alone(fit, term)
    ):
        codes = shapes.levels(fit.sample.column(term.columns[0]))
        if codes is not None and (count := codes.shape[1] + 2) <= shapes.FEW_CODES:
            found[term.name, count] = replace(working, clusters=None).gain(codes).p_value
    if not found or (p_value := len(found) * min(found.values())) >= STRONG:
        raise NotApplicable("No numeric term looks like codes.")
    name, count = min(found, key=found.__getitem__)
    message = (
        f"{name} has only {count} values, and their means are not on a straight line "
        f"({format_p_value(p_value)}). If they are codes for categories, it should be a factor."
    )
    suggestions = (Suggestion(f"Make {name} a factor", "as_factor", (name,)),)
    return Symptom(Finding("coding", "note", message, suggestions=suggestions, plot="residuals", panel=name))
