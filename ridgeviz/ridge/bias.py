"""Correct the ridge's bias towards the inside of each bend.

With bandwidth h, noise of standard deviation s and curvature c, the ridge lies (h^2 + s^2) c / 2 inside a bend, so that
lengths on it are too short. The mean of the data lies s^2 c / 2 outside the bend. So the data's mean residual from the
ridge is (h^2 + 2 s^2) c / 2, and the bias is a known share of it. A point y of the ridge is moved to

    y + (h^2 + s^2) / (h^2 + 2 s^2) * (I - T T') m(y),

where T holds the tangents at y. The mean residual m and the noise s are estimated by

    m = A[2 o - A[o]],    s^2 = max(A[|o|^2] - |m|^2, 0) / (D - d).

Here o is a data point minus its projection on the ridge, and A is the kernel-weighted mean over the projections. A[o]
alone would smooth the residuals of a tight bend too much, so m adds the mean of what A[o] misses (twicing).
"""

import numpy as np

from ridgeviz.common.arrays import group_means
from ridgeviz.common.geometry import across, norms
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.kernel import KernelAverage

WIGGLE = 0.43  # measured on straight lines and planes of any noise and density: see `excess_length`
MOST_EXCESS = 0.03  # the cap on `excess_length`: beyond this the ridge is too rough for its formula


def excess_length(offsets: Floats, effective_neighbours: Floats, weights: Floats) -> float:
    """The share by which noise lengthens the corrected ridge, since a mean of few points wiggles.

        excess = min(WIGGLE * sum(w r^2) / sum(w N), MOST_EXCESS)

    Here r is a point's distance from the ridge in local bandwidths, N its effective neighbours and w its weight. The
    error grows with the length, so on a long curve it is larger than the noise.
    """
    return min(WIGGLE * float(weights @ offsets**2 / (weights @ effective_neighbours)), MOST_EXCESS)


class BiasCorrection:
    """The mean residual of `data` from where they `landed`, as a field near the ridge.

    The points of each of the `groups` landed close together, and are pooled.
    """

    def __init__(self, data: Floats, landed: Floats, weights: Floats, scales: Floats, groups: Ints, n_jobs: int | None):
        offsets = data - landed
        columns = data.shape[1]
        totals, means = group_means(groups, weights, np.column_stack([landed, offsets, norms(offsets) ** 2]))
        centres = means[:, :columns]
        values = means[:, columns:]
        centre_scales = np.empty(len(totals))
        centre_scales[groups] = scales
        # Twicing: replace each residual o by 2 o - A[o]. The last column, |o|^2, stays as it is.
        first_average = KernelAverage(centres, totals, values[:, :-1], n_jobs=n_jobs)(centres, centre_scales)
        values[:, :-1] += values[:, :-1] - first_average
        self._average = KernelAverage(centres, totals, values, n_jobs=n_jobs)

    def __call__(self, points: Floats, tangents: Floats, scales: Floats) -> Floats:
        """Correct points of the uncorrected ridge."""
        means = self._average(points, scales)
        offsets = means[:, :-1]
        columns, dim = tangents.shape[1:]
        noise = (means[:, -1] - norms(offsets) ** 2).clip(0) / max(columns - dim, 1) / scales**2  # s^2 / h^2
        return points + across(offsets, tangents) * ((1 + noise) / (1 + 2 * noise))[:, None]
