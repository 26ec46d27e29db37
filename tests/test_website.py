"""`make docs` fails on a broken link. tests/browser/test_site.py builds the whole site and uses it."""

import subprocess
import sys
from pathlib import Path

import pytest

# The oldest environment, which runs no slow test, has no Sphinx.
pytestmark = pytest.mark.slow

BUILD = """
import sys
from pathlib import Path
from scripts.website import pages
pages.publish(pages.copy_manual(Path(sys.argv[1]), Path(sys.argv[1]) / "build"))
"""


def build(root, links):
    (root / "docs").mkdir()
    (root / "README.md").write_text("# Home\n\n[Start](docs/start.md)\n\n## Limits\n")
    (root / "LICENSE").write_text("MIT")
    (root / "docs/start.md").write_text(f"# Start\n\n## One `step`\n\n{links}\n")
    command = [sys.executable, "-c", BUILD, root]
    return subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True, check=False)


def test_links_that_work_in_the_repository_work_in_the_site(tmp_path):
    done = build(tmp_path, "[a](../README.md#limits) [b](#one-step) [c](../LICENSE)")
    assert done.returncode == 0, done.stderr
    site = tmp_path / "build/html"
    assert 'href="../index.html#limits"' in (site / "docs/start.html").read_text()
    assert [file.read_text() for file in site.rglob("LICENSE")] == ["MIT"]
    assert 'href="docs/start.html">Start' in (site / "index.html").read_text()


def test_a_broken_link_fails_the_build_and_each_is_named(tmp_path):
    done = build(tmp_path, "[a](gone.md) [b](../README.md#far) [c](#near) ![d](lost.png) [e](../no.ipynb)")
    assert done.returncode == 1
    faults = [line for line in done.stderr.splitlines() if "start.md" in line]
    for target in ("gone", "'far'", "'near'", "lost.png", "no.ipynb"):
        assert any(target in line for line in faults), (target, done.stderr)
