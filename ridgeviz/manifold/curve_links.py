"""How the data link the landmarks, which decides the path that a curve takes and where pieces are joined.

A wide kernel makes a ridge between any two clusters that lie close, even if no point lies between them. So the data are
split into small k-means clusters, and the edges of the data's k-NN graph are counted between each pair of clusters.
"""

import numpy as np
from scipy import sparse

from ridgeviz.cloud.scales import NEAR, SURROUNDINGS
from ridgeviz.common.arrays import best_of_each, evenly, group_means, weighted_median
from ridgeviz.common.geometry import norms, unit_vectors
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.voids import VOID, Voids
from ridgeviz.graph import algorithms
from ridgeviz.graph.landmarks import neighbour_edges
from ridgeviz.graph.ridge_graph import RidgeGraph

NEIGHBOURS = 10  # the k of the k-NN graph. Two clusters with 2 k edges between them are linked with confidence 1
LEAST_CLUSTERS = 20  # fewer clusters could not follow a curve
K_MEANS_STEPS = 4  # the centres only have to reach the middle of the cloud, and need not settle


def linked(landmarks: RidgeGraph, data: Floats, voids: Voids, thickness: float, blur: float) -> RidgeGraph:
    """A connected graph of the landmarks, whose edges are confident where the data link their ends.

    On a thin curve, chance leaves gaps with no links. So a short edge that continues the tangents at both its ends is
    confident too, unless it lies in a void. That confidence is divided by (1 + thickness)^2, where `thickness` is the
    data's mean squared distance from the ridge, in bandwidths.

    Links say most in a blurred cloud. On a thin, sparse curve they mislead: one cluster may span two turns of a spiral,
    while the nearest landmarks are the right ones. So the confidence is raised to the power `blur`, from 0 to 1.
    """
    centres, clusters = _k_means(data, max(len(data) // (2 * voids.count), LEAST_CLUSTERS))
    own = Neighbours(centres).nearest(landmarks.points)[1]
    beside = landmarks.index.nearest(centres)[1]
    # A cluster that has no landmark is merged into the cluster of the landmark nearest to its centre.
    counts = _count_links(data, np.where(np.isin(clusters, own), clusters, own[beside[clusters]]), len(centres))
    beside[np.unique(own)] = best_of_each(own, -norms(landmarks.points - centres[own]))

    edges = np.vstack([neighbour_edges(landmarks.index, SURROUNDINGS), beside[np.column_stack(counts.nonzero())]])
    bridges = algorithms.joining_edges(landmarks.points, algorithms.components(len(landmarks.points), edges))
    edges = algorithms.distinct_edges(*np.vstack([edges, bridges]).T)
    if not len(edges):
        return landmarks
    first, second = own[edges].T
    by_links = np.where(first == second, 1, np.minimum((counts[first, second] + 1) / (2 * NEIGHBOURS), 1))
    graph = landmarks.joined(edges)
    by_tangents = squared_cosines(graph).min(axis=1) * np.exp(-((graph.spans / NEAR) ** 2) / 2) / (1 + thickness) ** 2
    radii = voids.radii(landmarks.points) / landmarks.scales
    in_void = radii > VOID * weighted_median(radii, landmarks.masses)
    by_tangents[in_void[edges].any(axis=1)] = 0
    return landmarks.joined(edges, np.maximum(by_links, by_tangents) ** blur)


def _k_means(data: Floats, count: int) -> tuple[Floats, Ints]:
    """The centres of at most `count` clusters, and each point's cluster."""
    centres = data[evenly(len(data), count)]
    for _ in range(K_MEANS_STEPS):
        clusters = np.unique(Neighbours(centres).nearest(data)[1], return_inverse=True)[1]
        centres = group_means(clusters, np.ones(len(data)), data)[1]
    return centres, clusters


def _count_links(data: Floats, clusters: Ints, count: int) -> sparse.csr_array:
    """For each two clusters, how often a point of one has a point of the other among its neighbours."""
    near = Neighbours(data).others(NEIGHBOURS)[1]
    pairs = np.column_stack([clusters.repeat(near.shape[1]), clusters[near].ravel()])
    one_way = algorithms.edge_matrix(count, pairs, np.ones(len(pairs)))
    return one_way + one_way.T


def squared_cosines(graph: RidgeGraph) -> Floats:
    """The squared cosine of the angle between each edge and the tangents at each of its two ends, (E, 2)."""
    return norms(np.einsum("neij,ni->nej", graph.tangents[graph.edges], unit_vectors(graph.chords))) ** 2


def spanning_tree(graph: RidgeGraph) -> RidgeGraph:
    """The minimum spanning tree. An edge costs span / confidence^2, with its part across the ridge counted double."""
    cosines = np.sqrt(squared_cosines(graph).mean(axis=1).clip(max=1))
    costs = graph.spans * np.hypot(cosines, 2 * np.sqrt(1 - cosines**2)) / graph.confidence**2
    chosen = algorithms.spanning_edges(len(graph.points), graph.edges, costs)
    return graph.joined(graph.edges[chosen], graph.confidence[chosen])


def between_pieces(graph: RidgeGraph, tree: RidgeGraph) -> Ints:
    """Edges that join the pieces of a graph into one, where a spanning tree of the same ridge crosses between them."""
    pieces = graph.components()
    crossings = graph.index.nearest(tree.points)[1][tree.edges]
    # The tree misses any piece that is nearest to none of its landmarks, so add the shortest edges between pieces.
    crossings = np.vstack([crossings, algorithms.joining_edges(graph.points, pieces)])
    costs = np.r_[-tree.confidence, np.zeros(len(crossings) - len(tree.edges))]
    apart = np.not_equal(*pieces[crossings.T])
    return crossings[apart][algorithms.spanning_edges(pieces.max() + 1, pieces[crossings[apart]], costs[apart])]
