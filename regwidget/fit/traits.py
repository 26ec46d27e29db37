"""What a fit can say of itself. Plots and tests ask these questions, never which kind of model it is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Traits:
    normal_errors: bool = True
    """The response is a linear predictor plus errors meant to be normal, so it can be transformed."""
    link: str = "identity"
    discrete: bool = False
    """The response is a count or a proportion."""
    independent: bool = True
    """The model takes the cases to be independent."""
    least_squares: bool = True
    """Least squares with known weights: F tests and the deletion formulas are exact."""
    estimated_dispersion: bool = True
    resistant: bool = False
    """Cases with large residuals get less weight."""
    estimated_weights: bool = False
    """The weights come from a model of the variance."""
    autoregressive: bool = False
    """The fit allows for the correlation of errors that are near in time."""
    residual: str = "pearson"
    """The kind that the residual plots show by default."""
    finite: bool = True
    """The fit converged, and no estimate is infinite. Otherwise the first of its `alerts` says why."""
    untestable: str = ""
    """Why the fit has no standard errors and no p values, if it has none, as with a penalty."""
    bias_reduced: bool = False
    """The estimates are Firth's, which are finite even under separation."""
    binomial: bool = False
    """`fitted` is the probability of a success, and the response is the share of successes in the trials."""
    ratio: str | None = None
    """What exp(coefficient) is, such as "Odds ratio". None where it is no ratio."""
    further_ratio: str | None = None
    """The same for the columns in no term, the intercept aside: a zero part's, or None for thresholds."""

    @property
    def identity_link(self) -> bool:
        return self.link == "identity"


RESIDUALS = {
    "pearson": "Pearson residuals",
    "response": "Residuals",
    "semistudentized": "Semistudentized residuals",
    "standardized": "Standardized residuals",
    "studentized": "Studentized residuals",
    "deleted": "Deleted residuals",
}

STATISTICS = {
    "fitted": "Fitted values",
    "residual": "Residuals",
    "pearson": "Pearson residuals",
    "standardized": "Standardized residuals",
    "studentized": "Studentized residuals",
    "deleted_residual": "Deleted residuals",
    "hat": "Hat values",
    "cook": "Cook's distance",
    "dffits": "DFFITS",
    "covratio": "COVRATIO",
    "bonferroni_p": "Bonferroni p",
}
