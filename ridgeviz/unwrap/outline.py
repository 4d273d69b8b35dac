"""Enough of a result to tell whether another of the same data agrees with it."""

from typing import NamedTuple

import numpy as np

from ridgeviz.arrays import evenly
from ridgeviz.ridge.scales import FEW_POINTS
from ridgeviz.types import Floats
from ridgeviz.unwrap.flattening import Flattening

ORIGINS = 6  # points from which distances are measured, to compare two results
SAME_SHAPE = 0.18, 0.11  # the relative difference of those distances up to which two curves agree, and two sheets
SAME_SIZE = 1.4  # and the factor between their scales


class Outline(NamedTuple):
    """Enough of a result to tell whether another of the same data agrees with it."""

    distances: Floats  # in data units, from a few of the surveyed points to all of them
    branches: int  # that hold more than a few of the points
    loops: int  # that close a curve

    def same_shape(self, other: "Outline") -> bool:
        """Among many branches, two junctions may be told apart or not."""
        slack = min(self.branches, other.branches) // 6
        return self.loops == other.loops and abs(self.branches - other.branches) <= slack

    def agrees(self, other: "Outline", dim: int) -> bool:
        sizes = np.linalg.norm(self.distances) + 1e-150, np.linalg.norm(other.distances) + 1e-150
        difference = np.linalg.norm(self.distances / sizes[0] - other.distances / sizes[1])
        return bool(self.same_shape(other) and difference < SAME_SHAPE[dim > 1] and max(sizes) < SAME_SIZE * min(sizes))


def outline_of(flattening: Flattening) -> Outline:
    topology, rows = flattening.atlas.topology, flattening.ridge.cloud.checked_rows
    manifold, placed = topology.manifold, flattening.placement.take(rows)
    origins, loops = evenly(len(rows), ORIGINS), 0
    if manifold.graph.is_skeleton:  # along the skeleton, since which arm is laid first is a matter of chance
        distances = np.array(
            [manifold.routes.distances(manifold.fitted, row, manifold.fitted, rows) for row in rows[origins]]
        )
        loops = len(manifold.graph.edges) - len(manifold.graph.points) + len(topology.main_parts)
    else:
        distances = flattening.layout.distances(placed, np.tile(origins, (len(rows), 1))).T
    branches = int(np.sum(np.bincount(topology.branches[placed.anchors]) > FEW_POINTS * len(rows)))
    return Outline(distances * flattening.ridge.true_unit, branches, loops)
