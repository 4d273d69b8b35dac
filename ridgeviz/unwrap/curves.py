"""The method "global" on a curve: a point's coordinate is the arc length along its strand."""

import numpy as np

from ridgeviz.geometry import arc_lengths
from ridgeviz.ridge.locating import OnCurve
from ridgeviz.types import Floats
from ridgeviz.unwrap.atlas import GlobalAtlas
from ridgeviz.unwrap.strands import strand_periods
from ridgeviz.unwrap.topology import Topology


class CurveAtlas(GlobalAtlas):
    def _coordinates(self, location: OnCurve) -> Floats:
        first, second = self.positions[self.topology.graph.edges[location.segments].T]
        return first + location.shares[:, None] * (second - first)


def lay_curve(topology: Topology) -> CurveAtlas:
    paths = np.split(topology.graph.points, np.flatnonzero(np.diff(topology.parts)) + 1)
    return CurveAtlas(topology, np.concatenate(list(map(arc_lengths, paths)))[:, None], strand_periods(topology))
