"""Reading a plot's numbers, for the tests of the residual, marginal and partial plots."""


def marks(plot, role, panel=None):
    """The x and y of a role, in the first panel unless another is named."""
    data = plot.data
    part = data[(data["role"] == role) & (data["panel"] == (panel or data["panel"].iloc[0]))]
    assert len(part), f"no {role} in {panel}"
    return part["x"].to_numpy(), part["y"].to_numpy()


def some(plot, panel=None):
    """Every fifth case, as in reference/mean_function.R."""
    x, y = marks(plot, "cases", panel)
    return x[::5], y[::5]


def ends(plot, role, panel=None):
    return marks(plot, role, panel)[1][[0, -1]]


def panels(plot):
    return list(plot.data["panel"].unique())
