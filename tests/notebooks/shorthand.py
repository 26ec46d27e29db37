"""Run in a tutorial's kernel after its last cell: the short names that `claims/` use, and its size."""

import resource
import sys
from pathlib import Path

import numpy as np

from regwidget.findings import find
from regwidget.remedies.menu import menu


def est(model):
    return model.coefficients["estimate"]


def se(model):
    return model.coefficients["std_error"]


def pv(model):
    return model.coefficients["p_value"]


def problems(model):
    return model.findings.query("severity == 'problem'")["check"].tolist()


def marks(plot, panel, role="cases"):
    """The x and y of one mark, by case."""
    return plot.data.query("panel == @panel and role == @role").set_index("case")[["x", "y"]]


def height(plot, panel, role, x):
    """Of a line, at x."""
    line = marks(plot, panel, role).dropna().sort_values("x")
    return np.interp(x, line["x"], line["y"])


def gap(plot, panel):
    """The greatest distance between the two smooths of a marginal model plot."""
    smooth = marks(plot, panel, "smooth")
    return np.abs(smooth["y"].to_numpy() - height(plot, panel, "fit", smooth["x"])).max()


def in_menu(model, heading, label):
    return label in [suggestion.label for suggestion in menu(model._fit)[heading]]


def in_findings(model, label):
    found = find(model._fit, model._focus, model._level)
    return any(suggestion.label == label for finding in found for suggestion in finding.suggestions)


def under_panel(plot, label):
    return any(
        suggestion.label == label for panel in plot._panels.values() for suggestion in panel.suggestions
    )


def peak_bytes():
    # On Linux, getrusage starts from the size of the process that launched the kernel.
    if (status := Path("/proc/self/status")).exists():
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
