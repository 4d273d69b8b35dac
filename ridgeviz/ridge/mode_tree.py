"""Follow the density's modes as the kernel widens and they merge: the mode tree of Minnotte and Scott (1993)."""

from typing import NamedTuple

import numpy as np

from ridgeviz.cloud.cloud import Cloud
from ridgeviz.cloud.scales import SAME_PLACE
from ridgeviz.common.arrays import best_of_each, group_sums
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.kd_tree import thin
from ridgeviz.density.kernel import KernelDensity
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.ridge.modes import climb

MOST_POINTS = 5000  # the density is that of a sample of this size
START_SPACING = 0.7  # bandwidths between the points that first climb. Modes that are closer are about to merge


class ModeTree(NamedTuple):
    """A track is one mode of the narrowest kernel, followed until it joins a heavier one. The longest come first."""

    points: Ints  # (bandwidths, tracks) a point of the cloud beside the mode. A track that has ended keeps its last
    ends: Ints  # (tracks,) the first bandwidth at which it has joined another; their count if it never does
    parents: Ints  # (tracks,) the track that it joins, or itself


def mode_tree(cloud: Cloud, bandwidths: Floats) -> ModeTree:
    """`bandwidths` rise, and are in the data's units."""
    sample = cloud.sample(MOST_POINTS)
    points, weights = cloud.points[sample], cloud.weights[sample]
    index = Neighbours(points)
    chosen, groups = thin(points, START_SPACING * bandwidths[0])
    places, masses = points[chosen], group_sums(groups, weights)
    alive = np.arange(len(places))
    parents, ends = alive.copy(), np.full(len(alive), len(bandwidths))
    nearest = []
    for level, bandwidth in enumerate(bandwidths):
        peaks = bandwidth * climb(KernelDensity(points / bandwidth, weights), places[alive] / bandwidth)
        meetings = thin(peaks, SAME_PLACE * bandwidth)[1]
        heaviest = best_of_each(meetings, masses[alive])
        survivors = alive[heaviest]
        places[survivors] = peaks[heaviest]
        masses[survivors] = group_sums(meetings, masses[alive])
        parents[alive] = survivors[meetings]
        ends[np.setdiff1d(alive, survivors)] = level
        alive = survivors
        nearest.append(sample[index.nearest(places)[1]])
    tracks = np.lexsort((-masses, -ends))
    renumbered = np.argsort(tracks)
    tracks = tracks[ends[tracks] > 0]  # the others were only further ways up to the same first modes
    return ModeTree(np.array(nearest)[:, tracks], ends[tracks], renumbered[parents[tracks]])
