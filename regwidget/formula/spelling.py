"""Powers as people write them in a formula, and the variable that a written transformation is of."""

from fractions import Fraction

from regwidget.formula.terms import as_piece
from regwidget.formula.tokens import closing, outermost, source, tokenize

_POWERS = ("log", "log2", "log10", "sqrt")
_BASES = ("poly", "bs", "ns", "cr")


def number_text(value: float) -> str:
    """`2`, `-0.5` or `1/3`, with no digit lost."""
    fraction = Fraction(value).limit_denominator(12)
    if float(fraction) == value and len(repr(value)) > 12:
        return str(fraction)
    return repr(value).removesuffix(".0")


def powered(base: str, power: float) -> str:
    """`log(x)`, `sqrt(x)`, `I(x^-1)`, or `x` itself."""
    inner, exponent = bare(base), number_text(power)
    if power == 1:
        return as_piece(base)
    if power in (0, 0.5):
        return f"{'sqrt' if power else 'log'}({inner})"
    return f"I({operand(inner)}^{f'({exponent})' if '/' in exponent else exponent})"


def operand(text: str) -> str:
    return text if as_piece(text) == text else f"({text})"


def bare(text: str) -> str:
    """`a / b` of `I(a / b)`."""
    name, argument = _call(text)
    return argument if name == "I" else text


def under_basis(piece: str) -> str:
    """`log(x)` of `poly(log(x), 2)`; any other piece as it is."""
    name, argument = _call(piece)
    return as_piece(argument) if name in _BASES else piece


def under_power(piece: str) -> str:
    """`x` of `log(x)`, `I(x^2)` or `poly(log(x), 2)`."""
    piece = under_basis(piece)
    name, argument = _call(piece)
    if name in _POWERS:
        return as_piece(argument)
    tokens = tokenize(argument)
    if name == "I" and len(signs := outermost(tokens, ("^", "**"))) == 1:
        base, exponent = tokens[: signs[0]], tokens[signs[0] + 1 :]
        while exponent and exponent[0].text == "-":
            exponent = exponent[1:]
        enclosed = exponent[0].text == "(" and closing(exponent, 0) == len(exponent) - 1
        if (len(exponent) == 1 or enclosed) and not any(token.is_name for token in exponent):
            if base[0].text == "(" and closing(base, 0) == len(base) - 1:
                return as_piece(source(argument, base[1:-1]))
            if as_piece(text := source(argument, base)) == text:
                return text
    return piece


def _call(text: str) -> tuple[str, str]:
    """The function and its first argument, if the text is one call."""
    tokens = tokenize(text)
    if len(tokens) < 4 or tokens[1].text != "(" or closing(tokens, 1) != len(tokens) - 1:
        return "", ""
    inner = tokens[2:-1]
    first = inner[: next(iter(outermost(inner, (",",))), len(inner))]
    return tokens[0].text.removeprefix("np.").removeprefix("numpy."), source(text, first)
