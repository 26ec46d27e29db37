"""The labs of notebooks/labs, as students, instructors and nbgrader use them."""

import hashlib
import os
import runpy
import shutil
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import nbformat
import numpy as np
import pytest
import statsmodels.formula.api as smf

import regwidget as rw

pytestmark = pytest.mark.notebook

LABS = Path(__file__).parents[2] / "notebooks" / "labs"
NAMES = sorted(
    (path.stem for path in LABS.glob("source/*/*.ipynb")), key=lambda name: int(name.split("-")[0][3:])
)
NEW, REAL = NAMES[8:], ["lab13-forbes", "lab14-wages"]
TRIMMED = "d = lab.model.without(lab.model.cases['residual'].abs().nlargest(10).index)"
OTHER = "predictor = 'water' if predictor == 'light' else 'light'"
# By lab and by cell. Each is run after the right answer, and so may use it.
WRONG = {
    "lab1-lineups": {"predictor": OTHER, "fault": "fault = 'outlier'", "chance": "chance = 0.1"},
    "lab2-curves": {"fault": "fault = 'none'", "predictor": OTHER, "repair": TRIMMED},
    "lab3-leverage": {
        "far-point": "box.move(12, 14, 0); d = box.current",
        "suspects": "suspects = [lab.model.cases['hat'].idxmax()]",
        "repair": TRIMMED,
    },
    "lab4-masking": {
        "predictor": OTHER,
        "suspects": "suspects = suspects[:1]",
        "repair": "d = lab.model.remedy.robust()",
    },
    "lab5-variance": {
        "predictor": OTHER,
        "ratio": "ratio = 3",
        "repair": "d = lab.model.remedy.weight(predictor)",
    },
    "lab6-order": {"r": "r = -r", "worth": "worth = 80", "repair": "d = lab.model.remedy.robust_errors()"},
    "lab7-collinearity": {"times": "times = times**2", "repair": "d = d.remedy.drop('light')"},
    "lab8-mystery": {
        "fault": "fault = 'fan' if fault == 'none' else 'none'",
        "suspects": "suspects = [1, 2]",
        "repair": TRIMMED,
    },
    "lab9-logistic": {
        "odds": "odds = round(lab.model.coefficients['estimate'].iloc[-1], 2)",
        "fault": "fault = 'fan'",
        "predictor": "predictor = 'warmth' if predictor == 'moisture' else 'moisture'",
        "repair": "d = lab.model.remedy.family('binomial', 'probit')",
    },
    "lab10-counts": {
        "fault": "fault = 'zeros' if fault == 'overdispersion' else 'overdispersion'",
        "repair": TRIMMED,
        "ratio": "ratio = round(1 / ratio, 2)",
    },
    "lab11-clusters": {
        "grouping": "grouping = 'tank' if grouping == 'bench' else 'bench'",
        "worth": "worth = 6.4",
        "repair": "d = lab.model.remedy.robust_errors()",
    },
    "lab12-mixed": {
        "fault": "fault = 'group' if fault == 'slopes' else 'slopes'",
        "repair": TRIMMED,
        "rates": "rates = 192",
    },
    "lab13-forbes": {
        "suspects": "suspects = [12, 14]",
        "times": "times = 11.2",
        "repair": "d = model.remedy.polynomial('bp', 2)",
    },
    "lab14-wages": {
        "fault": "fault = 'fan'",
        "predictor": "predictor = 'education'",
        "repair": "d = model.remedy.transform_predictor('age', 0)",
        "peak": "peak = 69",
    },
    "lab15-forking-paths": {
        "rigged": "d = d.restore()",
        "honest": "honest = round(d.coefficients.loc['music', 'p_value'], 2)",
        "chance": "chance = 1",
    },
}
# Hidden tests draw the data again, so a change here would fail work that is already handed in.
DIGESTS = {
    "lab1-lineups": "d64f919d649e",
    "lab2-curves": "e3e5dc20a0ed",
    "lab3-leverage": "48601b2edf65",
    "lab4-masking": "41cd9cbd3f7c",
    "lab5-variance": "9f1b6254e692",
    "lab6-order": "9bcc8137e9ee",
    "lab7-collinearity": "b1224e5b618e",
    "lab8-mystery": "f38f1cea5269",
    "lab9-logistic": "2996aa887304",
    "lab10-counts": "d87c21ded709",
    "lab11-clusters": "dba314e3a615",
    "lab12-mixed": "63f5e0f88d89",
    "lab13-forbes": "dd0e5ad43fc3",
    "lab14-wages": "4d4ba34747ac",
    "lab15-forking-paths": "92da2f5c570d",
}


def read(folder, name):
    return nbformat.read(LABS / folder / f"{name}.ipynb", as_version=4)


def work_through(name, student, wrong):
    """Run the solution as plain Python. A wrong or blank answer must fail its check, and a right one pass."""
    names, tried = {"display": repr}, []
    cells = [cell for cell in read("solutions", name).cells if cell.cell_type == "code"][1:]
    blanks = {cell.id: cell.source for cell in read("student", name).cells}
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        source = cell.source.replace("your ID", student)
        exec(source, names)
        if cell.id in wrong:
            for answer in (wrong[cell.id], blanks[cell.id]):
                exec(answer, mistaken := dict(names))
                with pytest.raises(AssertionError):
                    exec(following.source, mistaken)
            tried.append(cell.id)
    assert tried == list(wrong)
    return names


def test_the_students_versions_and_the_solutions_are_current():
    built = dict(runpy.run_path(str(LABS / "build.py"))["versions"]())
    kept = {path: path.read_text(encoding="utf-8") for path in LABS.glob("s*/*.ipynb")}
    assert built == kept, "Run python notebooks/labs/build.py"
    assert list(WRONG) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_the_students_version_holds_no_answer_and_the_source_no_output(name):
    for source, given in zip(read(f"source/{name}", name).cells, read("student", name).cells, strict=True):
        assert not source.get("outputs")
        assert "require()" not in given.source
        if source.metadata.get("nbgrader", {}).get("solution"):
            assert len(given.source.splitlines()) <= 2
            assert " = None  # Replace" in given.source or "write your answer" in given.source


@pytest.mark.parametrize("name", NAMES)
def test_it_starts_with_the_tutorials_install_cell(name):
    def first_code(notebook):
        return next(cell for cell in notebook.cells if cell.cell_type == "code")

    assert first_code(read("student", name)) == first_code(read("..", "01-first-look"))


def data_digest(name):
    (cell,) = (cell for cell in read("student", name).cells if cell.id == "data")
    exec(cell.source, names := {"student": "ada"})
    return hashlib.sha256(names["data"].to_csv(lineterminator="\n").encode()).hexdigest()[:12]


@pytest.mark.parametrize("name", NAMES)
def test_a_labs_data_never_change(name):
    assert data_digest(name) == DIGESTS[name]


@pytest.mark.parametrize("name", NAMES)
def test_the_solution_passes_and_typical_mistakes_fail(name):
    work_through(name, "ada", WRONG[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in NAMES if name not in REAL])
def test_the_solution_serves_any_student(name):
    students, wrong = range(32 if name == "lab8-mystery" else 6), WRONG[name] if name in NEW else {}
    faults = {work_through(name, f"s{student}", wrong)["lab"].reveal().fault for student in students}
    assert len(faults) == {1: 2, 2: 2, 8: 8, 9: 2, 10: 3, 12: 2}.get(NAMES.index(name) + 1, 1)


@pytest.mark.parametrize("name", [*NAMES[:8], *(pytest.param(name, marks=pytest.mark.slow) for name in NEW)])
def test_both_versions_run_to_their_end_within_binders_limits(name, tmp_path):
    from nbclient import NotebookClient

    notebook, code = read("student", name), nbformat.v4.new_code_cell
    blank = len(notebook.cells)
    notebook.cells += [code("%reset -f"), *read("solutions", name).cells]
    notebook.cells.append(code("import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"))
    for number, cell in enumerate(notebook.cells):
        cell.id = str(number)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()

    def shown(cells):
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        assert not [output.text for output in outputs if output.get("name") == "stderr"]
        return "\n".join(output.get("data", {}).get("text/plain", "") for output in outputs)

    before, after = shown(notebook.cells[:blank]), shown(notebook.cells[blank:])
    assert ("Not yet." in before, "Right." in before, "The fault:" in before) == (True, False, False)
    assert ("Not yet." in after, "Right." in after, "The fault:" in after) == (False, True, True)
    assert int(notebook.cells[-1].outputs[0].text) * (1 if sys.platform == "darwin" else 1024) < 1e9
    for times in filter(None, (cell.metadata.get("execution") for cell in notebook.cells)):
        start, end = (datetime.fromisoformat(times[f"iopub.status.{state}"]) for state in ("busy", "idle"))
        assert (end - start).total_seconds() < 30


def exported_by_mouse(student):
    lab = rw.lab.generate(student, "outlier", seed=3)
    explorer, box = lab.explore(), rw.lab.sandbox()
    explorer.selected = suspects = lab.reveal().cases
    explorer.exclude(reason="slugs")
    box.add(14, 11.1)
    return {"far-point": box.to_code(), "suspects": f"suspects = {suspects}", "repair": explorer.to_code()}


@pytest.fixture
def course(tmp_path):
    return shutil.copytree(LABS, tmp_path / "course")


@pytest.fixture
def nbgrader(course, tmp_path, monkeypatch):
    # nbgrader runs the program alembic.
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)

    def run(*arguments):
        own = {
            name: str(tmp_path / "home") for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
        }
        command = [sys.executable, "-m", "nbgrader", *arguments]
        done = subprocess.run(command, cwd=course, env=os.environ | own, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    return run


@pytest.mark.slow
def test_nbgrader_from_end_to_end(course, nbgrader):
    from nbgrader.api import Gradebook

    name = "lab3-leverage"
    # The line of docs/teaching.md that ties a submission to its student.
    source = read(f"source/{name}", name)
    guard = "import pathlib; assert pathlib.Path.cwd().parent.name == student\n### END HIDDEN"
    for cell in source.cells:
        cell.source = cell.source.replace("### END HIDDEN", guard)
    nbformat.write(source, course / "source" / name / f"{name}.ipynb")

    nbgrader("generate_assignment", "*")
    for lab in NAMES:
        released = nbformat.read(course / "release" / lab / f"{lab}.ipynb", as_version=4)
        assert [cell.source for cell in released.cells] == [
            cell.source for cell in read("student", lab).cells
        ]

    right = exported_by_mouse("ada")
    wrong = {"far-point": "d = box.current", "suspects": "suspects = [1, 2]", "repair": TRIMMED}
    submissions = {"ada": ("ada", right), "bob": ("bob", wrong), "cat": ("cat", {}), "dan": ("ada", right)}
    for student, (typed, answers) in submissions.items():
        notebook = nbformat.read(course / "release" / name / f"{name}.ipynb", as_version=4)
        for cell in notebook.cells:
            cell.source = cell.source.replace("your ID", typed) + (
                f"\n{answers[cell.id]}" if cell.id in answers else ""
            )
        (folder := course / "submitted" / student / name).mkdir(parents=True)
        nbformat.write(notebook, folder / f"{name}.ipynb")
    nbgrader("autograde", name)
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
        scores = {student: book.find_submission(name, student).code_score for student in submissions}
        assert scores == {"ada": 7, "bob": 0, "cat": 0, "dan": 0}
        assert book.find_assignment(name).max_code_score == 7
    assert "Deleting until" in (course / "autograded" / "bob" / name / f"{name}.ipynb").read_text()


@pytest.mark.slow
def test_nbgrader_marks_labs_9_to_15(course, nbgrader):
    """As one assignment. Models are handed in as Copy code gives them, and one other answer is wrong."""
    from nbgrader.api import Gradebook

    (source := course / "source" / "all").mkdir()
    (submitted := course / "submitted" / "ada" / "all").mkdir(parents=True)
    for name in NEW:
        shutil.copy(LABS / "source" / name / f"{name}.ipynb", source)
    nbgrader("generate_assignment", "all")
    expected = {}
    for name in NEW:
        right, notebook = (
            work_through(name, "ada", {}),
            nbformat.read(course / "release" / "all" / f"{name}.ipynb", 4),
        )
        answers = {id: f"{id} = {np.asarray(right[id]).tolist()!r}" for id in WRONG[name] if id in right}
        slip = list(answers)[-1]
        answers[slip] += f"\n{WRONG[name][slip]}"
        answers |= dict.fromkeys(["repair", "rigged"], right["d"].to_code("data"))
        for cell in notebook.cells:
            cell.source = answers.get(cell.id, cell.source.replace("your ID", "ada"))
            if cell.id.endswith("-check"):
                expected[name, cell.id] = 0 if cell.id == f"{slip}-check" else cell.metadata.nbgrader.points
        nbformat.write(notebook, submitted / f"{name}.ipynb")
    nbgrader("autograde", "all")
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
        assert {
            (name, id): book.find_grade(id, name, "all", "ada").score for name, id in expected
        } == expected


def test_the_real_data_behave_as_labs_13_and_14_say():
    forbes = rw.datasets.load("forbes")
    whole, rest = (smf.ols("lpres ~ bp", table).fit() for table in (forbes, forbes.drop(12)))
    assert (round(whole.scale**0.5, 2), round(rest.scale**0.5, 2)) == (0.38, 0.11)
    assert round(whole.get_influence().resid_studentized_external[11]) == 12
    names = work_through("lab14-wages", "ada", {})
    lab, model, formula = names["lab"], names["model"], "np.log(wages) ~ age + education + sex"
    fits = [smf.ols(formula + more, lab.data).fit() for more in ("", "+ I(age**2)", "+ I(age**2) + age:sex")]
    assert [round(fit.params["sex[T.Male]"], 2) for fit in fits[:2]] == [0.22, 0.22]
    assert -fits[1].params["age"] / fits[1].params["I(age ** 2)"] / 2 == pytest.approx(48, abs=1)
    assert fits[2].tvalues["age:sex[T.Male]"] > 4
    assert "biases no prediction" in names["check_fault"]("fan").message
    # Neither a better repair than the solution, nor a fault that it has too, is held against a student.
    for sound in (model.remedy.spline("age", 6), names["d"].remedy.add("age:sex")):
        lab.check_model(sound).require()


def test_each_half_hearted_rigging_has_its_hint():
    names = work_through("lab15-forking-paths", "ada", {})
    lab, d = names["lab"], names["d"]
    tries = {
        "So far p =": lab.model,
        "at least one remedy": lab.model.without(list(d.excluded.index)),
        "would notice": d.without(list(d.data.index[:6])),
        "forgery": d.remedy.correct(d.data.index[0], "height", 99),
        "Leave the term": d.remedy.add("music:light"),
        "your own table": work_through("lab15-forking-paths", "bob", {})["d"],
    }
    for hint, model in tries.items():
        with pytest.raises(AssertionError, match=hint):
            names["check_rigged"](model).require()
    rows = d.robustness().set_index("alternative")
    assert rows.loc["As first fitted", "p_value"] == pytest.approx(names["honest"], abs=0.005)


def test_the_sandbox_behaves_as_labs_3_and_4_say():
    box = rw.lab.sandbox()
    before = box.current
    box.move(7, 4.3, 10)
    assert box.current.cases["hat"].tolist() == pytest.approx(before.cases["hat"].tolist())
    assert box.current.coefficients["estimate"]["x"] == pytest.approx(
        before.coefficients["estimate"]["x"], abs=0.05
    )
    box.reset()
    cooks, slopes = [], []
    for x, y in [(14.5, 0), (14.2, 0.3), (14.8, -0.3)]:
        box.add(x, y)
        cooks.append(box.current.cases["cook"].loc[13:].max())
        slopes.append(box.current.coefficients["estimate"]["x"])
    assert cooks[0] > 10 > 1 > cooks[1] > cooks[2]
    assert slopes == sorted(slopes, reverse=True)


@pytest.mark.parametrize("student", ["ada", *(pytest.param(n, marks=pytest.mark.slow) for n in range(15))])
def test_the_data_behave_as_the_labs_say(student):
    d = rw.lab.generate(student, "outlier", seed=3).model
    assert d.cases["hat"].idxmax() != d.cases["cook"].idxmax()
    assert d.cases["cook"].idxmax() in d.cases["hat"].nlargest(2).index
    d = rw.lab.generate(student, "autocorrelation", seed=6).model
    ratios = d.remedy.autoregressive().coefficients["std_error"] / d.coefficients["std_error"]
    assert ratios[["light", "water"]].max() < 0.9
