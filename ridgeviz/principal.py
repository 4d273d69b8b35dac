"""Principal axes: the directions in which points vary most."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, svds

from ridgeviz.types import Floats, Matrix


def principal_axes(centred: Floats, weights: Floats, count: int | None = None) -> tuple[Floats, Floats]:
    """All variances, falling, and the first `count` axes, each pointing to the side of its longer tail."""
    scaled = centred * np.sqrt(weights / weights.sum())[:, None]
    if len(scaled) < scaled.shape[1]:
        _, lengths, directions = np.linalg.svd(scaled, full_matrices=False)
        variances, axes = lengths**2, directions.T
    else:
        variances, axes = np.linalg.eigh(scaled.T @ scaled)
        variances, axes = variances[::-1].clip(0), axes[:, ::-1]
    return variances, axes[:, :count] * tail_signs(centred @ axes[:, :count], weights)


def leading_axes(points: Matrix, origin: Floats, weights: Floats, count: int) -> tuple[Floats, Floats]:
    """The first of the `principal_axes`, by products with the uncentred points, so that sparse ones stay sparse.

    The variance that these axes leave is shared evenly among the others.
    """
    roots = np.sqrt(weights / weights.sum())
    scaled = LinearOperator(
        points.shape,
        lambda vector: roots * (points @ vector.ravel() - origin @ vector.ravel()),
        lambda vector: (roots * vector.ravel()) @ points - (roots @ vector.ravel()) * origin,
        dtype=float,
    )
    start = np.random.default_rng(0).standard_normal(min(points.shape))
    _, lengths, directions = svds(scaled, count, v0=start)
    variances, axes = lengths[::-1] ** 2, directions[::-1].T
    rest = roots**2 @ (points * points).sum(axis=1) - origin @ origin - variances.sum()
    others = max(min(points.shape[0], int((abs(points).sum(axis=0) > 0).sum())) - count, 1)  # empty columns hold none
    signs = tail_signs(points @ axes - origin @ axes, weights)
    return np.r_[variances, np.full(others, max(rest, 0) / others)], axes * signs


def tail_signs(centred: Floats, weights: Floats) -> Floats:
    """Per column, -1 if the values are skewed to the left and otherwise 1."""
    return np.where(weights @ (centred * np.abs(centred)) < 0, -1.0, 1.0)
