"""Run each tutorial in a kernel, and hold its prose to what that kernel computed.

`claims/<notebook>.toml` has two tables, whose keys quote the prose and whose values are Python, evaluated
after the last cell with the names of `shorthand.py`:

- `numbers`: each `{}` in the key stands for a number, which must be the value rounded to the digits printed.
  Every number needs one, but for "one" and "two", and those in code (backticks) and labels (bold).
- `facts`: the value must be true.
"""

import ast
import os
import re
import shutil
import sys
import tomllib
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
NOTEBOOKS = ROOT / "notebooks"
NAMES = sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb"))
TUTORIALS = [name for name in NAMES if name != "index"]
MOST_BYTES, MOST_SECONDS = 10**9, 30

COUNTING = (
    "three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen"
)
WORDS = {word: value for value, word in enumerate(f"{COUNTING} eighteen nineteen twenty".split(), 3)}
WORDS |= {"twice": 2, "dozen": 12, "hundred": 100, "thousand": 1000}
NUMBER = rf"(?<![\w.])[−-]?\.?\d+(?:,\d{{3}})*(?:\.\d+)?|\b(?i:{'|'.join(WORDS)})\b"
LINK = r"\]\(([^)]+)\)"

pytestmark = pytest.mark.notebook


def read(name):
    return nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)


def prose(notebook):
    return " ".join(" ".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown").split())


def claims(name):
    path = HERE / "claims" / f"{name}.toml"
    found = tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    numbers = found.get("numbers", {})
    listed = {phrase: [code] if isinstance(code, str) else code for phrase, code in numbers.items()}
    return listed, found.get("facts", {})


def quotations(phrase, text):
    return list(re.finditer(f"({NUMBER})".join(map(re.escape, phrase.split("{}"))), text))


def unchecked(text, phrases):
    """The numbers that no `{}` stands for, each with the words before it."""
    covered = {
        match.start(group)
        for phrase in phrases
        for match in quotations(phrase, text)
        for group in range(1, phrase.count("{}") + 1)
    }
    visible = re.sub(rf"`[^`]*`|\*\*.+?\*\*|{LINK}|AR\(1\)", lambda match: " " * len(match[0]), text)
    numbers = [match for match in re.finditer(NUMBER, visible) if match.start() not in covered]
    return [text[max(0, match.start() - 30) : match.end()] for match in numbers]


def agrees(printed, value):
    number = WORDS.get(printed.lower()) or float(printed.replace("−", "-").replace(",", ""))
    return abs(number - value) <= 0.5 * 10.0 ** -len(printed.partition(".")[2])


@pytest.fixture(
    scope="module",
    params=[TUTORIALS[0], *(pytest.param(name, marks=pytest.mark.slow) for name in TUTORIALS[1:])],
)
def run(request, tmp_path_factory):
    """A tutorial that has been run without an error, in a folder of its own, with its kernel still alive."""
    from nbclient import NotebookClient

    folder, notebook = tmp_path_factory.mktemp("tutorial"), read(request.param)
    shutil.copy(NOTEBOOKS / f"{request.param}.ipynb", folder)
    client = NotebookClient(notebook, timeout=MOST_SECONDS, resources={"metadata": {"path": folder}})
    environment = os.environ | {
        "IPYTHONDIR": str(tmp_path_factory.mktemp("ipython")),
        "TMPDIR": str(tmp_path_factory.mktemp("temporary")),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
    }

    def execute(source):
        notebook.cells.append(nbformat.v4.new_code_cell(source))
        client.execute_cell(notebook.cells[-1], len(notebook.cells) - 1)
        return notebook.cells.pop().outputs

    def value(code):
        return ast.literal_eval(execute(code)[-1].data["text/plain"])

    with client.setup_kernel(env=environment):
        for place, cell in enumerate(notebook.cells):
            client.execute_cell(cell, place)
        execute((HERE / "shorthand.py").read_text())
        peak = value("peak_bytes()")
        yield SimpleNamespace(name=request.param, notebook=notebook, folder=folder, peak=peak, value=value)


def test_it_warns_only_where_the_text_says_so(run):
    for cell in run.notebook.cells:
        said = "".join(output.text for output in cell.get("outputs", ()) if output.get("name") == "stderr")
        if "warns" in cell.metadata.get("tags", ()):
            assert set(re.findall(r"\w*Warning", said)) == {"RegwidgetWarning"}, cell.source
        else:
            assert not said, cell.source


def test_it_fits_in_binder(run):
    assert 10**7 < run.peak < MOST_BYTES


def test_it_writes_no_file_beside_itself(run):
    assert [path.name for path in run.folder.iterdir()] == [f"{run.name}.ipynb"]


def test_its_numbers_are_right(run):
    text, wrong = prose(run.notebook), []
    for phrase, codes in claims(run.name)[0].items():
        values = [run.value(f"float({code})") for code in codes]
        for match in quotations(phrase, text):
            if not all(agrees(*pair) for pair in zip(match.groups(), values, strict=True)):
                wrong.append((match[0], values))
    assert not wrong


def test_its_facts_are_true(run):
    assert not [phrase for phrase, code in claims(run.name)[1].items() if not run.value(f"bool({code})")]


@pytest.mark.parametrize("name", NAMES)
def test_every_number_has_a_claim_and_every_claim_its_text(name):
    text, (numbers, facts) = prose(read(name)), claims(name)
    assert not unchecked(text, numbers)
    assert not [phrase for phrase in (*numbers, *facts) if not quotations(phrase, text)]


@pytest.mark.parametrize("number", ["7", "0.87", ".87", "−1,200.5", "-3", "Seven", "twice"])
def test_the_guard_sees_a_new_number(number):
    text = f"It goes from 0.599 to {number}% in `t1 + 2`, by HC3. See [this](02-residuals.ipynb)."
    assert len(unchecked(text, ["from {} to"])) == 1
    assert len(unchecked(text, [f"from {{}} to {number}"])) == 1
    assert not unchecked(text, ["from {} to {}%"])


def test_a_number_must_agree_to_its_last_digit():
    assert all(agrees(*pair) for pair in [("0.60", 0.599), ("−1,200", -1200.4), ("Four", 4)])
    assert not any(agrees(*pair) for pair in [("0.600", 0.599), ("0.59", 0.599), ("−2", 2), ("four", 5)])


@pytest.mark.parametrize("name", NAMES)
def test_it_is_committed_without_outputs(name):
    notebook = read(name)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    assert not [cell for cell in notebook.cells if cell.get("outputs") or cell.get("execution_count")]


@pytest.mark.parametrize("name", NAMES)
def test_its_links_resolve(name):
    links = re.findall(LINK, prose(read(name)))
    assert links
    assert not [link for link in links if not (NOTEBOOKS / link).exists()]


def test_the_index_links_every_tutorial_and_lab():
    links = set(re.findall(LINK, prose(read("index"))))
    labs = [f"labs/student/{path.name}" for path in NOTEBOOKS.glob("labs/student/*.ipynb")]
    assert labs
    assert {*(f"{name}.ipynb" for name in TUTORIALS), *labs} <= links


def test_names_in_bold_are_the_widgets():
    """A label that is put together from the model's names is checked by a fact instead."""
    sources = [*ROOT.glob("regwidget/**/*.py"), *ROOT.glob("js/src/**/*.tsx")]
    lines = [line for path in sources for line in path.read_text(encoding="utf-8").splitlines()]

    @cache
    def in_source(label):
        whole = re.compile(rf"""(?:["`>]|^ +){re.escape(label)} *(?:["`<]|$)""")
        return any(whole.search(line) for line in lines if label in line)

    unknown = [
        (name, label)
        for name in TUTORIALS
        for label in re.findall(r"\*\*(.+?)\*\*", prose(read(name)))
        if not in_source(label) and not any(f"**{label}**" in phrase for phrase in claims(name)[1])
    ]
    assert not unknown
