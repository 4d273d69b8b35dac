"""The distance along the ridge from a few places to many. Lengths are in bandwidths."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ridgeviz.geometry import norms
from ridgeviz.ridge.forests import bridges, distinct_edges, edge_matrix
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.types import Floats, Ints


def distances_along(graph: RidgeGraph, starts: Floats, beside: Ints, points: Floats, anchors: Ints) -> Floats:
    """From each start to each point. `beside` and `anchors` hold their landmarks. Gaps are crossed in a line."""
    count = len(graph.points)
    adjacent = graph.matrix(np.ones(len(graph.edges)))
    adjacent = adjacent + adjacent.T + sparse.eye_array(count)
    # A path along a sheet's edges zigzags, and is a few hundredths too long. Edges that skip a landmark straighten it.
    reached = adjacent @ adjacent if graph.tangents.shape[2] > 1 else adjacent
    edges = np.vstack(
        [distinct_edges(*np.array(reached.nonzero(), np.intp)), bridges(graph.points, graph.components())]
    )
    # Each start is a further node, which can be left but not entered.
    edges = np.vstack([edges, edges[:, ::-1], np.column_stack(reached[beside].nonzero()) + np.array([count, 0])])
    nodes = np.vstack([graph.points, starts])
    lengths = norms(nodes[edges[:, 0]] - nodes[edges[:, 1]]) + 1e-12
    to_nodes = dijkstra(edge_matrix(len(nodes), edges, lengths), indices=np.arange(count, len(nodes)))

    # A point is reached straight from a start that is close, and otherwise from its anchor's best neighbour.
    distances = np.where(reached[beside].toarray()[:, anchors], cdist(starts, points), np.inf)
    begins, sizes = adjacent.indptr[anchors], np.diff(adjacent.indptr)[anchors]
    for rank in range(sizes.max()):
        rows = np.flatnonzero(sizes > rank)
        last = adjacent.indices[begins[rows] + rank]
        distances[:, rows] = np.minimum(distances[:, rows], to_nodes[:, last] + norms(points[rows] - nodes[last]))
    return distances
