"""Signs that a file was read wrongly: numbers or dates that came as text, and levels that nearly agree."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence

from regwidget.errors import RegwidgetError, listing
from regwidget.formula.tokens import quote

_PLAIN = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")
_SIGN = r"(?:[$€£¥₹]|[A-Z]{3}\s)?"
_DRESSED = re.compile(
    rf"""[\s'="]*[<>(]?[-+−–]?\s*{_SIGN}\s*[-+−–]?[.,]?\d[\d.,'’_\s]*([eE][-+]?\d+)?"""
    r"""\s*(?:[%$€£¥₹]|\s[A-Z]{3})?[-)*"]?\s*"""
)
_WITH_UNIT = re.compile(r"\s*[-+]?[\d.,]+\s*[^\W\d]{1,6}\s*")
_DATE = re.compile(
    r"\s*(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ]\w{3,9}\.?[- ,]+\d{2,4}|\w{3,9}\.? \d{1,2},? \d{4})"
    r"([ T]\d.*)?\s*"
)
_BLANKS = frozenset(["", ".", "..", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "nan", "null", "missing"])
_FEW = 10
_SAMPLE = 5_000


def check_levels(name: str, levels: Sequence[str]) -> list[str]:
    """Notices on a text column that is about to be a factor; an error if it cannot be meant as one."""
    sample = levels[:: max(1, len(levels) // _SAMPLE)]
    filled = [level for level in sample if not _is_blank(level)]
    numeric = [level for level in filled if is_numeral(level)]
    many = len(levels) > _FEW
    if many and 2 * sum(1 for level in filled if _DATE.fullmatch(level)) > len(filled):
        raise not_numbers(name, levels, text=True)
    if many and 2 * sum(1 for level in filled if _WITH_UNIT.fullmatch(level)) > len(filled) > 3 * _FEW:
        raise not_numbers(name, levels, text=True)
    if 2 * len(numeric) > len(filled):
        if many or len(filled) < len(sample) or not all(level.strip().isdigit() for level in numeric):
            raise not_numbers(name, levels, text=True)
        return [
            f"{name} is text ({_shown(levels)}), so it is a factor. "
            "If it is meant as a number, convert it with pandas.to_numeric."
        ]
    return []


def doubtful_levels(name: str, levels: Sequence[str]) -> Iterator[str]:
    """Notices on levels that look like one level, or like none."""
    spellings = defaultdict(list)
    for level in levels:
        spellings[unicodedata.normalize("NFKC", "".join(level.split())).casefold()].append(level)
    if alike := [_shown(group) for group in spellings.values() if len(group) > 1]:
        cleaning = ".str.strip().str.lower()"
        if len({level.strip().lower() for level in levels}) > len(spellings):
            cleaning = r".str.normalize('NFKC').str.replace(r'\s', '', regex=True).str.casefold()"
        yield (
            f"Some levels of {name} differ only by case or spaces, and are kept apart: "
            f"{'; '.join(alike[:3])}. To merge them, clean the column with {cleaning}."
        )
    if blanks := [level for level in levels if _is_blank(level)]:
        yield (
            f"{name} has {_shown(blanks)} as a level. "
            f"If that stands for a missing value, read the file with na_values={blanks[:5]!r}."
        )


def is_numeral(text: str) -> bool:
    """It is a number to a reader, if not to `float`: `1,5`, `1 234`, `12%`."""
    return len(text) < 50 and bool(_DRESSED.fullmatch(text)) and not _DATE.fullmatch(text)


def not_numbers(name: str, levels: Sequence[str], *, text: bool) -> RegwidgetError:
    """Why a column cannot serve as numbers, and how to read the file so that it can."""
    odd = [level for level in levels if not _PLAIN.fullmatch(level)]
    dressed = [level for level in odd[:_SAMPLE] if is_numeral(level)]
    as_factor = f"If it is meant as a factor, write factor({quote(name)})."
    if text and 2 * sum(1 for level in odd[:_SAMPLE] if _DATE.fullmatch(level)) > len(levels[:_SAMPLE]):
        return RegwidgetError(
            f"{name} holds dates that were read as text, such as {_shown(odd[:2])}. Convert it with "
            f"pandas.to_datetime, or read the file with parse_dates=[{name!r}]. {as_factor}"
        )
    with_unit = sum(1 for level in odd[:_SAMPLE] if _WITH_UNIT.fullmatch(level))
    if not text or 2 * (len(levels) - len(odd) + len(dressed) + with_unit) < len(levels[:_SAMPLE]):
        return RegwidgetError(
            f"{name} is a factor ({_shown(levels)}), where numbers are needed. "
            "Use a numeric column, or convert this one with pandas.to_numeric."
        )
    if not odd:
        advice = "Convert it with pandas.to_numeric."
    elif dressed:
        advice = _how_to_read(dressed)
    elif name in odd:
        advice = "The header is repeated among the rows: remove those lines from the file."
    elif 2 * with_unit > len(levels[:_SAMPLE]):
        advice = "Remove the units with .str.replace, and convert it with pandas.to_numeric."
    else:
        advice = f"Correct it, or if it stands for a missing value, read the file with na_values={odd[:5]!r}."
    shown = _shown((dressed or odd or levels)[:4])
    return RegwidgetError(
        f"{name} holds numbers that were read as text, such as {shown}. {advice} {as_factor}"
    )


def _how_to_read(values: Sequence[str]) -> str:
    if not all(re.fullmatch(r"\s*[-+]?[\d.,'’\s]+([eE][-+]?\d+)?", v) and v[0] != "'" for v in values):
        return "Remove or replace the signs with .str.replace, and convert it with pandas.to_numeric."
    options = []
    if gap := re.search(r"\d(['’\s])\d", "|".join(values)):
        options.append(f"thousands={gap[1]!r}")
    if commas := [value.strip() for value in values if "," in value]:
        if not all(re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", value) for value in commas):
            options += ["decimal=','", *(["thousands='.'"] if any("." in value for value in commas) else [])]
        elif any("." in value or value.count(",") > 1 for value in commas):
            options.append("thousands=','")
        else:
            return "Read the file with thousands=',' or decimal=',', whichever the comma means."
    if gap and not gap[1].isascii():
        options.append("engine='python'")  # the default engine passes over a separator of several bytes
    how = " and ".join(options) or "thousands='.'"
    return f"Read the file with {how}."


def _is_blank(level: str) -> bool:
    return level.strip().casefold() in _BLANKS or bool(re.fullmatch(r"#[A-Z/0]+[!?]?", level))


def _shown(levels: Sequence[str]) -> str:
    return listing((repr(level[:40]) for level in levels[:5]), total=len(levels))
