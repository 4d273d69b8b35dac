"""The Gaussian kernel density (the paper's equations 2 to 4), with lengths in bandwidths.

With m the mean shift at x, and C the kernel-weighted covariance of the data around x,

    gradient of log f(x) = m,    Hessian of log f(x) = C - I.

So the eigenvalues of C say how the log density curves: it is concave along a direction whose eigenvalue is under 1.
"""

from copy import copy
from functools import cache

import numpy as np

from ridgeviz.common.arrays import group_means
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.kd_tree import build_tree, shrunk, thin
from ridgeviz.density.loop_types import FEW_AXES, PROJECT, Projection, Rule
from ridgeviz.density.parallel import Report, in_chunks

POOLED_ABOVE = 20_000  # points: with fewer, pooling the close ones costs more than it saves
POOL_RADIUS = 0.4  # bandwidths: pooling within this moves the ridge by a few thousandths of a bandwidth
SPARE_VECTORS = 4  # eigenvectors iterated beyond those needed, which speeds their convergence


class KernelDensity:
    """The density of weighted points under a Gaussian kernel of unit width.

    With more than `POOLED_ABOVE` points, those within `POOL_RADIUS` are pooled: replaced by their centroid. The kernel
    widens by the variance that pooling removes. If `groups` is given, the points of each group are pooled instead, at
    any size. If the kernel will be `widened` by a factor that varies with place, `scales` has it for each point.
    """

    def __init__(
        self,
        points: Floats,
        weights: Floats,
        *,
        groups: Ints | None = None,
        scales: Floats | float = 1.0,
        n_jobs: int | None = None,
    ):
        self.n_jobs = n_jobs
        self._width = 1.0
        if groups is None and len(points) > POOLED_ABOVE:
            _, groups = thin(points, POOL_RADIUS * scales)
        if groups is not None:
            totals, centroids = group_means(groups, weights, points)
            variances = ((points - centroids[groups]) ** 2).mean(axis=1) / scales**2
            self._width = np.sqrt(1 + np.average(variances, weights=weights))
            points, weights = centroids, totals
        self._tree, self.order = build_tree(points / self._width, weights)
        self._log_scale = np.log(weights.max() / weights.sum()) - points.shape[1] * np.log(self._width)

    def widened(self, scale: float) -> "KernelDensity":
        """The same points under a kernel `scale` times as wide.

        The kernel keeps its height and is not normalised again, so the density stays the mean of the kernels' values.
        """
        if scale == 1:
            return self
        other = copy(self)
        other._tree = shrunk(self._tree, scale)
        other._width = self._width * scale
        return other

    def walk(self, starts: Floats, rule: Rule, report: Report | None = None) -> Projection:
        """Move each start as the rule says. It is fastest when consecutive starts lie close together."""
        seed = _seed_basis(starts.shape[1], rule.first + rule.dim)
        found = Projection(
            *in_chunks("walk", self._tree, starts / self._width, rule, seed, n_jobs=self.n_jobs, report=report)
        )
        found.points[...] *= self._width
        found.steps[...] *= self._width
        found.log_density[...] += self._log_scale
        return found

    def look(self, points: Floats, count: int = 0) -> Projection:
        """Evaluate the density and the `count` leading eigenvectors at the points, without moving them.

        The result's `steps` is the part of the mean shift that is normal to those eigenvectors.
        """
        return self.walk(points, Rule(PROJECT, 0, count, False, 0.0, 0))


class KernelAverage:
    """Values known at weighted points, averaged anywhere under a Gaussian kernel."""

    def __init__(self, points: Floats, weights: Floats, values: Floats, *, n_jobs: int | None = None):
        self._tree, _ = build_tree(points, weights, values)
        self._n_jobs = n_jobs

    def __call__(self, points: Floats, scales: Floats) -> Floats:
        """The mean at each point, under a kernel as wide as its scale. Each distinct scale costs a copy of the tree."""
        means = np.empty((len(points), self._tree.rows.shape[1] - points.shape[1]))
        for scale in np.unique(scales):
            rows = scales == scale
            tree = shrunk(self._tree, scale)
            means[rows] = in_chunks("average", tree, points[rows] / scale, n_jobs=self._n_jobs, report=None)[0]
        return means


@cache
def _seed_basis(dim: int, needed: int) -> Floats:
    """The starting basis for the eigenvectors: all axes, or a few directions that have a component on every axis."""
    from scipy.fft import dct

    size = needed + SPARE_VECTORS
    if dim <= max(size, FEW_AXES):
        return np.eye(dim)
    return np.ascontiguousarray(dct(np.eye(size, dim), type=4, norm="ortho"))
