"""From a penalized fit to the ordinary one."""

from regwidget.fit import Fit
from regwidget.remedies.registry import Change, edited, remedy


@remedy
def drop_penalty(fit: Fit) -> Change:
    """Fit the same columns with no penalty and no class weights, which gives standard errors and tests.

    It is for a model that came from a scikit-learn estimator.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> from sklearn.linear_model import Ridge
    >>> crime = rw.datasets.load("statecrime")
    >>> ridge = Ridge(alpha=100).fit(crime[["poverty", "single"]], crime["murder"])
    >>> d = rw.diagnose(ridge, crime, response="murder")
    >>> print(d.remedy.drop_penalty().coefficients["std_error"].round(2).tolist())
    [1.41, 0.09, 0.06]
    """
    return Change("Fit without the penalty", edited(fit, {"penalty": None}))
