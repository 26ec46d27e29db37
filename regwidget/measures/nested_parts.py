"""The test of a model with a zero part against a smaller one, which can lack terms of either part."""

from dataclasses import replace

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design, Term
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit.zero_part import ZeroPart, zero_columns
from regwidget.numerics.inference import TestResult
from regwidget.numerics.unit_basis import UnitBasis


def against_parts(fit: ZeroPart, smaller: Design) -> TestResult:
    """Refit on the smaller model's columns and what this one has beyond them, and test the latter."""
    design, blocks, tested = fit.sample.as_design(), list[Floats](), list[int]()
    for name, own, other in zip(("count", "zero"), _bases(design), _bases(smaller), strict=True):
        inside = own.T @ other / len(own)
        if np.abs(other - own @ inside).max(initial=0) > 1e-6:
            raise RegwidgetError(
                f"The other model is not nested in this one: its {name} part has terms that this one's lacks."
            )
        first = sum(block.shape[1] for block in blocks)
        tested += range(first + other.shape[1], first + own.shape[1])
        blocks.append(own @ np.linalg.qr(inside, mode="complete")[0])
    if not tested:
        raise NotApplicable("The two models are the same model, so there is nothing to test.")
    matrix, counts = (
        np.column_stack(blocks),
        Term("counts", tuple(range(blocks[0].shape[1])), ("counts",), ()),
    )
    names = tuple(f"column {column + 1}" for column in range(matrix.shape[1]))
    larger = fit.refit(replace(design, matrix=matrix, names=names, terms=(counts,), intercept=None))
    return larger.test_columns(tested)


def _bases(design: Design) -> list[Floats]:
    zeros = zero_columns(design)
    parts = np.delete(design.matrix, zeros, axis=1), design.matrix[:, zeros]
    return [UnitBasis(part).of(part) for part in parts]
