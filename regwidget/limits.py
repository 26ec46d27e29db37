"""How large a model may be. Each limit is checked before the memory is taken."""

from collections.abc import Iterator
from contextlib import contextmanager

from regwidget import memory
from regwidget.errors import RegwidgetError

MOST_COEFFICIENTS = 2_000
MOST_CELLS = 500_000_000
MOST_RANDOM_EFFECTS = 20
LONGEST_SEQUENCE = 1_000_000
LONGEST_FORMULA = 10_000
DEEPEST_NESTING = 50
LONGEST_CHAIN = 200
_NOT_WORTH_ASKING = 50e6  # bytes
_USE_LESS = "Use fewer terms or a sample of the rows, or free some memory."


class TooLarge(RegwidgetError):
    """There is too little memory for it."""


def check_size(
    rows: int, coefficients: float, *, cause: str = "The model", copies: float = 2, exact: bool = True
) -> None:
    """Refuse a model matrix that is too wide, too large, or of which memory cannot hold so many `copies`.

    `cause` starts the message. If not `exact`, there are at least so many coefficients.
    """
    width = f"{coefficients:,.0f}" if exact else f"at least {coefficients:,.0f}"
    if coefficients > MOST_COEFFICIENTS:
        count = width if coefficients < 1e15 else "a vast number of"
        raise RegwidgetError(
            f"{cause} would have {count} coefficients, and the limit is {MOST_COEFFICIENTS:,}. "
            "Use fewer terms, give curves a lower degree or df, or merge the levels of the largest factor."
        )
    shape = f"{cause} would have {rows:,} rows and {width} columns"
    if rows * coefficients > MOST_CELLS:
        raise RegwidgetError(
            f"{shape}, and the limit is {MOST_CELLS:,} cells. Use fewer terms, or a sample of the rows."
        )
    check_memory(rows * coefficients * copies, f"{shape}, which")


def check_memory(cells: float, cause: str, way_out: str = _USE_LESS) -> None:
    """Refuse work that would hold so many more floats at once. `cause` starts the message."""
    if (needed := 8 * cells) > _NOT_WORTH_ASKING and needed > (free := memory.available()):
        raise TooLarge(
            f"{cause} would take about {needed / 1e9:,.2f} GB of memory, and the limit is the "
            f"{free / 1e9:,.2f} GB that are free. {way_out}"
        )


@contextmanager
def within_memory() -> Iterator[None]:
    """Name the cause of a `MemoryError` that no check foresaw."""
    try:
        yield
    except MemoryError as error:
        raise TooLarge(f"There is too little memory for this. {_USE_LESS}") from error


def check_random_effects(count: int, group: str) -> None:
    if count > MOST_RANDOM_EFFECTS:
        raise RegwidgetError(
            f"Each group of {group} would have {count:,} random effects, with {count * (count + 1) // 2:,} "
            f"variances and correlations to estimate, and the limit is {MOST_RANDOM_EFFECTS} effects. "
            f"A factor before the bar has one for each level: make it a fixed term, beside (1 | {group})."
        )


def check_terms(count: int) -> None:
    if count > MOST_COEFFICIENTS:
        raise RegwidgetError(
            f"The formula expands to more terms than the limit of {MOST_COEFFICIENTS:,} coefficients. "
            "Use fewer variables, or interactions of lower order."
        )


def check_length(text: str) -> None:
    if len(text) > LONGEST_FORMULA:
        raise RegwidgetError(
            f"The formula has {len(text):,} characters, and the limit is {LONGEST_FORMULA:,}. "
            "A dot stands for all other columns, as in y ~ . - id."
        )


def check_nesting(depth: int) -> None:
    if depth > DEEPEST_NESTING:
        raise RegwidgetError(
            f"The formula's brackets are nested deeper than the limit of {DEEPEST_NESTING}. "
            "Compute the inner part as a column of the table."
        )


def check_chain(operations: int) -> None:
    if operations > LONGEST_CHAIN:
        raise RegwidgetError(
            f"A term chains more operations than the limit of {LONGEST_CHAIN}. "
            "Compute it as a column of the table."
        )
