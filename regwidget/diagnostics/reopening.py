"""A pickled model, made again from its table and its steps."""

import numpy as np

from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import warn
from regwidget.export.stored import State, agree, check_format, first_fit, origin_of, steps_of
from regwidget.remedies.history import Exclusion, History, Restoration


def reopened(state: State) -> Diagnostics:
    check_format(state)
    with np.errstate(all="ignore"):
        model = Diagnostics(first_fit(state), state["level"], History(), origin=origin_of(state))
    for step in steps_of(state):
        if isinstance(step, Restoration):
            model = model._restore(step.cases)
        elif isinstance(step, Exclusion):
            model = model._without(step.cases, step.reason, step.groups)
        else:
            model = model._remedied(step)
    if not agree(model._fit.estimates, state["estimates"]):
        warn(
            f"The model was fitted again, and its estimates differ from those that regwidget "
            f"{state['release']} had when it was pickled."
        )
    return model._focused(tuple(state.get("focus", ())))
