"""The data in a canonical form: distinct weighted points, on their principal axes, in a fixed order.

Everything later works on this form. That is why reordering the data changes no choice of sample or landmark, why moving
or turning them changes it only by rounding, and why repeating a row is the same as weighting it.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ridgeviz.cloud.frame import MOST_AXES, Frame, signal_axes
from ridgeviz.cloud.scales import LARGE_CLOUD
from ridgeviz.common.arrays import dense, evenly
from ridgeviz.common.errors import InputError
from ridgeviz.common.principal_axes import leading_axes, principal_axes
from ridgeviz.common.types import Floats, Ints, Matrix
from ridgeviz.density.kd_tree import spatial_order
from ridgeviz.density.loop_types import FEW_AXES
from ridgeviz.density.neighbours import Neighbours

SMALLEST_RADIUS = 1e-100  # squares of smaller distances could underflow
BANDWIDTH_RANGE = (1e-9, 1e6)  # times the cloud's radius: outside this, only rounding errors would change the ridge
POOLED_DIMENSIONS = 3  # above this intrinsic dimension, points are seldom close enough to each other to be pooled
HEAVY = 0.95  # in judging the shape, no point counts for more than this quantile of the weights
JUDGED_POINTS = 1200  # enough to judge axes and fits by
SUMMED_POINTS = 1200  # the most that a kernel sums where a k-d tree cannot prune, which keeps such a fit to seconds
EXACT_SIDE = 1200  # a table with more rows and more columns than this is too slow to decompose in full
DENSE_VALUES = 24_000_000  # a sparse matrix of up to this many values, 200 MB, may be made dense
DIMENSION_NEIGHBOURS = 20  # for the estimate of the intrinsic dimension, as Levina and Bickel advise


@dataclass(frozen=True)
class Cloud:
    frame: Frame
    points: Floats  # (m, kept) in data units; consecutive points mostly lie close together
    weights: Floats  # (m,) positive, and about 1 for an ordinary point
    rows: Ints  # (n,) the point that each input row became; -1 for a row of no weight

    @cached_property
    def masses(self) -> Floats:
        """The weights, capped: a row that is repeated a thousand times says no more about the shape than another."""
        return _capped(self.weights)

    @cached_property
    def radius(self) -> float:
        """The root mean square distance from the centre."""
        return float(np.sqrt(np.einsum("n,nd,nd->", self.masses, self.points, self.points) / self.masses.sum()))

    @property
    def wide(self) -> bool:
        """Whether there are too many axes for a k-d tree to prune its search."""
        return self.points.shape[1] > FEW_AXES

    @cached_property
    def is_costly(self) -> bool:
        """Whether the kernel must sum over a sample of the points, since neither a tree nor pooling would save much.

        This is true of wide data, and of more than `LARGE_CLOUD` points whose intrinsic dimension is above
        `POOLED_DIMENSIONS`. That dimension is Levina and Bickel's estimate, from the k-NN distances in a sample.
        """
        if self.wide:
            return True
        if len(self.points) <= LARGE_CLOUD or self.points.shape[1] <= POOLED_DIMENSIONS:
            return False
        distances = Neighbours(self.points[self.sample(JUDGED_POINTS)]).others(DIMENSION_NEIGHBOURS)[0]
        return bool(1 / np.log(distances[:, -1:] / distances[:, :-1]).mean() > POOLED_DIMENSIONS)

    def sample(self, count: int) -> Ints:
        """At most `count` of the points, spread evenly over the cloud."""
        return evenly(len(self.points), count)

    @cached_property
    def _thinned(self) -> "Cloud | None":
        rows = self.sample(SUMMED_POINTS if self.is_costly else LARGE_CLOUD)
        return Cloud(self.frame, self.points[rows], self.weights[rows], rows) if len(rows) < len(self.points) else None

    @property
    def thinned(self) -> "Cloud":
        """The cloud itself, or a sample of it that is quick to fit many times. A sample's `rows` index this cloud."""
        return self._thinned or self

    @property
    def checked_rows(self) -> Ints:
        """The points on which results are checked. The thinned cloud checks the same ones, so results compare."""
        return self._thinned.rows[self._thinned.sample(JUDGED_POINTS)] if self._thinned else self.sample(JUDGED_POINTS)


def workable(bandwidth: float, radius: float) -> float:
    """The bandwidth to compute with, for data of this radius."""
    return float(np.clip(bandwidth, *np.multiply(BANDWIDTH_RANGE, radius)))


def make_cloud(X: Matrix, weights: Floats, dim: int, *, drop_noise: bool, sphere: float = 0.0) -> Cloud:
    """With `drop_noise`, only the leading axes are kept, and none along which the data vary no more than noise does."""
    points, weights, rows = _distinct(X, weights)
    count = len(weights)
    if count == 1 and len(rows) > 1:
        raise InputError("All points are the same, so they have no shape. Choose columns that vary.")
    if count < dim + 2:
        raise InputError(
            f"A ridge of dimension {dim} needs at least {dim + 2} distinct points, and there are {count} "
            f"(n_samples={len(rows)}). Give more rows, or choose a lower dimension."
        )
    if dense(points.max(axis=0) - points.min(axis=0)).max() < SMALLEST_RADIUS:
        raise InputError(f"The points lie within {SMALLEST_RADIUS:g} of each other. Rescale them.")
    masses = _capped(weights)
    leading = 2 * max(MOST_AXES, dim + 1)
    # For a large table, only the leading axes are computed.
    long_and_wide = min(points.shape) > EXACT_SIDE
    sparse_and_large = not isinstance(points, np.ndarray) and math.prod(points.shape) > DENSE_VALUES
    if drop_noise and (long_and_wide or sparse_and_large) and min(points.shape) > leading:
        origin = masses @ points / masses.sum()
        variances, axes = leading_axes(points, origin, masses, leading)
    else:
        points = dense(points)
        origin = points[0] + np.average(points - points[0], axis=0, weights=masses)
        variances, axes = principal_axes(points - origin, masses, leading if drop_noise else None)
    frame = Frame(origin, axes, axes.shape[1], sphere=sphere)
    points = frame.inward(points)
    order = np.argsort(points[:, 0])
    if drop_noise:
        frame = replace(frame, kept=signal_axes(points[order[evenly(count, JUDGED_POINTS)]], variances, count, dim))
        points = points[:, : frame.kept]
    order = order[spatial_order(points[order])]
    places = np.full(count + 1, -1)
    places[order] = np.arange(count)
    return Cloud(frame, points[order], weights[order] / masses.mean(), places[rows])


def _capped(weights: Floats) -> Floats:
    return np.minimum(weights, np.quantile(weights, HEAVY, method="lower"))


def _distinct(X: Matrix, weights: Floats) -> tuple[Matrix, Floats, Ints]:
    """Merge equal rows. Sorting by a projection on one generic direction finds them far faster than `numpy.unique`."""
    weighty = np.flatnonzero(weights > 0)
    skew = np.sqrt(np.pi + np.arange(X.shape[1]))
    keys = np.einsum("nd,d->n", X, skew) if isinstance(X, np.ndarray) else X @ skew
    order = weighty[np.argsort(keys[weighty])]
    points = X[order]
    new = np.r_[True, (points[1:] != points[:-1]).sum(axis=1) > 0]
    rows = np.full(len(weights), -1)
    rows[order] = np.cumsum(new) - 1
    return points[new], np.bincount(rows[order], weights[order]).astype(float), rows
