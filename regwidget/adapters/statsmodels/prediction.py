"""Lets a statsmodels result that was made from a model matrix predict from a table, as one from a formula
does.
"""

from __future__ import annotations

from functools import partial
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd

from regwidget.design.given_offsets import encode_with_offset
from regwidget.errors import RegwidgetError
from regwidget.fit import Projection
from regwidget.fit.aliasing import newly_aliased


def taking_tables(result: Any, fit: Projection) -> Any:
    inner = getattr(result, "_results", result)
    if getattr(inner.model, "formula", None) is None:
        for name in ("predict", "get_prediction"):
            if hasattr(inner, name):
                setattr(inner, name, _Coding(partial(getattr(type(inner), name), inner), inner.model, fit))
    return result


class _Coding:
    """A table that lacks the model matrix's own columns is coded first.

    Anything else goes straight through.
    """

    def __init__(self, method: partial[Any], model: Any, fit: Projection) -> None:
        self._method, self._model, self._fit = method, model, fit
        self.__doc__ = method.func.__doc__

    def __call__(self, exog: Any = None, *arguments: Any, **keywords: Any) -> Any:
        names, design = list(self._model.exog_names), self._fit.design
        columns = [design.names[column] for column in np.sort(self._fit.least_squares.order)]
        columns = [name for name in columns if name in names]  # A threshold is no column of its matrix.
        if isinstance(exog, pd.DataFrame | dict) and list(exog) != names[: len(columns)]:
            table = pd.DataFrame(exog)
            matrix, offset = encode_with_offset(design, table)
            matrix[self._fit.inestimable(matrix, newly_aliased(self._fit))] = np.nan
            exog = pd.DataFrame(matrix, index=table.index, columns=list(design.names))[columns]
            if np.any(offset):
                if "offset" not in signature(self._model.predict).parameters:
                    raise RegwidgetError(
                        "statsmodels has no offsets for this kind of model, so its result is that of the "
                        "response less the offset. Use d.predict(table), which adds the offset back."
                    )
                keywords.setdefault("offset", offset)
        return self._method(exog, *arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        """A saved result has the plain method, so that it can be loaded without regwidget."""
        return partial, (self._method.func, *self._method.args)
