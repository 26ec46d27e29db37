"""Each control left out, and each made flexible."""

from collections.abc import Iterator

import numpy as np

from regwidget.alternatives.alternative import Alternative, Proposal
from regwidget.arrays import Floats
from regwidget.design import Term
from regwidget.design.focus import Focus, focus_terms
from regwidget.errors import listing
from regwidget.fit import Fit
from regwidget.measures.effort import refit_seconds, refits_for_a_row
from regwidget.remedies.candidates import distinct
from regwidget.scene import Suggestion

MOST_CONTROLS, _FEWEST_CONTROLS = 15, 3
_SECONDS = 10.0
_SPLINE_DF = 4
_VALUES_FOR_A_SPLINE, _DF_FOR_A_SPLINE, _DF_FOR_A_QUADRATIC = 10, 20, 5


def other_controls(fit: Fit, column: int, focus: Focus) -> Iterator[Proposal]:
    design = fit.design
    kept = {*focus_terms(design, focus), *(term for term in design.terms if column in term.columns)}
    if instruments := design.specification.formula.instruments:
        kept |= {term for term in design.terms if term.factors in instruments.endogenous}
    controls = _controls(fit, kept)
    most = int(
        np.clip(_SECONDS / (2 * refits_for_a_row(fit) * refit_seconds(fit)), _FEWEST_CONTROLS, MOST_CONTROLS)
    )
    if len(controls) > most:
        yield f"Of {len(controls):,} controls, the {most} that move the estimate most are tried."
        root = fit.model_root()
        largest = sorted(controls, key=lambda terms: -_shift(fit, root, column, terms))[:most]
        controls = [terms for terms in controls if terms in largest]
    for terms in controls:
        names = [term.name for term in terms]
        yield Alternative.remedy(f"Drop {listing(names, most=2)}", "controls", "drop", " + ".join(names))
    for name in design.specification.formula.absorbed:
        yield Alternative.remedy(f"Drop the effects of {name}", "controls", "drop", name)
    # A penalty would shrink a curve's columns by their units, and so take the control away.
    for terms in () if fit.traits.untestable else controls:
        yield from _flexible(fit, terms)


def _controls(fit: Fit, kept: set[Term]) -> list[list[Term]]:
    """Each with the terms that cannot stay without it: its powers and its interactions."""
    design = fit.design
    own = {name for term in kept for name in term.variables}
    slopes = {name for random in design.random for name in random.names}
    controls: dict[frozenset[str], list[Term]] = {}
    for term in design.terms:
        if (variables := frozenset(term.variables or term.factors)) in controls:
            continue
        terms = [one for one in design.terms if one is term or variables <= set(one.variables)]
        names = {design.names[column] for one in terms for column in one.columns}
        # A term that is interacted with the focus says where the focus's slope is taken, and is no control.
        entangled = own.isdisjoint(variables) and any(own.intersection(one.variables) for one in terms)
        if kept.isdisjoint(terms) and not entangled and slopes.isdisjoint(names):
            controls[variables] = terms
    return list(controls.values())


def _shift(fit: Fit, root: Floats, column: int, terms: list[Term]) -> float:
    """How far the estimate moves when those coefficients are held at zero; exact for least squares."""
    columns = [one for term in terms for one in term.columns if np.isfinite(fit.estimates[one])]
    if not columns or not np.isfinite(root).all():
        return 0.0
    sizes = np.linalg.norm(root[columns], axis=1).clip(1e-300)
    held = np.linalg.lstsq(root[columns] / sizes[:, None], fit.estimates[columns] / sizes, rcond=None)[0]
    return abs(float(root[column] @ held))


def _flexible(fit: Fit, terms: list[Term]) -> Iterator[Alternative]:
    """A spline; with few values, which may be codes, a factor; with few cases, a quadratic."""
    if not (term := terms[0]).is_number or (values := distinct(fit.sample.column(term.columns[0]))) < 3:
        return
    name, roomy = term.name, fit.df_residual >= _DF_FOR_A_SPLINE
    if roomy and values >= _VALUES_FOR_A_SPLINE:
        yield Alternative.remedy(f"Spline in {name}", "controls", "spline", name, _SPLINE_DF)
    elif roomy and len(terms) == 1:
        label = f"Factor of {name}"
        steps = Suggestion(label, "drop", (name,)), Suggestion(label, "add", (f"factor({name})",))
        yield Alternative(label, "controls", steps)
    elif sum(one.is_number for one in terms) == 1 and fit.df_residual >= _DF_FOR_A_QUADRATIC:
        yield Alternative.remedy(f"Quadratic in {name}", "controls", "polynomial", name, 2)
