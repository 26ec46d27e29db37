"""The steps from a table to a design in which one kind of model can differ from the rest."""

from collections.abc import Mapping, Sequence

from regwidget.arrays import Ints, Mask
from regwidget.design.design import Design
from regwidget.design.model_frame import FrameColumn
from regwidget.design.response import Response, read_response, without_trials
from regwidget.design.specification import Specification


class Reader:
    """The usual steps. An estimator gives a subclass as its `reader`; `read_design` calls them in order."""

    def __init__(self, specification: Specification) -> None:
        self.specification = specification
        self.table = specification.table

    def outcome(self) -> FrameColumn:
        return FrameColumn.compute(self.table, self.specification.formula.response)

    def further(self) -> Sequence[FrameColumn]:
        """Variables outside the formula's terms, without which a row is incomplete."""
        return ()

    def unused(self, outcome: FrameColumn) -> Mapping[str, Mask]:
        """By cause, the complete rows that count for nothing."""
        return without_trials(self.table, outcome, self.specification.estimator.takes_trials)

    def response(self, outcome: FrameColumn, cases: Ints) -> Response:
        return read_response(outcome, cases)

    def completed(self, design: Design) -> Design:
        """With any further columns, `auxiliary` arrays and notices."""
        return design


def own_pieces(specification: Specification) -> Sequence[FrameColumn]:
    """What the terms in an estimator's `texts` are made of."""
    estimator = specification.estimator
    return estimator.reader(specification).further() if estimator.texts else ()
