"""Lay a graph flat so that its distances are kept, with no use of tangents. Lengths are in bandwidths.

Classical scaling of the distances to a few pivots gives a start, as in landmark Isomap (de Silva and Tenenbaum). Stress
majorisation then spreads the remaining error.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ridgeviz.common.geometry import farthest_points, norms, unit_vectors
from ridgeviz.common.types import Floats
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.graph.transport import frames_of_steps

PIVOTS = 40
SWEEPS = 20  # iterations of stress majorisation


def scale(graph: RidgeGraph) -> tuple[RidgeGraph, Floats]:
    """The graph with its tangents along the flat axes, and each landmark's position.

    With poor tangents, projection moves points along the ridge as well as across it. So the shape is taken from the
    landmarks' origins in the data. Noise lengthens the paths between origins, so the scale is taken from the ridge.
    Each landmark is then set beside its origin.
    """
    unmoved = replace(graph, points=graph.origins)
    parts = graph.components()
    positions = np.zeros((len(parts), graph.dim))
    for part in np.unique(parts[graph.edges[:, 0]]):
        positions[parts == part] = _scaled(unmoved.subgraph(nodes=parts == part))
    positions *= graph.lengths.sum() / (unmoved.lengths.sum() or 1)
    steps = positions[graph.edges[:, 1]] - positions[graph.edges[:, 0]]
    frames = frames_of_steps(unmoved, steps)
    from_origins = np.einsum("nij,ni->nj", frames, graph.points - graph.origins)
    return replace(graph, tangents=frames), positions + from_origins


def _scaled(graph: RidgeGraph) -> Floats:
    """Lay one connected graph flat."""
    dim = graph.dim
    outermost = int(norms(graph.points - graph.points.mean(axis=0)).argmax())
    pivots = farthest_points(graph.points, outermost, PIVOTS)
    distances = dijkstra(graph.matrix(graph.lengths), False, pivots).T
    squares = distances**2 - (distances[pivots] ** 2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares[pivots].mean(axis=1, keepdims=True) - squares[pivots]) / 2)
    values, vectors = values[::-1][:dim], vectors[:, ::-1][:, :dim]
    positions = -squares @ (vectors * (values > 1e-9 * values[0]) / np.sqrt(values.clip(1e-9 * values[0]))) / 2
    positions = np.pad(positions, ((0, 0), (0, dim - len(values))))

    # Each pivot stands for the landmarks nearest to it, and short distances count most.
    least = np.median(graph.lengths)
    far_weights = np.bincount(distances.argmin(axis=1), minlength=len(pivots)) / distances.clip(least)
    near_weights = 1 / graph.lengths.clip(least)
    neighbours = graph.matrix(near_weights) + graph.matrix(near_weights).T
    totals = (far_weights.sum(axis=1) + neighbours.sum(axis=1))[:, None]
    far_reaches, near_reaches = far_weights * distances, near_weights * graph.lengths
    each = sparse.eye_array(len(positions), format="csr")
    differences = each[graph.edges[:, 1]] - each[graph.edges[:, 0]]
    for _ in range(SWEEPS):
        apart = cdist(positions, positions[pivots])
        far = np.divide(far_reaches, apart, out=np.zeros_like(apart), where=apart > 1e-12)
        from_pivots = far.sum(axis=1)[:, None] * positions + (far_weights - far) @ positions[pivots]
        steps = differences @ positions
        from_edges = neighbours @ positions + differences.T @ (near_reaches[:, None] * unit_vectors(steps))
        positions = (from_pivots + from_edges) / totals
    return positions
