"""Long names in little room. What tells a name from its peers is the last to go.

js/src/chart/shorten.ts has the same rules. Both are held to the cases of tests/scene/shortened.json.
"""

import re
from collections.abc import Iterable
from itertools import takewhile

_NUMBER = r"[−-]?[0-9](?:[.,]?[0-9]|e[−+-]?[0-9])*%?"
_WORD = re.compile(rf"{_NUMBER}|[A-Z]*(?:(?!−[0-9])[^\s!-`{{-~])+|[A-Z]+")
"""A number, or a run of letters, which a capital in the middle divides."""
_SLIGHT = re.compile("[a-z]{1,3}")
_LONGEST = 400

Words = list[re.Match[str]]


def shortened(text: str, letters: int, peers: Iterable[str] = ()) -> str:
    """On one line of at most that many letters. A number is kept whole or left out.

    `peers` are the names that it must not be mistaken for, and its own.
    """
    text = " ".join(text.split())
    if len(text) <= letters:
        return text
    text = text[: max(_LONGEST, 2 * letters)]
    words = list(_WORD.finditer(text))
    others = [set(_WORD.findall(peer)) for peer in peers]
    kept = _telling(words, others)

    def add(at: int) -> bool:
        if at not in kept and len(_keeping(text, words, [*kept, at])) <= letters:
            kept.append(at)
        return at in kept

    if not words or not (kept or add(0)):
        return _start(text, letters)
    if len(least := _keeping(text, words, kept)) > letters:
        return _part(least, words[kept[0]][0], others, letters)
    places = range(len(words))
    # A start that all of them have tells least.
    common = len(others) > 1 and all(words[0][0] in other for other in others)
    for at in (*[0] * (not common), *(at for at in places if _is_number(words[at][0])), places[-1]):
        add(at)
    for order in [places] * (not common) + [places[::-1]]:
        list(takewhile(add, order))
    return _keeping(text, words, kept)


def _is_number(word: str) -> bool:
    return re.fullmatch(_NUMBER, word) is not None


def _telling(words: Words, others: list[set[str]]) -> list[int]:
    """The places of a few words that no other peer has all of."""
    # A title has more than the name, and the rest is the same in each panel.
    named = [at for at, word in enumerate(words) if any(word[0] in other for other in others)]
    kept: list[int] = []
    for lacking in sorted(([at for at in named if words[at][0] not in other] for other in others), key=len):
        if lacking and set(lacking).isdisjoint(kept):
            kept.append(next((at for at in lacking if not _SLIGHT.fullmatch(words[at][0])), lacking[0]))
    return kept


def _keeping(text: str, words: Words, kept: list[int]) -> str:
    """With an ellipsis for each run of other words. None touches a number, which would then look cut."""
    pieces = []
    for at, word in enumerate(words):
        if at not in kept:
            pieces.append("…" * (at - 1 in kept or not at))
            continue
        start, end = word.span()
        if at == 0 or at - 1 in kept or text[start].isdigit():
            start = words[at - 1].end() if at else 0
        if at + 1 == len(words):
            end = len(text)
        elif at + 1 not in kept and text[end - 1].isdigit():
            end = words[at + 1].start()
        pieces.append(text[start:end])
    return "".join(pieces)


def _start(text: str, letters: int) -> str:
    end = max(letters - 1, 0)
    end = next((one.start() for one in re.finditer(_NUMBER, text) if one.start() < end < one.end()), end)
    return text[:end].rstrip(" …") + "…"


def _part(least: str, word: str, others: list[set[str]], letters: int) -> str:
    """Where even the telling words are too long: their start, or else the end of the first."""
    start = _start(least, letters)
    left = start.strip("…")
    alike = any(one != word and one.startswith(left) for other in others for one in other)
    if not alike and any(map(str.isalnum, left)):
        return start
    ends = [word] if _is_number(word) else [word[at:] for at in range(len(word))]
    return next((f"…{end}" for end in ends if len(end) < letters), word if len(word) <= letters else "…")
