"""An exercise for each student, drawn again until its fault is plain and is the only one."""

import unicodedata
from collections.abc import Iterable
from itertools import count
from numbers import Integral

import numpy as np

from regwidget.diagnostics.entry import diagnose
from regwidget.errors import RegwidgetError, one_of
from regwidget.fit import Projection
from regwidget.lab.answer_key import AnswerKey
from regwidget.lab.exercise import Exercise
from regwidget.lab.faults import FAULTS
from regwidget.lab.random_stream import RandomStream
from regwidget.lab.simulation import FORMULA, Simulation, simulate
from regwidget.lab.studies import STUDIES, first_plain_draw
from regwidget.lab.study_data import CLEAN, CLEAR, QUIET
from regwidget.measures.terms import need_whole


def generate(
    student: str | int, fault: str | Iterable[str] | None = None, *, seed: int = 0, study: str = "greenhouse"
) -> Exercise:
    """Make a student's own exercise, with a planted fault.

    By default the data are eighty trays of seedlings, and the model is `height ~ light + water + variety`.

    Parameters
    ----------
    student : str or int
        The student's ID, on which the data depend, whatever its case and outer spaces.
    fault : str or iterable of str, optional
        One of the study's faults, or several to draw from. All of them by default.
    seed : int, default 0
        It tells one lab from another.
    study : str, default "greenhouse"
        The experiment, and so the kind of model and the faults:

        - `"greenhouse"`: linear; `FAULTS`.
        - `"germination"`: logistic; `"curvature"`, `"interaction"`.
        - `"traps"`: Poisson; `"exposure"`, `"overdispersion"`, `"zeros"`.
        - `"additive"`: linear, of clustered cases; `"dependence"`.
        - `"growth"`: mixed; `"slopes"`, `"group"`.
        - `"music"`: linear, with a null effect that a few exclusions make significant; `"none"`.

    Returns
    -------
    Exercise
        The same one whenever the arguments are the same.

    Examples
    --------
    >>> import regwidget as rw
    >>> rw.lab.generate("s123456", ["curvature", "fan", "none"])
    <Exercise: height ~ light + water + variety, 80 cases>
    """
    if isinstance(student, bool) or not isinstance(student, str | Integral) or not str(student).strip():
        raise RegwidgetError(f'Give your student ID, in quotes, as in "s123456", not {student!r:.40}.')
    need_whole("seed", seed, 0)
    one_of("The study", study, ("greenhouse", *STUDIES))
    faults = STUDIES[study].faults if study in STUDIES else FAULTS
    fault = faults if fault is None else fault
    given = fault if isinstance(fault, Iterable) and not isinstance(fault, str) else [fault]
    if not (allowed := {one_of(f"A fault of the study {study!r}", name, faults) for name in given}):
        raise RegwidgetError("Give at least one fault to draw from, or leave the argument out.")
    who = f"{seed} {unicodedata.normalize('NFKC', str(student)).strip().casefold()}"
    random = RandomStream(who)
    planted = random.choice([name for name in faults if name in allowed])
    if study in STUDIES:
        return STUDIES[study].exercise(planted, first_plain_draw(study, planted, who))
    predictor, rising = random.choice(["light", "water"]), random.choice([False, True])
    streams = (RandomStream(f"{planted} {attempt} {who}") for attempt in count())
    attempts = (simulate(planted, predictor, rising, stream) for stream in streams)
    return next(filter(None, (_if_unambiguous(planted, sample) for sample in attempts)))


def _if_unambiguous(fault: str, sample: Simulation) -> Exercise | None:
    model = diagnose(FORMULA, sample.data)
    solution = diagnose(sample.formula, sample.data, weights=sample.weights, correlation=sample.correlation)
    exercise = Exercise(
        model,
        fault=fault,
        solution=solution.without(list(sample.bad_cases)),
        predictor=sample.predictor,
        explanation=sample.explanation,
    )
    key = exercise._key
    if not _is_only_fault(key):
        return None
    if min(test.p_value for test in key.baseline.values()) < CLEAN or not _is_normal(key):
        return None
    if fault == "collinearity" and model.coefficients.loc[["light", "water"], "p_value"].min() < 0.1:
        return None
    if fault == "curvature":
        # A quadratic is what most students try first, and it should do for a logarithm too.
        quadratic = diagnose(f"{FORMULA} + I({sample.predictor}^2)", sample.data)
        tests = key.tests_of(quadratic._with(Projection, "An exercise"), key.rows)
        return exercise if tests["curvature"].p_value > QUIET else None
    return exercise


def _is_only_fault(key: AnswerKey) -> bool:
    fit = key.original
    tests = {name: test.p_value for name, test in key.tests_of(fit, fit.sample.cases).items()}
    if key.fault == "cluster":
        together = fit.test_added(np.isin(fit.sample.cases, key.bad_cases).astype(float)).p_value
        return bool(together < CLEAR and tests["outlier"] > 0.1 and fit.statistics["cook"].max() < 0.3)
    if key.fault == "outlier":
        cook = np.sort(fit.statistics["cook"])
        return bool(tests["outlier"] < CLEAR and cook[-1] > 0.7 and cook[-2] < 0.1)
    return tests.pop(key.fault, 0.0) < CLEAR and min(tests.values()) > QUIET


def _is_normal(key: AnswerKey) -> bool:
    """By Jarque and Bera's statistic, so that a Q-Q plot does not send the student down another path."""
    noise = key.solution.innovations("pearson")
    z = (noise - noise.mean()) / noise.std()
    return bool(len(z) * (np.mean(z**3) ** 2 + (np.mean(z**4) - 3) ** 2 / 4) / 6 < 2)
