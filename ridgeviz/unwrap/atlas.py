"""The ridge graph laid flat, part by part, and the coordinates that this gives to any point near it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ridgeviz.density.neighbours import BLOCK
from ridgeviz.density.tree import group_sums
from ridgeviz.ridge.forests import best_of_each, grow_forest
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.model import Landing
from ridgeviz.types import Floats, Ints
from ridgeviz.unwrap.frames import carry


class Placement(NamedTuple):
    """Points in the flat coordinates of their own part, in bandwidths."""

    coordinates: Floats
    parts: Ints
    anchors: Ints  # the nearest landmark
    feet: Floats  # the place on the ridge that has those coordinates

    def take(self, rows: Ints) -> "Placement":
        return Placement._make(field[rows] for field in self)


@dataclass(frozen=True)
class Atlas(ABC):
    """The "global" method's result. The paper's methods take their pieces, parts and periods from it too.

    A piece is a connected stretch of the ridge, a part is what is laid flat as one, and a branch is what lies between
    junctions.
    """

    whole: RidgeGraph  # the ridge as it is connected, for paths and distances
    graph: RidgeGraph  # cut so that it lies flat, with its tangents turned along the flat axes
    nodes: Ints  # (L,) each landmark's index in `whole`
    positions: Floats  # (L, d)
    parts: Ints  # (L,)
    branches: Ints  # (L,)
    part_pieces: Ints  # (parts,)
    periods: dict[int, Floats] = field(default_factory=dict)  # the translations, as rows, that close a part
    strain: float = 0.0  # where tangents laid it flat: how far the edges miss them, as a share of their length

    @property
    def dim(self) -> int:
        return self.positions.shape[1]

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

    @property
    def landmarks(self) -> Placement:
        return Placement(self.positions, self.parts, np.arange(len(self.parts)), self.graph.points)

    def place(self, landing: Landing) -> Placement:
        """A point that has landed on some other ridge, such as a spur, is placed from where it started."""
        placed = [self._place(landing.starts[rows], landing.points[rows]) for rows in _batches(landing.points)]
        return Placement(*map(np.concatenate, zip(*placed, strict=True)))

    @abstractmethod
    def _place(self, starts: Floats, points: Floats) -> Placement: ...

    def offsets(self, starts: Floats, placement: Placement) -> Floats:
        """How far each point lies off the ridge, in the normal frame."""
        return np.concatenate(
            [
                np.einsum("nij,ni->nj", self.normals[placement.anchors[rows]], starts[rows] - placement.feet[rows])
                for rows in _batches(starts, self.normals.shape[2])
            ]
        )


def _batches(points: Floats, width: int = 1) -> list[slice]:
    size = max(1, BLOCK // (points.shape[1] * max(width, 1)))
    return [slice(begin, begin + size) for begin in range(0, len(points), size)]
