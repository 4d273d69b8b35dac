"""A ridge at one bandwidth, laid flat in whichever way suits its data best."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ridgeviz.arrays import evenly
from ridgeviz.density.kernel import MANY
from ridgeviz.geometry import norms
from ridgeviz.ridge.corners import sharpen
from ridgeviz.ridge.distances import distances_along
from ridgeviz.ridge.landmarks import Landmarks
from ridgeviz.ridge.model import Landing, Ridge
from ridgeviz.ridge.scales import FEW_POINTS, NEAR
from ridgeviz.ridge.sheet import nearness_graph, tangent_graph
from ridgeviz.ridge.skeleton import find_skeleton
from ridgeviz.types import Floats
from ridgeviz.unwrap.atlas import Atlas, Placement
from ridgeviz.unwrap.check import Check, check_layout
from ridgeviz.unwrap.curves import lay_curve
from ridgeviz.unwrap.layout import Layout, lay_out
from ridgeviz.unwrap.sheets import lay_as_it_is, lay_by_distances, lay_by_tangents
from ridgeviz.unwrap.strands import curve_topology
from ridgeviz.unwrap.topology import Topology, sheet_topology

BLEMISH = 1.1  # folds, tears or strain this far beyond what the noise explains are worth another try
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


@dataclass(frozen=True)
class Flattening:
    """The fitted points in flat coordinates. `turn` and `focus` are `lay_out`'s."""

    ridge: Ridge
    atlas: Atlas
    placement: Placement
    turn: bool = True
    focus: Placement | None = None

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.atlas, self.placement, self.ridge.cloud.weights, turn=self.turn, focus=self.focus)

    @cached_property
    def check(self) -> Check:
        return check_layout(self.ridge, self.atlas, self.placement, self.layout)

    @property
    def flawless(self) -> bool:
        check = self.check
        return not check.fault and max(check.excess_folds, check.excess_tears, 1 + check.strain) < BLEMISH

    def rank(self, handicap: float = 1.0) -> tuple[bool, float]:
        """A key that sorts the better result first.

        Strain counts too. It is about 0.01 on a flat sheet; on a curved one it gathers in creases, which neighbours
        hardly notice.
        """
        return bool(self.check.fault), self.check.folds * self.check.tears * (1 + self.check.strain) * handicap

    @cached_property
    def outline(self) -> Outline:
        topology, placed = self.atlas.topology, self.placement.take(self.ridge.cloud.survey.rows)
        count = len(placed.parts)
        origins, loops = evenly(count, ORIGINS), 0
        if topology.dim == 1:  # along the skeleton, since which arm is laid first is a matter of chance
            nodes, graph = topology.nodes[placed.anchors], topology.whole
            distances = distances_along(graph, placed.feet[origins], nodes[origins], placed.feet, nodes)
            loops = len(graph.edges) - len(graph.points) + len(topology.main_parts)
        else:
            distances = self.layout.distances(placed, np.tile(origins, (count, 1))).T
        branches = int(np.sum(np.bincount(topology.branches[placed.anchors]) > FEW_POINTS * count))
        return Outline(distances * self.ridge.true_unit, branches, loops)


class Fit:
    """A ridge, which is laid flat when that is first needed."""

    def __init__(self, ridge: Ridge):
        self.ridge = ridge

    @cached_property
    def topology(self) -> Topology:
        """The ridge's graph, before any method has cut it or turned its tangents."""
        ridge, candidates = self.ridge, self._candidates
        if ridge.dim == ridge.frame.kept:
            return sheet_topology(nearness_graph(candidates, ridge.voids).graph)
        if ridge.dim > 1:
            return sheet_topology(tangent_graph(candidates))
        rows, skeleton = ridge.cloud.sample(MANY), find_skeleton(candidates, ridge.voids)
        if ridge.debiased:  # restoring the corners is part of the correction, since the kernel is what rounds them
            skeleton = sharpen(skeleton, ridge.fitted.starts[rows], ridge.cloud.masses[rows], ridge.voids)
        return curve_topology(skeleton)

    @cached_property
    def _candidates(self) -> Landmarks:
        return self.ridge.candidates()

    @cached_property
    def flattening(self) -> Flattening:
        """By the method "global"."""
        ridge, topology = self.ridge, self.topology
        if topology.fills_space:
            return self._placed(lay_as_it_is(topology.whole))
        if ridge.dim == 1:
            return self._placed(lay_curve(topology))
        first = self._placed(lay_by_tangents(topology.whole))
        if first.flawless:
            return first
        second = self._placed(lay_by_distances(nearness_graph(self._candidates, ridge.voids)))
        # If both fail, as on a sphere, a torn sheet shows more than a folded one.
        return first if second.check.fault else min(first, second, key=Flattening.rank)

    def settled(self, landing: Landing) -> Landing:
        """The landing on the corrected sheet.

        At a sheet's edge the density's ridge curls away, and between layers it has stray flaps. A point that starts
        near the sheet and lands on those is put where its flat coordinates say, so that `inverse_transform` finds it.
        """
        if not self.ridge.debiased or self.ridge.dim in (1, self.ridge.frame.kept):
            return landing
        atlas = self.flattening.atlas
        placed = self.flattening.placement if landing is self.ridge.fitted else atlas.place(landing)
        moved = (placed.feet != landing.points).any(axis=1) & (norms(placed.feet - landing.starts) < NEAR)
        points, tangents = landing.points.copy(), landing.tangents.copy()
        points[moved], tangents[moved] = (
            placed.feet[moved],
            atlas.topology.whole.tangents[atlas.topology.nodes[placed.anchors[moved]]],
        )
        return landing._replace(points=points, tangents=tangents)

    def _placed(self, atlas: Atlas) -> Flattening:
        return Flattening(self.ridge, atlas, atlas.place(self.ridge.fitted))
