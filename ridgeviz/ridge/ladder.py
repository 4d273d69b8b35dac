"""Score bandwidths by how much the data look like a ridge at each, and the paper's neighbour rule."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ridgeviz.arrays import group_means
from ridgeviz.context import Context
from ridgeviz.density.kernel import MANY, POOL_RADIUS, KernelDensity
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.tree import thin
from ridgeviz.ridge.cloud import Cloud
from ridgeviz.ridge.projection import Projector, eigenvalue_gap
from ridgeviz.types import Floats, Mask

NEIGHBOUR = 12  # the paper's rule takes the mean distance to this neighbour
PROBES = 300  # points projected at each bandwidth of the ladder
RUNG = 2**0.5  # the ratio between bandwidths on the ladder, unless that would take too many
MOST_RUNGS = 24
CHANCE = 1.05  # over the root of the points under the kernel, a score beyond chance: shapeless data reach 0.7
CLEAR = 0.45  # a score that chance does not reach however few the points: shapeless data give up to 0.39
RIVAL = 0.8  # prefer the smallest peak that reaches this share of the highest: a wide kernel merges a helix's turns


class Ladder(NamedTuple):
    """Rising bandwidths, and at each the probes' mean eigenvalue gap and their median number of neighbours."""

    bandwidths: Floats
    scores: Floats
    effective_neighbours: Floats

    def peak(self) -> float:
        """The bandwidth, between rungs, at which the data look most like a ridge.

        A few points always lie along some line, so a peak that chance could explain, at its own rung and the next,
        gives way to one that it could not, unless that is far lower. With sparse data there is no other.
        """
        scores = self.scores
        peaks = 1 + np.flatnonzero((scores[1:-1] > scores[:-2]) & (scores[1:-1] >= scores[2:]))
        peaks = peaks[scores[peaks] >= scores.max() / 2]
        if (chosen := self._beyond_chance()[peaks]).any():
            peaks = peaks[chosen]
        if not len(peaks):
            return float(self.bandwidths[scores.argmax()])
        peak = peaks[np.argmax(scores[peaks] >= RIVAL * scores[peaks].max())]
        rise, fall = scores[peak] - scores[[peak - 1, peak + 1]]
        return float(
            self.bandwidths[peak] * (self.bandwidths[1] / self.bandwidths[0]) ** ((rise - fall) / (rise + fall) / 2)
        )

    def height(self) -> float:
        """The score at the peak."""
        return float(np.interp(self.peak(), self.bandwidths, self.scores))

    def credible(self) -> bool:
        """Whether the peak is more than chance."""
        return bool(self._beyond_chance()[np.abs(np.log(self.bandwidths / self.peak())).argmin()])

    def _beyond_chance(self) -> Mask:
        beyond = (self.scores * np.sqrt(self.effective_neighbours) >= CHANCE) | (self.scores >= CLEAR)
        return beyond | np.r_[beyond[1:], False]


def knn_bandwidth(cloud: Cloud, most: int = MANY) -> float:
    """The mean distance to the 12th nearest distinct point, over at most so many points."""
    sample = cloud.sample(most)
    distances = Neighbours(cloud.points)(cloud.points[sample], NEIGHBOUR + 1)[0]
    return float(np.average(distances[:, -1], weights=cloud.masses[sample]))


def rough_projector(dim: int) -> Projector:
    """Scoring a bandwidth needs the points near the ridge, and not on it."""
    return Projector(dim, tol=0.03, max_iter=6)


def score_ladder(cloud: Cloud, dim: int, context: Context) -> Ladder:
    """Project a few points at each bandwidth, and score the mean eigenvalue gap where they land."""
    probes, rungs = cloud.sample(PROBES), []
    for bandwidth, density in _densities(cloud, dim, context):
        landed = rough_projector(dim)(density, cloud.points[probes] / bandwidth)
        score = np.average(eigenvalue_gap(landed.eigenvalues, dim), weights=cloud.masses[probes])
        rungs.append((bandwidth, score, np.median(np.exp(landed.log_density)) * cloud.masses.sum()))
    return Ladder(*np.transpose(rungs))


def _densities(cloud: Cloud, dim: int, context: Context) -> Iterator[tuple[float, KernelDensity]]:
    knn = knn_bandwidth(cloud, PROBES)
    low = knn / NEIGHBOUR ** (1 / dim)  # about the distance to the nearest neighbour
    high = max(RUNG * cloud.radius, knn)
    rung = max(RUNG, (high / low) ** (1 / MOST_RUNGS))
    bandwidths = low * rung ** np.arange(int(np.log(high / low) / np.log(rung) + 1e-9) + 1)
    points, masses = cloud.points, cloud.masses
    for index, bandwidth in enumerate(bandwidths):
        context.progress("Choosing the bandwidth", index / len(bandwidths))
        if bandwidth > knn:  # the kernel now covers so many points that pooling them saves time
            masses, points = group_means(thin(points, POOL_RADIUS * bandwidth)[1], masses, points)
        yield bandwidth, KernelDensity(points / bandwidth, masses, n_jobs=context.n_jobs)
