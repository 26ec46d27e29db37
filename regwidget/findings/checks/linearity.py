"""A bend in the residuals, against a numeric term or the fitted values."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.design import Term
from regwidget.errors import NotApplicable, listing
from regwidget.findings.finding import STRONG, Finding, Symptom, adjusted, caveat, graded, percent
from regwidget.findings.working import Gain, Working, quantiles, standard
from regwidget.fit import Fit
from regwidget.measures.overdispersion import is_binomial
from regwidget.scene import Suggestion

_LADDER = {0.0: "log({})", 0.5: "√{}", -1.0: "1/{}", 2.0: "{}²", -0.5: "1/√{}", 3.0: "{}³"}
_MOST_MENDED = 3

Shape = Callable[[Floats], Floats | None]


def _square(values: Floats) -> Floats | None:
    return standard(values) ** 2


def _log(values: Floats) -> Floats | None:
    return standard(np.log(values)) if 0 < 2 * values.min() < values.max() else None


def _spline(values: Floats) -> Floats | None:
    """What a natural cubic spline with five knots adds to a line."""
    values = standard(values)
    knots = quantiles(values, np.array([0.05, 0.275, 0.5, 0.725, 0.95]))
    if len(knots) < 4 or len(values) < 30:
        return None
    cubes = values - knots[:, None]
    np.maximum(cubes, 0.0, out=cubes)
    for row in cubes:
        row *= row * row
    cubes[:-1] -= cubes[-1]
    cubes[:-1] /= (knots[-1] - knots[:-1])[:, None]
    cubes[:-2] -= cubes[-2]
    return np.asarray(cubes[:-2].T)


@dataclass(frozen=True)
class _Bend:
    name: str
    term: Term | None
    gains: dict[Shape, Gain]

    @property
    def shape(self) -> Shape:
        return min(self.gains, key=lambda shape: (self.gains[shape].p_value, -self.gains[shape].share))

    @property
    def best(self) -> Gain:
        return self.gains[self.shape]


def least_share(fit: Fit) -> float:
    """Of the residual variation, for a fault of the mean to matter. In counts much of it is chance."""
    return 0.01 if fit.traits.discrete else 0.02


def curvable(fit: Fit) -> list[Term]:
    terms = (term for term in fit.design.terms if not term.categorical and not term.is_interaction)
    return [term for term in terms if term.is_number or len(term.variables) == 1]


def linearity(working: Working) -> Symptom:
    fit = working.fit
    bends = [examine(working, term.name, term) for term in curvable(fit)]
    if len(fit.design.terms) > 1:
        bends.append(examine(working, fit.fitted_name, None))
    if not (bends := sorted((bend for bend in bends if bend.gains), key=lambda bend: bend.best.p_value)):
        raise NotApplicable("Nothing in the model has enough distinct values to bend.")
    tests, least = sum(len(bend.gains) for bend in bends), least_share(fit)
    clear = [bend for bend in bends if tests * bend.best.p_value < STRONG and bend.best.share >= least]
    # The fitted values bend whenever a strong term does, and the term is the more useful to name.
    clear = _distinct(working, [bend for bend in clear if bend.term]) or clear
    worst = (clear or bends)[0]
    p_value, share = min(1.0, tests * worst.best.p_value), worst.best.share
    severity = graded(p_value, share >= least)
    if severity == "ok":
        message = "The residuals show no clear bend against any numeric term or the fitted values."
        return Symptom(Finding("linearity", "ok", message, plot="residuals"), p_value=p_value)
    where = worst.name if worst.term else "the fitted values"
    evidence = (
        f"The residuals bend against {where}: a curve would explain {percent(share)} of the variation that "
        f"the model leaves ({adjusted(p_value)})."
    )
    if clear[1:]:
        evidence += f" They bend against {listing(bend.name for bend in clear[1:])} too."
    advice = "So the model predicts too high in some ranges and too low in others." if clear else ""
    offers = tuple(suggestion for bend in clear for suggestion in _suggestions(working, bend))
    plot = "binned_residuals" if is_binomial(fit) and worst.term else "residuals"
    message = f"{evidence} {advice or caveat(share >= least)}"
    finding = Finding("linearity", severity, message, suggestions=offers[:5], plot=plot, panel=worst.name)

    def repair(other: Working) -> Working:
        for bend in clear:
            other = _mended(other, bend)
        return other

    gain = -fit.sample.n * math.log(max(1 - share, 1e-300)) if worst.term else 0.0
    return Symptom(finding, bool(clear), p_value, evidence, f"the bend against {where}", repair, gain)


def _values(working: Working, name: str, term: Term | None) -> Floats:
    return working.predictor if term is None else working.fit.variable(name).values


@remembered
def examine(working: Working, name: str, term: Term | None) -> _Bend:
    values = _values(working, name, term)
    gains: dict[Shape, Gain] = {}
    shapes = (_square,) if term is None else (_square, _log, _spline) if term.is_number else (_spline,)
    for shape in shapes:
        if (columns := shape(values)) is not None and (gain := working.gain(columns)).share:
            gains[shape] = gain
    return _Bend(name, term, gains)


def _mended(working: Working, bend: _Bend) -> Working:
    for shape in dict.fromkeys([bend.shape, *([_spline] if _spline in bend.gains else [])]):
        if (columns := shape(_values(working, bend.name, bend.term))) is not None:
            working = working.with_columns(columns)
    return working


def _distinct(working: Working, bends: list[_Bend]) -> list[_Bend]:
    """Correlated terms echo each other's bends, so each must still show once the clearer ones are mended."""
    if len(bends) < 2:
        return bends
    kept, rest = bends[:1], _mended(working, bends[0])
    for bend in bends[1:_MOST_MENDED]:
        if (again := examine(rest, bend.name, bend.term)).gains and again.best.p_value < STRONG:
            kept.append(bend)
    return kept


def _suggestions(working: Working, bend: _Bend) -> list[Suggestion]:
    """The simplest shape that does about as well as any comes first."""
    fit, term = working.fit, bend.term
    if term is None:
        return []
    spline = Suggestion(f"Use a spline of {term.name}", "spline", (term.name, max(5, len(term.columns) + 2)))
    if not term.is_number:
        return [spline]
    shares = [(share, suggestion) for share, suggestion in [_power(working, term)] if suggestion is not None]
    if _square in bend.gains:
        curve = Suggestion(f"Add a curve in {term.name}", "polynomial", (term.name, 2))
        shares.append((bend.gains[_square].share, curve))
    if _spline in bend.gains and len(np.unique(fit.sample.column(term.columns[0])[:20_000])) > 7:
        shares.append((bend.gains[_spline].share, spline))
    best = max(gain.share for gain in bend.gains.values())
    slack = max(7.8 * (1 - best) / working.df, least_share(fit) * (1 - best) / 2)
    if not fit.traits.identity_link:
        slack = max(slack, 0.2 * best)  # one step of the iteration leaves some of even the right shape
    shares = [pair for pair in shares if pair[0] > best / 2] or shares[-1:]
    return [suggestion for share, suggestion in sorted(shares, key=lambda pair: max(best - pair[0], slack))]


def _power(working: Working, term: Term) -> tuple[float, Suggestion | None]:
    """The power to put in the term's place, and the share of the residual variation that it takes away."""
    fit, column = working.fit, term.columns[0]
    values, root, shares = fit.sample.column(column), fit.least_squares.root[column], {}
    if term.name.strip("`") not in term.variables or values.min() <= 0 or np.isnan(fit.estimates[column]):
        return 0.0, None
    for power in _LADDER:
        white = fit.whiten(standard(values**power if power else np.log(values)))
        rest, overlap = working.unexplained(white), root @ working.coordinates(white)
        if (size := rest @ rest) > 1e-12 * (white @ white):
            # What adding the power gains, less what then dropping the term itself loses.
            slope = rest @ working.white / size
            loss = (fit.estimates[column] - slope * overlap) ** 2 / (root @ root + overlap**2 / size)
            shares[power] = float(slope**2 * size - loss) / working.rss
    if (best := max(shares.values(), default=0.0)) <= 0:
        return 0.0, None
    power = next(power for power, share in shares.items() if share >= best - 3.84 * (1 - best) / working.df)
    arguments = (term.name, int(power) if power % 1 == 0 else power)
    label = f"Use {_LADDER[power].format(term.name)}"
    return shares[power], Suggestion(label, "transform_predictor", arguments)
