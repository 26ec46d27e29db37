"""Whether instruments are needed (Wu 1973; Hausman 1978) and agree (Sargan 1958; Hansen 1982)."""

from dataclasses import replace
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import remembered
from regwidget.design.specification import Vcov
from regwidget.errors import NotApplicable, RegwidgetError, counted
from regwidget.fit import Projection
from regwidget.fit.absorbing import Absorbing
from regwidget.fit.bootstrap import formula_errors
from regwidget.fit.instrumented import Instrumented, added_test, conditioned, own_columns, unshared
from regwidget.fit.sandwich import Clustered, Heteroscedastic
from regwidget.measures.terms import need_errors
from regwidget.numerics.inference import TestResult

WEAK_F = 10.0
"""Staiger and Stock's (1997) rule of thumb for the first-stage F."""


def need_endogenous(fit: Instrumented) -> None:
    if not fit.estimable_endogenous:
        raise NotApplicable(" ".join(["No endogenous term has an estimate.", *fit.alerts[:1]]))


def wu_hausman_test(fit: Instrumented) -> TestResult:
    """That least squares gains nothing from the first stage's fitted values."""
    need_errors(fit, len(columns := fit.estimable_endogenous))
    both = np.column_stack([fit.design.matrix[:, columns], fit.projected[:, columns]])
    larger = fit.regression(fit.design.target, both)
    return larger.test_columns(larger.design.terms[-1].columns[len(columns) :])


@remembered
def _on_instruments(fit: Instrumented) -> Projection:
    residuals = np.zeros(len(fit.design.cases))
    residuals[slice(None) if fit.sample.rows is None else fit.sample.rows] = fit.response_residuals
    return fit.regression(residuals, fit.instruments)


def spare_instruments(fit: Instrumented) -> int:
    return _on_instruments(fit).rank - fit.rank


def need_spare_instruments(fit: Instrumented) -> None:
    if spare_instruments(fit) < 1:
        raise NotApplicable(
            "The model is exactly identified, with one instrument for each endogenous column. The residuals "
            "are then unrelated to the instruments whatever the data, so nothing can test that those are "
            "valid. That takes a further instrument."
        )


def overidentification_test(fit: Instrumented) -> tuple[str, TestResult]:
    """Its name and its outcome: Sargan's test under classical errors, and Hansen's under any others."""
    errors = formula_errors(fit)
    return ("Sargan", sargan_test(fit)) if errors is None else ("Hansen's J", hansen_test(fit, errors))


def within_groups(fit: Instrumented, test: TestResult) -> TestResult:
    """That test, less what it owes to counting n cases where absorbed effects leave fewer free residuals.

    With two cases in each group it is halved. Effects that lie within clusters take nothing from those.
    """
    if not isinstance(fit, Absorbing):
        return test
    errors, free = formula_errors(fit), fit.df_residual + fit.rank
    if isinstance(errors, Clustered):
        free = fit.clustered_df(errors.codes(fit)) + fit.rank + 1
    return TestResult.chi_square(test.statistic * free / fit.sample.n, test.df)


def agreement_test(fit: Instrumented) -> tuple[str, TestResult]:
    """The test of overidentification to go by."""
    name, test = overidentification_test(fit)
    return name, within_groups(fit, test)


def sargan_test(fit: Instrumented) -> TestResult:
    """n times the share of the residuals' sum of squares that the instruments explain."""
    need_errors(fit, spare_instruments(fit))
    need_spare_instruments(fit)
    first = _on_instruments(fit)
    explained = first.coordinates(fit.response_residuals)
    return TestResult.chi_square(
        fit.sample.n * float(explained @ explained) / fit.rss, spare_instruments(fit)
    )


def hansen_test(fit: Instrumented, errors: Vcov) -> TestResult:
    """The J of two-step GMM, as the score test of what the instruments hold beyond X̂ (Wooldridge 1995)."""
    need_errors(fit, df := spare_instruments(fit))
    need_spare_instruments(fit)
    first = _on_instruments(fit)
    beyond = np.linalg.qr(first.coordinates(fit.basis), mode="complete")[0][:, fit.rank :]
    moments = _Moments(fit, first.whiten(first.basis @ beyond) * fit.pearson[:, None])
    clusters = (
        min(codes.max() + 1 for codes in errors.codes(fit)) if isinstance(errors, Clustered) else np.inf
    )
    root = _uncorrected(errors).covariance_root(moments)
    # J cannot exceed the number of clusters, and equals it once there are as many restrictions.
    if clusters <= df or np.linalg.matrix_rank(root, 1e-7 * np.abs(root).max()) < df:
        raise NotApplicable(
            f"There are too few clusters or cases to test {counted(df, 'restriction')} with these standard "
            "errors. Use fewer instruments."
        )
    parts = np.linalg.lstsq(root, moments.scores().sum(axis=0), rcond=None)[0]
    return TestResult.chi_square(parts @ parts, df)


def _uncorrected(errors: Vcov) -> Vcov:
    """The residuals have not been fitted to these moments, so they need no correction for that."""
    if isinstance(errors, Clustered):
        return Clustered(errors.clusters, corrected=False)
    return replace(errors, name="HC0") if isinstance(errors, Heteroscedastic) else errors


class _Moments:
    """A fit with other scores and no bread, so that sandwich errors give the covariance of their sum."""

    def __init__(self, fit: Instrumented, scores: Floats) -> None:
        self._fit, self._scores = fit, scores
        self.rank, self.bread, self.df_residual = scores.shape[1], np.eye(scores.shape[1]), fit.sample.n

    def scores(self) -> Floats:
        return self._scores.copy()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._fit, name)


def carriers(fit: Instrumented, column: int, most: int) -> list[tuple[Ints, float]]:
    """The 1, 2, ... `most` cases that add most to a first stage's explained sum of squares, and F without.

    They are ranked all at once, so that cases which would stand in for each other are found together.
    """
    first = fit.regression(unshared(fit, column), fit.instruments)
    directions = np.linalg.qr(first.least_squares.root[own_columns(first)].T)[0]
    gained = first.basis @ (directions @ (first.coordinates(first.sample.response) @ directions))
    shares = fit.sample.weights * gained * (gained + first.response_residuals)
    ranked = fit.sample.cases[np.argsort(-shares, kind="stable")[:most]]
    others = len(fit.estimable_endogenous) - 1
    return [(ranked[:count], _f_without(first, ranked[:count], others)) for count in range(1, most + 1)]


def _f_without(first: Projection, cases: Ints, others: int) -> float:
    """0 if the instruments have too little variation left to identify the model."""
    try:
        rest = first.without(np.sort(cases))
        if len(own_columns(rest)) <= others:
            return 0.0
        return conditioned(added_test(rest), others).statistic
    except RegwidgetError:
        return np.nan
