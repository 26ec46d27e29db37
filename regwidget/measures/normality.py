"""How far the residuals, or a column, are from a normal distribution."""

import math

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.errors import NotApplicable
from regwidget.fit import MeanModel
from regwidget.measures.innovations import sample_of
from regwidget.numerics.inference import TestResult

MOST_CASES = 5000


def skewness_and_kurtosis(values: Floats) -> tuple[float, float]:
    """The kurtosis is the excess over the normal's 3."""
    values = _standardized(values)
    squares = values * values
    return float(squares @ values) / len(values), float(squares @ squares) / len(values) - 3


def _standardized(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / values.std())


def shapiro_wilk(values: Floats) -> TestResult:
    """Shapiro and Wilk (1965), for up to `MOST_CASES` values."""
    from scipy import stats

    statistic, p_value = stats.shapiro(_standardized(values))
    return TestResult("W", float(statistic), math.nan, float(p_value))


def shapiro_wilk_test(fit: MeanModel, name: str, kind: str) -> TestResult:
    return shapiro_wilk(_known(fit, name, kind, "Shapiro-Wilk", 3))


def shapiro_francia_test(fit: MeanModel, name: str, kind: str) -> TestResult:
    """Shapiro and Francia (1972), with Blom's scores and Royston's (1993) approximation to log(1 - W')."""
    values = np.sort(_standardized(_known(fit, name, kind, "Shapiro-Francia", 5)))
    count = len(values)
    scores = special.ndtri((np.arange(1, count + 1) - 3 / 8) / (count + 1 / 4))
    statistic = float(np.corrcoef(values, scores)[0, 1] ** 2)
    u = math.log(count)
    mean, deviation = -1.2725 + 1.0521 * (math.log(u) - u), 1.0308 - 0.26758 * (math.log(u) + 2 / u)
    z = (math.log(max(1 - statistic, 1e-300)) - mean) / deviation
    return TestResult("W′", statistic, math.nan, float(special.ndtr(-z)))


def _known(fit: MeanModel, name: str, kind: str, test: str, least: int) -> Floats:
    values = sample_of(fit, name, kind)
    values = values[~np.isnan(values)]
    if not least <= len(values) <= MOST_CASES:
        raise NotApplicable(
            f"The {test} test is for {least} to {MOST_CASES:,} cases, and there are {len(values):,}. Read "
            "the Q-Q plot" + (", or use the Kolmogorov-Smirnov test." if len(values) > least else ".")
        )
    return values


@remembered
def lilliefors_test(fit: MeanModel, name: str, kind: str) -> TestResult:
    """The largest gap between the empirical and the normal distribution function (Lilliefors 1967)."""
    values = sample_of(fit, name, kind)
    ordered = np.sort(values[~np.isnan(values)])
    if len(ordered) < 5:
        raise NotApplicable(
            f"Lilliefors' p value needs 5 cases, and there are {len(ordered)}. Use Shapiro-Wilk."
        )
    _, empirical, normal = largest_gap(ordered)
    gap = abs(empirical - normal)
    return TestResult("D", gap, math.nan, lilliefors_p(gap, len(ordered)))


def normal_probabilities(ordered: Floats) -> Floats:
    """Φ((x - mean) / SD)."""
    return np.asarray(special.ndtr((ordered - ordered.mean()) / ordered.std(ddof=1)))


def largest_gap(ordered: Floats) -> tuple[float, float, float]:
    """The value at which the two functions are farthest apart, and the empirical and the normal one there."""
    normal, count = normal_probabilities(ordered), len(ordered)
    above = (np.arange(count) + 0.5) / count - normal
    place = int(np.argmax(np.abs(above)))
    return float(ordered[place]), float(place + (above[place] > 0)) / count, float(normal[place])


# Upper percentage points of Stephens' (1974) D (√n - 0.01 + 0.85 / √n), by scripts/lilliefors_table.py.
_TAILS = (0.999, 0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.05)
_POINTS = {
    5: (0.307, 0.356, 0.421, 0.460, 0.509, 0.544, 0.576, 0.608, 0.645, 0.695, 0.754, 0.788, 0.830, 0.892),
    7: (0.311, 0.364, 0.419, 0.450, 0.496, 0.534, 0.572, 0.610, 0.648, 0.690, 0.745, 0.780, 0.828, 0.897),
    10: (0.310, 0.357, 0.410, 0.446, 0.494, 0.533, 0.569, 0.605, 0.644, 0.687, 0.743, 0.779, 0.824, 0.898),
    20: (0.308, 0.358, 0.412, 0.446, 0.492, 0.531, 0.567, 0.602, 0.640, 0.685, 0.739, 0.775, 0.822, 0.894),
    50: (0.312, 0.361, 0.414, 0.448, 0.495, 0.532, 0.567, 0.602, 0.640, 0.684, 0.739, 0.774, 0.820, 0.892),
    200: (0.318, 0.367, 0.421, 0.455, 0.501, 0.537, 0.572, 0.608, 0.646, 0.690, 0.745, 0.780, 0.826, 0.900),
    1000: (0.321, 0.373, 0.425, 0.458, 0.504, 0.543, 0.577, 0.613, 0.650, 0.693, 0.747, 0.782, 0.829, 0.903),
}


def lilliefors_p(gap: float, count: int) -> float:
    """Dallal and Wilkinson's (1986) formula up to 0.1, where it holds, and a simulated table above."""
    # Their rule for n over 100 drifts beyond a thousand cases, by when √n D has all but reached its limit.
    if count > 1000:
        gap, count = gap * math.sqrt(count / 1000), 1000
    d, n = (gap, count) if count <= 100 else (gap * (count / 100) ** 0.49, 100)
    scaled = d * math.sqrt(n + 2.78019)
    tail = math.exp(
        -7.01256 * scaled**2 + 2.99587 * scaled - 0.122119 + 0.974598 / math.sqrt(n) + 1.67997 / n
    )
    if tail <= 0.1:
        return tail
    modified = gap * (math.sqrt(count) - 0.01 + 0.85 / math.sqrt(count))
    by_size = [np.interp(modified, points, _TAILS, left=1.0) for points in _POINTS.values()]
    return max(0.1, float(np.interp(math.log(count), np.log(list(_POINTS)), by_size)))
