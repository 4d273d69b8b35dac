"""Nearest neighbours, by a k-d tree in few dimensions and by blocks of matrix products in many."""

import numpy as np
from scipy.spatial import KDTree

from ridgeviz.common.arrays import BLOCK
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.loop_types import FEW_AXES


class Neighbours:
    """An index of points that finds those nearest to any query."""

    def __init__(self, points: Floats):
        self.points = points
        self._tree = KDTree(points) if points.shape[1] <= FEW_AXES else None

    def __call__(self, queries: Floats, count: int) -> tuple[Floats, Ints]:
        """Distances and rows, nearest first, each of shape (queries, min(count, number of indexed points))."""
        count = min(count, len(self.points))
        if self._tree is not None:
            return self._tree.query(queries, np.arange(1, count + 1))
        from ridgeviz.density import compiled_loops

        distances, rows = np.empty((len(queries), count)), np.empty((len(queries), count), np.intp)
        # [q, 1] . [-p, |p|^2 / 2] = |q - p|^2 / 2 - |q|^2 / 2, so this product ranks the points p for each query q.
        points = np.column_stack([-self.points, np.einsum("nd,nd->n", self.points, self.points) / 2]).T
        lifted = np.column_stack([queries, np.ones(len(queries))])
        size = max(1, BLOCK // len(self.points))
        for begin in range(0, len(queries), size):
            block = slice(begin, begin + size)
            rows[block] = compiled_loops.smallest(lifted[block] @ points, count)
            # Compute the distances from differences, which lose no digits and do not depend on the rest of the block.
            chords = self.points[rows[block]] - queries[block, None]
            distances[block] = np.sqrt(np.einsum("nkd,nkd->nk", chords, chords))
        return distances, rows

    def nearest(self, queries: Floats) -> tuple[Floats, Ints]:
        """The distance to the nearest point, and its row."""
        distances, rows = self(queries, 1)
        return distances[:, 0], rows[:, 0]

    def others(self, count: int) -> tuple[Floats, Ints]:
        """Each point's own neighbours, without itself."""
        distances, rows = self(self.points, count + 1)
        return distances[:, 1:], rows[:, 1:]

    def pairs(self, radius: float) -> Ints:
        """All pairs of rows within this distance, with the lower first."""
        return (self._tree or KDTree(self.points)).query_pairs(radius, output_type="ndarray")


def fading_weights(distances: Floats) -> Floats:
    """Weights for interpolating from the nearest points, by their inverse squared distances.

    The farthest gets a weight of almost 0, so that the result does not jump where another point takes its place.
    """
    squares = distances**2 / (distances.max(axis=1, keepdims=True) ** 2 + 1e-300)
    return 1 / (squares + 1e-6) - 1 / (1 + 2e-6)
