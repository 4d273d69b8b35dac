"""How the ridge is connected, which every method starts from. It holds no flat coordinates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ridgeviz.common.arrays import best_of_each, group_sums, in_batches
from ridgeviz.common.types import Floats, Ints
from ridgeviz.graph.algorithms import grow_forest
from ridgeviz.graph.feet import Location, OnCurve
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.graph.transport import carry
from ridgeviz.manifold.manifold import Manifold
from ridgeviz.ridge.ridge import Landing


@dataclass(frozen=True)
class Topology:
    """A piece is connected, a part is what is laid flat as one, and a branch is what lies between junctions."""

    manifold: Manifold
    graph: RidgeGraph  # the manifold's graph, cut between the parts
    nodes: Ints  # (L,) for each landmark of `graph`, its index in the manifold's graph
    parts: Ints  # (L,)
    branches: Ints  # (L,)
    part_pieces: Ints  # (parts,)

    @property
    def dim(self) -> int:
        return self.graph.tangents.shape[2]

    @property
    def fills_space(self) -> bool:
        return self.dim == self.graph.points.shape[1]

    def anchors(self, location: Location) -> Ints:
        """Each point's nearest landmark in `graph`. For a curve, `graph` has the skeleton's edges in their order."""
        if isinstance(location, OnCurve):
            first, second = self.graph.edges[location.segments].T
            return np.where(location.shares > 1 / 2, second, first)
        return location.anchors

    def locate(self, landing: Landing) -> tuple[Ints, Floats]:
        """Each point's nearest landmark in `graph`, and its foot."""
        location = self.manifold.locate(landing)
        return self.anchors(location), location.feet

    def offsets(self, starts: Floats, anchors: Ints, feet: Floats) -> Floats:
        """How far each point lies off the ridge, in the normal frame."""

        def in_frame(chords: Floats, anchors: Ints) -> list[Floats]:
            return [np.einsum("nij,ni->nj", self.normals[anchors], chords)]

        return in_batches(in_frame, starts - feet, anchors, width=self.normals.shape[2])[0]

    @cached_property
    def normals(self) -> Floats:
        """A basis of the normal space at each landmark, kept consistent by parallel transport along the ridge."""
        normals = np.linalg.qr(self.graph.tangents, mode="complete")[0][:, :, self.dim :]
        roots = best_of_each(self.parts, self.graph.masses)
        return carry(normals, grow_forest(self.graph.matrix(self.graph.costs), roots)[1]) if normals.size else normals

    @cached_property
    def main_parts(self) -> Ints:
        """For each piece, its heaviest part; for a curve, its longest strand, which comes first."""
        count = len(self.part_pieces)
        if self.dim == 1:
            return best_of_each(self.part_pieces, -np.arange(count, dtype=float))
        return best_of_each(self.part_pieces, group_sums(self.parts, self.graph.masses, count))

    @cached_property
    def eccentricities(self) -> Floats:
        """sqrt(a^2 + b^2), for a landmark's path lengths a and b to its part's two ends. It is least in the middle."""
        matrix = self.graph.matrix(self.graph.lengths + 1e-12)

        def distances_from_highest(values: Floats) -> Floats:
            return grow_forest(matrix, best_of_each(self.parts, values.astype(np.float32)))[0]

        # The landmark farthest from any one is an end, and the one farthest from that is the other end.
        from_heaviest = distances_from_highest(self.graph.masses)
        from_one_end = distances_from_highest(from_heaviest)
        from_other_end = distances_from_highest(from_one_end)
        return np.hypot(from_one_end, from_other_end)


def sheet_topology(manifold: Manifold, graph: RidgeGraph) -> Topology:
    """Each connected part of `graph`, which has the manifold's landmarks and some of its edges, is one branch."""
    parts = graph.components()
    pieces = manifold.graph.components()[np.unique(parts, return_index=True)[1]]
    return Topology(manifold, graph, np.arange(len(parts)), parts, parts, pieces)
