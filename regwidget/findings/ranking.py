"""Which finding comes first, and which of its remedies is advice."""

import math
from collections.abc import Iterable
from dataclasses import replace

from regwidget.design.absorbed_factors import unit_factors
from regwidget.findings.finding import Finding
from regwidget.fit import Fit
from regwidget.fit.absorbing import has_small_groups
from regwidget.fit.sandwich import Clustered
from regwidget.measures.groupings import MANY
from regwidget.remedies.menu import allowed
from regwidget.remedies.registry import REMEDIES
from regwidget.scene import Suggestion

# Until these are seen to, the model's other numbers mean little.
_OF_THE_DESIGN = (
    "separation",
    "convergence",
    "family",
    "intercept",
    "exposure",
    "bounds",
    "weak_instruments",
    "penalty",
)
_LEADING = (
    "autocorrelation",
    "outliers",
    "influence",
    "clustering",
    "linearity",
    "interaction",
    "variance",
    "normality",
)
ORDER = (
    *_OF_THE_DESIGN,
    "first_stage",
    "overidentification",
    "overdispersion",
    "zeros",
    "linearity",
    "interaction",
    "proportional_hazards",
    "clustering",
    "autocorrelation",
    "outliers",
    "influence",
    "proportional_odds",
    "group_influence",
    "within_variation",
    "variance",
    "normality",
    "distribution",
    "precision",
    "collinearity",
    "ratings",
    "coding",
    "omitted",
)
# Each is judged on what the others leave, or is allowed for by their remedies, so it never precedes them.
_FOLLOWS = {
    "zeros": ("overdispersion",),
    "proportional_hazards": ("linearity",),
    "autocorrelation": ("clustering",),
    "variance": ("linearity", "interaction", "clustering"),
    "proportional_odds": ("linearity", "interaction", "clustering"),
    "normality": ("linearity", "interaction", "clustering"),
}
_BY_CASE = (("robust_errors", "HC3"), ("bootstrap", "cases"))
_SEVERITIES = ("problem", "note", "ok")


def ranked(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Root causes first; then by how far each moves the focus; then faults of the mean before the errors'."""

    findings = list(findings)
    moves = {finding.check: finding.move for finding in findings if finding.severity == "problem"}

    def rank(finding: Finding) -> tuple[int, int, float, int]:
        check, severity = finding.check, _SEVERITIES.index(finding.severity)
        usual = ORDER.index(check) if check in ORDER else len(ORDER)
        if check in _OF_THE_DESIGN:
            return severity, 0, 0.0, usual
        if finding.leads and check in _LEADING:
            return severity, 1, 0.0, _LEADING.index(check)
        move = min([finding.move, *(moves.get(other, math.inf) for other in _FOLLOWS.get(check, ()))])
        return severity, 2, -round(move, 6), usual

    return tuple(sorted(findings, key=rank))


def vetted(fit: Fit, finding: Finding) -> Finding:
    """With the remedies that the model allows. Only a problem has advice, and never to drop a term."""
    possible = (offer for offer in allowed(fit, _by_unit(fit, finding)) if _keeps_instruments(fit, offer))
    offers = sorted(possible, key=lambda offer: offer.remedy == "drop")
    advised = (
        finding.advised and finding.severity == "problem" and bool(offers) and offers[0].remedy != "drop"
    )
    return replace(finding, suggestions=tuple(offers), advised=advised)


def _by_unit(fit: Fit, finding: Finding) -> list[Suggestion]:
    """Where groups are absorbed, errors clustered by them come before those that take the cases one by one.

    They hold for any variance (Wooldridge 1999), and HC3 and the bootstrap overshoot in small groups.
    """
    offers, units = list(finding.suggestions), next(iter(unit_factors(fit.design)), None)
    if units is None or len(units.labels) < MANY / 2 or units.name not in fit.design.table.names:
        return offers
    calls = [(offer.remedy, *offer.arguments[:1]) for offer in offers]
    rivals = [*_BY_CASE, *[("family", "quasipoisson")] * fit.traits.discrete]
    if fit.design.specification.vcov is None and (
        places := [k for k, call in enumerate(calls) if call in rivals]
    ):
        label = f"Cluster the errors by {units.name}"
        offers.insert(places[0], Suggestion(label, "robust_errors", (), {"cluster": units.name}))
    unfit = (
        _BY_CASE if has_small_groups(fit) and not isinstance(fit.design.specification.vcov, Clustered) else ()
    )
    return [offer for offer in offers if (offer.remedy, *offer.arguments[:1]) not in unfit]


def _keeps_instruments(fit: Fit, offer: Suggestion) -> bool:
    """What is instrumented, and by what, is the user's argument, and no matter of fit."""
    if (instruments := fit.design.specification.formula.instruments) is None:
        return True
    change = REMEDIES.entries[offer.remedy](fit, *offer.arguments, **offer.keywords)
    return change.specification.formula.instruments == instruments
