"""The ridge as a graph: landmarks spread over it, joined to their neighbours along it.

Coordinates and `lengths` are in the typical bandwidth. `spans` are the same lengths in local bandwidths.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.graph.algorithms import components, edge_matrix


@dataclass(frozen=True)
class RidgeGraph:
    points: Floats  # (L, D) the landmarks
    tangents: Floats  # (L, D, d)
    masses: Floats  # (L,) about how many inliers each landmark stands for
    scales: Floats  # (L,) the local bandwidth
    origins: Floats  # (L, D) the mean of the data that each stands for
    edges: Ints = field(default_factory=lambda: np.empty((0, 2), np.intp))  # (E, 2) each pair once
    confidence: Floats = field(default_factory=lambda: np.empty(0))  # (E,) from 0 to 1: that the ridge follows the edge

    @property
    def dim(self) -> int:
        return self.tangents.shape[2]

    @property
    def is_skeleton(self) -> bool:
        """Whether it is a curve. Data on a line fill their space, and get a graph of neighbours as a sheet does."""
        return self.dim == 1 and self.points.shape[1] > 1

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
    def edge_scales(self) -> Floats:
        """The geometric mean of the local bandwidths at each edge's ends."""
        return np.sqrt(self.scales[self.edges[:, 0]] * self.scales[self.edges[:, 1]])

    @cached_property
    def spans(self) -> Floats:
        return self.lengths / self.edge_scales

    @cached_property
    def costs(self) -> Floats:
        """Edge costs for the paths along which frames are transported, which should avoid edges of low confidence."""
        return self.lengths / self.confidence**2

    @cached_property
    def trust(self) -> Floats:
        """Edge weights for least squares, which are largest for short, confident edges."""
        return (self.confidence / (1 + self.spans**2)) ** 2

    @cached_property
    def reach(self) -> Floats:
        """A radius for each landmark. Wherever the ridge has data, it is within the radius of the nearest landmark."""
        gaps = self.index(self.points, 2)[0][:, -1] / self.scales
        return self.scales * max(1.0, 2 * float(np.median(gaps.clip(max=2))))

    def matrix(self, values: Floats) -> sparse.csr_array:
        """A value per edge, as a sparse matrix."""
        return edge_matrix(len(self.points), self.edges, values)

    def adjacency(self) -> sparse.csr_array:
        """The symmetric adjacency matrix, with 1 on the diagonal."""
        matrix = self.matrix(np.ones(len(self.edges)))
        return sparse.csr_array(matrix + matrix.T + sparse.eye_array(len(self.points)))

    def components(self) -> Ints:
        return self._components.copy()

    @cached_property
    def _components(self) -> Ints:
        return components(len(self.points), self.edges)

    def degrees(self) -> Ints:
        return np.bincount(self.edges.ravel(), minlength=len(self.points))

    def at_landmarks(self, values: Floats) -> Floats:
        """Given an array for each edge, the sum over each landmark's edges."""
        count = len(self.edges)
        ends = sparse.csr_array(
            (np.ones(2 * count), (self.edges.ravel(), np.arange(count).repeat(2))), shape=(len(self.points), count)
        )
        return (ends @ values.reshape(count, math.prod(values.shape[1:]))).reshape(-1, *values.shape[1:])

    def joined(self, edges: Ints, confidence: Floats | None = None) -> "RidgeGraph":
        """The same landmarks with these edges, whose confidence is 1 by default."""
        return replace(self, edges=edges, confidence=np.ones(len(edges)) if confidence is None else confidence)

    def landmarks(self, rows: Ints | Mask) -> "RidgeGraph":
        """These landmarks, with no edges."""
        return RidgeGraph(
            self.points[rows], self.tangents[rows], self.masses[rows], self.scales[rows], self.origins[rows]
        )

    def subgraph(self, nodes: Mask | None = None, edges: Mask | None = None) -> "RidgeGraph":
        nodes = np.ones(len(self.points), bool) if nodes is None else nodes
        kept = nodes[self.edges].all(axis=1)
        if edges is not None:
            kept = kept & edges
        return self.landmarks(nodes).joined((np.cumsum(nodes) - 1)[self.edges[kept]], self.confidence[kept])
