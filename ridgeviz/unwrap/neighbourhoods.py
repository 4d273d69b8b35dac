"""Folds and tears: how far flat coordinates disagree with the data about which points are neighbours.

    folds = (mean distance in the data to a point's flat neighbours) / (the same to its neighbours in the data)
    tears = (mean flat distance to a point's neighbours in the data) / (the same to its flat neighbours)

Both are 1 at best, and need no truth and no scale. Noise raises them.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ridgeviz.density.neighbours import Neighbours
from ridgeviz.geometry import norms
from ridgeviz.types import Floats, Ints

NEIGHBOURHOOD = 12  # points: the size of the neighbourhoods that are scored


class Space(Protocol):
    """Some points, with a way to measure between them."""

    def distances(self, rows: Ints, others: Ints) -> Floats:
        """From each of n points to its (n, k) others."""

    def neighbours(self, rows: Ints, count: int) -> Ints:
        """The nearest others of each of these points, in no order. There are fewer if the points are too few."""


class Euclidean:
    """A `Space` of coordinates. Where `periods` is finite, an axis is a circle of that length."""

    def __init__(self, points: Floats, periods: Floats | None = None):
        if periods is not None and (closed := np.isfinite(np.broadcast_to(periods, points.shape))).any():
            radii = np.where(closed, periods, 1) / (2 * np.pi)
            sines = closed * radii * np.sin(points / radii)
            points = np.hstack([np.where(closed, radii * np.cos(points / radii), points), sines])
        self.points, self._index = points, Neighbours(points)

    def distances(self, rows: Ints, others: Ints) -> Floats:
        return norms(self.points[others] - self.points[rows, None])

    def neighbours(self, rows: Ints, count: int) -> Ints:
        near = self._index(self.points[rows], count + 1)[1]
        # Among points that coincide, a point need not be its own nearest.
        return np.take_along_axis(near, np.argsort(near == rows[:, None], axis=1, kind="stable")[:, :-1], 1)


class FoldsAndTears(NamedTuple):
    folds: float
    tears: float
    local_folds: Floats  # the same ratio for each of the rows


def folds_and_tears(data: Space, flat: Space, rows: Ints) -> FoldsAndTears:
    """Over the neighbourhoods of these rows."""

    def mean_distances(space: Space, near: Ints) -> Floats:
        return space.distances(rows, near).mean(axis=1) + 1e-150

    data_near, flat_near = data.neighbours(rows, NEIGHBOURHOOD), flat.neighbours(rows, NEIGHBOURHOOD)
    folded, own = mean_distances(data, flat_near), mean_distances(data, data_near)
    tears = mean_distances(flat, data_near).sum() / mean_distances(flat, flat_near).sum()
    return FoldsAndTears(float(folded.sum() / own.sum()), float(tears), folded / own)
