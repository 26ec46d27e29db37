"""Robust regression."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regwidget.design import Design
from regwidget.errors import RegwidgetError, one_of
from regwidget.estimators.registry import registered
from regwidget.estimators.robust.fit import RobustFit
from regwidget.estimators.robust.mm import MMFit
from regwidget.estimators.robust.settings import MSettings
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature, estimator_of
from regwidget.numerics.m_estimation import Bisquare, Huber
from regwidget.scene import Suggestion

NORMS = {
    "huber": MSettings("Huber", Huber()),
    "bisquare": MSettings("bisquare", Bisquare()),
    "mm": MSettings("MM", Bisquare(4.685061), high_breakdown=True),
}


@registered
@dataclass(frozen=True)
class MEstimator(Estimator):
    settings: MSettings

    requires = ("robust",)
    allows = ("weights", "sandwich", "leverage", "bootstrap", "cluster bootstrap")
    introduces = (
        Feature(
            "robust",
            "a robust fit",
            "robust=",
            "remedy.robust(None)",
            "There is no robust fit for a mixed model, or for any but a linear one with independent errors. "
            "Without it, plot.influence() shows the cases that move the fit.",
        ),
    )
    order = 2
    copies = 4.5

    @classmethod
    def of(cls, options: Mapping[str, Any], first: object) -> Estimator:
        """A result's own scale and covariance hold until a remedy names another norm."""
        given = options["robust"]
        if isinstance(first, cls) and first.settings.norm is given:
            return first
        if isinstance(given, type):
            raise RegwidgetError(f"The norm is a class. Call it, as in robust={given.__name__}().")
        if hasattr(given, "psi_deriv"):
            return cls(MSettings(type(given).__name__, given, covariance="H1"))
        return cls(NORMS[one_of("robust", given, NORMS)])

    @property
    def options(self) -> dict[str, Any]:
        named = (name for name, settings in NORMS.items() if settings is self.settings)
        return {"robust": next(named, self.settings.norm)}

    def fit(self, design: Design) -> Fit:
        return (MMFit if self.settings.high_breakdown else RobustFit)(design, self.settings)

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
        now = estimator_of(fit.design.specification).options.get("robust")
        for name, settings in NORMS.items():
            if name != now:
                yield Suggestion(f"Fit robustly ({settings.name})", "robust", (name,))
        if now is not None:
            yield Suggestion("Fit by least squares", "robust", (None,))
