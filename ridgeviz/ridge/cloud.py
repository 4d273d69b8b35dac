"""The data in a canonical form: distinct weighted points, on their principal axes, in a fixed order.

Everything later works on this form. That is why moving, turning or reordering the data changes no choice of sample or
landmark, and why repeating a row is the same as weighting it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ridgeviz.density.tree import spatial_order
from ridgeviz.errors import InputError
from ridgeviz.types import Floats, Ints

SMALLEST_RADIUS = 1e-100  # squares of smaller distances could underflow
BANDWIDTH_RANGE = (1e-9, 1e6)  # in radii: beyond these the ridge no longer changes, and only rounding would
NOISE_SLACK = 1.15  # how far above the Marchenko-Pastur edge a variance may lie and still be taken for noise
UNPREDICTABLE = 0.8  # neighbours differ along a noise axis by at least this share of what strangers do
MOST_AXES = 64  # kernel distances in more dimensions than this say little, and cost their square


@dataclass(frozen=True)
class Frame:
    """Coordinates on the data's principal axes, of which the first `kept` are used, in units of `unit`."""

    origin: Floats
    axes: Floats  # (D, K) orthonormal columns; K is under D only if there are fewer points than dimensions
    kept: int
    unit: float = 1.0

    def inward(self, points: Floats) -> Floats:
        # einsum, unlike BLAS, rounds a row in the same way whatever batch it is in.
        return np.einsum("nd,dk->nk", points - self.origin, self.axes[:, : self.kept] / self.unit)

    def outward(self, points: Floats) -> Floats:
        return self.origin + points @ (self.axes[:, : self.kept].T * self.unit)

    def directions_outward(self, directions: Floats) -> Floats:
        return self.axes[:, : self.kept] @ directions

    def left_out(self, points: Floats) -> Floats:
        """The coordinates on the axes that are not kept, in data units."""
        rest = (points - self.origin) @ self.axes[:, self.kept :]
        return np.pad(rest, ((0, 0), (0, len(self.axes) - self.axes.shape[1])))


@dataclass(frozen=True)
class Cloud:
    frame: Frame
    points: Floats  # (m, kept) in data units, neighbours mostly following each other
    weights: Floats  # (m,) positive, with mean 1
    rows: Ints  # (n,) the point that each input row became; -1 for a row of no weight
    lost_variance: float  # the share on axes that were left out though they are more than noise

    @property
    def radius(self) -> float:
        """The root mean square distance from the centre."""
        return float(np.sqrt(np.einsum("n,nd,nd->", self.weights, self.points, self.points) / len(self.points)))

    def sample(self, count: int) -> Ints:
        """At most `count` of the points, spread evenly over the cloud."""
        return evenly(len(self.points), count)


def evenly(total: int, count: int) -> Ints:
    count = min(count, total)
    return (2 * np.arange(count) + 1) * total // (2 * count)


def workable(bandwidth: float, radius: float) -> float:
    """The bandwidth to compute with, for data of this radius."""
    return float(np.clip(bandwidth, *np.multiply(BANDWIDTH_RANGE, radius)))


def make_cloud(X: Floats, weights: Floats, dim: int, *, drop_noise: bool) -> Cloud:
    """With `drop_noise`, axes along which the data vary no more than noise does are left out."""
    points, weights, rows = _distinct(X, weights)
    if len(points) == 1 < len(X):
        raise InputError("All points are the same, so they have no shape. Choose columns that vary.")
    if len(points) < dim + 2:
        raise InputError(
            f"A ridge of dimension {dim} needs at least {dim + 2} distinct points, and there are {len(points)} "
            f"(n_samples={len(X)}). Give more rows, or choose a lower dimension."
        )
    origin = points[0] + np.average(points - points[0], axis=0, weights=weights)
    if np.abs(points - origin).max() < SMALLEST_RADIUS:
        raise InputError(f"The points lie within {SMALLEST_RADIUS:g} of each other. Rescale them.")
    variances, axes = principal_axes(points - origin, weights)
    frame, lost = Frame(origin, axes, axes.shape[1]), 0.0
    points = frame.inward(points)
    order = np.argsort(points[:, 0])
    if drop_noise:
        signal = _signal_axes(points, order, variances, dim)
        frame = replace(frame, kept=min(signal, max(MOST_AXES, dim + 1)))
        lost = float(variances[frame.kept : signal].sum() / variances.sum())
        points = points[:, : frame.kept]
    order = order[spatial_order(points[order])]
    places = np.full(len(order) + 1, -1)
    places[order] = np.arange(len(order))
    return Cloud(frame, points[order], weights[order], places[rows], lost)


def principal_axes(centred: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Falling variances and their axes, each pointing to the side of its longer tail."""
    scaled = centred * np.sqrt(weights / weights.sum())[:, None]
    if len(scaled) < scaled.shape[1]:
        _, lengths, directions = np.linalg.svd(scaled, full_matrices=False)
        variances, axes = lengths**2, directions.T
    else:
        variances, axes = np.linalg.eigh(scaled.T @ scaled)
        variances, axes = variances[::-1].clip(0), axes[:, ::-1]
    return variances, axes * tail_signs(centred @ axes, weights)


def tail_signs(centred: Floats, weights: Floats) -> Floats:
    """Per column, -1 if the values are skewed to the left and otherwise 1."""
    return np.where(weights @ (centred * np.abs(centred)) < 0, -1.0, 1.0)


def _distinct(X: Floats, weights: Floats) -> tuple[Floats, Floats, Ints]:
    """Merge equal rows. Sorting along one skew direction brings them together far sooner than `numpy.unique` does."""
    weighty = np.flatnonzero(weights > 0)
    order = weighty[np.argsort(np.einsum("nd,d->n", X[weighty], np.sqrt(np.pi + np.arange(X.shape[1]))))]
    points = X[order]
    new = np.r_[True, (points[1:] != points[:-1]).any(axis=1)]
    rows = np.full(len(X), -1)
    rows[order] = np.cumsum(new) - 1
    merged = np.bincount(rows[order], weights[order])
    return points[new], merged / merged.mean(), rows


def _signal_axes(points: Floats, order: Ints, variances: Floats, dim: int) -> int:
    """How many leading axes are more than noise.

    Where a manifold lies in a subspace and the noise is the same in all directions, the ridge lies in that subspace
    too, and the other axes only blur the kernel's distances. They show as a flat tail of variances on which neighbours
    are no closer than strangers.
    """
    least = max(dim + 1, 3)
    rank = int((variances > 1e-14 * variances[0]).sum())
    for kept in range(least, rank - 1):
        tail = variances[kept:rank]
        if tail[0] <= NOISE_SLACK * tail.mean() * (1 + np.sqrt(len(tail) / len(points))) ** 2:
            sample = points[order[evenly(len(order), 2000)], :rank]
            neighbours = KDTree(sample[:, :kept]).query(sample[:, :kept], [2])[1][:, 0]
            if np.mean((sample[:, kept:] - sample[neighbours, kept:]) ** 2) >= UNPREDICTABLE * 2 * tail.mean():
                return kept
    return min(max(rank, least), len(variances))
