"""The bandwidth as a function of place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ridgeviz.common.types import Floats
from ridgeviz.density.neighbours import Neighbours, fading_weights

CENTRES = 4  # the scale at a place is interpolated from this many nearest centres
STEPS_PER_OCTAVE = (
    4  # scales are rounded to powers of 2^(1 / this), since the compiled kernel takes one width at a time
)


@dataclass(frozen=True)
class BandwidthField:
    """The scale, which is local bandwidth / typical bandwidth, given at some centres.

    With no centres, the scale is 1 everywhere.
    """

    centres: Floats  # (k, D) in the cloud's coordinates and the data's units
    octaves: Floats  # (k,) log2 of the scale

    @property
    def varies(self) -> bool:
        return len(self.centres) > 0

    @cached_property
    def _index(self) -> Neighbours:
        return Neighbours(self.centres)

    def __call__(self, points: Floats) -> Floats:
        """The scale at each point, interpolated from the nearest centres."""
        if not self.varies:
            return np.ones(len(points))
        distances, near = self._index(points, CENTRES)
        octaves = np.average(self.octaves[near], axis=1, weights=fading_weights(distances))
        return 2 ** (np.rint(STEPS_PER_OCTAVE * octaves) / STEPS_PER_OCTAVE)


UNIFORM = BandwidthField(np.empty((0, 0)), np.empty(0))
