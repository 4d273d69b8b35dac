"""From a matrix of distances to points, by classical scaling (Torgerson 1952).

With J the centring matrix, B = -J D^2 J / 2 holds the points' inner products if the distances are Euclidean. Its
leading eigenvectors, times the roots of their eigenvalues, are the coordinates. The part of the distances that no
points can have shows as negative eigenvalues.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Floats
from ridgeviz.common.wording import named
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.pca import signed

MOST_POINTS = 5_000  # the time grows with the cube of this, and is then about half a minute
MOST_AXES = 50
KEPT_SHARE = 0.999  # of the positive eigenvalues' sum. The rest is mostly the rounding of the distances
ROUNDING = 1e-3  # as a share of the largest distance: how far an entry may be from 0, or from its mirror image
_LABEL_ROOM = 20  # rows and columns that a file may have besides the matrix


class Scaled(NamedTuple):
    points: Floats
    kept: float  # the axes' share of the positive eigenvalues
    not_euclidean: float  # the negative eigenvalues' share of all, by their sizes


def for_distances(limits: Limits) -> Limits:
    """Limits with which a reader refuses too large a matrix before it has read it."""
    side = MOST_POINTS + _LABEL_ROOM
    return replace(limits, rows=min(limits.rows, side), columns=min(limits.columns, side), too_long=_too_many())


def _too_many() -> str:
    return (
        f"A matrix of distances may have at most {MOST_POINTS:,} points. Give a sample of them, or their coordinates."
    )


def looks_like_distances(matrix: Floats) -> bool:
    if matrix.shape[0] != matrix.shape[1]:
        return False
    slack = ROUNDING * matrix.max()
    return bool(
        abs(matrix.diagonal()).max() <= slack and matrix.min() >= -slack and abs(matrix - matrix.T).max() <= slack
    )


def classical_scaling(matrix: Floats, count: int | None) -> Scaled:
    """`count` is the number of axes. By default it is as many as hold `KEPT_SHARE`, from 2 to `MOST_AXES`."""
    distances = _checked(matrix)
    unit = distances.max()  # keeps the squares within range
    products = -((distances / unit) ** 2) / 2
    products -= products.mean(axis=0)
    products -= products.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(products)
    positive, vectors = values[::-1].clip(0), vectors[:, ::-1]
    shares = np.cumsum(positive) / positive.sum()
    count = min(count or int(np.clip(np.searchsorted(shares, KEPT_SHARE) + 1, 2, MOST_AXES)), len(values))
    points = signed(vectors[:, :count]) * np.sqrt(positive[:count]) * unit
    negative_share = abs(values.clip(max=0)).sum() / abs(values).sum()
    return Scaled(points, float(shares[count - 1]), float(negative_share))


def _checked(matrix: Floats) -> Floats:
    """The whole symmetric matrix. One triangle of it may be empty, or all zeros."""
    rows, columns = matrix.shape
    if max(rows, columns) > MOST_POINTS:
        raise InputError(_too_many())
    if rows != columns:
        raise InputError(
            f"{named('distances')} needs a square matrix, and this has {rows:,} rows and {columns:,} columns. "
            f"Check {named('header')} and {named('columns')}."
        )
    matrix = np.where(np.eye(rows, dtype=bool) & np.isnan(matrix), 0, matrix)
    for half in (matrix, matrix.T):
        if not np.triu(np.nan_to_num(half), 1).any():
            matrix = np.tril(half) + np.tril(half, -1).T
    slack = ROUNDING * abs(np.nan_to_num(matrix, posinf=0, neginf=0)).max()
    faults = {
        "is missing or infinite": ~np.isfinite(matrix),
        "is not 0, though it is on the diagonal. Are these similarities?": np.diag(abs(matrix.diagonal()) > slack),
        "is negative": matrix < -slack,
        "differs from its mirror image": abs(np.nan_to_num(matrix) / 2 - np.nan_to_num(matrix.T) / 2) > slack / 2,
    }
    for fault, places in faults.items():
        if places.any():
            row, column = np.argwhere(places)[0] + 1
            ending = "" if fault.endswith("?") else "."
            raise InputError(f"This is no matrix of distances: the entry in row {row}, column {column} {fault}{ending}")
    if not matrix.any():
        raise InputError("Every distance is 0, so the points have no shape.")
    return (matrix + matrix.T).clip(0) / 2
