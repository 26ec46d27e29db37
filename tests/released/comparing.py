"""The record on disk, and how outputs differ from it."""

import json
import lzma
import re
from decimal import Decimal
from difflib import ndiff
from pathlib import Path
from typing import NamedTuple

from .models import ITERATED, SEARCHED

RECORD = Path(__file__).parent / "record"

# Outputs that iterate or search, whatever the model.
LOOSER = {
    r"remedy\.(robust|family|estimate_weights)\(": ITERATED,
    r"power_transform|box_cox|box_tidwell|inverse_response|autoregressive|add\('\(1 \|": SEARCHED,
}
# A number under this size is compared as if it had this size: zero comes out as rounding error.
SMALL = 1e-3
# A limit near zero is a difference of larger numbers, and the oldest SciPy has t's quantiles to 8 digits.
LIMITS = 20
LONG_NUMBER = re.compile(r"(\d+\.\d{5,}(?:e[-+]\d+)?)")


class Difference(NamedTuple):
    kind: str
    key: str
    detail: str

    @property
    def fails(self):
        return self.kind != "new"

    def __str__(self):
        return f"[{self.kind}] {self.key}: {self.detail}"


def read(name):
    return json.loads(lzma.decompress((RECORD / f"{name}.json.xz").read_bytes()))


def write(name, outputs):
    text = json.dumps(outputs, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    (RECORD / f"{name}.json.xz").write_bytes(lzma.compress(text.encode()))


def differences(recorded, outputs, tolerance):
    for key in recorded | outputs:
        if key not in recorded:
            yield Difference("new", key, "not on record")
        elif key not in outputs:
            yield Difference("gone", key, "no longer there")
        else:
            loosest = max([tolerance, *(one for keys, one in LOOSER.items() if re.search(keys, key))])
            yield from (
                Difference(kind, key, how) for kind, how in _outcomes(recorded[key], outputs[key], loosest)
            )


def _outcomes(old, new, tolerance):
    if "refused" in old and "refused" in new:
        (old_class, old_message), (new_class, new_message) = old["refused"], new["refused"]
        if old_class != new_class:
            yield "other error", f"{old_class} -> {new_class}: {new_message}"
        elif old_message != new_message:
            yield "refusal reworded", _two_texts(old_message, new_message)
    elif "refused" in old:
        yield "now works", "was " + ": ".join(old["refused"])
    elif "refused" in new:
        yield "now refused", ": ".join(new["refused"])
    elif "offered" in old:
        if (kept := [one for one in new["offered"] if one in old["offered"]]) != old["offered"]:
            yield "offers", _two_lists(old["offered"], kept)
        if added := [one for one in new["offered"] if one not in old["offered"]]:
            yield "new", "; ".join(added)
    else:
        yield from _values(old["value"], new["value"], tolerance, "")


def _values(old, new, tolerance, path):
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        if old.keys() != new.keys():
            yield (
                "shape",
                f"{path} lost {sorted(old.keys() - new.keys())}, gained {sorted(new.keys() - old.keys())}",
            )
        for name in (name for name in old if name in new):
            if name == "$sums":
                gap = max(abs(a - b) for a, b in zip(old[name], new[name], strict=True))
                if (change := gap / max(old[name][0], SMALL)) > tolerance:
                    yield "number", f"{path} moved by {change:.1e} of its mean size"
            else:
                slack = LIMITS if name in ("lower", "upper") else 1
                yield from _values(old[name], new[name], tolerance * slack, f"{path}/{name}")
    elif isinstance(old, list) and isinstance(new, list):
        if all(isinstance(one, str) for one in old + new):
            if not _same_text("\n".join(old), "\n".join(new), tolerance):
                yield "text", f"{path}{_two_lists(old, new)}"
        elif len(old) != len(new):
            yield "shape", f"{path} had {len(old)} values, has {len(new)}"
        else:
            for place, (a, b) in enumerate(zip(old, new, strict=True)):
                yield from _values(a, b, tolerance, f"{path}[{place}]")
    elif isinstance(old, str) and isinstance(new, str):
        if not _same_text(old, new, tolerance):
            yield "shape" if "/$" in path else "text", f"{path}{_two_texts(old, new)}"
    elif isinstance(old, int | float) and isinstance(new, int | float):
        if (change := abs(new - old) / max(abs(old), SMALL)) > tolerance:
            yield "number", f"{path} {old} -> {new} ({change:.1e})"
    else:
        yield "number" if float in (type(old), type(new)) else "shape", f"{path} {old!r:.200} -> {new!r:.200}"


def _same_text(old, new, tolerance):
    """Whole, except that a number with five decimals or more has a tolerance, and may round the other way."""
    old, new = LONG_NUMBER.split(old), LONG_NUMBER.split(new)
    return old[::2] == new[::2] and all(
        abs(float(a) - float(b))
        <= LIMITS * tolerance * float(a) + 1.5 * 10.0 ** Decimal(a).as_tuple().exponent
        for a, b in zip(old[1::2], new[1::2], strict=True)
    )


def _two_texts(old, new):
    same = next(
        (at for at, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), min(len(old), len(new))
    )
    start = max(same - 60, 0)
    return "".join(
        f"\n    {sign} {'…' * bool(start)}{text[start:][:240]}" for sign, text in (("-", old), ("+", new))
    )


def _two_lists(old, new):
    return "".join(f"\n    {line}" for line in ndiff(old, new) if line[0] in "-+")
