"""Move the ridge back out of the bends.

Smoothing and noise pull the ridge inside a bend, by (h^2 + noise^2) / 2 times the curvature, so that every length on it
is short. The data still scatter about the manifold, so their mean offset from the ridge measures the pull.
"""

import numpy as np

from ridgeviz.arrays import group_means
from ridgeviz.density.arguments import Projection
from ridgeviz.density.kernel import POOL_RADIUS, KernelAverage
from ridgeviz.density.tree import thin
from ridgeviz.geometry import across
from ridgeviz.types import Floats, Ints

OUTLYING = 4.0  # median offsets: a point this far from the ridge counts half, and farther ones hardly at all
WIGGLE = 0.43  # measured on straight lines and planes of any noise and density: see `excess_length`
MOST_EXCESS = 0.03  # beyond this the ridge is too rough for that rule


def excess_length(offsets: Floats, effective_neighbours: Floats, weights: Floats) -> float:
    """The share by which noise lengthens the corrected ridge, since a mean of few points wiggles.

    It grows as the squared offsets, over the number of points under the kernel. On a long curve it outgrows the noise.
    """
    squares = np.einsum("nd,nd->n", offsets, offsets)
    squares = np.minimum(squares, OUTLYING**2 * np.median(squares))
    return min(WIGGLE * float(weights @ squares / (weights @ effective_neighbours)), MOST_EXCESS)


class BiasCorrection:
    """The mean offset of `data` from their ridge points, as a field near the ridge. `groups` lie close."""

    def __init__(self, data: Floats, weights: Floats, ridge: Projection, groups: Ints, n_jobs: int | None):
        offsets = data - ridge.points
        squares = np.einsum("nd,nd->n", offsets, offsets)
        weights = weights / (1 + (squares / max(OUTLYING**2 * np.median(squares), 1)) ** 3)
        totals, means = group_means(groups, weights, np.column_stack([ridge.points, offsets, squares]))
        columns = data.shape[1]
        totals, means = group_means(thin(means[:, :columns], POOL_RADIUS)[1], totals, means)
        centres, values = means[:, :columns], means[:, columns:]
        # Averaging flattens the offsets of a tight bend too. Adding what a first average misses makes up for it.
        values[:, :-1] += values[:, :-1] - KernelAverage(centres, totals, values[:, :-1], n_jobs=n_jobs)(centres)
        self._average = KernelAverage(centres, totals, values, n_jobs=n_jobs)

    def __call__(self, points: Floats, tangents: Floats) -> Floats:
        """Correct points of the uncorrected ridge."""
        means = self._average(points)
        offsets, (columns, dim) = means[:, :-1], tangents.shape[1:]
        noise = (means[:, -1] - np.einsum("nd,nd->n", offsets, offsets)).clip(0) / max(columns - dim, 1)
        # Noise also puts the data's mean outside the bend, by noise^2 / 2 times the curvature: leave that share out.
        return points + across(offsets, tangents) * ((1 + noise) / (1 + 2 * noise))[:, None]
