"""Score bandwidths by how much the data look like a ridge at each. The paper's k-NN rule for the bandwidth is here too.

A sample of the points, the probes, is projected on the ridge at each bandwidth h, and

    score(h) = sum(w gap) / sum(w),    gap = min(l[d], 1) - l[d + 1].

Here w is a probe's mass, d is the ridge's dimension, and l[1] >= l[2] >= ... are the eigenvalues of the kernel-weighted
covariance where the probe lands, in units of h^2. With N the probes' median effective neighbours, a score is
significant if

    score * sqrt(N) >= CHANCE  or  score >= CLEAR.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ridgeviz.cloud.cloud import Cloud
from ridgeviz.cloud.scales import LARGE_CLOUD
from ridgeviz.common.arrays import group_means
from ridgeviz.common.context import Context
from ridgeviz.common.types import Floats, Mask
from ridgeviz.density.kd_tree import thin
from ridgeviz.density.kernel import POOL_RADIUS, KernelDensity
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.ridge.projection import Projector, eigenvalue_gap

NEIGHBOUR = 12  # the paper's rule takes the mean distance to this neighbour
PROBES = 300  # points projected at each bandwidth of the ladder
LADDER_RATIO = 2**0.5  # between consecutive bandwidths, unless that would take more than `MOST_RUNGS` steps
MOST_RUNGS = 24
CHANCE = 1.05  # a score is significant if score * sqrt(N) >= this. Shapeless data reach 0.7
CLEAR = 0.45  # a score this high is significant however small N is. Shapeless data reach 0.39
FAINT = 0.2  # a score below this is no ridge to follow. Clusters give 0.15, and clouds of cells 0.25 or more
RIVAL = 0.8  # take the first peak whose score is this share of the highest, since a wide kernel merges a helix's turns


class Ladder(NamedTuple):
    """Increasing bandwidths, and at each the probes' mean eigenvalue gap and their median effective neighbours."""

    bandwidths: Floats
    scores: Floats
    effective_neighbours: Floats

    def peak(self) -> float:
        """The bandwidth at which the data look most like a ridge, interpolated by a parabola in log(bandwidth).

        The candidates are the local maxima that reach half of the highest score. A few points always lie along some
        line, so if any candidates are significant, at their own rung or the next, the others are dropped. In sparse
        data none may be significant, and then all are kept.

        If every score is `FAINT`, as among clusters, a wide kernel finds no ridge either, and only moves the points
        farther. Then the first local maximum that rivals the highest is taken, even if that is the lowest rung.
        """
        scores = self.scores
        peaks = 1 + np.flatnonzero((scores[1:-1] > scores[:-2]) & (scores[1:-1] >= scores[2:]))
        peaks = peaks[scores[peaks] >= scores.max() / 2]
        is_faint = scores.max() < FAINT
        if is_faint and scores[0] >= max(RIVAL * scores.max(), scores[:2].max()):
            return float(self.bandwidths[0])
        significant = self._beyond_chance()[peaks]
        if significant.any() and not is_faint:
            peaks = peaks[significant]
        if not len(peaks):
            return float(self.bandwidths[scores.argmax()])
        peak = peaks[np.argmax(scores[peaks] >= RIVAL * scores[peaks].max())]
        rise, fall = scores[peak] - scores[[peak - 1, peak + 1]]
        ratio = self.bandwidths[1] / self.bandwidths[0]
        return float(self.bandwidths[peak] * ratio ** ((rise - fall) / (rise + fall) / 2))

    def height(self) -> float:
        """The score at the peak."""
        return float(np.interp(self.peak(), self.bandwidths, self.scores))

    def credible(self) -> bool:
        """Whether the score at the peak is significant."""
        return bool(self._beyond_chance()[np.abs(np.log(self.bandwidths / self.peak())).argmin()])

    def _beyond_chance(self) -> Mask:
        """For each rung, whether its score or that of the next rung is significant."""
        beyond = (self.scores * np.sqrt(self.effective_neighbours) >= CHANCE) | (self.scores >= CLEAR)
        return beyond | np.r_[beyond[1:], False]


def knn_bandwidth(cloud: Cloud, most: int = LARGE_CLOUD) -> float:
    """The mean distance to the 12th nearest distinct point, over a sample of up to `most` points."""
    sample = cloud.sample(most)
    distances = Neighbours(cloud.points)(cloud.points[sample], NEIGHBOUR + 1)[0]
    return float(np.average(distances[:, -1], weights=cloud.masses[sample]))


def rough_projector(dim: int) -> Projector:
    """A projector with a loose tolerance: to score a bandwidth, the points need only come near the ridge."""
    return Projector(dim, tol=0.03, max_iter=6)


def score_ladder(cloud: Cloud, dim: int, context: Context) -> Ladder:
    """Project a few points at each bandwidth, and score the mean eigenvalue gap where they land."""
    probes = cloud.sample(PROBES)
    rungs = []
    for bandwidth, density in _densities(cloud, dim, context):
        landed = rough_projector(dim)(density, cloud.points[probes] / bandwidth)
        score = np.average(eigenvalue_gap(landed.eigenvalues, dim), weights=cloud.masses[probes])
        rungs.append((bandwidth, score, np.median(np.exp(landed.log_density)) * cloud.masses.sum()))
    return Ladder(*np.transpose(rungs))


def _densities(cloud: Cloud, dim: int, context: Context) -> Iterator[tuple[float, KernelDensity]]:
    knn = knn_bandwidth(cloud, PROBES)
    low = knn / NEIGHBOUR ** (1 / dim)  # about the distance to the nearest neighbour
    high = max(LADDER_RATIO * cloud.radius, knn)
    ratio = max(LADDER_RATIO, (high / low) ** (1 / MOST_RUNGS))
    bandwidths = low * ratio ** np.arange(int(np.log(high / low) / np.log(ratio) + 1e-9) + 1)
    points = cloud.points
    masses = cloud.masses
    for index, bandwidth in enumerate(bandwidths):
        context.progress("Choosing the bandwidth", index / len(bandwidths))
        if bandwidth > knn:  # the kernel now covers enough points for pooling to save time
            masses, points = group_means(thin(points, POOL_RADIUS * bandwidth)[1], masses, points)
        yield bandwidth, KernelDensity(points / bandwidth, masses, n_jobs=context.n_jobs)
