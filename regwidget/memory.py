"""How much more memory this process can take."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# The folder, limit, usage and droppable file cache of a control group, in versions 2 and 1.
_GROUP_FILES = {
    "": ("", "memory.max", "memory.current", "inactive_file", "active_file"),
    "memory": (
        "memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        "total_inactive_file",
        "total_active_file",
    ),
}


def available(root: Path = Path("/")) -> float:
    """In bytes: the least that the machine, the container and `ulimit` leave; infinite if none will say."""
    return max(min(_of_machine(root), *_of_process(root), *_of_containers(root)), 0.0)


def _of_machine(root: Path) -> float:
    facts = _text(root / "proc/meminfo")
    if (free := _number(facts, "MemAvailable:", math.inf)) < math.inf:
        return 1024 * (free + _number(facts, "SwapFree:", 0))
    with suppress(AttributeError, ValueError, OSError):
        if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
            return pages * os.sysconf("SC_PAGE_SIZE")
    return math.inf


def _of_process(root: Path) -> Iterator[float]:
    limits, status = _text(root / "proc/self/limits"), _text(root / "proc/self/status")
    for limit, used in (("Max address space", "VmSize:"), ("Max data size", "VmData:")):
        yield _number(limits, limit, math.inf) - 1024 * _number(status, used, 0)


def _of_containers(root: Path) -> Iterator[float]:
    """A limit can be on the process's own control group, or on any above it."""
    for kind, path in re.findall(r"^\d+:(memory|):/(.*)", _text(root / "proc/self/cgroup"), re.MULTILINE):
        top, limit, usage, *caches = _GROUP_FILES[kind]
        for group in (Path(path), *Path(path).parents):
            folder = root / "sys/fs/cgroup" / top / group
            facts = _text(folder / "memory.stat")
            used = _number(_text(folder / usage), "", 0) - sum(_number(facts, name, 0) for name in caches)
            yield _number(_text(folder / limit), "", math.inf) - used


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def _number(text: str, name: str, default: float) -> float:
    found = re.search(rf"^{name}[ \t]*(\d+)", text, re.MULTILINE)
    return float(found[1]) if found else default
