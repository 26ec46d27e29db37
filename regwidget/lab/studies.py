"""The studies beyond the greenhouse: the model that a student is given, and one sound repair of it."""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from regwidget.diagnostics.entry import diagnose
from regwidget.lab import study_data
from regwidget.lab.exercise import Exercise
from regwidget.lab.random_stream import RandomStream
from regwidget.lab.study_data import Draw


def _germination(fault: str, draw: Draw) -> Exercise:
    model, name = (
        diagnose("sprouted ~ warmth + moisture + variety", draw.data, family="binomial"),
        draw.culprit,
    )
    solution = model.remedy.add(f"I({name}^2)" if fault == "curvature" else f"{name}:variety")
    return Exercise(model, fault=fault, solution=solution, predictor=name, explanation=draw.explanation)


def _traps(fault: str, draw: Draw) -> Exercise:
    model = diagnose("flies ~ warmth + variety", draw.data, family="poisson")
    if fault == "exposure":
        solution = model.remedy.add("offset(log(days))")
    elif fault == "overdispersion":
        solution = model.remedy.family("negative_binomial")
    else:
        solution = model.remedy.zero_inflation()
    return Exercise(model, fault=fault, solution=solution, explanation=draw.explanation)


def _additive(fault: str, draw: Draw) -> Exercise:
    model = diagnose("height ~ additive + water", draw.data)
    solution = model.remedy.add(f"(1 | {draw.culprit})")
    return Exercise(model, fault=fault, solution=solution, explanation=draw.explanation)


def _growth(fault: str, draw: Draw) -> Exercise:
    model = diagnose("height ~ week * variety + (1 | plant)", draw.data)
    if fault == "group":
        solution, predictor = model.without(groups=[draw.culprit], by="plant"), None
    else:
        solution, predictor = model.remedy.add("(week | plant)"), draw.culprit
    return Exercise(model, fault=fault, solution=solution, predictor=predictor, explanation=draw.explanation)


def _music(fault: str, draw: Draw) -> Exercise:
    model = diagnose("height ~ music + light + water", draw.data, focus="music")
    return Exercise(model, fault=fault, explanation=draw.explanation)


class Study(NamedTuple):
    faults: tuple[str, ...]
    draw: Callable[[str, RandomStream], Draw | None]
    exercise: Callable[[str, Draw], Exercise]


STUDIES = {
    "germination": Study(("curvature", "interaction"), study_data.germination, _germination),
    "traps": Study(("exposure", "overdispersion", "zeros"), study_data.traps, _traps),
    "additive": Study(("dependence",), study_data.additive, _additive),
    "growth": Study(("slopes", "group"), study_data.growth, _growth),
    "music": Study(("none",), study_data.music, _music),
}


def first_plain_draw(study: str, fault: str, who: str) -> Draw:
    streams = (RandomStream(f"{study} {fault} {attempt} {who}") for attempt in count())
    return next(filter(None, (STUDIES[study].draw(fault, stream) for stream in streams)))
