"""The tutorials' first cell with the real pip, beside the versions that Colab ships."""

import json
import os
import shutil
import subprocess
import sysconfig
import venv
from importlib.metadata import distributions, version
from pathlib import Path

ROOT = Path(__file__).parents[2]
LINES = Path(__file__).with_name("versions.txt").read_text().splitlines()
SHIPPED = dict(line.split("==") for line in LINES if not line.startswith("#"))


def test_installing_regwidget_replaced_none_of_them():
    assert {name: version(name) for name in SHIPPED} == SHIPPED


def test_the_first_cell_installs_a_clone_once_and_nothing_else(tmp_path):
    clone = tmp_path / "my course" / "regwidget"
    shutil.copytree(ROOT / "regwidget", clone / "regwidget", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, clone)

    # An environment that sees all of this one's packages but regwidget.
    venv.create(tmp_path / "venv", symlinks=True)
    own, shared = (
        Path(sysconfig.get_path("purelib", "venv", {"base": tmp_path / "venv"})),
        tmp_path / "shared",
    )
    shared.mkdir()
    for package in Path(sysconfig.get_path("purelib")).iterdir():
        if "regwidget" not in package.name:
            (shared / package.name).symlink_to(package)
    (own / "shared.pth").write_text(str(shared))

    cells = json.loads((ROOT / "notebooks/01-first-look.ipynb").read_text(encoding="utf-8"))["cells"]
    install, explore, *_ = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    steps = [install, "%cd -q ..", "print('Again')", install, explore, "print(rw.__file__)"]
    (tmp_path / "cells.ipy").write_text("\n".join(steps), encoding="utf-8")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        [tmp_path / "venv/bin/python", "-P", "-m", "IPython", tmp_path / "cells.ipy"],
        cwd=clone,
        env=environment | {"IPYTHONDIR": str(tmp_path / "ipython")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    first, second = done.stdout.split("Again\n")
    assert "restart the kernel" in first
    assert second.strip() == str(own / "regwidget" / "__init__.py")
    assert [package.name for package in distributions(path=[str(own)])] == ["regwidget"]
