"""The method "global" on a curve: a point's coordinate is the arc length along its strand."""

import numpy as np

from ridgeviz.geometry import arc_lengths
from ridgeviz.types import Floats
from ridgeviz.unwrap.atlas import GlobalAtlas, Placement
from ridgeviz.unwrap.locating import on_segments
from ridgeviz.unwrap.strands import strand_periods
from ridgeviz.unwrap.topology import Topology


class CurveAtlas(GlobalAtlas):
    def _place(self, starts: Floats, points: Floats) -> Placement:
        firsts, shares, anchors, feet = on_segments(self.topology.graph, starts, points)
        coordinates = self.positions[firsts] + shares * (self.positions[firsts + 1] - self.positions[firsts])
        return Placement(coordinates, self.topology.parts[firsts], anchors, feet)


def lay_curve(topology: Topology) -> CurveAtlas:
    paths = np.split(topology.graph.points, np.flatnonzero(np.diff(topology.parts)) + 1)
    return CurveAtlas(topology, np.concatenate(list(map(arc_lengths, paths)))[:, None], strand_periods(topology))
