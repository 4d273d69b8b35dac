"""Principal axes: the directions in which points vary most."""

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator, svds
from threadpoolctl import threadpool_limits

from ridgeviz.common.types import Floats, Matrix


def principal_axes(centred: Floats, weights: Floats, count: int | None = None) -> tuple[Floats, Floats]:
    """All variances in decreasing order, and the first `count` axes, each pointing to the side of its longer tail."""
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

    The variance that these axes do not explain is divided evenly among the remaining axes.
    """
    roots = np.sqrt(weights / weights.sum())
    scaled = LinearOperator(
        points.shape,
        lambda vector: roots * (points @ vector.ravel() - origin @ vector.ravel()),
        lambda vector: (roots * vector.ravel()) @ points - (roots @ vector.ravel()) * origin,
        dtype=float,
    )
    start = np.random.default_rng(0).standard_normal(min(points.shape))
    # Sparse products leave BLAS only single vectors, and waking its threads for each of them doubles the time.
    with threadpool_limits(1 if issparse(points) else None, "blas"):
        _, lengths, directions = svds(scaled, count, v0=start)
    variances, axes = lengths[::-1] ** 2, directions[::-1].T
    rest = roots**2 @ (points * points).sum(axis=1) - origin @ origin - variances.sum()
    nonzero_columns = int((abs(points).sum(axis=0) > 0).sum())  # a column of zeros has no variance
    others = max(min(points.shape[0], nonzero_columns) - count, 1)
    signs = tail_signs(points @ axes - origin @ axes, weights)
    return np.r_[variances, np.full(others, max(rest, 0) / others)], axes * signs


def tail_signs(centred: Floats, weights: Floats) -> Floats:
    """Per column, -1 if the values are skewed to the left and otherwise 1."""
    return np.where(weights @ (centred * np.abs(centred)) < 0, -1.0, 1.0)
