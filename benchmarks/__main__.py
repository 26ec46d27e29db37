"""`python -m benchmarks [section ...]` prints the tables of docs/performance.md."""

import os
import platform
import sys
from collections.abc import Callable
from importlib.metadata import version

from benchmarks import findings_time, grouped, latency, mixed, scaling, start, tabs, targets

SECTIONS: dict[str, Callable[[], None]] = {
    "targets": targets.report,
    "grouped": grouped.report,
    "mixed": mixed.report,
    "latency": latency.report,
    "kinds": latency.report_kinds,
    "tabs": tabs.report,
    "findings": findings_time.report,
    "scaling": scaling.report,
    "start": start.report,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. There are {', '.join(SECTIONS)}.")
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "pandas", "statsmodels", "jupyterlab")
    )
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}")
    for section in sys.argv[1:] or SECTIONS:
        print(f"\n## {section}\n", flush=True)
        SECTIONS[section]()
