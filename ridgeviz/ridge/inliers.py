"""Tell the points that scatter about the ridge from clutter. Lengths are in local bandwidths.

A point's distance r from the ridge is taken to come from a mixture: Gaussian noise, whose width s may vary along the
ridge, and clutter, which is equally likely at any distance. Its inlier weight is the posterior probability

    w = p N(r; s) / (p N(r; s) + b),

where p is the share of inliers and b the density of clutter. s, p and b are fitted by expectation-maximisation. Density
plays no part, so a sparse stretch of the shape is no clutter.
"""

import numpy as np

from ridgeviz.cloud.scales import SAME_PLACE
from ridgeviz.common.arrays import group_sums
from ridgeviz.common.types import Floats, Ints

EM_STEPS = 8  # the start is already close, since the kernel's width was chosen to suit the noise
CLUTTER_REACH = 2.5  # clutter is counted within this many bandwidths, or twice as many widths of the noise


def inlier_weights(distances: Floats, masses: Floats, groups: Ints, near: Ints) -> Floats:
    """A weight from 0 to 1 for each point, given its distance from the ridge and its mass.

    `groups` holds each point's landmark. Row i of `near` lists the landmarks over which the noise at landmark i is
    estimated.
    """
    squares = distances**2
    weights = 1 / (1 + squares) ** 2  # as a start, the inliers are those under the kernel
    for _ in range(EM_STEPS):
        inliers = masses * weights
        totals = group_sums(groups, inliers, len(near))[near].sum(axis=1)
        variances = group_sums(groups, inliers * squares, len(near))[near].sum(axis=1) / totals.clip(1e-300)
        widths = np.sqrt(variances + SAME_PLACE**2)[groups]
        # The data may end far from the ridge, so clutter is counted only within `reach`. Adding 1 keeps b above 0.
        reach = CLUTTER_REACH * max(1, 2 * np.average(widths, weights=inliers))
        clutter = (np.sum(masses - inliers, where=distances < reach) + 1) / reach
        noise = inliers.sum() * np.sqrt(2 / np.pi) / widths * np.exp(-squares / widths**2 / 2)
        weights = (noise / (noise + clutter)).clip(1e-12)
    return weights
