"""The ridge as a graph: landmarks spread over it, joined to their neighbours along it. Lengths are in bandwidths."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ridgeviz.types import Floats, Ints, Mask


@dataclass(frozen=True)
class RidgeGraph:
    points: Floats  # (L, D) the landmarks
    tangents: Floats  # (L, D, d)
    masses: Floats  # (L,) about how many points each stands for
    sources: Ints  # (L,) which of the candidates each is
    edges: Ints = field(default_factory=lambda: np.empty((0, 2), np.intp))  # (E, 2) with the lower index first
    quality: Floats = field(default_factory=lambda: np.empty(0))  # (E,) from 0 to 1: how smoothly each joins its ends

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.points)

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
        return max(1.0, 2 * float(np.median(self.tree.query(self.points, [2])[0].clip(max=2))))

    def matrix(self, values: Floats, keep: Mask | slice = slice(None)) -> sparse.csr_array:
        """A value per edge, as the upper triangle of a sparse matrix."""
        return sparse.csr_array((values[keep], tuple(self.edges[keep].T)), shape=(len(self.points),) * 2)

    def components(self, keep: Mask | slice = slice(None)) -> Ints:
        return connected_components(self.matrix(self.quality, keep), directed=False)[1].astype(np.intp)

    def subgraph(self, nodes: Mask | None = None, edges: Mask | None = None) -> "RidgeGraph":
        nodes = np.ones(len(self.points), bool) if nodes is None else nodes
        kept = nodes[self.edges].all(axis=1) & (True if edges is None else edges)
        renumbered = (np.cumsum(nodes) - 1)[self.edges[kept]]
        landmarks = self.points[nodes], self.tangents[nodes], self.masses[nodes], self.sources[nodes]
        return RidgeGraph(*landmarks, renumbered, self.quality[kept])


def norms(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
