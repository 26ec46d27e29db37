"""Show how the outputs differ from the record, or write the record again."""

import argparse
import re
import time
from collections import Counter
from itertools import groupby

from joblib import Parallel, delayed

import regwidget as rw

from . import comparing
from .models import MODELS
from .outputs import gather

SHOWN = 3


def check(name, keys, write):
    start, model, wanted = time.process_time(), MODELS[name], re.compile(keys).search
    record = comparing.read(name) if (comparing.RECORD / f"{name}.json.xz").exists() else {}
    outputs = gather(name, wanted)
    recorded = {key: value for key, value in record.items() if wanted(key)}
    found = list(comparing.differences(recorded, outputs, model.tolerance))
    if write and found:
        # What is within its tolerance stays as it was, so that small changes cannot add up unseen.
        changed = {one.key for one in found}
        kept = {key: value for key, value in record.items() if key in outputs or key not in changed}
        comparing.write(name, kept | {key: value for key, value in outputs.items() if key in changed})
    return name, found if record else [], len(outputs), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help=f"all by default: {', '.join(MODELS)}")
    parser.add_argument("-k", "--keys", default="", help="only the outputs whose key has this pattern")
    parser.add_argument("-j", "--jobs", type=int, default=1, help="the number of processes")
    parser.add_argument("--all", action="store_true", help=f"show more than {SHOWN} differences for a key")
    parser.add_argument("--write", action="store_true", help="put what differs on record")
    given = parser.parse_args()
    if unknown := set(given.models) - set(MODELS):
        parser.error(f"there is no model {', '.join(sorted(unknown))}")

    print(f"Running {rw.__file__}")
    tasks = (delayed(check)(name, given.keys, given.write) for name in given.models or MODELS)
    total = []
    for name, found, size, seconds in Parallel(given.jobs, return_as="generator")(tasks):
        print(f"{name}: {len({one.key for one in found})} of {size} differ ({seconds:.1f} s)", flush=True)
        for _, group in groupby(found, lambda one: one.key):
            lines = [f"  {one}" for one in group]
            if len(lines) > SHOWN and not given.all:
                lines[SHOWN:] = [f"    and {len(lines) - SHOWN} more"]
            print(*lines, sep="\n")
        total += found
    kinds = Counter(kind for kind, _, _ in total)
    print(", ".join(f"{kind}: {count}" for kind, count in kinds.items()) or "Nothing differs.")
    return int(not given.write and any(one.fails for one in total))
