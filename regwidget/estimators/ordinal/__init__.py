"""Cumulative link models, for a response whose categories have an order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from regwidget.design import Design, Sample, Specification
from regwidget.design.reader import Reader
from regwidget.estimators.ordinal.fit import OrdinalFit
from regwidget.estimators.ordinal.latent import LATENTS
from regwidget.estimators.ordinal.reader import OrdinalReader
from regwidget.estimators.ordinal.solution import solve
from regwidget.estimators.registry import registered
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import Feature
from regwidget.scene import Suggestion

_MOST_OFFERED = 11  # as on a scale from 0 to 10


@registered
@dataclass(frozen=True)
class CumulativeLink(Estimator):
    ordinal: str
    """The link."""

    requires = ("ordinal",)
    allows = ("weights", "frequencies", "sandwich", "leverage", "bootstrap", "cluster bootstrap")
    introduces = (Feature("ordinal", "an ordinal response", "family='ordinal'", "remedy.family('gaussian')"),)
    copies = 6
    order = 20

    @property
    def arguments(self) -> dict[str, Any]:
        return {"family": "ordinal", "link": None if self.ordinal == "logit" else self.ordinal}

    @property
    def has_baseline(self) -> bool:
        return True

    def reader(self, specification: Specification) -> Reader:
        return OrdinalReader(specification)

    def fit(self, design: Design) -> Fit:
        return OrdinalFit(design, self.ordinal, solve(Sample(design), LATENTS[self.ordinal]))

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterator[Suggestion]:
        """The other links; or this model, for a response of a few whole numbers."""
        design, response = fit.design, fit.sample.response
        if isinstance(fit, OrdinalFit):
            for link in (link for link in LATENTS if link != fit.link):
                yield Suggestion(f"Use the ordinal family, {link} link", "family", ("ordinal", link))
        elif design.trials is None and design.offset is None and design.specification.response_scale is None:
            whole = np.ptp(response) < _MOST_OFFERED and (response % 1 == 0).all()
            if whole and len(np.unique(response)) > 2:
                yield Suggestion("Use the ordinal family, logit link", "family", ("ordinal", "logit"))
