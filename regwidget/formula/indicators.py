"""fixest's `i()`: indicators of a factor's levels, alone or times another variable, as in an event study."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget import limits
from regwidget.errors import RegwidgetError, listing
from regwidget.formula.factors import Contrast
from regwidget.formula.functions import register
from regwidget.formula.values import Factor, factor, is_number, level_text, numbers


@register("i", numeric=False, learns=True)
def indicators(
    state: dict[str, Any], f: Any, var: Any = None, *, ref: Any = None, bin: Any = None
) -> Factor | pd.DataFrame:
    """`ref` names a level to leave out, and `bin` maps a new level to the old ones that it merges."""
    made = _binned(factor(f), bin, is_new="levels" in state) if bin else factor(f)
    levels = state.setdefault("levels", made.used())
    left_out = None if ref is None else level_text(ref)
    if left_out is not None and left_out not in levels:
        raise RegwidgetError(
            f"{ref!r} cannot be the reference, as no case has that level. "
            f"The levels are {listing(map(repr, levels), most=8)}."
        )
    if var is None:
        return made if left_out is None else replace(made, contrast=Contrast("Treatment", left_out))
    if isinstance(var, Factor) or (isinstance(var, pd.Series) and not is_number(var)):
        raise RegwidgetError("In i(f, x), x is a number. For two factors, write factor(f):factor(x).")
    limits.check_size(len(made.codes), len(levels), copies=1)
    codes = made.recoded(levels).codes
    values = np.where(codes < 0, np.nan, numbers(var))
    return pd.DataFrame({level: values * (codes == k) for k, level in enumerate(levels) if level != left_out})


def _binned(made: Factor, bins: Any, *, is_new: bool) -> Factor:
    """New rows need not have every level."""
    if not isinstance(bins, Mapping) or not all(map(pd.api.types.is_list_like, bins.values())):
        raise RegwidgetError("bin maps each new level to a list of old ones, as in bin={'new': ['a', 'b']}.")
    merged = {level_text(old): level_text(new) for new, olds in bins.items() for old in olds}
    if not is_new and merged.keys().isdisjoint(made.levels):
        raise RegwidgetError(
            f"There is no level {next(iter(merged), '')!r} to put in a bin. "
            f"The levels are {listing(map(repr, made.levels), most=8)}."
        )
    levels = tuple(merged.get(level, level) for level in made.levels)
    return replace(made, levels=levels).recoded(tuple(dict.fromkeys(levels)))
