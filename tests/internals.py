"""The one way from a test to what lies behind the public objects.

Use it only for what the public API cannot say. When an internal name changes, it changes here.
"""

from regwidget.findings import find
from regwidget.numerics.batches import Unfinished, time_slice
from regwidget.plots.registry import PLOTS
from regwidget.remedies.menu import menu
from regwidget.scene.roles import STYLES

__all__ = ["Unfinished", "time_slice"]


def fit_of(d):
    return d._fit


def with_fit(d, fit):
    return d._derived(fit, d._history)


def design_of(d):
    return fit_of(d).design


def left_out(d):
    """The excluded cases, in the table's order, each judged as if it alone were put back."""
    return fit_of(d).left_out


def simulated(d, random, samples):
    """Responses drawn from the fitted model, a column for each sample."""
    return fit_of(d).simulate(random, samples)


def innovations(d, kind="studentized"):
    """The residuals that the checks of the errors look at, which are whitened if errors are correlated."""
    return fit_of(d).innovations(kind)


def random_effects(d):
    """Group by random coefficient. The plot of them refuses a variance of zero."""
    return fit_of(d).random_effects()


def likelihood_gains(d, first, second):
    """The log likelihood of one response less another's: by the shortcut for Box-Cox, and by two refits."""
    fit = fit_of(d)
    return (
        fit.response_likelihood(first) - fit.response_likelihood(second),
        fit.with_response(first).log_likelihood - fit.with_response(second).log_likelihood,
    )


def findings_of(d):
    """With all their suggestions and links, of which `d.findings` has only the first suggestion."""
    return find(fit_of(d), d._focus, d._level)


def menu_of(d):
    """The suggestions of the explorer's menu of remedies, by heading."""
    return menu(fit_of(d))


def remedied(d, suggestion):
    return d._remedied(suggestion)


def remedy_labels(d):
    """As the explorer's history shows them."""
    return [step.label for step in d._history.remedies]


def scene_of(d, name, *arguments, **keywords):
    """A plot before any of its panels is drawn."""
    return PLOTS.entries[name].scene(fit_of(d), 0.95, *arguments, **keywords)


def panels_of(plot):
    """By name, with their marks, axes and suggestions."""
    return plot._panels


def layout_of(plot):
    """The scene of a drawn plot, for its options, notes and columns."""
    return plot._scene


def follows_the_brush(role):
    """Whether marks of this role are drawn again for the refit without a selection."""
    return STYLES[role].refits
