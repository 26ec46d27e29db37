"""Quick tests of whether a model allows for the groups that its cases come in."""

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.fit import Fit
from regwidget.fit.bootstrap import Bootstrap
from regwidget.fit.sandwich import Clustered
from regwidget.lab.fault_tests import FaultTest, f_test_p_value

_FEWEST_CLUSTERS = 8


def grouping_of(fit: Fit) -> str | None:
    """The column of the model's first random or absorbed effects, or else of its clusters."""
    errors = fit.design.specification.vcov
    names = [factor.name for factor in fit.design.grouping_factors]
    names += errors.columns if isinstance(errors, Clustered) else ()
    return next((name for name in names if name in fit.design.table.names), None)


def indicators(groups: Ints) -> Floats:
    return np.asarray(groups[:, None] == np.unique(groups), dtype=float)


def is_constant_within(values: Floats | Ints, groups: Ints) -> bool:
    return bool(pd.Series(values).groupby(groups).nunique().max() == 1)


def dependence(fit: Fit, groups: Ints, name: str) -> FaultTest:
    """The residuals' analysis of variance. Those of a mixed model are net of its groups' effects."""
    p_value = f_test_p_value(indicators(groups), fit.residuals("pearson"))
    return FaultTest(p_value, f"Cases of the same {name} share their residuals.")


def slopes(fit: Fit, groups: Ints, name: str, along: Floats, predictor: str) -> FaultTest:
    """The same for the slopes within the groups."""
    both = pd.DataFrame({"x": along, "residual": fit.residuals("pearson")})
    x, residuals = (both - both.groupby(groups).transform("mean")).to_numpy().T
    # Centring costs the residuals a degree of freedom in each group.
    levels = indicators(groups)
    p_value = f_test_p_value(levels * x[:, None], residuals, spent=levels.shape[1] - 1)
    return FaultTest(p_value, f"The residuals rise with {predictor} for one {name}, and fall for another.")


def errors_allow_for(fit: Fit, groups: Ints) -> bool:
    """The standard errors come from clusters, or resampled groups, that hold these groups whole."""
    errors, ways = fit.design.specification.vcov, []
    if isinstance(errors, Clustered):
        ways = errors.codes(fit)
    elif isinstance(errors, Bootstrap) and errors.kind == "cases" and fit.design.groups is not None:
        ways = [fit.sample.take(fit.design.groups.codes)]
    return any(len(np.unique(way)) >= _FEWEST_CLUSTERS and is_constant_within(way, groups) for way in ways)
