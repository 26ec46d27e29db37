"""The data of the studies beyond the greenhouse. Each function makes one draw, or None if it is ambiguous.

Grading draws a student's data again, so nothing here may change what an ID and a seed give.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from regwidget.arrays import Floats, Ints
from regwidget.lab.random_stream import RandomStream
from regwidget.lab.screening import screen

CLEAR, QUIET, CLEAN = 1e-6, 0.02, 0.05
"""The p value of a planted fault, the least of any other, and the least in the true model."""


class Draw(NamedTuple):
    data: pd.DataFrame
    explanation: str
    culprit: str = ""
    """The predictor, the grouping column or the group that is at fault."""


def _table(unit: str, **columns: object) -> pd.DataFrame:
    table = pd.DataFrame(columns)
    return table.set_axis(pd.Index(np.arange(1, len(table) + 1), name=unit))


def _names(letter: str, codes: Ints) -> list[str]:
    return [f"{letter}{code + 1:02}" for code in codes]


def _halves(random: RandomStream, count: int) -> Floats:
    return np.asarray(random.shuffled(count) % 2, dtype=float)


def _indicators(codes: Ints) -> Floats:
    return np.asarray(np.unique(codes)[:, None] == codes, dtype=float)


def _are_clean(p_values: Iterable[float]) -> bool:
    return all(p_value > CLEAN for p_value in p_values)


def germination(fault: str, random: RandomStream) -> Draw | None:
    """400 seeds, each of which sprouts or does not."""
    count, name = 400, random.choice(["warmth", "moisture"])
    other = "moisture" if name == "warmth" else "warmth"
    x, z, second = random.uniform(count, -1, 1), random.uniform(count, -1, 1), _halves(random, count)
    slope, gap = random.uniform(2, 0.7, 1.1)
    if fault == "curvature":
        effect, term = 0.8 + 0.6 * x - 3.6 * x**2, x**2
        text = f"Seeds do best at a middling {name}: the log odds are a parabola in it."
    else:
        keen = random.choice([0, 1])
        effect, term = np.where(second == keen, 2.6, -0.7) * x - 0.4, x * second
        text = f"Variety {'AB'[keen]} gains from {name}, and the other does not."
    sprouted = random.uniform(count) < special.expit(effect + slope * z + gap * second)
    given = screen(sprouted.astype(float), [x, z, second], "binomial")
    if given.estimates[2] < 0.4 or given.p_added(term) > CLEAR / 10:
        return None
    if sum(p_value < QUIET for p_value in given.p_of_the_mean(x, z, second)) > 1:
        return None
    if not _are_clean(given.plus(term).p_of_the_mean(x, z, second)):
        return None
    doses = {name: x, other: z}
    data = _table(
        "seed",
        sprouted=sprouted.astype(np.int64),
        warmth=np.round(20 + 10 * doses["warmth"], 1),
        moisture=np.round(50 + 30 * doses["moisture"], 1),
        variety=np.where(second, "B", "A"),
    )
    return Draw(data, text, name)


def _poisson(means: Floats, random: RandomStream) -> Ints:
    below = special.pdtr(np.arange(int(2 * means.max()) + 50), means[:, None])
    return np.asarray(np.sum(below < random.uniform(len(means))[:, None], axis=1), dtype=np.int64)


def traps(fault: str, random: RandomStream) -> Draw | None:
    """200 sticky traps, and the whiteflies on each."""
    count = 200
    warmth, second = np.round(random.uniform(count, 16, 28), 1), _halves(random, count)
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
    flies, working = _poisson(rate * days, random), rate > 0
    given = screen(flies.astype(float), [warmth, second], "poisson")
    predictors = [warmth[working], second[working]]
    true = screen(flies[working].astype(float), predictors, "poisson", np.log(days[working]))
    zeros, is_poisson = int(np.sum(flies == 0)), true.p_overdispersed() > CLEAN
    plain = {
        "exposure": is_poisson and given.t[1] > 2 and true.t[1] < -2,
        "overdispersion": zeros <= 2,
        "zeros": is_poisson and zeros >= 40,
    }
    if not plain[fault] or given.p_overdispersed() > CLEAR or true.estimates[1] > -0.1:
        return None
    if not _are_clean(true.p_of_the_mean(*predictors)):
        return None
    return Draw(
        _table("trap", flies=flies, warmth=warmth, variety=np.where(second, "B", "A"), days=days), text
    )


def additive(fault: str, random: RandomStream) -> Draw | None:
    """200 trays in 20 groups of each of three kinds. A useless additive went to whole groups of one kind."""
    count, kinds = 200, ("bench", "tank", "compost")
    name, codes = random.choice(kinds), {kind: random.shuffled(count) % 20 for kind in kinds}
    chosen, water = _halves(random, 20), np.round(random.uniform(count, 20, 160), 1)
    luck, treated = 1.8 * random.normal(20)[codes[name]], chosen[codes[name]]
    height = np.round(14 + 0.05 * water + luck + 1.5 * random.normal(count), 1)
    given, groups = screen(height, [treated, water]), _indicators(codes[name])
    if given.p_value(0) > 0.01 or given.estimates[0] < 0:
        return None
    within = screen(height, [water, *groups])
    between = screen(groups @ (height - within.estimates[0] * water) / 10, [chosen])
    shared = {kind: given.p_added(*_indicators(codes[kind])) for kind in kinds}
    if between.p_value(0) < 0.15 or shared.pop(name) > CLEAR**2 or min(shared.values()) < 0.2:
        return None
    if within.farthest > 3.1 or not _are_clean(within.p_of_the_mean(treated, water)):
        return None
    columns = {kind: _names(letter, codes[kind]) for kind, letter in zip(kinds, "BTC", strict=True)}
    data = _table("tray", height=height, additive=np.where(treated, "yes", "no"), water=water, **columns)
    text = (
        f"The additive does nothing. It went to 10 of the 20 groups by {name}, and those happened to do well."
    )
    return Draw(data, text, name)


def growth(fault: str, random: RandomStream) -> Draw | None:
    """24 plants, each measured in 8 weeks."""
    plant, week = np.divmod(np.arange(24 * 8, dtype=np.int64), 8)
    second, levels, rates = _halves(random, 24), 1.5 * random.normal(24), 0.5 * random.normal(24)
    odd, names = int(random.shuffled(24)[0]), np.array(_names("P", np.arange(24)))
    sound, time = np.ones(24, dtype=bool), week.astype(float)
    text = "Each plant grows at a rate of its own. The rates have a standard deviation of 0.5 cm a week."
    if fault == "group":
        levels[odd], sound[odd], rates = 12.0, False, np.zeros(24)
        text = f"Plant {names[odd]} was sown six weeks before the others, and should not be in the trial."
    mean = (15 + levels + second)[plant] + (2 + rates + 0.25 * second)[plant] * week
    height = np.round(mean + 0.8 * random.normal(len(week)), 1)
    means = height.reshape(24, 8).mean(axis=1)
    between = screen(means[sound], [second[sound]])
    if between.farthest > 2.2:
        return None
    plants = _indicators(plant)
    given = screen(height, [time, time * second[plant], *plants])
    own = given.plus(*(plants * time))
    if fault == "group":
        far = means[odd] - means[sound & (second == second[odd])].mean() > 6 * np.sqrt(between.dispersion)
        plain = far and given.p_added(*(plants * time)) > 0.2
    else:
        plain = given.dispersion > 2.5 * own.dispersion
    if not plain or own.farthest > 2.9 or not _are_clean(own.p_of_the_mean(time)):
        return None
    variety = np.where(second[plant], "B", "A")
    data = _table("reading", height=height, week=week, variety=variety, plant=names[plant])
    return Draw(data, text, str(names[odd]) if fault == "group" else "week")


def music(fault: str, random: RandomStream) -> Draw | None:
    """50 trays, on which music has no effect. Its p value is a few exclusions away from 0.05."""
    count = 50
    hours, light, water = (np.round(random.uniform(count, *ends), 1) for ends in ((1, 8), (2, 16), (20, 160)))
    height = np.round(12 + 0.3 * light + 0.03 * water + 1.5 * random.normal(count), 1)
    given = screen(height, [hours, light, water])
    if not 0.15 < given.p_value(0) < 0.4 or given.estimates[0] < 0:
        return None
    spread = screen(np.abs(given.pearson), given.columns)
    p_values = *map(spread.p_value, range(3)), *given.p_of_the_mean(hours, light, water)
    if given.farthest > 2.8 or not _are_clean(p_values):
        return None
    # A case's own indicator takes it out of the fit.
    rigged, path = given, []
    for _ in range(3):
        rigged = max((rigged.plus(case) for case in np.eye(count)), key=lambda one: one.t[0])
        path.append(rigged.p_value(0))
    if path[0] < 0.06 or path[-1] > 0.02:
        return None
    data = _table(
        "tray",
        height=height,
        music=hours,
        light=light,
        water=water,
        warmth=np.round(random.uniform(count, 18, 24), 1),
        depth=np.round(random.uniform(count, 5, 15), 1),
        variety=np.where(_halves(random, count), "B", "A"),
    )
    return Draw(data, "Music has no effect at all on these heights, and every tray is sound.")
