"""The sentences on a generalized linear model's response, and on estimates that do not exist."""

import numpy as np

from regwidget.design import Design
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.estimators.families import Family
from regwidget.estimators.families.discrete import is_whole
from regwidget.estimators.glm.estimates import GlmEstimates
from regwidget.estimators.glm.separation import separates_alone, sides_of
from regwidget.fit.aliasing import PERFECT_FIT, aliasing


def check_response(design: Design, family: Family) -> None:
    if (wrong := ~family.allows(design.response)).any():
        raise RegwidgetError(
            f"In the {family.name} family the response must be {family.needs}. {design.response_name} is "
            f"not, for {design.table.named(design.cases[wrong])}: the first is "
            f"{design.response[wrong][0]:g}. Correct the response, or choose another family."
        )


def fractional_counts(fit: GlmEstimates) -> tuple[str, ...]:
    """Sandwich and bootstrap errors do not rest on the family's variance, and so need no notice."""
    if not fit.family.discrete or fit.family.quasi or fit.design.specification.vcov is not None:
        return ()
    proportions, whole = fit.family.bounds[1] == 1, is_whole(fit.sample.response * fit.sample.weights)
    whole |= np.isin(fit.sample.response, (0, 1)) if proportions else is_whole(fit.sample.response)
    if whole.all():
        return ()
    if proportions:
        noun, way_out = "successes", "the trials as weights=, or use family='quasibinomial'"
    else:
        noun, way_out = "events", "counts with exposure=, or use family='quasipoisson'"
    return (
        f"{fit.design.response_name} is not a whole number of {noun} for "
        f"{fit.design.table.named(fit.sample.cases[~whole])}, so the standard errors may be far off. "
        f"Give {way_out}.",
    )


def alerts_of(fit: GlmEstimates) -> tuple[str, ...]:
    solution = fit.solution
    if not solution.is_regular:
        # Separated cases have no weight, which makes columns look aliased that are not.
        return (trouble(fit), *aliasing(fit, solution.structure.aliases))
    sentences = list(aliasing(fit, fit.aliases))
    if fit.estimates_theta and fit.family.theta == np.inf:
        sentences.append(
            "θ is infinite: the counts vary no more than Poisson counts do, so this is the Poisson fit."
        )
    if fit.is_exact:
        sentences.append(PERFECT_FIT)
    return tuple(sentences)


def trouble(fit: GlmEstimates) -> str:
    return _separation(fit) if fit.solution.converged else _failure(fit)


def _separation(fit: GlmEstimates) -> str:
    design, sample, solution = fit.design, fit.sample, fit.solution
    lost, sides = solution.unbounded, sides_of(fit.family, sample.response)
    where = " in the cases that are left" if len(fit.deleted) else ""
    if np.ptp(sample.response) == 0:
        return (
            f"Complete separation: {design.response_name} is {sample.response[0]:g} in every case"
            f"{' that is left' if where else ''}, so no coefficient has a finite estimate."
        )
    terms = [term for term in design.terms if not set(lost).isdisjoint(term.columns)]
    alone = [term for term in terms if separates_alone(sample, term, sides, fit.separated)]
    # An interaction takes after a term that it holds.
    alone = [term for term in alone if not any(set(other.factors) < set(term.factors) for other in alone)]
    names = listing((term.name for term in alone or terms), most=8)
    subject = f"{names} each predict" if len(alone) > 1 else f"{names} predicts"
    if not alone and len(terms) > 1:
        subject = f"a combination of {names} predicts"
    advice = "Drop or coarsen the term, or bring more cases."
    if len(solution.separated) == sample.size:
        return (
            f"Complete separation{where}: {subject} {design.response_name} without error, so no "
            f"coefficient has a finite estimate. {advice}"
        )
    values = np.unique(sample.response[fit.separated])
    outcome = design.response_name + (f" = {values[0]:g}" if len(values) == 1 else "")
    return (
        f"Quasi-complete separation{where}: {subject} {outcome} without error for "
        f"{design.table.named(solution.separated)}, so there is no finite estimate of "
        f"{listing((design.names[column] for column in lost), most=8)}. Any other estimates rest on the "
        f"other {counted(sample.size - len(solution.separated), 'case')}. {advice}"
    )


def _failure(fit: GlmEstimates) -> str:
    design, solution, link = fit.design, fit.solution, fit.family.link.name
    terms = [term.name for term in design.terms if not set(solution.moving).isdisjoint(term.columns)]
    causes = [f"the estimates for {listing(terms, most=8)} did not settle"] if terms else []
    if len(solution.at_edge):
        cases = design.table.named(solution.at_edge)
        causes.append(f"the {link} link drives the mean of {cases} to the end of its range")
    no_maximum = f"no maximum was found at which the {link} link gives every case a valid mean"
    cause = ", and ".join(causes) or no_maximum
    where = " on the cases that are left" if len(fit.deleted) else ""
    return (
        f"The fit did not converge{where}: {cause}. No estimates are shown. Try another link, or fewer terms."
    )
