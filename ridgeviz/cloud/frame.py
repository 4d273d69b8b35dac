"""The data's principal axes, and how many of them the kernel uses."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr
from scipy.linalg.lapack import dormqr

from ridgeviz.common.arrays import dense
from ridgeviz.common.types import Floats, Matrix
from ridgeviz.density.neighbours import Neighbours

MOST_AXES = 20  # in the kernel: on images and genes, more give no better neighbours, and the cost is quadratic
NOISE_SLACK = 1.15  # how far above the Marchenko-Pastur edge a variance may lie and still be taken for noise
UNPREDICTABLE = 0.8  # on noise axes, neighbours' mean squared difference is at least this share of random pairs'


@dataclass(frozen=True)
class Frame:
    """Coordinates on the data's principal axes, of which the first `kept` are used, in units of `unit`."""

    origin: Floats
    axes: Floats  # (D, K) orthonormal columns; K is under D for few points, or if only the leading axes were found
    kept: int
    unit: float = 1.0
    #: The radius, in data units, of a sphere about 0 on which the data lie and the ridge is kept; 0 if there is none.
    sphere: float = 0.0

    def inward(self, points: Matrix) -> Floats:
        axes = self.axes[:, : self.kept] / self.unit
        if isinstance(points, np.ndarray):
            # einsum, unlike BLAS, rounds a row in the same way whatever batch it is in.
            return np.einsum("nd,dk->nk", points - self.origin, axes)
        return points @ axes - self.origin @ axes

    def outward(self, points: Floats) -> Floats:
        points = self.origin + points @ (self.axes[:, : self.kept].T * self.unit)
        if not self.sphere:
            return points
        return points * (self.sphere / (np.linalg.norm(points, axis=-1, keepdims=True) + 1e-300))

    def on_sphere(self, points: Floats) -> Floats:
        """Points of this frame, projected radially onto its sphere if it has one."""
        return self.inward(self.outward(points)) if self.sphere else points

    def directions_outward(self, directions: Floats) -> Floats:
        return self.axes[:, : self.kept] @ directions

    def squared_heights(self, points: Matrix) -> Floats:
        """Each point's squared distance from the space of the kept axes, in this frame's unit."""
        if self.kept == len(self.axes):
            return np.zeros(points.shape[0])
        if isinstance(points, np.ndarray):
            squares = np.sum((points - self.origin) ** 2, axis=1)
        else:
            squares = (
                np.ravel(points.multiply(points).sum(axis=1)) - 2 * points @ self.origin + self.origin @ self.origin
            )
        return np.maximum(squares / self.unit**2 - np.sum(self.inward(points) ** 2, axis=1), 0)

    def left_out(self, points: Matrix) -> Floats:
        """The coordinates on the D - kept other axes, in data units.

        If only the leading axes were computed, Householder reflections complete the basis.
        """
        centred = dense(points) - self.origin
        if self.axes.shape[1] == len(self.axes):
            return centred @ self.axes[:, self.kept :]
        reflections = qr(self.axes, mode="raw")[0]
        workspace = int(dormqr("L", "T", *reflections, centred.T, lwork=-1)[1][0])  # -1 asks LAPACK for the best size
        return dormqr("L", "T", *reflections, centred.T, workspace, overwrite_c=True)[0][self.kept :].T


def signal_axes(sample: Floats, variances: Floats, count: int, dim: int) -> int:
    """How many leading axes hold more than noise, up to `MOST_AXES`.

    `sample` has some of the `count` points, in coordinates on the principal axes.

    Where a manifold lies in a subspace and the noise is isotropic, the ridge lies in that subspace too, and the other
    axes only blur the kernel's distances. Those axes have nearly equal variances, and along them nearest neighbours
    are no closer than random pairs.
    """
    least = max(dim + 1, 3)
    rank = int((variances > 1e-14 * variances[0]).sum())
    for kept in range(least, min(rank - 1, MOST_AXES)):
        tail = variances[kept:rank]
        if tail[0] <= NOISE_SLACK * tail.mean() * (1 + np.sqrt(len(tail) / count)) ** 2:
            neighbours = Neighbours(sample[:, :kept]).others(1)[1][:, 0]
            rest = sample[:, kept:rank]
            if np.mean((rest - rest[neighbours]) ** 2) >= UNPREDICTABLE * 2 * tail[: rest.shape[1]].mean():
                return kept
    return min(max(min(rank, MOST_AXES), least), len(variances))
