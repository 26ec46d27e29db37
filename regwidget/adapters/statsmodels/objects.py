"""statsmodels' own families, links and norms as code."""

import warnings
from inspect import signature
from typing import Any

from regwidget.data.literals import call


def statsmodels_object(value: Any) -> Any:
    """A family, link, norm or scale of statsmodels', as the call that makes it; all else as it is."""
    kind = type(value)
    homes = {
        "statsmodels.genmod.families.family": "sm.families",
        "statsmodels.genmod.families.links": "sm.families.links",
        "statsmodels.robust.norms": "sm.robust.norms",
        "statsmodels.robust.scale": "sm.robust.scale",
    }
    if kind.__module__ not in homes:
        return value
    parameters = signature(kind).parameters
    keywords = {
        name: statsmodels_object(held)
        for name, parameter in parameters.items()
        if name != "check_link" and (held := getattr(value, name, parameter.default)) != parameter.default
    }
    if "link" in keywords:
        if not isinstance(value.link, tuple(value.links)):
            keywords["check_link"] = False
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the default family's own settings
            if keywords["link"] == statsmodels_object(value.__class__().link):
                del keywords["link"]
    return call(f"{homes[kind.__module__]}.{kind.__name__}", (), keywords)
