"""Tell whether the data connect two places or leave a void between them. This needs no bandwidth.

The distance from a place to its k-th nearest point, its radius, is small where the data are dense. Noise of any width,
in any dimension, is densest in its middle, so halfway between two places in one cloud the radius is no larger than at
the two. Where it is much larger, they lie on either side of a void.
"""

import numpy as np

from ridgeviz.density.neighbours import Neighbours
from ridgeviz.types import Floats

SPARE_NEIGHBOURS = 6  # random sampling leaves gaps of log(n) spacings on a curve; k is this many more
FEATURE_SHARE = 1 / 12  # however few the points, this share of them is enough for an arm or a piece
VOID = 2.0  # a `contrast` this high is more than a chance gap on a curve gives


class Voids:
    """The radius of some distinct points, at any place. `count` is k."""

    def __init__(self, points: Floats, effective_neighbours: float = 0):
        """With more data, k grows as the `effective_neighbours` do, or it would see ever finer noise."""
        self._index = Neighbours(points)
        count = max(np.log(len(points)) + SPARE_NEIGHBOURS, effective_neighbours / SPARE_NEIGHBOURS)
        self.count = min(int(count), len(points) // 2)
        #: Fewer points than this make no arm, piece or hole. It is k, unless the data are very few.
        self.handful = min(self.count, max(int(FEATURE_SHARE * len(points)), 2))
        distances = self._index(points[:: self.count], self.count + 1)[0]
        # In many dimensions even the nearest point is almost a radius away. Contrasts are scaled up to match.
        self._sensitivity = max(1 - float(np.median(distances[:, 1] / (distances[:, -1] + 1e-300))) ** 2, 0.25)

    def radii(self, places: Floats, count: int | None = None) -> Floats:
        return self._index(places, count or self.count)[0][:, -1]

    def contrast(self, radii: Floats, usual: Floats) -> Floats:
        """The ratio of the radii to the usual ones, as it would be in few dimensions."""
        return np.sqrt((1 + ((radii / (usual + 1e-150)).clip(max=1e6) ** 2 - 1) / self._sensitivity).clip(0))

    def between(self, first: Floats, second: Floats, usual: Floats | None = None, count: int | None = None) -> Floats:
        """The contrast halfway from each of the first places to the second; by default, with the denser of the two."""
        if usual is None:
            usual = np.minimum(self.radii(first), self.radii(second))
        return self.contrast(self.radii((first + second) / 2, count), usual)
