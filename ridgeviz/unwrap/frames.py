"""Compare and carry orthonormal frames between the landmarks of a graph."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ridgeviz.geometry import nearest_rotation
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.scales import ROUNDS
from ridgeviz.types import Floats, Ints


def turn_towards(frames: Floats, targets: Floats) -> Floats:
    """The rotations that, applied on the right, bring each frame nearest to its target."""
    return nearest_rotation(frames.transpose(0, 2, 1) @ targets)


def carry(frames: Floats, parents: Ints) -> Floats:
    """Parallel transport over a forest: turn each frame to follow its parent's. A root is its own parent."""
    turns = turn_towards(frames, frames[parents])
    while (parents[parents] != parents).any():
        turns, parents = turns @ turns[parents], parents[parents]
    return frames @ turns


def align(graph: RidgeGraph, roots: Ints) -> Floats:
    """Turn all tangent frames at once to agree with their neighbours', starting from the roots'."""
    count, _, dim = graph.tangents.shape
    (first, second), weights = graph.edges.T, graph.trust
    blocks = turn_towards(graph.tangents[first], graph.tangents[second]) * weights[:, None, None]
    solver = factor_laplacian(graph, weights, blocks, np.full(count, 1e-9))
    field = np.zeros((count, dim, dim))
    field[roots] = np.eye(dim)
    for _ in range(ROUNDS):  # inverse iterations towards the connection Laplacian's lowest eigenvectors
        field = nearest_rotation(solver.solve(field.reshape(-1, dim)).reshape(field.shape))
    return graph.tangents @ field


def factor_laplacian(graph: RidgeGraph, weights: Floats, blocks: Floats, anchors: Floats) -> SuperLU:
    """Factor the Laplacian that has `blocks` (E, k, k) on its edges, with `anchors` (L,) added to the diagonal."""
    count, size = len(graph.points), blocks.shape[1]
    rows, columns = np.broadcast_arrays(
        graph.edges[:, 0, None, None] * size + np.arange(size)[:, None],
        graph.edges[:, 1, None, None] * size + np.arange(size),
    )
    rows, columns, own = rows.ravel(), columns.ravel(), np.arange(count * size)
    degrees = np.bincount(graph.edges.ravel(), weights.repeat(2), count) + anchors
    values = np.concatenate([-blocks.ravel(), -blocks.ravel(), degrees.repeat(size)])
    matrix = sparse.csc_array((values, (np.concatenate([rows, columns, own]), np.concatenate([columns, rows, own]))))
    return splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
