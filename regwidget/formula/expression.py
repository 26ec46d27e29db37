"""One variable of a formula, such as `log(Solar.R)` or `I(x^2)`, as a Python syntax tree."""

from __future__ import annotations

import ast
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache

from regwidget import limits
from regwidget.formula.tokens import BRACKETS, Token, tokenize, unreadable

_OPERATORS = {"^": "**", "%in%": "in", "%%": "%", "%/%": "//"}
# R's `&`, `|` and `!` bind more loosely than a comparison, as Python's words do.
_PYTHON = _OPERATORS | {"&": "and", "&&": "and", "|": "or", "||": "or", "!": "not"}
_PRODUCTS = (ast.Mult, ast.Div, ast.FloorDiv, ast.Mod)
_WORDS = ("and", "or", "not", "in")
_SPECIALS = ("%in%", "%%", "%/%")
_TIGHT = ("^", "**", ":", "::", "(", ")", "[", "]", "{", "}")


@dataclass(frozen=True, eq=False)
class Expression:
    text: str
    tree: ast.expr
    """Its names are the user's own, which Python might not allow: `Solar.R`, `class`."""

    @staticmethod
    @lru_cache(maxsize=4096)
    def parse(text: str) -> Expression:
        limits.check_length(text)
        tokens = tokenize(text)
        if tokens and tokens[0].text == "{" and tokens[-1].text == "}":
            tokens = tokens[1:-1]
        source = " ".join(filter(None, _python(tokens)))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                tree = ast.parse(source, mode="eval").body
        except (SyntaxError, ValueError):
            why = "it is not a complete expression. A name with spaces or signs goes in backticks"
            raise unreadable(text, why) from None
        except (RecursionError, MemoryError):
            limits.check_chain(len(tokens))
            raise
        level: list[ast.AST] = [tree]
        for depth in range(len(tokens) + 1):
            limits.check_chain(depth if level else 0)
            for node in level:
                _restore_name(node, tokens)
                _bind_range(node)
            level = [child for node in level for child in ast.iter_child_nodes(node)]
        return Expression(text, tree)

    def variables(self, columns: Collection[str]) -> tuple[str, ...]:
        """Those of the `columns` that it is computed from."""
        return tuple(dict.fromkeys(_variables(self.tree, columns)))


def quoted_column(node: ast.AST) -> str | None:
    """The name in patsy's `Q("name")`."""
    match node:
        case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str(name))]):
            return name
    return None


def owner(name: str, columns: Collection[str]) -> str | None:
    """The column `x` of `x.mean` or `x.dt.year`."""
    while "." in name:
        name = name.rpartition(".")[0]
        if name in columns:
            return name
    return None


def _variables(node: ast.AST, columns: Collection[str], *, called: bool = False) -> Iterator[str]:
    if (name := quoted_column(node)) is not None:
        yield from [name] if name in columns else []
    elif isinstance(node, ast.Name):
        if node.id in columns and not called:
            yield node.id
        elif (name := owner(node.id, columns)) is not None:
            yield name
    else:
        for child in ast.iter_child_nodes(node):
            yield from _variables(child, columns, called=isinstance(node, ast.Call) and child is node.func)


def _python(tokens: list[Token]) -> Iterator[str]:
    """Python's spelling of each token, with `_3` for the name at position 3."""
    after_operand, opened = False, [""]
    # R's %in%, %% and %/% bind more tightly than `*`, so each goes in brackets with its operands.
    specials = [position for position, token in enumerate(tokens) if token.text in _SPECIALS]
    starts, ends = (Counter(_operand_end(tokens, at, step) for at in specials) for step in (-1, 1))
    for position, token in enumerate(tokens):
        following = tokens[position + 1] if position + 1 < len(tokens) else None
        yield "(" * starts[position]
        if token.text in BRACKETS:
            opened[token.depth + 1 :] = [token.text]
        if token.text == "::" or (token.is_name and following and following.text == "::"):
            continue  # R's `splines::ns` is our `ns`.
        if (
            token.text in _WORDS
            and (after_operand or (token.text == "not" and following and following.is_name))
        ) or (token.kind == "name" and token.text[0] == "." and after_operand):
            word = token.text
        elif token.is_name:
            word = f"_{position}"
        elif token.kind == "number":
            word = re.sub(r"^0+(?=\d)|L$", "", token.text)
        elif token.text == ":" and opened[token.depth] == "(":
            word = "@"  # R's 1:4. Within square brackets or braces a colon is Python's.
        elif token.text == "$":
            raise unreadable("$", "name the column alone, as x for table$x, and pass the table as data")
        else:
            word = _PYTHON.get(token.text, token.text)
        after_operand = token.text in (")", "]") or (token.kind != "operator" and word not in _WORDS)
        yield word + ")" * ends[position]


def _operand_end(tokens: list[Token], special: int, step: int) -> int:
    """The position of the furthest token of the operand on that side."""
    depth, at = tokens[special].depth, special + step
    while 0 <= at < len(tokens) and (token := tokens[at]).depth >= depth:
        is_sign = token.text in ("+", "-") and (
            at == 0 or (tokens[at - 1].kind == "operator" and tokens[at - 1].text not in (")", "]"))
        )
        is_tight = token.text in _TIGHT or is_sign or (step < 0 and token.text in _SPECIALS)
        if token.depth == depth and (token.kind == "operator" or token.text in _WORDS) and not is_tight:
            break
        at += step
    return at - step


def _bind_range(node: ast.AST) -> None:
    """R reads `2 * 1:4` as `2 * (1:4)`, where Python's `@` binds no more tightly than `*`."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.MatMult)):
        return
    left = node.left
    in_brackets = left.col_offset != node.col_offset
    if isinstance(left, ast.BinOp) and isinstance(left.op, _PRODUCTS) and not in_brackets:
        node.right = ast.BinOp(left.right, node.op, node.right, col_offset=-1)
        node.left, node.op = left.left, left.op


def _restore_name(node: ast.AST, tokens: list[Token]) -> None:
    if isinstance(node, ast.Name):
        node.id = tokens[int(node.id[1:])].name
    elif isinstance(node, ast.keyword) and node.arg:
        node.arg = tokens[int(node.arg[1:])].name
