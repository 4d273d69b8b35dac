"""Folds and tears: how far flat coordinates disagree with the data about which points are neighbours.

Let d(i, j) be the distance in the data, and f(i, j) the distance in the flat coordinates. Let D(i) be the k nearest
neighbours of point i by d, and F(i) its k nearest by f, with k = NEIGHBOURHOOD. With i over the scored points:

    folds = sum_i mean_{j in F(i)} d(i, j) / sum_i mean_{j in D(i)} d(i, j)
    tears = sum_i mean_{j in D(i)} f(i, j) / sum_i mean_{j in F(i)} f(i, j)

So folds is large if distant points are laid together, and tears is large if neighbours are laid apart. Both are 1 at
best, need no true coordinates, and do not depend on the scale of the result. Noise raises them.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.neighbours import Neighbours

NEIGHBOURHOOD = 12  # k, the number of nearest neighbours that are compared


class Space(Protocol):
    """A set of points, with a distance between any two."""

    def distances(self, rows: Ints, others: Ints) -> Floats:
        """The (n, k) distances from point rows[i] to point others[i, j]."""

    def neighbours(self, rows: Ints, count: int) -> Ints:
        """Each row's `count` nearest neighbours, unsorted and without itself, or all other points if they are fewer."""


class Euclidean:
    """A `Space` of coordinates. Where `periods` is finite, an axis is a circle of that length."""

    def __init__(self, points: Floats, periods: Floats | None = None):
        if periods is not None:
            closed = np.isfinite(np.broadcast_to(periods, points.shape))
            if closed.any():
                radii = np.where(closed, periods, 1) / (2 * np.pi)
                sines = closed * radii * np.sin(points / radii)
                points = np.hstack([np.where(closed, radii * np.cos(points / radii), points), sines])
        self.points = points
        self._index = Neighbours(points)

    def distances(self, rows: Ints, others: Ints) -> Floats:
        return norms(self.points[others] - self.points[rows, None])

    def neighbours(self, rows: Ints, count: int) -> Ints:
        near = self._index(self.points[rows], count + 1)[1]
        # Drop the point itself. Among points that coincide it may be in any column, or in none: then drop the farthest.
        itself_last = np.argsort(near == rows[:, None], axis=1, kind="stable")
        return np.take_along_axis(near, itself_last[:, :-1], 1)


class FoldsAndTears(NamedTuple):
    folds: float
    tears: float
    local_folds: Floats  # for each scored point i: mean_{j in F(i)} d(i, j) / mean_{j in D(i)} d(i, j)


def folds_and_tears(data: Space, flat: Space, rows: Ints) -> FoldsAndTears:
    """The two formulas at the top of this module, with i over `rows`."""

    def mean_distances(space: Space, near: Ints) -> Floats:
        return space.distances(rows, near).mean(axis=1) + 1e-150

    data_near, flat_near = data.neighbours(rows, NEIGHBOURHOOD), flat.neighbours(rows, NEIGHBOURHOOD)
    folded, own = mean_distances(data, flat_near), mean_distances(data, data_near)
    tears = mean_distances(flat, data_near).sum() / mean_distances(flat, flat_near).sum()
    return FoldsAndTears(float(folded.sum() / own.sum()), float(tears), folded / own)
