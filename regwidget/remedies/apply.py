"""From a remedy's name and arguments to the new fit, and the step that the history records."""

from inspect import Parameter, signature

import numpy as np

from regwidget.errors import one_of
from regwidget.fit import Fit
from regwidget.remedies.history import History
from regwidget.remedies.refitting import refit
from regwidget.remedies.registry import REMEDIES
from regwidget.scene import Suggestion


def apply(fit: Fit, history: History, suggestion: Suggestion) -> tuple[Fit, History]:
    function = REMEDIES.entries[one_of("The remedy", suggestion.remedy, REMEDIES.entries)]
    call = signature(function).bind(fit, *suggestion.arguments, **suggestion.keywords)
    change = function(*call.args, **call.kwargs)
    remedied = refit(fit, change.specification, np.sort(history.cases))

    call.arguments.update({name: value for name, value in change.recorded.items() if value is not None})
    for name, parameter in call.signature.parameters.items():
        if parameter.kind is Parameter.KEYWORD_ONLY and call.arguments.get(name) is parameter.default:
            call.arguments.pop(name, None)
    # A button's label may need its panel to be understood, so it is kept only where it adds to ours.
    label = suggestion.label if change.label in suggestion.label else change.label
    step = Suggestion(label, suggestion.remedy, call.args[1:], call.kwargs)
    return remedied, history.applying(step, settles=bool(len(remedied.design.specification.set_aside)))
