"""Align and transport orthonormal frames between the landmarks of a graph."""

import numpy as np

from ridgeviz.common.geometry import nearest_rotation, norms, unit_vectors
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.graph.algorithms import accumulate, paths_round
from ridgeviz.graph.laplacian import factor_laplacian
from ridgeviz.graph.ridge_graph import RidgeGraph

INVERSE_ITERATIONS = 4  # towards the connection Laplacian's lowest eigenvectors, from which the rest are far


def turn_towards(frames: Floats, targets: Floats) -> Floats:
    """The rotations that, applied on the right, bring each frame nearest to its target."""
    return nearest_rotation(frames.transpose(0, 2, 1) @ targets)


def carry(frames: Floats, parents: Ints) -> Floats:
    """Parallel transport over a forest: turn each frame to follow its parent's. A root is its own parent."""
    turns = turn_towards(frames, frames[parents])
    while (parents[parents] != parents).any():
        turns = turns @ turns[parents]
        parents = parents[parents]
    return frames @ turns


def align(graph: RidgeGraph, roots: Ints) -> Floats:
    """Turn all tangent frames at once to agree with their neighbours', starting from the roots'."""
    count, _, dim = graph.tangents.shape
    first, second = graph.edges.T
    weights = graph.trust
    blocks = turn_towards(graph.tangents[first], graph.tangents[second]) * weights[:, None, None]
    solver = factor_laplacian(graph, weights, blocks, np.full(count, 1e-9))
    field = np.zeros((count, dim, dim))
    field[roots] = np.eye(dim)
    for _ in range(INVERSE_ITERATIONS):
        field = nearest_rotation(solver.solve(field.reshape(-1, dim)).reshape(field.shape))
    return graph.tangents @ field


def frames_of_steps(graph: RidgeGraph, steps: Floats) -> Floats:
    """At each landmark, the orthonormal frame that best maps its edges to `steps`, their vectors in the flat layout."""
    steps = unit_vectors(steps)
    # A small multiple of the ridge's own tangents fills in where the edges span too few directions.
    sums = graph.at_landmarks(np.einsum("ni,nj->nij", unit_vectors(graph.chords), steps)) + 1e-6 * graph.tangents
    left, _, right = np.linalg.svd(sums, full_matrices=False)
    return left @ right


def winds(graph: RidgeGraph, parents: Ints, edges: Mask, gaps: Floats, share: float) -> Mask:
    """Whether each of these edges closes a loop that cannot lie flat.

    `gaps` are the distances between their ends when the forest of `parents` is unrolled. Round a mere hole, errors in
    the tangents open a gap of less than this `share` of the loop's length.
    """
    depths = accumulate(norms(graph.points - graph.points[parents]), parents)
    return gaps > share * paths_round(depths, parents, graph.edges[edges])
