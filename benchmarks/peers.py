"""Timing a refit and its peer, and printing the two beside a target."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import regwidget as rw
from benchmarks.problems import chosen
from benchmarks.timing import duration, heading, median_seconds, row


def versus_heading() -> None:
    heading("Work", "regwidget", "Peer", "Its time", "Ratio", "Target")


def versus(work: str, ours: float, peer: str, theirs: float | None, target: int | None) -> None:
    """A row under `versus_heading`. `theirs` is None if the peer could not be run."""
    work = work.replace("|", "\\|")
    if theirs is None:
        row(work, duration(ours), peer, "not measured: not installed", "", f"{target:,}" if target else "")
    else:
        ratio = theirs / ours
        verdict = "" if target is None else f"{target:,}" + ("" if ratio >= target else " (missed)")
        row(
            work,
            duration(ours),
            peer,
            duration(theirs),
            f"{ratio:,.0f}" if ratio > 20 else f"{ratio:.1f}",
            verdict,
        )


def deletions(d: rw.Diagnostics, n: int, runs: int) -> float:
    """The median seconds of a refit, each without other cases."""
    lists = [chosen(n, seed) for seed in range(runs)]
    return median_seconds(lambda run: d.without(lists[run]).coefficients, runs)


def in_r(script: str, data: bytes) -> float | None:
    """The seconds that the script prints, having read `data` from the file `path`."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        path.write_bytes(data)
        command = ["Rscript", "-e", f"path <- commandArgs(TRUE)[1]\n{script}", str(path)]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    return float(done.stdout) if done.returncode == 0 else None
