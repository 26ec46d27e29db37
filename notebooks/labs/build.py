"""Write student/ and solutions/ from source/. Run it as `python notebooks/labs/build.py`."""

import json
import re
import runpy
from pathlib import Path

from traitlets.config import Config

HERE = Path(__file__).parent
SOLUTION = re.compile(r"^### BEGIN SOLUTION$.*?^### END SOLUTION$", re.MULTILINE | re.DOTALL)
HIDDEN = re.compile(r"\n### BEGIN HIDDEN TESTS$.*?^### END HIDDEN TESTS$", re.MULTILINE | re.DOTALL)
MARKER = re.compile(r"^### (BEGIN|END) (SOLUTION|HIDDEN TESTS)$\n?", re.MULTILINE)


def for_students(cell, text):
    """What `nbgrader generate_assignment` makes of the cell."""
    if cell["cell_type"] == "code":
        return HIDDEN.sub("", SOLUTION.sub(STUBS.code_stub["python"], text))
    return STUBS.text_stub if cell["metadata"].get("nbgrader", {}).get("solution") else text


def solved(cell, text):
    text = re.sub(r"^\w+ = None.*\n(?=### BEGIN)", "", text, flags=re.MULTILINE)
    return MARKER.sub("", text).replace("# lab.reveal()", "lab.reveal()").rstrip()


def versions():
    """The text of each notebook, by its path."""
    for source in sorted(HERE.glob("source/*/*.ipynb")):
        for folder, rewrite in [("student", for_students), ("solutions", solved)]:
            notebook = json.loads(source.read_text(encoding="utf-8"))
            for cell in notebook["cells"]:
                cell["source"] = rewrite(cell, "".join(cell["source"])).splitlines(keepends=True)
                if cell["cell_type"] == "code":
                    cell.update(outputs=[], execution_count=None)
            yield HERE / folder / source.name, json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def _stubs():
    config = Config()
    runpy.run_path(str(HERE / "nbgrader_config.py"), {"get_config": lambda: config})
    return config.ClearSolutions


STUBS = _stubs()

if __name__ == "__main__":
    for path, text in versions():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
