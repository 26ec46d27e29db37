"""A group that moves a coefficient far, or whose random effect is far from the others'."""

import numpy as np

from regwidget.arrays import Floats
from regwidget.design.focus import Focus, focus_columns
from regwidget.design.nesting import random_factors
from regwidget.errors import NotApplicable, listing
from regwidget.findings.finding import STRONG, Finding
from regwidget.fit import Influence, Projection, RandomEffects
from regwidget.fit.working_model import summing
from regwidget.measures.group_influence import Grouping, affordable, groups_of, stand_alone
from regwidget.measures.group_influence import group_influence as deleting_each
from regwidget.measures.overdispersion import excess_dispersion
from regwidget.numerics.inference import bonferroni
from regwidget.scene.formatting import format_number, format_p_value

_CHECK = "group_influence"
_LARGE = 2.5
_NOTABLE = 1.0
_APART = 3.0
_MOST_WORK = 2_000_000
_SECONDS = 1.5
_UNNOTICED = 0.3
_FEWEST_REFITS = 3
_SLIGHT, _ROUGH = 0.9, 0.1
_SHORTLISTED = " Only the groups whose cases pull most were refitted."
_ADVICE = "Check this group in the records, and report the fit both with and without it."


def group_influence(fit: Influence, focus: Focus = ()) -> Finding:
    """The gravest of what each of the model's factors shows."""
    factors = [groups_of(fit, factor.name) for factor in fit.design.grouping_factors]
    if not (factors := [groups for groups in factors if len(groups.codes) > 1]):
        raise NotApplicable("The model has no groups of its own.")
    if fit.dispersion == 0:
        raise NotApplicable("The fit is perfect, so it has no standard errors to measure a move by.")
    # A factor with a level for nearly every case shows no more than the cases do.
    factors = [groups for groups in factors if np.mean(groups.sizes) >= 1.5] or factors
    if isinstance(fit, RandomEffects):
        random = {factor.name for factor in random_factors(fit.design)}
        for groups in (groups for groups in factors if groups.name in random):
            if (remote := _remote(fit, groups, len(factors))) is not None:
                return remote
    found = [_moving(fit, groups, len(factors), focus) for groups in factors]
    worst = max(found, key=lambda pair: (pair[0].severity == "problem", pair[1]))[0]
    if worst.severity != "ok" or len(factors) == 1:
        return worst
    names = listing([groups.name for groups in factors]).replace(" and ", " or ")
    message = f"No group of {names} moves {_subject(fit, focus)} by as much as a standard error."
    if any(_SHORTLISTED in finding.message for finding, _ in found):
        message += _SHORTLISTED
    return Finding(_CHECK, "ok", message, plot=_CHECK)


def _moving(fit: Influence, groups: Grouping, factors: int, focus: Focus) -> tuple[Finding, float]:
    """With the largest move, in standard errors."""
    count, options, alone = len(groups.codes), _options(fit, groups), stand_alone(fit)
    most = None if alone else affordable(fit, _SECONDS / factors)
    if most is None:
        slow = count * fit.sample.size * (1 if fit.traits.normal_errors else 20) > _MOST_WORK
    else:
        slow, most = not affordable(fit, 2 * _SECONDS), max(most, _FEWEST_REFITS)
    if slow:
        message = f"Refitting without each of the {count:,} groups takes a while: open the plot to do it."
        return Finding(_CHECK, "note", message, plot=_CHECK, options=options), _NOTABLE
    if most is not None and count > affordable(fit, _UNNOTICED) and _are_all_slight(fit, groups, focus):
        most = _FEWEST_REFITS
    table = deleting_each(fit, groups.name, most=most)
    changes = table.to_numpy()[:, 2 : 2 + len(fit.estimates)]
    shifts = np.nan_to_num(np.abs(changes) / _errors(fit, focus))
    row, column = (int(index) for index in np.unravel_index(np.argmax(shifts), shifts.shape))
    if (shift := float(shifts[row, column])) < _NOTABLE:
        message = f"No group moves {_subject(fit, focus)} by as much as a standard error."
        return Finding(_CHECK, "ok", message + _SHORTLISTED * (len(table) < count), plot=_CHECK), shift
    before, cases = fit.estimates[column], groups.members[groups.labels.get_indexer(table.index)[row]]
    after = before - changes[row, column]
    after *= abs(after) > 1e-9 * abs(before)
    message = (
        f"Without {groups.name} {table.index[row]}, the coefficient of {fit.design.names[column]} goes "
        f"from {format_number(before)} to {format_number(after + 0.0)}, a move of "
        f"{format_number(shift, 2)} standard errors."
    )
    # Where many groups move it as far, the standard errors are too small, and no one group is at fault.
    apart = alone or shift**2 * (count - 1) >= _APART**2 * (np.sum(shifts[:, column] ** 2) - shift**2)
    if shift >= _LARGE and count >= 8 and apart:
        return Finding(_CHECK, "problem", f"{message} {_ADVICE}", cases, plot=_CHECK, options=options), shift
    return Finding(_CHECK, "note", message, cases, plot=_CHECK, options=options), shift


def _are_all_slight(fit: Influence, groups: Grouping, focus: Focus) -> bool:
    """With the effects held, least squares without a group moves by (I - H)⁻¹g, where g is its total score.

    That is within ‖H‖‖g‖ / (1 - ‖H‖) of g, and H is the group's share of the information.
    """
    if not isinstance(fit, Projection) or not fit.traits.independent or (groups.by_case < 0).any():
        return False
    white, root = fit.whiten(fit.basis), fit.least_squares.root
    shares = np.bincount(groups.by_case, np.einsum("ij,ij->i", white, white))[:, None]
    for code in np.flatnonzero(shares > _ROUGH):  # The trace is only an upper bound on the norm.
        rows = white[groups.by_case == code]
        shares[code] = np.linalg.eigvalsh(rows.T @ rows)[-1]
    if shares.max() > 0.25:
        return False
    scores = summing(groups.by_case, fit.whiten(fit.working_residuals)) @ white
    spread = np.linalg.norm(scores, axis=1, keepdims=True) * np.linalg.norm(root, axis=1)
    moves = np.abs(scores @ root.T) + spread * shares / (1 - shares)
    return bool(np.nan_to_num(moves / _errors(fit, focus)).max(initial=0.0) < _SLIGHT)


def _errors(fit: Influence, focus: Focus) -> Floats:
    """Widened for any overdispersion that they leave out. Only the focus counts, if there is one."""
    errors = (
        fit.standard_errors * (excess_dispersion(fit) if fit.design.specification.vcov is None else 1) ** 0.5
    )
    if columns := focus_columns(fit.design, focus):
        errors[np.isin(np.arange(len(errors)), columns, invert=True)] = np.nan
    return np.asarray(errors)


def _subject(fit: Influence, focus: Focus) -> str:
    return "the focus" if focus_columns(fit.design, focus) else "a coefficient"


def _options(fit: Influence, groups: Grouping) -> dict[str, str]:
    return {} if groups.name == fit.design.grouping_factors[0].name else {"by": groups.name}


def _remote(fit: RandomEffects, groups: Grouping, factors: int) -> Finding | None:
    """On the group whose first random effect is farthest out, if that is beyond chance."""
    table, sizes = fit.random_effects(groups.name), groups.sizes
    effects, errors = table.to_numpy()[:, 0], fit.random_effect_errors(groups.name).to_numpy()[:, 0]
    # A prediction varies by what the data tell of its effect: little, for the only class of a school.
    told = fit.variance_parameters[f"sd({table.columns[0]} | {groups.name})"] ** 2 - errors**2
    place = int(np.argmax(np.abs(effects)))
    # Smaller groups are shrunk more, so the spread is taken from those at least half as large.
    peers = (sizes >= sizes[place] / 2) & (told > max(told[place], 0.0) / 100)
    peers[place] = False
    others = effects[peers]
    if len(random_factors(fit.design)) > 1:
        others = others * np.sqrt(np.maximum(told[place] / told[peers], 1.0))
    if others.size < 5 or others.std() <= 1e-3 * np.sqrt(fit.dispersion):
        return None
    distance = abs(effects[place] - others.mean()) / others.std(ddof=1) / np.sqrt(1 + 1 / len(others))
    p_value = float(bonferroni(np.array([distance]), len(others) - 1, factors * len(effects))[0])
    if not p_value < STRONG:
        return None
    message = (
        f"The level of {groups.name} {groups.labels[place]} is {format_number(distance, 2)} standard "
        f"deviations from those of the other groups (Bonferroni {format_p_value(p_value)}). {_ADVICE}"
    )
    cases, options = groups.members[place], _options(fit, groups)
    return Finding(_CHECK, "problem", message, cases, plot="random_effects", options=options)
