"""Every public call has a numpydoc docstring with all its parameters, and an example that runs."""

import doctest
import inspect
import re
from functools import cached_property

import pandas as pd
import pytest

import regwidget as rw

# A user calls these classes. The others come from functions.
CONSTRUCTED = (rw.lab.Exercise, rw.lab.Feedback)
RETURNS_NOTHING = (None, "None", inspect.Signature.empty)


def walk(name, value):
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from walk(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value):
        yield name, value
        ours = [base for base in value.__mro__ if base.__module__.startswith("regwidget")]
        for member in sorted({member for base in ours for member in vars(base) if member[0] != "_"}):
            yield from walk(f"{name}.{member}", getattr(value, member))
    elif inspect.isfunction(value) or isinstance(value, property | cached_property):
        yield name, value


def public():
    d = rw.diagnose("murder ~ poverty", rw.datasets.load("statecrime"))
    yield from walk("rw", rw)
    yield from walk("PowerTransform", type(d.power_transform()))
    for group in ("plot", "test", "remedy"):
        accessor = getattr(d, group)
        yield from ((f"d.{group}.{name}", getattr(accessor, name)) for name in dir(accessor))


PUBLIC = dict(public())
CALLS = [name for name, value in PUBLIC.items() if inspect.isfunction(value) or value in CONSTRUCTED]
EXAMPLES = [name for name, value in PUBLIC.items() if ">>>" in (inspect.getdoc(value) or "")]


def sections(name):
    summary, *rest = re.split(r"\n\n([A-Z][\w ]+)\n-{3,}\n", inspect.getdoc(PUBLIC[name]) or "")
    return {"Summary": summary, **dict(zip(rest[::2], rest[1::2], strict=True))}


def test_the_walk_reaches_every_part():
    some = {"rw.diagnose", "rw.Plot.save", "rw.Explorer.undo", "rw.lab.Sandbox.add", "d.remedy.add"}
    assert some | {"rw.datasets.load", "rw.load_ipython_extension", "d.plot.qq"} <= set(CALLS)


def test_everything_public_has_a_summary():
    assert [name for name in PUBLIC if not sections(name)["Summary"]] == []


@pytest.mark.parametrize("name", CALLS)
def test_a_call_documents_its_parameters_its_result_and_an_example(name):
    found, signature = sections(name), inspect.signature(PUBLIC[name])
    described = re.findall(r"^(\S.*?)(?: : .+)?\n {4}\S", found.get("Parameters", ""), re.MULTILINE)
    documented = [each.lstrip("*") for entry in described for each in entry.split(", ")]
    assert documented == [each for each in signature.parameters if each != "self"]
    if name.startswith("d.") or signature.return_annotation not in RETURNS_NOTHING:
        assert "Returns" in found
    assert ">>> " in found["Examples"]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_runs_on_its_own(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, None)
    assert all(line.source.startswith("%") for line in example.examples if doctest.SKIP in line.options)
    runner, report = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE), []
    with pd.option_context("display.width", 120, "display.max_columns", 20):
        assert not runner.run(example, out=report.append).failed, "".join(report)
