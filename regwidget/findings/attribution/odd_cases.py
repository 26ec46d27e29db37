"""Whether a few odd cases cause the patterns in the residuals, or are caused by them."""

from dataclasses import replace

import numpy as np

from regwidget.arrays import Ints
from regwidget.errors import listing
from regwidget.findings.attribution.symptoms import OF_CASES, PATTERNS, Symptoms, goes_with, looked_at
from regwidget.findings.finding import STRONG, WEAK, Symptom
from regwidget.findings.masking import outlying, refitted
from regwidget.findings.working import Working
from regwidget.numerics.inference import critical_value

_GAP = 1.8
_NO_GAP = 1.3
_FAR = 10.0
_COOK = 2.0
_GROSS_SHARE = 0.3
_MOST_REFITTED = 100_000


def without_cases(working: Working, cases: Ints) -> Working:
    """A refit needs another basis. Among very many cases, putting these on the others' fit does as well."""
    if working.fit.sample.size < _MOST_REFITTED or not working.fit.traits.independent:
        return Working.of(working.fit.without(np.sort(cases)), working.focus)
    white = refitted(working, positions := _positions(working, cases))[0]
    white[positions] = 0.0
    return replace(working, white=white, altered=True)


def blame_cases(working: Working, others: Working, symptoms: Symptoms, culprit: Symptom) -> None:
    """A pattern that is gone without the few odd cases is their doing."""
    many = len(culprit.finding.cases) > working.df / 5
    for name in symptoms.standing(*PATTERNS):
        if symptoms[name].finding.leads:
            continue  # the clusters of a design are there whatever some cases do
        if (persists := symptoms[name].persists) is not None and persists(others):
            continue
        again = looked_at(name, others)
        tail = name == "normality" and _is_a_tail(working, culprit.finding.cases, again)
        tail = tail or (name == "overdispersion" and (many or not _is_apart(working, culprit.finding.cases)))
        if not again.present and not tail:
            symptoms.demote(name, f"The likelier cause is {culprit.cause}: the other cases do not show it.")


def stay_odd(working: Working, cases: Ints, share: float = 0.0) -> bool:
    """More than that share of them are found again, or one of several stands far apart."""
    again = (looked_at(name, working) for name in OF_CASES)
    found = any(one.present and np.isin(cases, one.finding.cases).mean() > share for one in again)
    return found or (len(cases) > 1 and _gaps(working, cases)[1] > 2 * _GAP)


def are_gross(working: Working, cases: Ints, *, far: bool) -> bool:
    """They account for much of the residual sum of squares; if `far`, one also lies very far out."""
    positions = _positions(working, cases)
    residuals = refitted(working, positions)[0]
    left = float(np.sum(np.delete(residuals, positions) ** 2))
    farthest = float(np.max(residuals[positions] ** 2)) * (working.df - len(cases))
    return left <= (1 - _GROSS_SHARE) * working.rss and (not far or farthest >= _FAR**2 * left)


def excuse_cases(working: Working, mended: Working, symptoms: Symptoms, causes: list[str]) -> None:
    """Cases that are ordinary once the faults are mended, or that are only the tip of a long tail."""
    long_tail = symptoms.standing("normality")
    dependent = mended.fit.traits.discrete or mended.rho or mended.clusters is not None
    pulling = symptoms.standing("influence") and (
        np.nanmax(mended.fit.statistics["cook"]) > _COOK
        or np.abs(outlying(mended).studentized).max(initial=0) >= _FAR
    )
    for name in symptoms.standing(*OF_CASES):
        cases = symptoms[name].finding.cases
        if mended.clusters is not None and 2 * len(set(mended.clusters[_positions(mended, cases)])) <= len(
            cases
        ):
            symptoms.demote(name, "They come from few clusters, so it is those that stand out. Check them.")
            continue
        bent = bool(mended.added) and mended.rss < working.rss / 4
        if causes and (
            _are_ordinary(mended, cases)
            or (bent and not _is_apart(working, cases) and _are_at_an_end(working, cases))
        ):
            symptoms.demote(name, goes_with(causes))
        elif ((long_tail and not pulling) or (causes and dependent)) and not _is_apart(mended, cases):
            cause = symptoms["normality"].cause if long_tail else listing(causes)
            symptoms.demote(
                name, f"The likelier cause is {cause}, under which such cases are to be expected."
            )
        elif symptoms.standing("normality") and mended.added:
            white = mended.white.copy()
            white[_positions(mended, cases)] = 0.0
            if not looked_at("normality", replace(mended, white=white, altered=True)).present:
                symptoms.demote("normality", goes_with([*causes, symptoms[name].cause]))


def _are_at_an_end(working: Working, cases: Ints) -> bool:
    """Where a steep curve outruns any that is fitted to it."""
    low, high = np.quantile(working.predictor, [0.05, 0.95])
    own = working.predictor[_positions(working, cases)]
    return bool(((own <= low) | (own >= high)).all())


def _are_ordinary(mended: Working, cases: Ints) -> bool:
    fit, positions = mended.fit, _positions(mended, cases)
    if len(cases) == fit.sample.size:
        return False
    # A spread that is fitted to the residuals grows to hold any case that lies far out along it.
    if mended.spread is not None and fit.hat[positions].max() > max(0.5, 3 * fit.hat.mean()):
        return False
    sizes = np.abs(np.nan_to_num(mended.residuals))
    scale = np.sqrt(np.mean(np.delete(sizes, positions) ** 2))
    return bool(
        sizes[positions].max() < critical_value(1 - STRONG / fit.sample.size, max(mended.df, 1)) * scale
    )


def _is_a_tail(working: Working, cases: Ints, without: Symptom) -> bool:
    """Cutting off the tip of a long tail always weakens the evidence for it, so less will do."""
    least = _gaps(working, cases)[0]
    if least > _GAP:
        return False
    if len(cases) == 1:
        return without.p_value < (STRONG if least > _NO_GAP else WEAK)
    signs = np.sign(working.white[_positions(working, cases)])
    return without.p_value < WEAK or least < _NO_GAP or (len(cases) > 3 and bool(np.ptp(signs)))


def _is_apart(working: Working, cases: Ints) -> bool:
    least, greatest = _gaps(working, cases)
    return least > _GAP or (len(cases) <= 3 and greatest > 1.5 * _GAP)


def _gaps(working: Working, cases: Ints) -> tuple[float, float]:
    """The least and the greatest of these residuals, over the largest of the others."""
    values, positions = working.residuals, _positions(working, cases)
    if working.fit.traits.least_squares and working.is_plain:
        values, variances = refitted(working, positions)
        values[positions] /= np.sqrt(variances)
    sizes = np.abs(np.nan_to_num(values))
    own = sizes[positions] / np.delete(sizes, positions).max()
    return float(own.min()), float(own.max())


def _positions(working: Working, cases: Ints) -> Ints:
    return np.searchsorted(working.fit.sample.cases, cases)
