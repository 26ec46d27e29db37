"""How large a model may be. Each limit is checked before the memory is taken."""

from regwidget.errors import RegwidgetError

MOST_COEFFICIENTS = 2_000
MOST_CELLS = 500_000_000
LONGEST_FORMULA = 10_000
DEEPEST_NESTING = 50
LONGEST_CHAIN = 200


def check_size(rows: int, coefficients: float, *, cause: str = "The model") -> None:
    """Refuse a model matrix that is too wide or too large. `cause` starts the message."""
    if coefficients > MOST_COEFFICIENTS:
        count = f"{coefficients:,.0f}" if coefficients < 1e15 else "a vast number of"
        raise RegwidgetError(
            f"{cause} would have {count} coefficients, and the limit is {MOST_COEFFICIENTS:,}. "
            "Use fewer terms, or merge the levels of the largest factor."
        )
    if rows * coefficients > MOST_CELLS:
        raise RegwidgetError(
            f"{cause} would have {rows:,} rows and {coefficients:,.0f} columns, and the limit is "
            f"{MOST_CELLS:,} cells. Use fewer terms, or a sample of the rows."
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
