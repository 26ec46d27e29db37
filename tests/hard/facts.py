"""What is true of a problem, worked out from its table with no help from regwidget."""

from functools import cached_property

import numpy as np
import patsy
from scipy.optimize import linprog

from tests.hard import kinds
from tests.hard.kinds import BINOMIAL, COUNTS, MIXED, SERIAL, among

WEIGHTS = {"weighted": "w", "WLS": "w", "frequencies": "k"}
EXPOSED = among("poisson GLM")


def in_python(terms):
    """As patsy spells them, less any offset."""
    terms = terms.replace("^", "**").replace(" log(", " np.log(").replace("factor(", "C(")
    return terms.replace("poly(z, 2)", "z + I(z**2)").replace(" + offset(w)", "")


def unit_columns(matrix):
    return matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)


def rank(matrix):
    return np.linalg.matrix_rank(unit_columns(matrix), tol=1e-12) if matrix.size else 0


class Facts:
    def __init__(self, kind, data, terms):
        self.kind, self.terms = kind, terms
        self.variables = {
            name for name in "xzfk" if name in terms.replace("factor", "").replace("offset", "")
        }
        used = {kinds.response(kind), *self.variables}
        used |= {"w"} if "offset" in terms or kind in EXPOSED else set()
        used |= {"g"} if kind in MIXED else set()
        used |= {WEIGHTS[kind]} if kind in WEIGHTS else set()
        rows = data.dropna(subset=list(used))
        if kinds.response(kind) == "wins":
            rows = rows[rows.wins + rows.losses > 0]
        self.rows = rows[rows[WEIGHTS[kind]] > 0] if kind in WEIGHTS else rows

    @cached_property
    def matrix(self):
        """With x from an origin of its own where that spans the same, since x may be far from zero."""
        terms = in_python(self.terms)
        origin = 0 if terms in ("0 + x", "x + x:f") or "x**2" in terms else self.rows.x.min()
        return np.asarray(patsy.dmatrix(terms, self.rows.assign(x=self.rows.x - origin)))

    @property
    def products(self):
        """The columns, their squares and their products."""
        columns = np.c_[np.ones(len(self.rows)), self.matrix]
        return np.einsum("ij,ik->ijk", columns, columns).reshape(len(columns), -1)

    @cached_property
    def alone(self):
        """By case: whether it has leverage 1."""
        return np.array([self.aliased(dummy) for dummy in np.eye(len(self.rows))])

    @cached_property
    def spare(self):
        """The residual degrees of freedom, with a row counted once whatever its frequency."""
        return len(self.rows) - rank(self.matrix)

    @property
    def compares_slopes(self):
        """The groups' means add to the columns, and with them do not yet give each group its own mean."""
        dummies = np.equal.outer(self.rows.g.to_numpy(), self.rows.g.unique()).astype(float)
        both = np.c_[self.matrix, (dummies / dummies.sum(axis=0)) @ dummies.T @ self.matrix]
        return rank(self.matrix) < rank(both) < rank(np.c_[both, dummies])

    def aliased(self, column):
        return rank(np.c_[self.matrix, column]) == rank(self.matrix)

    @cached_property
    def target(self):
        """The response on the scale of the linear predictor, less the offset."""
        rows, kind = self.rows, self.kind
        y = rows[kinds.response(kind)].to_numpy(dtype=float)
        with np.errstate(all="ignore"):
            if kind in BINOMIAL:
                y = np.log(y / (rows.losses.to_numpy() if kinds.response(kind) == "wins" else 1 - y))
            elif kind not in kinds.NORMAL:
                y = np.log(y / (rows.w.to_numpy() if kind in EXPOSED else 1))
        return y - rows.w.to_numpy() * 1.0 if "offset" in self.terms else y

    @cached_property
    def perfect(self):
        return np.isfinite(self.target).all() and self.aliased(self.target)

    @property
    def perfect_but_for_one(self):
        return np.isfinite(self.target).all() and any(
            rank(np.c_[self.matrix, dummy, self.target]) == rank(np.c_[self.matrix, dummy])
            for dummy in np.eye(len(self.rows))
        )

    @cached_property
    def separated(self):
        """By case: whether some direction takes its fitted value to a bound, and spoils no other's."""
        pull, n = np.where(np.isinf(self.target), np.sign(self.target), 0), len(self.rows)
        if self.kind not in BINOMIAL | COUNTS or not pull.any():
            return np.zeros(n, dtype=bool)
        basis = np.linalg.svd(unit_columns(self.matrix))[0][:, : n - self.spare]
        width = basis.shape[1]
        solved = linprog(
            np.r_[np.zeros(width), -np.abs(pull)],
            np.c_[-basis * pull[:, None], np.eye(n)],
            np.zeros(n),
            np.c_[basis * (pull == 0)[:, None], np.zeros((n, n))],
            np.zeros(n),
            bounds=[(-1e6, 1e6)] * width + [(0, 1)] * n,
        )
        return solved.x[width:] > 0.5

    @cached_property
    def obstacles(self):
        """A phrase for each reason that there can be no fit. The refusal must have one of them."""
        kind, rows = self.kind, self.rows
        if any(rows[name].nunique() < 2 for name in self.variables & {"f", "k"}):
            return ["only the level"]
        if "poly" in self.terms and rows.z.nunique() < 3:
            return ["distinct values"]
        reasons = {
            "no residual degrees of freedom": self.spare < 1,
            "must be positive": (kind in EXPOSED and (rows.w <= 0).any())
            or (kind in ("gamma", "inverse_gaussian") and (rows.y <= 0).any()),
            "all in one group": kind in MIXED and rows.g.nunique() < 2,
            "more than 1 case": kind in MIXED & kinds.NORMAL and rows.g.is_unique,
            "separation": kind in MIXED and self.separated.any(),
            "too few residual degrees": kind in (SERIAL | MIXED) & kinds.NORMAL and self.spare < 2,
            "The fit is perfect": kind in (SERIAL | MIXED) & kinds.NORMAL and self.perfect,
        }
        return [phrase for phrase, holds in reasons.items() if holds]

    @property
    def valid(self):
        """Whether a fit is expected. With no obstacle, reweighting few cases may yet lose a level."""
        if self.obstacles:
            return False
        if self.kind == "clustered":  # What follows here is what statsmodels needs.
            groups = self.rows.g
            return groups.notna().all() and groups.nunique() > 1 and len(groups) > self.matrix.shape[1]
        if self.kind in ("Logit", "MixedLM"):
            return np.linalg.cond(unit_columns(np.asarray(patsy.dmatrix(self.terms, self.rows)))) < 1e7
        return self.kind not in ("bisquare", "estimated_weights") or self.spare > 2
