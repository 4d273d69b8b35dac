"""What shape the ridge graph has: its pieces, the branches of a curve, and the directions in which it closes."""

from itertools import permutations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree
from scipy.spatial import KDTree

from ridgeviz.ridge.graph import RidgeGraph, norms
from ridgeviz.types import Floats, Ints

TOUCHING = 2.0  # bandwidths: parts that come this close at an angle are branches of one piece
TWIG = 3.0  # bandwidths: a shorter side arm of a curve is noise
SAME_JUMP = 0.2  # jumps across a seam that differ by less than this share are one period
OVERLAP = 0.1  # the share of landmarks that may lie a period apart, where the seam is ragged
NARROW_SEAM = 0.2  # a seam with less than this share of the edges of a cross-section is a chance bridge


def find_pieces(graph: RidgeGraph) -> Ints:
    """Label each landmark with its piece."""
    parts = graph.components()
    if not parts.any():
        return parts
    touching = parts[graph.tree.query_pairs(TOUCHING, output_type="ndarray")]
    links = sparse.csr_array((np.ones(len(touching)), tuple(touching.T)), shape=(parts.max() + 1,) * 2)
    return connected_components(links, directed=False)[1].astype(np.intp)[parts]


def split_forks(graph: RidgeGraph) -> RidgeGraph:
    """Part a curve at its forks. The longest way through stays whole, and so in turn does each side arm's."""
    tree, parts = minimum_spanning_tree(graph.matrix(graph.costs)).tocoo(), graph.components()
    tree.data = norms(graph.points[tree.row] - graph.points[tree.col])
    tips = best_of_each(parts, dijkstra(tree, False, best_of_each(parts, graph.masses), min_only=True))
    depths, parents, _ = dijkstra(tree, False, tips, return_predecessors=True, min_only=True)
    outward = [node for node in np.argsort(depths) if parents[node] >= 0]
    deepest = np.arange(len(parts))  # the farthest landmark beyond each
    for node in reversed(outward):
        if depths[deepest[node]] > depths[deepest[parents[node]]]:
            deepest[parents[node]] = deepest[node]
    arms = np.arange(len(parts))
    for node in outward:
        parent = parents[node]
        if deepest[node] == deepest[parent] or depths[deepest[node]] - depths[parent] < TWIG:
            arms[node] = arms[parent]
    return graph.subgraph(edges=arms[graph.edges[:, 0]] == arms[graph.edges[:, 1]])


def best_of_each(labels: Ints, scores: Floats) -> Ints:
    """For each label that occurs, in order, the index with the highest score."""
    order = np.lexsort((-scores, labels))
    return order[np.r_[True, np.diff(labels[order]) > 0]]


def find_periods(positions: Floats, edges: Ints, jumps: Floats, weights: Floats) -> Floats:
    """The translations, as rows, that close one branch across the edges that were cut.

    `positions` and `edges` are the branch's, laid flat. `jumps` are by how much the cut edges miss, with their weights.
    """
    periods = np.empty((0, positions.shape[1]))
    while len(jumps) and len(periods) < positions.shape[1]:
        candidates = jumps[:: len(jumps) // 50 + 1, None]
        signs = np.sign((candidates * jumps).sum(axis=2))
        alike = norms(signs[:, :, None] * jumps - candidates) < SAME_JUMP * norms(candidates)
        best = np.argmax(alike @ weights / norms(candidates[:, 0]) ** 2)
        seam = alike[best]
        if not seam.any():
            break
        period = np.average((signs[best, :, None] * jumps)[seam], axis=0, weights=weights[seam])
        is_new = norms(period - period @ np.linalg.pinv(periods) @ periods) > norms(period) / 2
        if is_new and _closes(positions, edges, period, seam.sum()):
            periods = np.vstack([periods, period])
        jumps, weights = jumps[~seam], weights[~seam]
    return _shortest_basis(periods)


def _shortest_basis(periods: Floats) -> Floats:
    """A seam may wind both ways round a torus. Take whole periods off each other until none gets shorter."""
    for first, second in list(permutations(range(len(periods)), 2)) * 3:
        periods[first] -= (
            np.rint(periods[first] @ periods[second] / (periods[second] @ periods[second])) * periods[second]
        )
    return periods


def _closes(positions: Floats, edges: Ints, period: Floats, seam_size: int) -> bool:
    """Whether copies of the branch, a period apart, would meet edge to edge, as a bridge between layers would not."""
    gaps = KDTree(positions).query(positions + period)[0]
    if np.mean(gaps < 0.5) > OVERLAP:
        return False
    beyond = positions @ period > np.median(positions @ period)
    return positions.shape[1] == 1 or seam_size >= NARROW_SEAM * np.sum(beyond[edges[:, 0]] != beyond[edges[:, 1]])
