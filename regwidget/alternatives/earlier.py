"""The model as it was after each step of its history."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from regwidget.alternatives.alternative import Alternative, Proposal
from regwidget.errors import listing
from regwidget.fit import Fit
from regwidget.fit.cr2 import CR2
from regwidget.fit.sandwich import Clustered
from regwidget.fit.wild import Wild
from regwidget.remedies.history import Exclusion, History, Restoration, Step
from regwidget.scene import Suggestion

MOST_STEPS = 12


def earlier_models(fit: Fit, history: History) -> Iterator[Proposal]:
    """The last step gave the model as it is, and so has no row."""
    counts = list(range(len(history.steps)))
    if len(counts) > MOST_STEPS:
        yield f"Of {len(counts):,} earlier models, the first and the last {MOST_STEPS - 1} are tried."
        counts[1 : 1 - MOST_STEPS] = []
    for count in counts:
        steps = history.steps[:count]
        label = f"After step {count}: {_label(fit, steps[-1])}" if steps else "As first fitted"
        yield Alternative(label, "history", steps, from_original=True)


def with_clusters(alternative: Alternative, fit: Fit) -> Alternative | None:
    """An earlier model with the clusters that the fit has since been given, if they have a name."""
    errors = fit.design.specification.vcov
    if not isinstance(errors, Clustered) or not errors.column:
        return None
    kind = ("CR2",) if isinstance(errors, CR2) else () if errors.corrected else ("HC0",)
    steps = [Suggestion("", "robust_errors", kind, {"cluster": errors.argument})]
    if isinstance(errors, Wild):
        steps.append(Suggestion("", "bootstrap", ("wild",), {"samples": errors.samples, "seed": errors.seed}))
    note = f"with the present clusters, by {listing(errors.columns)}"
    return replace(alternative, steps=(*alternative.steps, *steps), note=note)


def _label(fit: Fit, step: Step) -> str:
    listed = partial(fit.design.table.listed, most=2)
    if isinstance(step, Exclusion):
        return f"Exclude {step.named(listed, 2)}"
    return f"Restore {listed(step.cases)}" if isinstance(step, Restoration) else step.label
