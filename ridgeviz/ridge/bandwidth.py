"""Choose the bandwidth: the paper's neighbour rule, or the scale at which the data look most like a ridge."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ridgeviz.density.kernel import MANY, POOL_RADIUS, KernelDensity
from ridgeviz.density.tree import group_means, thin
from ridgeviz.ridge import checks
from ridgeviz.ridge.cloud import Cloud
from ridgeviz.ridge.projection import Projector
from ridgeviz.stages import Stages, remembered
from ridgeviz.types import Arrays, Floats, Mask, Progress, silent

RULES = ("auto", "knn")

NEIGHBOUR = 12  # the paper's rule takes the mean distance to this neighbour
PROBES = 300  # points projected at each bandwidth of the ladder
RUNG = 2**0.5  # the ratio between bandwidths on the ladder, unless that would take too many
MOST_RUNGS = 24
ROUGHLY: dict[str, Any] = {"tol": 0.03, "max_iter": 6}  # scoring needs the probes near the ridge, not on it
CHANCE = 1.05  # shapeless data score about 0.7 over the root of the number of points under the kernel; this is more
CLEAR = 0.6  # a score that chance does not reach however few they are
FAINT = 0.25  # a score that shapeless data reach
MOST_DIMENSIONS = 5  # that are tried when suggesting one
RIVAL = 0.8  # the finest peak wins if it reaches this share of the highest: from afar, a coil is a line


@dataclass(frozen=True)
class BandwidthScan:
    """How much the data look like a ridge at each of a ladder of bandwidths.

    Attributes
    ----------
    bandwidths : ndarray of shape (k,)
        The ladder, rising, in data units.
    scores : ndarray of shape (k,)
        Near 1 for a thin, even ridge, and near 0 for none.
    auto, knn : float
        The bandwidths that the two rules choose.
    """

    bandwidths: Floats
    scores: Floats
    auto: float
    knn: float


def check_bandwidth(bandwidth: Any) -> float | str:
    if isinstance(bandwidth, str) and bandwidth in RULES:
        return bandwidth
    return checks.check_positive("bandwidth", bandwidth, ', "auto" or "knn"')


def choose_bandwidth(cloud: Cloud, dim: int, rule: str, **options: Any) -> float:
    """Apply a rule. The options are those of `scan_cloud`."""
    return knn_bandwidth(cloud) if rule == "knn" else scan_cloud(cloud, dim, **options).auto


def knn_bandwidth(cloud: Cloud) -> float:
    """The mean distance to the 12th nearest distinct point."""
    sample = cloud.sample(MANY)
    distances = KDTree(cloud.points).query(cloud.points[sample], [min(NEIGHBOUR + 1, len(cloud.points))])[0]
    return float(np.average(distances[:, 0], weights=cloud.weights[sample]))


def eigenvalue_gap(spreads: Floats, dim: int) -> Floats:
    """How much wider the data are along the last tangent than along the first normal."""
    return np.minimum(spreads[:, dim - 1], 1) - spreads[:, dim]


def scan_cloud(
    cloud: Cloud, dim: int, *, n_jobs: int | None = None, progress: Progress = silent, stages: Stages | None = None
) -> BandwidthScan:
    """Project a few points at each bandwidth, and score the mean eigenvalue gap where they land."""
    found = remembered(stages, ("scan", cloud.points, cloud.weights, dim), lambda: _scan(cloud, dim, n_jobs, progress))
    return BandwidthScan(found["bandwidths"], found["scores"], float(found["auto"]), float(found["knn"]))


def best_dimension(cloud: Cloud) -> int:
    """The dimension whose ridge scores best at its own automatic bandwidth."""
    columns = cloud.points.shape[1]
    scans = [scan_cloud(cloud, dim) for dim in range(1, min(columns - 1, MOST_DIMENSIONS, len(cloud.points) - 2) + 1)]
    scores = np.array([np.interp(scan.auto, scan.bandwidths, scan.scores) for scan in scans])
    if not (scores >= FAINT).any():
        return min(columns, MOST_DIMENSIONS)
    rivals = np.flatnonzero(scores >= RIVAL * scores.max())
    return int(min(rivals, key=lambda index: scans[index].auto)) + 1


def _scan(whole: Cloud, dim: int, n_jobs: int | None, progress: Progress) -> Arrays:
    sample = whole.sample(MANY)
    cloud = replace(whole, points=whole.points[sample], weights=whole.weights[sample])
    knn = knn_bandwidth(cloud)
    low, high = knn / (8 if dim == 1 else 4), max(1.5 * cloud.radius, knn)
    rung = max(RUNG, (high / low) ** (1 / MOST_RUNGS))
    bandwidths = low * rung ** np.arange(int(np.log(high / low) / np.log(rung)) + 1)
    probes, points, weights = cloud.sample(PROBES), cloud.points, cloud.weights
    scores, crowds = np.empty((2, len(bandwidths)))
    for index, bandwidth in enumerate(bandwidths):
        progress("Choosing the bandwidth", index / len(bandwidths))
        if bandwidth > knn:  # the kernel now covers so many points that pooling them saves time
            weights, points = group_means(thin(points, POOL_RADIUS * bandwidth)[1], weights, points)
        density = KernelDensity(points / bandwidth, weights, n_jobs=n_jobs)
        landed = Projector(dim, **ROUGHLY)(density, cloud.points[probes] / bandwidth)
        scores[index] = np.average(eigenvalue_gap(landed.spreads, dim), weights=cloud.weights[probes])
        crowds[index] = np.median(np.exp(landed.log_density)) * len(cloud.points)
    peak = _best_peak(scores, (scores * np.sqrt(crowds) >= CHANCE) | (scores >= CLEAR))
    knn = knn if len(sample) == len(whole.points) else knn_bandwidth(whole)
    return {"bandwidths": bandwidths, "scores": scores, "auto": np.array(low * rung**peak), "knn": np.array(knn)}


def _best_peak(scores: Floats, credible: Mask) -> float:
    """The place on the ladder, between rungs, of the finest peak that rivals the highest."""
    rises, falls = scores[1:-1] - scores[:-2], scores[1:-1] - scores[2:]
    peaks = np.flatnonzero((rises > 0) & (falls >= 0) & credible[1:-1])
    if not len(peaks):
        return float(np.argmax(np.where(credible, scores, -np.inf)) if credible.any() else len(scores) - 1)
    heights = scores[1:-1][peaks]
    peak = peaks[np.argmax(heights >= heights.max() - (1 - RIVAL) * abs(heights.max()))]
    return float(1 + peak + (rises[peak] - falls[peak]) / (rises[peak] + falls[peak]) / 2)
