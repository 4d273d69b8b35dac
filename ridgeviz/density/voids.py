"""Tell whether the data connect two places or leave a void between them. This needs no bandwidth.

The k-NN distance of a place is the distance to its k-th nearest point. It is small where the data are dense. Noise of
any width, in any dimension, is densest in its middle, so the k-NN distance at the midpoint of two places in one cloud
is no larger than at those places. If it is much larger at the midpoint, there is a void between them.
"""

import numpy as np

from ridgeviz.common.types import Floats
from ridgeviz.density.emptiness import surprise
from ridgeviz.density.neighbours import Neighbours

SPARE_NEIGHBOURS = 6  # k is at least log(n) + this, since random sampling leaves gaps of log(n) spacings on a curve
FEATURE_SHARE = 1 / 12  # however few the points, this share of them is enough for an arm or a piece
BALL = 0.45  # the radius of the ball that `emptiness` tests, as a share of the edge: it stays clear of both ends
VOID = 2.0  # a `contrast` above this is a void: a chance gap on a curve gives less
KERNEL_SHARE = 6  # k is also at least the effective neighbours over this, so that its ball keeps its size in bandwidths


class Voids:
    """The k-NN distance from any place to a set of distinct points. `count` is k."""

    def __init__(self, points: Floats, effective_neighbours: float = 0):
        """k grows with the `effective_neighbours`. With a fixed k, more data would only resolve finer noise."""
        self._index = Neighbours(points)
        count = max(np.log(len(points)) + SPARE_NEIGHBOURS, effective_neighbours / KERNEL_SHARE)
        self.count = min(int(count), len(points) // 2)
        #: The fewest points that can make an arm, a piece or a hole. It is k, unless there are very few points.
        self.handful = min(self.count, max(int(FEATURE_SHARE * len(points)), 2))
        distances = self._index(points[:: self.count], self.count + 1)[0]
        # In many dimensions the 1-NN distance is almost the k-NN distance, so `contrast` scales its ratios up.
        self._sensitivity = max(1 - float(np.median(distances[:, 1] / (distances[:, -1] + 1e-300))) ** 2, 0.25)

    def radii(self, places: Floats, count: int | None = None) -> Floats:
        """The k-NN distance at each place, with `count` as k if it is given."""
        return self._index(places, count or self.count)[0][:, -1]

    def contrast(self, radii: Floats, usual: Floats) -> Floats:
        """The ratio of k-NN distances to the `usual` ones, scaled to what it would be in few dimensions.

        contrast = sqrt(1 + ((radii / usual)^2 - 1) / s), where s = 1 - median(1-NN distance / k-NN distance)^2 over
        the points, but at least 1/4.
        """
        return np.sqrt((1 + ((radii / (usual + 1e-150)).clip(max=1e6) ** 2 - 1) / self._sensitivity).clip(0))

    def between(self, first: Floats, second: Floats, usual: Floats | None = None, count: int | None = None) -> Floats:
        """The `contrast` at the midpoint of each pair. By default, `usual` is the smaller k-NN distance of its ends."""
        if usual is None:
            usual = np.minimum(self.radii(first), self.radii(second))
        return self.contrast(self.radii((first + second) / 2, count), usual)

    def emptiness(self, first: Floats, second: Floats, dim: int) -> Floats:
        """The `surprise` at how few points lie in a ball between each pair of places, on a manifold of this dimension.

        The room per point in that ball is compared with the room among the k nearest points of the denser place.
        """
        radii = BALL * np.linalg.norm(second - first, axis=1, keepdims=True)
        distances = self._index((first + second) / 2, self.count)[0]
        spacings = np.minimum(np.sum(distances < radii, axis=1) + 1, self.count)
        reach = np.minimum(distances[:, -1], radii[:, 0])  # a ball with over k points is measured by its inner k
        usual = np.minimum(self.radii(first), self.radii(second)) + 1e-150
        ratios = (reach / usual).clip(max=1e6) ** dim * self.count / spacings
        return surprise(ratios, spacings, 2 * self.count)
