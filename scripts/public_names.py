"""Writes tests/public_names.txt: every public name, with its arguments.

A line of a release may only be extended.
"""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import regwidget as rw
from scripts.gallery import kinds

RECORD = Path(__file__).parents[1] / "tests/public_names.txt"
_CONSTRUCTED = ("rw.lab.Exercise", "rw.lab.Feedback")
OF_INSTRUMENTS = ("anderson_rubin", "sargan", "weak_instruments", "wu_hausman")


def _described(name: str, value: Any) -> Iterator[str]:
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from _described(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value):
        yield f"class {name}"
        if name in _CONSTRUCTED:
            yield from _described(name, value.__init__)
        ours = [base for base in value.__mro__ if base.__module__.startswith("regwidget")]
        members = {member for base in ours for member in (*vars(base), *inspect.get_annotations(base))}
        for member in sorted(member for member in members if not member.startswith("_")):
            yield from _described(f"{name}.{member}", getattr(value, member, None))
    elif inspect.isfunction(value):
        signature = inspect.signature(value)
        bare = [
            one.replace(annotation=one.empty) for one in signature.parameters.values() if one.name != "self"
        ]
        yield f"{name}{inspect.Signature(bare)}"
    else:
        yield name


def public_names() -> list[str]:
    d = rw.diagnose("murder ~ poverty", rw.datasets.load("statecrime"))
    lines = list(_described("rw", rw))
    for group in ("plot", "test", "remedy"):
        accessor = getattr(d, group)
        lines += [
            line
            for name in dir(accessor)
            for line in _described(f"d.{group}.{name}", getattr(accessor, name))
        ]
    lines += _described("d.power_transform()", type(d.power_transform()))
    lines += _described("d.sensitivity()", type(d.sensitivity("poverty")))
    lines += _described("reveal()", type(rw.lab.generate("any").reveal()))
    tables = ("coefficients", "collinearity", "excluded", "findings")
    plot, powers = d.plot.influence(), rw.transform_predictors(d.data, ["poverty", "single"])
    frames = {"Plot.data": plot.data, "Plot.statistics": plot.statistics, "transform_predictors()": powers}
    for kind, model in kinds().items():
        frames |= {f"{kind} cases": model.cases, f"{kind} summary": model.summary.to_frame().T}
    linear = kinds()["Linear"]
    frames["d.condition_indices"] = linear.condition_indices
    others = dict.fromkeys(OF_INSTRUMENTS, kinds()["Instruments"]) | {"hausman": kinds()["Absorbed"]}
    others |= {"proportional_hazards": kinds()["Cox"], "proportional_odds": kinds()["Ordinal"]}
    frames |= {
        f"d.test.{name}()": getattr(others.get(name, linear).test, name)()
        for name in dir(d.test)
        if name not in ("nested", "overdispersion")
    }
    lines += [f"{name}: {', '.join(frame.columns)}" for name, frame in frames.items()]
    lines += [f"d.{name}: {', '.join(getattr(d, name).columns)}" for name in tables]
    return [*lines, f"tabs: {', '.join(rw.explore(d).tabs)}"]


if __name__ == "__main__":
    RECORD.write_text("\n".join(public_names()) + "\n", encoding="utf-8")
