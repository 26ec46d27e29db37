"""Each case's influence on a penalized fit (Walker and Birch 1988; Wood 2017, section 6.1).

With A = (X'WX + Λ)⁻¹, a hat value is w x'Ax, and their sum takes the place of the number of coefficients.
Deletion is exact for a linear model, and one step otherwise.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import by_case
from regwidget.design import Sample
from regwidget.estimators.families.mean_model import FamilyModel
from regwidget.estimators.ridge.penalty import Penalty, class_totals
from regwidget.fit import MeanCases, Projection


class RidgeCases(MeanCases):
    """The cases in a fit, each as it would be deleted, or those left out, each as it would be put back."""

    @property
    @abstractmethod
    def model(self) -> "RidgeInfluence": ...

    @property
    def _sign(self) -> float:
        return -1.0 if self.model is self else 1.0

    @by_case
    def _rows(self) -> Floats:
        return self.model.basis_of(self)

    @by_case
    def working_weights(self) -> Floats:
        fit, sample = self.model, self.sample
        _, slope, variance = fit.family.moments(self.linear_predictor)
        return sample.weights * fit.penalty.class_weights(sample.response, fit.sample) * slope**2 / variance

    @by_case
    def _reach(self) -> Floats:
        """w x'Ax."""
        return np.asarray(self.working_weights * np.einsum("ij,ij->i", self._rows, self._rows))

    @by_case
    def _room(self) -> Floats:
        """1 - h for a case in the fit, and its inverse for one that is left out."""
        room = 1 + self._sign * self._reach
        return np.where(room > 1e-12, room, np.nan)

    def _scores(self) -> Floats:
        """What each case adds to the gradient: its own term, and what it does to λ or the class weights."""
        fit, sign, weights = self.model, self._sign, self.sample.weights
        scores = self._rows * (self.working_weights * self.working_residuals)[:, None]
        shares = weights / fit.sample.weights.sum()
        if fit.penalty.per_case:
            scores -= np.outer(shares, fit.penalty_gradient)
        if fit.penalty.classes == "balanced":
            own, classes = self.sample.response.astype(np.intp), fit.sample.response == np.c_[[0, 1]]
            by_class = (classes * (fit.working_weights * fit.working_residuals)) @ fit.basis
            factors = (1 + sign * shares) / (1 + sign * weights / class_totals(fit.sample)[own])
            scores = factors[:, None] * scores + sign * (factors - 1)[:, None] * by_class[own]
            scores += shares[:, None] * by_class[1 - own]
        return np.asarray(scores)

    @by_case
    def _steps(self) -> Floats:
        """`dfbeta` in the fit's basis, by Sherman and Morrison's formula."""
        scores = self._scores()
        along = self._sign * self.working_weights * np.einsum("ij,ij->i", self._rows, scores) / self._room
        return np.asarray(scores - along[:, None] * self._rows)

    @by_case
    def dfbeta(self) -> Floats:
        return np.where(np.isnan(self.model.estimates), np.nan, self._steps @ self.model.least_squares.root.T)

    @by_case
    def _gains(self) -> Floats:
        """What the case's coming or going does to the diagonal of A."""
        by_column = (self._rows @ self.model.least_squares.root.T) ** 2
        return np.asarray(-self._sign * (self.working_weights / self._room)[:, None] * by_column)

    @by_case
    def _other_dispersion(self) -> Floats | float:
        """With the case deleted, or put back."""
        fit, sign = self.model, self._sign
        if not fit.traits.estimated_dispersion:
            return fit.dispersion
        squares = fit.rss + sign * self.pearson**2 / self._room
        if fit.traits.normal_errors:
            # That is the change in the penalized sum of squares, of which the penalty's part is known.
            estimates, moves = np.nan_to_num(fit.estimates), sign * np.nan_to_num(self.dfbeta)
            squares -= (moves * (2 * estimates + moves)) @ fit.strengths
        df = fit.df_residual + sign + self._gains @ fit.strengths
        return np.asarray(np.maximum(squares, 0.0) / np.where(df > 0, df, np.nan))

    @by_case
    def dfbetas(self) -> Floats:
        """Over s₍ᵢ₎ √Aⱼⱼ, which with no penalty is the standard error."""
        fit, inside = self.model, self.model is self
        with np.errstate(all="ignore"):
            diagonal = np.sum(fit.least_squares.root**2, axis=1) + (0.0 if inside else self._gains)
            dispersion = np.reshape(self._other_dispersion if inside else fit.dispersion, (-1, 1))
            return np.asarray(self.dfbeta / np.sqrt(dispersion * diagonal))

    @by_case
    def statistics(self) -> dict[str, Floats]:
        fit, inside, steps = self.model, self.model is self, self._steps
        with np.errstate(all="ignore"):
            dispersions = fit.dispersion, self._other_dispersion
            with_it, without_it = dispersions if inside else dispersions[::-1]
            hat = np.minimum(self._reach, 1.0) if inside else self._reach / self._room
            deviance, pearson = fit.deviance_residuals_of(self), self.pearson / np.sqrt(self._room)
            scaled = deviance / np.sqrt(self._room)
            # Williams's (1987) fall in deviance, which for normal errors is the usual residual.
            studentized = np.sign(pearson) * np.sqrt(((1 - hat) * scaled**2 + hat * pearson**2) / without_it)
            distances = np.einsum("ij,ij->i", steps, steps)
            if not inside:
                distances += self.working_weights * np.einsum("ij,ij->i", self._rows, steps) ** 2
            known = {
                "fitted": self.fitted,
                "residual": self.response_residuals,
                "pearson": self.pearson,
                "standardized": pearson / np.sqrt(with_it),
                "studentized": studentized,
                "deleted_residual": self.response_residuals / (self._room if inside else 1.0),
                "hat": hat,
                "cook": distances / (fit.effective_df * with_it),
                "dffits": studentized * np.sqrt(hat / (1 - hat)),
                "linear_predictor": self.linear_predictor,
                "working": self.working_residuals,
                "deviance": deviance,
                "standardized_deviance": scaled / np.sqrt(with_it),
            }
        return {name: known[name] for name in fit.statistic_names}


class RidgeInfluence(RidgeCases, Projection, FamilyModel):
    penalty: Penalty

    @property
    def model(self) -> "RidgeInfluence":
        return self

    @cached_property
    def strengths(self) -> Floats:
        """The diagonal of Λ."""
        return self.penalty.by_column(self.sample)

    @property
    def penalty_gradient(self) -> Floats:
        """Λb, in the fit's basis."""
        return np.asarray((self.strengths * np.nan_to_num(self.estimates)) @ self.least_squares.root)

    @cached_property
    def effective_df(self) -> float:
        """The sum of the hat values: p - tr(AΛ)."""
        return self.rank - float(self.strengths @ np.sum(self.least_squares.root**2, axis=1))

    @property
    def df_residual(self) -> float:
        return self.sample.n - self.effective_df

    @cached_property
    def rss(self) -> float:
        """Pearson's χ², without the penalty."""
        return 0.0 if self.least_squares.is_perfect else float(self.pearson @ self.pearson)

    @property
    def dispersion(self) -> float:
        return super().dispersion if self.traits.estimated_dispersion else 1.0

    @property
    def left_out(self) -> MeanCases:
        return _LeftOut(self)


class _LeftOut(RidgeCases):
    def __init__(self, fit: RidgeInfluence) -> None:
        self.design, self._fit = fit.design, fit

    @property
    def model(self) -> RidgeInfluence:
        return self._fit

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.design, only=self._fit.deleted)
