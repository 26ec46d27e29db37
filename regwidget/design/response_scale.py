"""A transformation of the response: how it is written, what it allows, and the way back."""

from dataclasses import dataclass, replace

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.data import Table
from regwidget.errors import NotApplicable
from regwidget.formula.evaluation import Calculation
from regwidget.formula.spelling import bare, number_text, operand, powered
from regwidget.formula.values import numbers

NAMED = {"freeman-tukey": "Freeman and Tukey's root", "arcsine": "the arcsine root"}


@dataclass(frozen=True)
class ResponseScale:
    name: str
    """The response as it was first written."""
    power: float | str
    """A number, or one of `NAMED`."""
    family: str
    gamma: float | None = None

    @property
    def text(self) -> str:
        y = bare(self.name)
        if isinstance(self.power, str):
            return f"asin(sqrt({y}))" if self.power == "arcsine" else f"I(sqrt({y}) + sqrt({operand(y)} + 1))"
        if self.family == "box-cox":
            return powered(self.name, self.power)
        if self.gamma is None:
            return f"yeo_johnson({y}, {number_text(self.power)})"
        return f"bcn({y}, {number_text(self.power)}, {number_text(self.gamma)})"

    def forth(self, responses: Floats) -> Floats:
        calculation = Calculation(replace(self, name="y").text)
        return numbers(calculation(Table({"y": responses})))

    def back(self, values: Floats, *, nearest: bool = False) -> Floats:
        """The responses that have those transforms. A negative power reverses their order.

        Where none has, it gives NaN, or else the `nearest` end of the responses' range.
        """
        low, high = self._range
        given = np.asarray(values, dtype=float)
        z = (
            np.clip(given, low, high)
            if nearest
            else np.where((given >= low) & (given <= high), given, np.nan)
        )
        with np.errstate(all="ignore"):
            if self.power == "arcsine":
                return np.asarray(np.sin(z) ** 2)
            if isinstance(self.power, str):
                return np.asarray(((z - 1 / z) / 2) ** 2)
            if self.family == "box-cox":
                return np.asarray(np.abs(z) ** (1 / self.power) if self.power else np.exp(z))
            if self.gamma is None:
                above, below = _log_base(z, self.power), _log_base(-z, 2 - self.power)
                return np.where(z < 0, -np.expm1(below), np.expm1(above))
            base = np.exp(_log_base(z, self.power))
            return np.asarray(base - self.gamma**2 / (4 * base) if self.gamma else base)

    @property
    def _range(self) -> tuple[float, float]:
        """Of the transforms."""
        power = self.power
        if isinstance(power, str):
            return (0.0, np.pi / 2) if power == "arcsine" else (1.0, np.inf)
        if self.family == "box-cox":
            return 0.0 if power else -np.inf, np.inf
        high = -1 / power if power < 0 else np.inf
        if self.gamma is None:
            return 1 / (2 - power) if power > 2 else -np.inf, high
        return -1 / power if power > 0 else -np.inf, high

    def outside(self, table: Table) -> Mask:
        """The rows where the transformation is undefined, or would not keep the responses apart."""
        y = table.variable(self.name).values
        if isinstance(self.power, str):
            return (y < 0) | (y > (1 if self.power == "arcsine" else np.inf))
        if self.family != "box-cox":
            return np.zeros(len(y), dtype=bool)
        return y < 0 if self.power > 0 else y <= 0

    def check(self, table: Table, cases: Ints) -> None:
        if not len(wrong := cases[self.outside(table)[cases]]):
            return
        if self.power == "arcsine":
            needs, way_out = "proportions from 0 to 1", "Divide percentages by 100 first."
        else:
            strict = not isinstance(self.power, str) and self.power <= 0
            needs = "positive values" if strict else "values that are not negative"
            way_out = "transform_response with family='box-cox-negative' or 'yeo-johnson' allows any values."
        raise NotApplicable(
            f"{self.text} needs {needs}, which {self.name} lacks in {table.counted(wrong)}. {way_out}"
        )


def _log_base(values: Floats, power: float) -> Floats:
    """log b, where (bᵏ - 1) / k has those values."""
    return np.log1p(np.maximum(power * values, -1)) / power if power else values
