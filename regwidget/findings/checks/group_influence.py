"""A group of a mixed model that moves a coefficient far, or whose own level is far from the others'."""

import numpy as np

from regwidget.findings.finding import STRONG, Finding
from regwidget.fit import RandomEffects
from regwidget.measures.group_influence import group_influence as deleting_each
from regwidget.measures.group_influence import groups_of
from regwidget.numerics.inference import bonferroni
from regwidget.scene.formatting import format_number, format_p_value

_LARGE = 2.5
_NOTABLE = 1.0
_MOST_WORK = 2_000_000
_ADVICE = "Check this group in the records, and report the fit both with and without it."


def group_influence(fit: RandomEffects) -> Finding:
    groups, plot = groups_of(fit, None), "group_influence"
    place, distance, p_value = _most_remote(fit)
    if p_value < STRONG:
        message = (
            f"The level of {groups.name} {groups.labels[place]} is {format_number(distance, 2)} standard "
            f"deviations from those of the other groups (Bonferroni {format_p_value(p_value)}). {_ADVICE}"
        )
        return Finding(plot, "problem", message, groups.members[place], plot="random_effects")
    if len(groups.codes) * fit.sample.size * (1 if fit.traits.normal_errors else 20) > _MOST_WORK:
        count = len(groups.codes)
        message = f"Refitting without each of the {count:,} groups takes a while: open the plot to do it."
        return Finding(plot, "note", message, plot=plot)
    changes = deleting_each(fit).to_numpy()[:, 2 : 2 + len(fit.estimates)]
    shifts = np.nan_to_num(np.abs(changes) / fit.standard_errors)
    place, column = (int(index) for index in np.unravel_index(np.argmax(shifts), shifts.shape))
    if (shift := shifts[place, column]) < _NOTABLE:
        return Finding(plot, "ok", "No group moves a coefficient by as much as a standard error.", plot=plot)
    before = fit.estimates[column]
    message = (
        f"Without {groups.name} {groups.labels[place]}, the coefficient of {fit.design.names[column]} goes "
        f"from {format_number(before)} to {format_number(before - changes[place, column])}, a move of "
        f"{format_number(shift, 2)} standard errors."
    )
    if shift >= _LARGE and len(groups.codes) >= 8:
        return Finding(plot, "problem", f"{message} {_ADVICE}", groups.members[place], plot=plot)
    return Finding(plot, "note", message, groups.members[place], plot=plot)


def _most_remote(fit: RandomEffects) -> tuple[int, float, float]:
    """The group whose first random effect is farthest out, its distance, and its Bonferroni p."""
    effects = fit.random_effects().to_numpy()[:, 0]
    sizes, count = groups_of(fit, None).sizes, len(effects)
    # Smaller groups are shrunk more, so the spread is taken from those at least half as large.
    place = int(np.argmax(np.abs(effects)))
    peers = sizes >= sizes[place] / 2
    peers[place] = False
    if (others := effects[peers]).size < 5 or others.std() <= 1e-3 * np.sqrt(fit.dispersion):
        return place, 0.0, 1.0
    distance = abs(effects[place] - others.mean()) / others.std(ddof=1) / np.sqrt(1 + 1 / len(others))
    return place, float(distance), float(bonferroni(np.array([distance]), len(others) - 1, count)[0])
