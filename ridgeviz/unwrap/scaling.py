"""Lay a graph flat so that its distances are kept, with no use of tangents. Lengths are in bandwidths.

Classical scaling of the distances to a few pivots gives a start, as in landmark Isomap (de Silva and Tenenbaum). Stress
majorisation then spreads what cannot be kept. One false bridge shortens many distances, so bridges are cut first.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ridgeviz.geometry import norms, unit_vectors
from ridgeviz.ridge.forests import spanning_edges
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.scales import DETOUR, ROUNDS
from ridgeviz.types import Floats, Ints, Mask
from ridgeviz.unwrap.frames import factor_laplacian

PIVOTS = 40  # and as many random fields, which are smoothed over the graph to find its necks
SWEEPS = 20  # of majorisation
LEAK = 0.003  # of a field at each landmark, so that it is smoothed over some twenty edges
NECK = 2.0  # the fields change this many times more along an edge in a neck than along the median edge
CUT_PRICE = 3.0  # in stress, of cutting all edges: a bridge is cut if it has few edges and costs much stress


class _Scaled(NamedTuple):
    positions: Floats
    stress: float  # the root mean square error of the distances to the pivots, as a share of them


def scale(graph: RidgeGraph, origins: Floats) -> tuple[RidgeGraph, Floats]:
    """The graph without its false bridges, with tangents along the flat axes, and each landmark's position.

    Poor tangents move points along the ridge too, so the shape comes from the landmarks' `origins` in the data. Noise
    lengthens the ways between those, so the size comes from the ridge.
    """
    unmoved = replace(graph, points=origins)
    parts, kept = graph.components(), np.ones(len(graph.edges), bool)
    positions = np.zeros((len(parts), graph.tangents.shape[2]))
    for part in np.unique(parts[graph.edges[:, 0]]):
        own = unmoved.subgraph(nodes=parts == part)
        best, bridges = _scaled(own), _bridges(own)
        if (
            bridges.any()
            and (cut := _scaled(own.subgraph(edges=~bridges))).stress + CUT_PRICE * bridges.mean() < best.stress
        ):
            best, kept[parts[graph.edges[:, 0]] == part] = cut, ~bridges
        positions[parts == part] = best.positions
    positions *= graph.lengths.sum() / (unmoved.lengths.sum() or 1)
    graph = graph.subgraph(edges=kept)
    return replace(graph, tangents=_flat_axes(graph, positions)), positions


def _scaled(graph: RidgeGraph) -> _Scaled:
    """Lay one connected graph flat."""
    count, _, dim = graph.tangents.shape
    pivots = _far_apart(graph.points, min(PIVOTS, count))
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
    for _ in range(SWEEPS):
        apart = cdist(positions, positions[pivots])
        far = far_weights * distances / (apart + 1e-12) * (apart > 0)
        near = graph.matrix(near_weights * graph.lengths / (norms(np.subtract(*positions[graph.edges.T])) + 1e-12))
        near += near.T
        pushed = (far.sum(axis=1) + near.sum(axis=1))[:, None] * positions
        positions = (pushed + (far_weights - far) @ positions[pivots] + (neighbours - near) @ positions) / totals
    errors = cdist(positions, positions[pivots]) - distances
    return _Scaled(positions, float(np.linalg.norm(errors) / np.linalg.norm(distances)))


def _far_apart(points: Floats, count: int) -> Ints:
    chosen, gaps = [], norms(points - points.mean(axis=0))
    for _ in range(count):
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps if len(chosen) > 1 else np.inf, norms(points - points[chosen[-1]]))
    return np.array(chosen)


def _bridges(graph: RidgeGraph) -> Mask:
    """The edges of narrow necks that close a long loop.

    A smooth field differs between the two sides of a neck, so that it changes fastest along the neck's edges.
    """
    count, cut, rng = len(graph.points), np.zeros(len(graph.edges), bool), np.random.default_rng(0)
    for _ in range(ROUNDS):  # cutting some of a neck's edges exposes the rest
        rest = graph.subgraph(edges=~cut)
        degrees = rest.degrees().astype(float)
        solver = factor_laplacian(rest, rest.quality, rest.quality[:, None, None], LEAK * degrees)
        fields = solver.solve(rng.standard_normal((count, PIVOTS)) * np.sqrt(degrees)[:, None])
        changes = norms(np.subtract(*fields[rest.edges.T]))
        necks = changes > NECK * np.median(changes)
        if not necks.any():
            break
        necks[spanning_edges(count, rest.edges, rest.lengths + necks * rest.lengths.max())] = False
        cut[~cut] = necks
    # A cut that only cracks the sheet heals from its tip, edge by edge, since each then has a short way round.
    while cut.any():
        rest, longest = graph.subgraph(edges=~cut), (DETOUR - 1) * graph.lengths[cut]
        heals = _shorter_than(rest, graph.edges[cut], longest)
        if not heals.any():
            break
        cut[cut] = ~heals
    return cut


def _shorter_than(graph: RidgeGraph, pairs: Ints, limits: Floats) -> Mask:
    """Whether the way through the graph between each pair of landmarks is under its limit."""
    matrix, found = graph.matrix(graph.lengths), np.empty(len(pairs), bool)
    for rows in np.array_split(np.argsort(limits), len(pairs) // PIVOTS + 1):
        ways = dijkstra(matrix, False, pairs[rows, 0], limit=limits[rows].max())
        found[rows] = ways[np.arange(len(rows)), pairs[rows, 1]] < limits[rows]
    return found


def _flat_axes(graph: RidgeGraph, positions: Floats) -> Floats:
    """At each landmark, the orthonormal frame that best carries its edges to their flat steps."""
    steps = unit_vectors(positions[graph.edges[:, 1]] - positions[graph.edges[:, 0]])
    # A trace of the ridge's own tangents fills in where the edges span too few directions.
    sums = graph.at_landmarks(np.einsum("ni,nj->nij", unit_vectors(graph.chords), steps)) + 1e-6 * graph.tangents
    left, _, right = np.linalg.svd(sums, full_matrices=False)
    return left @ right
