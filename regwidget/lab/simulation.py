"""One draw of the greenhouse experiment, with a fault in it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.errors import listing
from regwidget.lab.random_stream import RandomStream

FORMULA = "height ~ light + water + variety"
TRAYS = 80
_UNITS = {"light": 2.0, "water": 20.0}
"""A dose runs from 1 to 8 of these: light in mol/m² a day, and water in ml a day."""
_NOISE = 1.5
_RHO = 0.75


@dataclass(frozen=True, eq=False)
class Simulation:
    data: pd.DataFrame
    predictor: str | None
    explanation: str
    formula: str = FORMULA
    """With `weights`, `correlation` and `bad_cases`: the true model."""
    weights: str | None = None
    correlation: str | None = None
    bad_cases: tuple[int, ...] = ()


def simulate(fault: str, name: str, rising: bool, random: RandomStream) -> Simulation:
    """The fault concerns the predictor `name`. `rising` says which way a curve bends or a slope differs."""
    other = "water" if name == "light" else "light"
    x, z = random.uniform(TRAYS, 1, 8), random.uniform(TRAYS, 1, 8)
    second = random.shuffled(TRAYS) % 2 == 1
    slope, other_slope, gap = random.uniform(3, 1.2, 1.8)
    noise, trays = _NOISE * random.normal(TRAYS), random.shuffled(TRAYS)

    def table(effect: Floats) -> pd.DataFrame:
        doses = {name: np.round(x * _UNITS[name], 1), other: np.round(z * _UNITS[other], 1)}
        height = np.round(12 + effect + other_slope * z + 2 * gap * second + noise, 1)
        columns = {"height": height, "light": doses["light"], "water": doses["water"]}
        index = pd.Index(np.arange(1, TRAYS + 1), name="tray")
        return pd.DataFrame(columns | {"variety": np.where(second, "B", "A")}, index=index)

    if fault == "curvature":
        term, effect = (f"poly({name}, 2)", 0.35 * x**2) if rising else (f"log({name})", 9.5 * np.log(x))
        shape = "square" if rising else "logarithm"
        text = f"Height is linear in the {shape} of {name}, not in {name} itself."
        return Simulation(table(effect), name, text, FORMULA.replace(name, term))
    if fault == "fan":
        noise, other_slope = 0.3 * x * noise, 0.5 * other_slope
        text = (
            f"The errors' standard deviation is proportional to {name}, so the best weights are 1 / {name}²."
        )
        return Simulation(table(2 * slope * x), name, text, weights=f"1 / {name}^2")
    if fault == "outlier":
        # The second tray is as far out in the other predictor, and sound.
        x[trays[0]], z[trays[1]], noise[trays[0]] = 10.0, 12.0, -8 * _NOISE
        bad, good = (int(tray) + 1 for tray in trays[:2])
        text = f"Slugs got into tray {bad}. Tray {good} has more leverage, but it is sound."
        return Simulation(table(slope * x), name, text, bad_cases=(bad,))
    if fault == "cluster":
        x[trays[:5]] = random.uniform(5, 14.5, 15.5)
        noise[trays[:5]] = 0.4 * noise[trays[:5]] - 7 * _NOISE
        bad_cases = tuple(sorted(int(tray) + 1 for tray in trays[:5]))
        text = f"Trays {listing(bad_cases)} shared a faulty meter, and got far less {name} than it recorded."
        return Simulation(table(slope * x), name, text, bad_cases=bad_cases)
    if fault == "interaction":
        effect = slope * x + np.where(second == rising, 0.75, -0.75) * (x - 4.5)
        text = f"Variety {'B' if rising else 'A'} gains more from {name} than the other does."
        return Simulation(table(effect), name, text, f"{FORMULA} + {name}:variety")
    if fault == "collinearity":
        z, other_slope = x + 0.12 * random.normal(TRAYS), 0.5 * other_slope
        text = "One timer ran the lamps and the pumps. Both help, but these data cannot show it."
        return Simulation(table(0.5 * slope * x), None, text, "height ~ light + variety")
    if fault == "autocorrelation":
        noise[0] /= np.sqrt(1 - _RHO**2)
        for tray in range(1, TRAYS):
            noise[tray] += _RHO * noise[tray - 1]
        text = f"Neighbouring trays share warm and cool air: the errors are AR(1), with ρ = {_RHO}."
        return Simulation(table(slope * x), None, text, correlation="ar1")
    return Simulation(table(slope * x), None, "The model is the true one. Whatever you saw in it was chance.")
