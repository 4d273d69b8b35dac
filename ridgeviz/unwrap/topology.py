"""How the ridge hangs together, which every method starts from. It holds no flat coordinates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ridgeviz.arrays import best_of_each, group_sums
from ridgeviz.ridge.forests import components, grow_forest
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.scales import NEAR
from ridgeviz.types import Floats, Ints
from ridgeviz.unwrap.frames import carry


@dataclass(frozen=True)
class Topology:
    """A piece is connected, a part is what is laid flat as one, and a branch is what lies between junctions."""

    whole: RidgeGraph  # the ridge as it is connected, for paths and distances
    graph: RidgeGraph  # the same, parted wherever it is to be laid flat apart
    nodes: Ints  # (L,) the index in `whole` of each landmark of `graph`
    parts: Ints  # (L,)
    branches: Ints  # (L,)
    part_pieces: Ints  # (parts,)

    @property
    def dim(self) -> int:
        return self.graph.tangents.shape[2]

    @property
    def fills_space(self) -> bool:
        return self.dim == self.graph.points.shape[1]

    @cached_property
    def normals(self) -> Floats:
        """A frame across the ridge at each landmark, carried along it."""
        normals = np.linalg.qr(self.graph.tangents, mode="complete")[0][:, :, self.dim :]
        roots = best_of_each(self.parts, self.graph.masses)
        return carry(normals, grow_forest(self.graph.matrix(self.graph.costs), roots)[1]) if normals.size else normals

    @cached_property
    def main_parts(self) -> Ints:
        """For each piece, its heaviest part; for a curve, its longest way through, which comes first."""
        order = -np.arange(len(self.part_pieces), dtype=float)
        return best_of_each(self.part_pieces, order if self.dim == 1 else group_sums(self.parts, self.graph.masses))

    @cached_property
    def eccentricities(self) -> Floats:
        """How far each landmark is from its part's two ends together, which is least in the middle."""
        matrix, distances = self.graph.matrix(self.graph.lengths + 1e-12), [self.graph.masses]
        for _ in range(3):  # the landmark farthest from any one is an end, and the one farthest from that is the other
            distances.append(grow_forest(matrix, best_of_each(self.parts, distances[-1].astype(np.float32)))[0])
        return np.hypot(*distances[-2:])


def sheet_topology(whole: RidgeGraph, cut: RidgeGraph | None = None) -> Topology:
    """Each connected part of the graph is one branch. Parts that touch, at an angle, are branches of one piece."""
    parts = whole.components()
    pieces = components(parts.max() + 1, parts[whole.index.pairs(NEAR)]) if parts.any() else np.zeros(1, np.intp)
    return Topology(whole, cut or whole, np.arange(len(parts)), parts, parts, pieces)
