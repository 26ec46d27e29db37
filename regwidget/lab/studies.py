"""The experiments beyond the greenhouse. Each function makes one draw, and gives None if it is ambiguous."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from regwidget.arrays import Floats, Ints
from regwidget.diagnostics.entry import diagnose
from regwidget.diagnostics.facade import Diagnostics
from regwidget.fit import Projection, RandomEffects
from regwidget.lab import family_tests, group_tests
from regwidget.lab.exercise import Exercise
from regwidget.lab.random_stream import RandomStream

CLEAR, QUIET, CLEAN = 1e-6, 0.02, 0.05
"""The p value of a planted fault, the least of any other, and the least in the true model."""


def _table(unit: str, **columns: object) -> pd.DataFrame:
    table = pd.DataFrame(columns)
    return table.set_axis(pd.Index(np.arange(1, len(table) + 1), name=unit))


def _p_values(exercise: Exercise) -> dict[str, float]:
    key = exercise._key
    return {
        name: test.p_value for name, test in key.tests_of(key.original, key.original.sample.cases).items()
    }


def _if_clean(exercise: Exercise) -> Exercise | None:
    return exercise if min(test.p_value for test in exercise._key.baseline.values()) > CLEAN else None


def _coefficient(model: Diagnostics, name: str) -> dict[str, float]:
    return {str(column): float(values[name]) for column, values in model.coefficients.items()}


def _names(letter: str, codes: Ints) -> list[str]:
    return [f"{letter}{code + 1:02}" for code in codes]


def germination(fault: str, random: RandomStream) -> Exercise | None:
    """400 seeds, each of which sprouts or does not."""
    count, name = 400, random.choice(["warmth", "moisture"])
    other = "moisture" if name == "warmth" else "warmth"
    x, z, second = random.uniform(count, -1, 1), random.uniform(count, -1, 1), random.shuffled(count) % 2
    slope, gap = random.uniform(2, 0.7, 1.1)
    if fault == "curvature":
        effect, term = 0.8 + 0.6 * x - 3.6 * x**2, f"I({name}^2)"
        text = f"Seeds do best at a middling {name}: the log odds are a parabola in it."
    else:
        keen = random.choice([0, 1])
        effect, term = np.where(second == keen, 2.6, -0.7) * x - 0.4, f"{name}:variety"
        text = f"Variety {'AB'[keen]} gains from {name}, and the other does not."
    sprouted = random.uniform(count) < special.expit(effect + slope * z + gap * second)
    doses = {name: x, other: z}
    data = _table(
        "seed",
        sprouted=sprouted.astype(np.int64),
        warmth=np.round(20 + 10 * doses["warmth"], 1),
        moisture=np.round(50 + 30 * doses["moisture"], 1),
        variety=np.where(second, "B", "A"),
    )
    model = diagnose("sprouted ~ warmth + moisture + variety", data, family="binomial")
    exercise = Exercise(model, fault=fault, solution=model.remedy.add(term), predictor=name, explanation=text)
    p_values = _p_values(exercise)
    if p_values.pop(fault) > CLEAR or min(p_values.values()) < QUIET:
        return None
    return _if_clean(exercise) if _coefficient(model, "variety[T.B]")["estimate"] > 0.4 else None


def _poisson(means: Floats, random: RandomStream) -> Ints:
    below = special.pdtr(np.arange(int(2 * means.max()) + 50), means[:, None])
    return np.asarray(np.sum(below < random.uniform(len(means))[:, None], axis=1), dtype=np.int64)


def traps(fault: str, random: RandomStream) -> Exercise | None:
    """200 sticky traps, and the whiteflies on each."""
    count = 200
    warmth, second = np.round(random.uniform(count, 16, 28), 1), random.shuffled(count) % 2
    slope, gap = random.uniform(1, 0.04, 0.07)[0], random.uniform(1, 0.2, 0.35)[0]
    rate, days = 1.6 * np.exp(slope * (warmth - 22) - gap * second), np.full(count, 7, dtype=np.int64)
    if fault == "exposure":
        days = (random.uniform(count, 2, 12) + 4 * second).astype(np.int64)
        text = "Variety B's traps hung for longer. They caught more flies in all, but fewer in a day."
    elif fault == "overdispersion":
        rate = rate * special.gammaincinv(5, random.uniform(count)) / 5
        text = "Some traps hung in better spots than others: the counts are negative binomial, with θ = 5."
    else:
        rate = np.where(random.uniform(count) < 0.25, 0.0, rate)
        text = "About a quarter of the traps had dried out, and could catch nothing. The rest are Poisson."
    flies = _poisson(rate * days, random)
    data = _table("trap", flies=flies, warmth=warmth, variety=np.where(second, "B", "A"), days=days)
    model = diagnose("flies ~ warmth + variety", data, family="poisson")
    wider = model.remedy.family("negative_binomial")
    if fault == "exposure":
        solution = model.remedy.add("offset(log(days))")
        before, after = (_coefficient(one, "variety[T.B]") for one in (model, solution))
        plain = before["lower"] > 0 > after["upper"]
    elif fault == "overdispersion":
        solution, plain = wider, int(np.sum(flies == 0)) <= 2
    else:
        solution = model.remedy.zero_inflation()
        plain = family_tests.zeros(wider._with(Projection, "An exercise")).p_value < 1e-4
    exercise = Exercise(model, fault=fault, solution=solution, explanation=text)
    return _if_clean(exercise) if plain and _p_values(exercise)[fault] < CLEAR else None


def additive(fault: str, random: RandomStream) -> Exercise | None:
    """200 trays in 20 groups of each of three kinds. A useless additive went to whole groups of one kind."""
    count, kinds = 200, ("bench", "tank", "compost")
    name, codes = random.choice(kinds), {kind: random.shuffled(count) % 20 for kind in kinds}
    treated, water = (random.shuffled(20) % 2)[codes[name]], np.round(random.uniform(count, 20, 160), 1)
    height = 14 + 0.05 * water + 1.8 * random.normal(20)[codes[name]] + 1.5 * random.normal(count)
    groups = {kind: _names(letter, codes[kind]) for kind, letter in zip(kinds, "BTC", strict=True)}
    columns = {"height": np.round(height, 1), "additive": np.where(treated, "yes", "no"), "water": water}
    model = diagnose("height ~ additive + water", _table("tray", **columns, **groups))
    claimed = _coefficient(model, "additive[T.yes]")
    if claimed["p_value"] > 0.01 or claimed["estimate"] < 0:
        return None
    honest = _coefficient(model.remedy.robust_errors(cluster=name), "additive[T.yes]")
    decoys = (group_tests.dependence(model._fit, codes[kind], kind) for kind in kinds if kind != name)
    if honest["p_value"] < 0.12 or min(test.p_value for test in decoys) < 0.2:
        return None
    text = (
        f"The additive does nothing. It went to 10 of the 20 groups by {name}, and those happened to do well."
    )
    solution = model.remedy.add(f"(1 | {name})")
    exercise = Exercise(model, fault=fault, solution=solution, explanation=text)
    return _if_clean(exercise) if _p_values(exercise)[fault] < CLEAR else None


def growth(fault: str, random: RandomStream) -> Exercise | None:
    """24 plants, each measured in 8 weeks."""
    plant, week = np.divmod(np.arange(24 * 8, dtype=np.int64), 8)
    second, levels, rates = random.shuffled(24) % 2, 1.5 * random.normal(24), 0.5 * random.normal(24)
    odd, names = int(random.shuffled(24)[0]), np.array(_names("P", np.arange(24)))
    if np.abs(levels - levels.mean()).max() > 2.2 * levels.std():
        return None
    if fault == "group":
        levels[odd], rates = 12.0, np.zeros(24)
    height = (15 + levels + second)[plant] + (2 + rates + 0.25 * second)[plant] * week
    data = _table(
        "reading",
        height=np.round(height + 0.8 * random.normal(len(week)), 1),
        week=week,
        variety=np.where(second[plant], "B", "A"),
        plant=names[plant],
    )
    model = diagnose("height ~ week * variety + (1 | plant)", data)
    if fault == "group":
        solution = model.without(groups=[str(names[odd])], by="plant")
        text = f"Plant {names[odd]} was sown six weeks before the others, and should not be in the trial."
        return _if_clean(Exercise(model, fault=fault, solution=solution, explanation=text))
    text = "Each plant grows at a rate of its own. The rates have a standard deviation of 0.5 cm a week."
    solution = model.remedy.add("(week | plant)")
    effects = model._with(RandomEffects, "An exercise").random_effects().iloc[:, 0]
    exercise = Exercise(model, fault=fault, solution=solution, predictor="week", explanation=text)
    plain = effects.abs().max() < 2.3 * effects.std() and _p_values(exercise)[fault] < CLEAR
    return _if_clean(exercise) if plain else None


def music(fault: str, random: RandomStream) -> Exercise | None:
    """50 trays, on which music has no effect. Its p value is a few exclusions away from 0.05."""
    count = 50
    hours, light, water = (random.uniform(count, *ends) for ends in ((1, 8), (2, 16), (20, 160)))
    data = _table(
        "tray",
        height=np.round(12 + 0.3 * light + 0.03 * water + 1.5 * random.normal(count), 1),
        music=np.round(hours, 1),
        light=np.round(light, 1),
        water=np.round(water, 1),
        warmth=np.round(random.uniform(count, 18, 24), 1),
        depth=np.round(random.uniform(count, 5, 15), 1),
        variety=np.where(random.shuffled(count) % 2, "B", "A"),
    )

    def p_value(model: Diagnostics) -> float:
        return _coefficient(model, "music")["p_value"]

    rigged = model = diagnose("height ~ music + light + water", data, focus="music")
    if not 0.15 < p_value(model) < 0.4 or _coefficient(model, "music")["estimate"] < 0:
        return None
    path = []
    for _ in range(3):
        rigged = rigged.without([rigged.dfbetas["music"].idxmin()])
        path.append(p_value(rigged))
    if path[0] < 0.06 or path[-1] > 0.025:
        return None
    text = "Music has no effect at all on these heights, and every tray is sound."
    return _if_clean(Exercise(model, fault=fault, explanation=text))


class Study(NamedTuple):
    faults: tuple[str, ...]
    draw: Callable[[str, RandomStream], Exercise | None]


STUDIES = {
    "germination": Study(("curvature", "interaction"), germination),
    "traps": Study(("exposure", "overdispersion", "zeros"), traps),
    "additive": Study(("dependence",), additive),
    "growth": Study(("slopes", "group"), growth),
    "music": Study(("none",), music),
}
