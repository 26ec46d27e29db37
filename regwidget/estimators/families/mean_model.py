"""The mean and the variance of a fit that has a family."""

import numpy as np

from regwidget.arrays import Floats
from regwidget.estimators.families.family import Family
from regwidget.fit import MeanCases, MeanModel


class FamilyModel(MeanModel):
    family: Family

    def mean(self, linear_predictor: Floats) -> Floats:
        return self.family.mean(linear_predictor)

    def mean_slope(self, linear_predictor: Floats) -> Floats:
        return self.family.slope(linear_predictor)

    def unit_variance(self, mean: Floats) -> Floats:
        """NaN outside the mean's range, which a prediction can leave under some links."""
        low, high = self.family.bounds
        return self.family.variance(np.where((mean >= low) & (mean <= high), mean, np.nan))

    @property
    def mean_range(self) -> tuple[float, float]:
        return self.family.bounds

    def distribution(self, response: Floats, mean: Floats, weights: Floats) -> Floats:
        return self.family.distribution(response, mean, weights, self.dispersion)

    def deviance_residuals_of(self, cases: MeanCases) -> Floats:
        """sign(y - μ) √(w d(y, μ))."""
        sample, family = cases.sample, self.family
        with np.errstate(all="ignore"):
            deviances = family.deviance_at(sample.response, cases.fitted, cases.linear_predictor)
            squares = sample.weights * np.maximum(deviances, 0.0)
            # Close to y the deviance cancels, and tends to the squared Pearson residual.
            room = np.minimum(np.abs(cases.fitted), family.bounds[1] - cases.fitted)
            close = (np.abs(cases.response_residuals) <= 1e-6 * room) | np.isnan(cases.pearson)
            return np.where(close, cases.pearson, np.sign(cases.response_residuals) * np.sqrt(squares))
