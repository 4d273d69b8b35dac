"""The method "global" on a curve: a point's coordinate is the arc length along its strand."""

import numpy as np

from ridgeviz.common.geometry import arc_lengths
from ridgeviz.common.types import Floats
from ridgeviz.graph.feet import OnCurve
from ridgeviz.unwrap.shared.atlas import GlobalAtlas
from ridgeviz.unwrap.shared.strands import strand_periods
from ridgeviz.unwrap.shared.topology import Topology


class CurveAtlas(GlobalAtlas):
    def _coordinates(self, location: OnCurve) -> Floats:
        first, second = self.positions[self.topology.graph.edges[location.segments].T]
        return first + location.shares[:, None] * (second - first)


def lay_curve(topology: Topology) -> CurveAtlas:
    paths = np.split(topology.graph.points, np.flatnonzero(np.diff(topology.parts)) + 1)
    return CurveAtlas(topology, np.concatenate(list(map(arc_lengths, paths)))[:, None], strand_periods(topology))
