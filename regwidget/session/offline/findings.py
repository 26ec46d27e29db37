"""The findings of the whole table, in only those words that the model's own columns bear out."""

import re
from typing import Any

Answer = dict[str, Any]
_WITHHELD = "{} rests on other columns of the table, which are not in this file. Read it in Python."


def shareable(whole: Answer, narrow: Answer | None) -> Answer:
    """`narrow` is the same check's finding from the model's own columns, if it has one.

    That could miss a fault, such as clusters, or mistake its cause. So the whole table has the last word.
    """
    known = _sentences(narrow["message"]) if narrow else []
    said = _sentences(whole["message"])
    kept = [sentence for sentence in said if sentence in known]
    shared: Answer = whole | {"suggestions": []}
    if kept == said:
        return shared
    rest = _WITHHELD.format("The rest of this finding" if kept else "This finding")
    shared["message"] = " ".join([*kept, rest])
    if not narrow or (narrow["plot"], narrow["panel"]) != (whole["plot"], whole["panel"]):
        shared |= {"plot": None, "panel": None}
    return shared if narrow and narrow["cases"] == whole["cases"] else shared | {"cases": ""}


def _sentences(text: str) -> list[str]:
    return re.split(r"(?<=[.?])\s+", text)
