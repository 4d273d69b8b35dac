"""Tell whether the data connect two places or leave a void between them. This needs no bandwidth.

The distance from a place to its k-th nearest point, its radius, is small where the data are dense. Noise of any width,
in any dimension, is densest in its middle, so halfway between two places in one cloud the radius is no larger than at
the two. Where it is much larger, they lie on either side of a void.
"""

from copy import copy

import numpy as np

from ridgeviz.density.neighbours import Neighbours
from ridgeviz.types import Floats

SPARE_NEIGHBOURS = 6  # random sampling leaves gaps of log(n) spacings on a curve; k is this many more
VOID = 2.0  # a `contrast` this high is more than a chance gap on a curve gives


class Voids:
    """The radius of some distinct points, at any place. `count` is k."""

    def __init__(self, points: Floats):
        self._index, self._unit, self.size = Neighbours(points), 1.0, len(points)
        self.count = min(int(np.log(len(points))) + SPARE_NEIGHBOURS, len(points) // 2)
        distances = self._index(points[:: len(points) // 200 + 1], self.count + 1)[0]
        # In many dimensions even the nearest point is almost a radius away. Contrasts are scaled up to match.
        self._sensitivity = max(1 - float(np.median(distances[:, 1] / (distances[:, -1] + 1e-300))) ** 2, 0.25)

    def in_units(self, unit: float) -> "Voids":
        """The same voids, with places and radii measured in this unit."""
        other = copy(self)
        other._unit = unit
        return other

    def radii(self, places: Floats, count: int | None = None) -> Floats:
        return self._index(places * self._unit, count or self.count)[0][:, -1] / self._unit

    def contrast(self, radii: Floats, usual: Floats) -> Floats:
        """The ratio of the radii to the usual ones, as it would be in few dimensions."""
        return np.sqrt((1 + ((radii / (usual + 1e-150)).clip(max=1e6) ** 2 - 1) / self._sensitivity).clip(0))

    def between(self, first: Floats, second: Floats, usual: Floats, count: int | None = None) -> Floats:
        """The contrast halfway from each of the first places to the second."""
        return self.contrast(self.radii((first + second) / 2, count), usual)
