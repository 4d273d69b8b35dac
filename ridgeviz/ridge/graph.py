"""The ridge as a graph: landmarks spread over it, joined to their neighbours along it. Lengths are in bandwidths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ridgeviz.density.kernel import KernelAverage
from ridgeviz.density.tree import thin
from ridgeviz.ridge.bias import across
from ridgeviz.types import Floats, Ints, Mask

P = dict(
    spacing=(0.25, 0.5, 0.7),
    dens=0.3,
    gap=0.5,
    wide=2.0,
    step0=0.15,
    step1=0.1,
    bend=0.6,
    minq=0.02,
    reach=2.0,
    crowd=1.3,
)
MOST_LANDMARKS = (50_000, 12_000, 3_000)  # for d = 1, 2 and more: bounds the sparse factorisations


@dataclass(frozen=True)
class RidgeGraph:
    points: Floats  # (L, D) the landmarks
    tangents: Floats  # (L, D, d)
    masses: Floats  # (L,) about how many points each stands for
    sources: Ints  # (L,) which of the candidates each is
    edges: Ints  # (E, 2) with the lower index first
    quality: Floats  # (E,) from 0 to 1: how well the edge and the tangents at its ends agree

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
        fields = (self.points, self.tangents, self.masses, self.sources)
        return RidgeGraph(*(field[nodes] for field in fields), edges=renumbered, quality=self.quality[kept])


def norms(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def build_graph(points: Floats, tangents: Floats, weights: Floats, log_crowds: Floats, gaps: Floats) -> RidgeGraph:
    dim = tangents.shape[2]
    around = KernelAverage(points / P["wide"], weights, np.column_stack([np.exp(log_crowds), gaps]))(points / P["wide"])
    crowds = np.exp(log_crowds)
    sound = (crowds >= P["dens"] * around[:, 0]) & (gaps >= P["gap"] * around[:, 1]) & (crowds >= P["crowd"])
    sound = np.flatnonzero(sound) if sound.mean() > 0.3 else np.arange(len(points))
    spacing = P["spacing"][min(dim, 3) - 1]
    while True:
        chosen, groups = thin(points[sound], spacing, log_crowds[sound].astype(np.float32))
        if len(chosen) <= MOST_LANDMARKS[min(dim, 3) - 1]:
            break
        spacing *= 1.5
    landmarks, frames = points[sound[chosen]], tangents[sound[chosen]]
    edges = _neighbours(landmarks, dim, spacing)
    quality = _quality(landmarks, frames, edges)
    graph = RidgeGraph(landmarks, frames, np.bincount(groups, weights[sound]), sound[chosen], edges, quality)
    graph = graph.subgraph(edges=quality > P["minq"])
    labels = graph.components()
    masses = np.bincount(labels, graph.masses)
    return graph.subgraph(nodes=(masses >= min(max(4 * (dim + 1), 0.002 * masses.sum()), masses.max() / 4))[labels])


def _neighbours(landmarks: Floats, dim: int, spacing: float) -> Ints:
    count = min((16, 12, 18)[min(dim, 3) - 1], len(landmarks) - 1)
    distances, others = KDTree(landmarks).query(landmarks, np.arange(2, count + 2) if count else [1])
    near = distances <= max(3.5, 3 * spacing)
    rows, others = np.nonzero(near)[0], others[near]
    codes = np.unique(np.minimum(rows, others) * len(landmarks) + np.maximum(rows, others))
    edges = np.column_stack(np.divmod(codes, len(landmarks)))
    return edges[edges[:, 0] < edges[:, 1]]


def _quality(landmarks: Floats, frames: Floats, edges: Ints) -> Floats:
    chords, first, second = landmarks[edges[:, 1]] - landmarks[edges[:, 0]], frames[edges[:, 0]], frames[edges[:, 1]]
    step = norms(across(chords, first) + across(chords, second)) / 2 / (P["step0"] + P["step1"] * norms(chords))
    overlap = first.transpose(0, 2, 1) @ second
    bend = (frames.shape[2] - np.einsum("nij,nij->n", overlap, overlap)) / P["bend"] ** 2
    return np.exp(-(step**2 + bend**2) / 2)
