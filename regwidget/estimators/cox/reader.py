"""Reading times, events and strata from the table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.design import Design, Specification
from regwidget.design.model_frame import FrameColumn
from regwidget.design.reader import Reader
from regwidget.design.response import Response
from regwidget.errors import RegwidgetError, listing
from regwidget.formula import Factor
from regwidget.formula.factors import interaction
from regwidget.formula.survival import read_surv
from regwidget.formula.values import factor, is_date

_TIED = 1e-12
_MOST_CODES = 20


class SurvivalReader(Reader):
    def __init__(self, specification: Specification, at_risk_on_entry: bool) -> None:
        super().__init__(specification)
        surv = read_surv(specification.formula.response)
        assert surv is not None
        self._surv, self._at_risk_on_entry = surv, at_risk_on_entry

    def outcome(self) -> FrameColumn:
        return self._time(self._surv.stop)

    @cached_property
    def _start(self) -> FrameColumn | None:
        return self._time(self._surv.start) if self._surv.start else None

    @cached_property
    def _event(self) -> FrameColumn | None:
        return FrameColumn.compute(self.table, self._surv.event) if self._surv.event else None

    @cached_property
    def _strata(self) -> list[FrameColumn]:
        return [FrameColumn.compute(self.table, text) for text in self.specification.formula.strata]

    def _time(self, text: str) -> FrameColumn:
        if text in self.table.names and is_date(self.table.column(text)):
            raise RegwidgetError(
                f"{text} holds dates, and a survival time is how long a case was followed. Subtract the date "
                f"at which each case came to be at risk, as in {text} - entry."
            )
        return FrameColumn.numeric(self.table, text, "time")

    def further(self) -> Sequence[FrameColumn]:
        return [piece for piece in (self._start, self._event, *self._strata) if piece is not None]

    def unused(self, outcome: FrameColumn) -> Mapping[str, Mask]:
        if self._start is None or self._at_risk_on_entry:
            return {}
        return {"no time at risk": np.isclose(self._start.numbers, outcome.numbers, rtol=_TIED, atol=0)}

    def response(self, outcome: FrameColumn, cases: Ints) -> Response:
        for piece in filter(None, (self._start, outcome)):
            if len(wrong := cases[piece.numbers[cases] < 0]):
                raise RegwidgetError(
                    f"The time {piece.name} is negative for {self.table.counted(wrong)}. Correct those "
                    "values, or set them to NaN to drop the rows."
                )
        if self._start and len(wrong := cases[(outcome.numbers < self._start.numbers)[cases]]):
            raise RegwidgetError(
                f"The stop ({outcome.name}) is before the start ({self._start.name}) for "
                f"{self.table.counted(wrong)}. Write Surv(start, stop, event) in that order, or correct "
                "those times."
            )
        return Response(outcome.numbers[cases])

    def completed(self, design: Design) -> Design:
        cases = design.cases
        event, notices = self._events(self._event) if self._event else (np.ones(len(self.table), bool), ())
        if not event[cases].any():
            raise RegwidgetError(
                f"There are no events: by {self._surv.event}, every case is censored. An event is 1 or True, "
                "and a censored time is 0 or False."
            )
        strata = np.zeros(len(cases), dtype=np.intp)
        if self._strata:
            strata = interaction(*(factor(piece.value) for piece in self._strata)).codes[cases]
        auxiliary = {**design.auxiliary, "event": event[cases], "strata": strata}
        times = _tied(np.r_[design.response, self._start.numbers[cases] if self._start else []])
        if self._start:
            start = times[len(cases) :]
            auxiliary["start"] = np.nextafter(start, -np.inf) if self._at_risk_on_entry else start
        notices = (*design.notices, *notices)
        return replace(design, response=times[: len(cases)], auxiliary=auxiliary, notices=notices)

    def _events(self, piece: FrameColumn) -> tuple[Mask, tuple[str, ...]]:
        """As in R, the codes are judged from the whole table."""
        name = piece.name
        if isinstance(value := piece.value, Factor):
            if set(levels := value.used()) <= {"False", "True"}:
                return value.recoded(("False", "True")).codes == 1, ()
            found = list(map(repr, levels))
        elif value.ndim > 1:
            raise RegwidgetError(f"The event {name} has several columns, and must be one.")
        elif (codes := set(np.unique(value[~np.isnan(value)]))) <= {0, 1}:
            return value == 1, ()
        elif codes <= {1, 2}:
            return value == 2, (f"As in R, {name} is read as 2 for an event and 1 for a censored time.",)
        else:
            found = [f"{code:g}" for code in sorted(codes)]
        if len(found) > _MOST_CODES:
            raise RegwidgetError(
                f"The event {name} has {len(found):,} different values, and must be 0 and 1. The event comes "
                "last, as in Surv(time, event) or Surv(start, stop, event)."
            )
        raise RegwidgetError(
            f"The event {name} has the values {listing(found[:5], total=len(found))}. It must be 0 and 1, "
            "False and True, or R's 1 and 2, with the second for an event. Say which value is the event, as "
            f"in {name} == {found[-1]}, and all others count as censored."
        )


def _tied(times: Floats) -> Floats:
    """Times that differ by rounding alone, as differences of ages do, are made equal."""
    distinct, places = np.unique(times, return_inverse=True)
    apart = np.diff(distinct, prepend=-np.inf) > _TIED * distinct
    return np.asarray(distinct[apart][np.cumsum(apart)[places] - 1])
