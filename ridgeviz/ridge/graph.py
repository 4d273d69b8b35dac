"""The ridge as a graph: landmarks spread over it, joined to their neighbours along it. Lengths are in bandwidths."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ridgeviz.density.neighbours import Neighbours
from ridgeviz.geometry import norms
from ridgeviz.ridge.forests import components, edge_matrix
from ridgeviz.types import Floats, Ints, Mask


@dataclass(frozen=True)
class RidgeGraph:
    points: Floats  # (L, D) the landmarks
    tangents: Floats  # (L, D, d)
    masses: Floats  # (L,) about how many points each stands for
    edges: Ints = field(default_factory=lambda: np.empty((0, 2), np.intp))  # (E, 2) each pair once
    quality: Floats = field(default_factory=lambda: np.empty(0))  # (E,) from 0 to 1: how smoothly each joins its ends

    @cached_property
    def index(self) -> Neighbours:
        return Neighbours(self.points)

    @cached_property
    def chords(self) -> Floats:
        return self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]]

    @cached_property
    def lengths(self) -> Floats:
        return norms(self.chords)

    @cached_property
    def costs(self) -> Floats:
        """Lengths for finding paths, which should avoid doubtful edges."""
        return self.lengths / self.quality**2

    @cached_property
    def trust(self) -> Floats:
        """Weights for fitting to the edges: short, well-aligned ones say most."""
        return (self.quality / (1 + self.lengths**2)) ** 2

    @cached_property
    def reach(self) -> float:
        """No part of the ridge that has data on it is farther than this from a landmark."""
        return max(1.0, 2 * float(np.median(self.index(self.points, 2)[0][:, -1].clip(max=2))))

    def matrix(self, values: Floats) -> sparse.csr_array:
        """A value per edge, as a sparse matrix."""
        return edge_matrix(len(self.points), self.edges, values)

    def components(self) -> Ints:
        return components(len(self.points), self.edges)

    def degrees(self) -> Ints:
        return np.bincount(self.edges.ravel(), minlength=len(self.points))

    def at_landmarks(self, values: Floats) -> Floats:
        """The sum over each landmark's edges of an array per edge."""
        count = len(self.edges)
        ends = sparse.csr_array(
            (np.ones(2 * count), (self.edges.ravel(), np.arange(count).repeat(2))), shape=(len(self.points), count)
        )
        return (ends @ values.reshape(count, math.prod(values.shape[1:]))).reshape(-1, *values.shape[1:])

    def joined(self, edges: Ints) -> "RidgeGraph":
        """The same landmarks with these edges, all trusted alike."""
        return replace(self, edges=edges, quality=np.ones(len(edges)))

    def subgraph(self, nodes: Mask | None = None, edges: Mask | None = None) -> "RidgeGraph":
        nodes = np.ones(len(self.points), bool) if nodes is None else nodes
        kept = nodes[self.edges].all(axis=1) & (True if edges is None else edges)
        renumbered = (np.cumsum(nodes) - 1)[self.edges[kept]]
        return RidgeGraph(self.points[nodes], self.tangents[nodes], self.masses[nodes], renumbered, self.quality[kept])
