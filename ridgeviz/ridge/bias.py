"""Move the ridge back out of the bends.

Smoothing and noise pull the ridge inside a bend, by (h^2 + noise^2) / 2 times the curvature, so that every length on it
is short. The data still scatter about the manifold, so their mean offset from the ridge measures the pull.
"""

import numpy as np

from ridgeviz.arrays import group_means
from ridgeviz.density.kernel import KernelAverage
from ridgeviz.geometry import across, norms
from ridgeviz.types import Floats, Ints

WIGGLE = 0.43  # measured on straight lines and planes of any noise and density: see `excess_length`
MOST_EXCESS = 0.03  # beyond this the ridge is too rough for that rule


def excess_length(offsets: Floats, effective_neighbours: Floats, weights: Floats) -> float:
    """The share by which noise lengthens the corrected ridge, since a mean of few points wiggles.

    It grows as the squared offsets, in local bandwidths, over the number of points under the kernel. On a long curve it
    outgrows the noise.
    """
    return min(WIGGLE * float(weights @ offsets**2 / (weights @ effective_neighbours)), MOST_EXCESS)


class BiasCorrection:
    """The mean offset of `data` from where they `landed`, as a field near the ridge. `groups` lie close."""

    def __init__(self, data: Floats, landed: Floats, weights: Floats, scales: Floats, groups: Ints, n_jobs: int | None):
        offsets, columns = data - landed, data.shape[1]
        totals, means = group_means(groups, weights, np.column_stack([landed, offsets, norms(offsets) ** 2]))
        centres, values, centre_scales = means[:, :columns], means[:, columns:], np.empty(len(totals))
        centre_scales[groups] = scales
        # Averaging flattens the offsets of a tight bend too. Adding what a first average misses makes up for it.
        first_average = KernelAverage(centres, totals, values[:, :-1], n_jobs=n_jobs)(centres, centre_scales)
        values[:, :-1] += values[:, :-1] - first_average
        self._average = KernelAverage(centres, totals, values, n_jobs=n_jobs)

    def __call__(self, points: Floats, tangents: Floats, scales: Floats) -> Floats:
        """Correct points of the uncorrected ridge."""
        means = self._average(points, scales)
        offsets, (columns, dim) = means[:, :-1], tangents.shape[1:]
        noise = (means[:, -1] - norms(offsets) ** 2).clip(0) / max(columns - dim, 1) / scales**2
        # Noise also puts the data's mean outside the bend, by noise^2 / 2 times the curvature: leave that share out.
        return points + across(offsets, tangents) * ((1 + noise) / (1 + 2 * noise))[:, None]
