"""Cutting formula text into names, numbers, strings and operators."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from regwidget import limits
from regwidget.errors import RegwidgetError

_TOKEN = re.compile(
    r"""(?P<space>\s+)
    |(?P<quoted>`(?:[^`\\]|\\.)*`)
    |(?P<string>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')
    |(?P<number>(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?L?)
    |(?P<operator>%in%|%/%|%%|\*\*|//|&&|\|\||[<>=!]=|::|[-+*/^:~|&!<>=,%$()\[\]{}])""",
    re.VERBOSE | re.DOTALL,
)
BRACKETS = {"(": ")", "[": "]", "{": "}"}
COMPARISONS = frozenset({"<", "<=", ">", ">=", "==", "!="})


class Token(NamedTuple):
    kind: str
    """`name`, `quoted` (a name in backticks), `string`, `number` or `operator`."""
    text: str
    start: int
    depth: int
    """The number of brackets around it. A bracket is not inside itself."""

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def is_name(self) -> bool:
        return self.kind in ("name", "quoted")

    @property
    def name(self) -> str:
        """The text, without backticks."""
        return re.sub(r"\\([`\\])", r"\1", self.text[1:-1]) if self.kind == "quoted" else self.text


def quote(name: object) -> str:
    """A column's name as formula text: in backticks, unless it can stand as it is."""
    text = str(name)
    if text and text[0] not in ".0123456789" and all(map(_in_name, text)):
        return text
    return "`" + re.sub(r"([`\\])", r"\\\1", text) + "`"


def tokenize(text: str) -> list[Token]:
    """The tokens, once all brackets are known to match."""
    tokens: list[Token] = []
    opened: list[str] = []
    for kind, start, end in _spans(text):
        word = text[start:end]
        if word in BRACKETS.values() and (not opened or BRACKETS[opened.pop()] != word):
            raise unreadable(text, f"the {word!r} at character {end} closes nothing")
        tokens.append(Token(kind, word, start, len(opened)))
        if word in BRACKETS:
            opened.append(word)
            limits.check_nesting(len(opened))
    if opened:
        raise unreadable(text, f"a {opened[-1]!r} is never closed")
    return tokens


def closing(tokens: Sequence[Token], opening: int) -> int:
    """The position of the bracket that closes the one at `opening`."""
    return next(i for i in range(opening + 1, len(tokens)) if tokens[i].depth == tokens[opening].depth)


def outermost(tokens: Sequence[Token], texts: Collection[str]) -> list[int]:
    """The positions of those tokens, where they are in no further bracket."""
    return [i for i, token in enumerate(tokens) if token.text in texts and token.depth == tokens[0].depth]


def source(text: str, tokens: Sequence[Token]) -> str:
    """The stretch of `text` that the tokens cover."""
    return text[tokens[0].start : tokens[-1].end] if tokens else ""


@lru_cache(maxsize=8192)
def identity(text: str) -> tuple[str, ...]:
    """The same for two spellings that differ only in spaces, backticks or the sign for a power."""
    return tuple("^" if token.text == "**" else token.name for token in tokenize(text))


def unreadable(text: str, why: str) -> RegwidgetError:
    shown = text if len(text) <= 120 else text[:117] + "..."
    return RegwidgetError(f"Cannot read {shown!r}: {why}.")


def _spans(text: str) -> Iterator[tuple[str, int, int]]:
    start = 0
    while start < len(text):
        if match := _TOKEN.match(text, start):
            kind, end = str(match.lastgroup), match.end()
        else:
            kind, end = "name", start
            while end < len(text) and _in_name(text[end]):
                end += 1
        if end == start:
            character = text[start]
            if character in "`'\"":
                raise unreadable(text, f"the quote {character} at character {start + 1} is never closed")
            plain = "Type a plain sign in its place, or put" if ord(character) > 127 else "Put"
            raise unreadable(
                text,
                f"{character!r} at character {start + 1} has no meaning in a formula. "
                f"{plain} the name that holds it in backticks",
            )
        if kind != "space":
            yield kind, start, end
        start = end


def _in_name(character: str) -> bool:
    # Marks are the vowel signs of Indic scripts and loose accents, which `\w` leaves out.
    return character in "._" or unicodedata.category(character)[0] in "LMN"
