"""Inverse square roots of matrices that are diagonal but for a part of low rank, with none of them formed.

scipy's matrix functions need the dense matrix, which for a cluster of 100,000 cases is 80 GB.
"""

import numpy as np
from scipy import special

from regwidget.arrays import Floats

_ZERO = 1e-9


def inverse_root_times(scales: Floats | None, low: Floats, middle: Floats, values: Floats) -> Floats:
    """B^(-1/2) times `values`, for B = T (I + U M U') T, with the Moore-Penrose inverse if B is singular.

    T is diagonal with the `scales`, U is `low` and M is `middle`. All but M are stacks of such arrays.
    """
    frame, triangle = np.linalg.qr(low)
    shifts, turn = np.linalg.eigh(triangle @ middle @ _transposed(triangle))
    vectors, null = frame @ turn, shifts < _ZERO - 1
    if scales is None:
        factors = np.where(null, np.inf, 1 + shifts) ** -0.5 - 1
        return np.asarray(values + vectors @ (factors[..., None] * (_transposed(vectors) @ values)))

    # Eigenvalues ascend, so the first columns of this factorization span the null space.
    width = max(int(null.sum(axis=1).max()), 1)
    kernel = np.linalg.qr(vectors[..., :width] / scales[..., None])[0] * null[:, None, :width]
    inside = (values - kernel @ (_transposed(kernel) @ values)) / scales[..., None]
    shifts, total = np.where(null, -1.0, shifts), np.zeros_like(values)
    least = scales.min(axis=1) ** 2 * np.minimum(np.where(null, 1.0, 1 + shifts).min(axis=1), 0.5)
    most = scales.max(axis=1) ** 2 * np.maximum(1 + shifts[:, -1], 1.0)
    across = _transposed(vectors) * shifts[..., None]
    for node, weight in zip(*_quadrature(least, most), strict=True):
        # (B + t²)⁻¹, by Woodbury's identity.
        damping = 1 / (1 + (node[:, None, None] / scales[..., None]) ** 2)
        damped, first = damping * vectors, damping * inside
        small = np.eye(shifts.shape[1]) + across @ damped
        total += weight[:, None, None] * (first - damped @ np.linalg.solve(small, across @ first))
    total /= scales[..., None]
    return np.asarray(total - kernel @ (_transposed(kernel) @ total))


def _quadrature(least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """Nodes t and weights w, such that Σ w / (x + t²) is x^(-1/2) to 12 digits between those limits.

    It is the midpoint rule for (2 / π) ∫ dt / (x + t²), with t = √least sc(u) (Hale, Higham and Trefethen
    2008). The upper nodes mirror the lower ones, since scipy's elliptic functions lose digits there.
    """
    ratio = least / most
    half = int(0.75 * (3 - np.log(ratio.min()))) + 1
    step = special.ellipkm1(ratio) / (2 * half)
    sine, cosine, *_ = special.ellipj(np.outer(np.arange(half) + 0.5, step), 1 - ratio)
    nodes = np.concatenate([np.sqrt(least) * sine / cosine, np.sqrt(most) * cosine / sine])
    return nodes, 2 / np.pi * step * np.sqrt((least + nodes**2) * (most + nodes**2) / most)


def _transposed(stack: Floats) -> Floats:
    return np.swapaxes(stack, -1, -2)
