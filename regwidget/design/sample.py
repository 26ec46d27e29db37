"""Some rows of a design: those that a fit uses, or those that it leaves out."""

import numpy as np

from regwidget.arrays import Array, Floats, Ints, take_rows
from regwidget.caching import by_case
from regwidget.design.design import Design
from regwidget.design.specification import NONE


class Sample:
    """Every array here has one entry, or row, for each of `cases`. None is made until it is asked for."""

    def __init__(self, design: Design, deleted: Ints = NONE, *, only: Ints | None = None) -> None:
        """All rows of the design but the `deleted` ones, or else `only` those."""
        self.design, self._deleted, self._only = design, deleted, only
        self.size = len(design.cases) - len(deleted) if only is None else len(only)
        """The number of cases."""

    @by_case
    def rows(self) -> Ints | None:
        """Positions in the design; None for all of them."""
        if self._only is None and len(self._deleted):
            return np.delete(np.arange(len(self.design.cases)), self._deleted)
        return self._only

    def take(self, values: Array) -> Array:
        """These cases' part of an array that has a row for each row of the design."""
        return values if self.rows is None else take_rows(values, self.rows)

    @by_case
    def cases(self) -> Ints:
        """Case numbers: positions in the user's table."""
        return self.take(self.design.cases)

    @property
    def matrix(self) -> Floats:
        """The model matrix. After a deletion it is a copy each time: prefer `column`."""
        return self.take(self.design.matrix)

    def column(self, column: int) -> Floats:
        return self.take(self.design.matrix[:, column])

    @by_case
    def response(self) -> Floats:
        return self.take(self.design.response)

    @by_case
    def weights(self) -> Floats:
        """Prior weights, times a binomial's trials. Frequencies are not in them."""
        given = [self.take(part) for part in (self.design.weights, self.design.trials) if part is not None]
        return np.asarray(np.prod(given, axis=0)) if given else np.broadcast_to(1.0, self.size)

    @property
    def offset(self) -> Floats | float:
        return 0.0 if self.design.offset is None else self.take(self.design.offset)

    @property
    def frequencies(self) -> Floats | None:
        return None if self.design.frequencies is None else self.take(self.design.frequencies)

    @property
    def repeats(self) -> Floats | float:
        """How many observations each case stands for."""
        return 1.0 if (frequencies := self.frequencies) is None else frequencies

    @property
    def n(self) -> float:
        """The number of observations: the sum of the frequencies, if there are any."""
        return self.size if (frequencies := self.frequencies) is None else float(frequencies.sum())

    def as_design(self) -> Design:
        """The design of these rows alone."""
        return self.design if self.rows is None else self.design.take(self.rows)
