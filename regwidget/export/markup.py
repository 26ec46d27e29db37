"""HTML in which text is escaped unless it is marked as markup."""

from collections.abc import Iterable, Sequence
from html import escape


class Markup(str):
    __slots__ = ()


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """`class_` stands for `class`."""
    written = "".join(f' {key.rstrip("_")}="{escape(str(value))}"' for key, value in attributes.items())
    if name in ("img", "meta"):
        return Markup(f"<{name}{written}>")
    return Markup(f"<{name}{written}>{joined(children)}</{name}>")


def joined(parts: Iterable[object]) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else escape(str(part)) for part in parts))


def table(heads: Sequence[Markup], rows: Iterable[Sequence[object]]) -> Markup:
    """`heads` are whole rows. The first cell of each other row is its heading."""
    body = (
        tag("tr", tag("th", name, scope="row"), *(tag("td", cell) for cell in cells)) for name, *cells in rows
    )
    return tag("div", tag("table", tag("thead", *heads), tag("tbody", *body)), class_="table")


def head_row(*names: str) -> Markup:
    return tag("tr", *(tag("th", name, scope="col") for name in names))


def bullets(sentences: Iterable[object], name: str = "ul") -> Markup:
    items = [tag("li", sentence) for sentence in sentences]
    return tag(name, *items) if items else Markup()
