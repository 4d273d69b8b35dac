"""The graph of a ridge with two or more dimensions. Lengths are in the typical bandwidth."""

import numpy as np

from ridgeviz.cloud.scales import FEW_POINTS, NEAR
from ridgeviz.common.types import Ints, Mask
from ridgeviz.density.loop_types import FEW_AXES
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.voids import Voids
from ridgeviz.graph.landmarks import agreement, neighbour_edges, substantial
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.manifold.sheet_necks import false_necks

NEIGHBOURS = 12  # candidate edges per landmark, before testing tangents. More would cut across bends in sparse data
LEAST_CONFIDENCE = 0.02  # an edge with less confidence is kept only at a crease, and is then given this value
#: A long edge crosses a gap if its surprise is above this. A sheet has many paths, so a false cut does little harm.
#: At 4.5 the pixels of digits begin to tear, and at 7 the clusters of different digits are joined.
EMPTY_EDGE = 5.2
EMPTY_CREASE = 2.0  # two patches are apart if the mean surprise of the edges between them is above this. Chance gives 1


def sheet_graph(landmarks: RidgeGraph, voids: Voids, effective_neighbours: float) -> RidgeGraph:
    """Join neighbouring landmarks that one smooth ridge could hold, and join the resulting patches at creases."""
    edges = neighbour_edges(Neighbours(landmarks.origins), NEIGHBOURS)
    neighbours = landmarks.joined(edges, agreement(landmarks, edges).clip(LEAST_CONFIDENCE))
    long = neighbours.spans > NEAR
    crosses_gap = np.zeros(len(edges), bool)
    first, second = landmarks.points[edges[long].T]
    crosses_gap[long] = voids.emptiness(first, second, landmarks.dim) > EMPTY_EDGE
    linked = neighbours.subgraph(edges=~crosses_gap)

    # A patch with fewer points than a typical kernel covers is a group of outliers, unless it is much of the data.
    least = max(voids.handful, min(effective_neighbours, FEW_POINTS * landmarks.masses.sum()))
    solid = linked.subgraph(nodes=substantial(smooth_patches(linked), least))
    patches = smooth_patches(solid).components()[solid.edges]
    at_crease = patches[:, 0] != patches[:, 1]
    if landmarks.points.shape[1] <= FEW_AXES:  # in wide data the ball between any two points is somewhat empty
        at_crease[at_crease] = _carry_data(solid.subgraph(edges=at_crease), patches[at_crease], voids)
    graph = solid.subgraph(edges=(solid.confidence > LEAST_CONFIDENCE) | at_crease)
    return graph.subgraph(edges=~false_necks(graph, voids))


def _carry_data(creases: RidgeGraph, patches: Ints, voids: Voids) -> Mask:
    """For each edge between two patches, whether the edges between those two have data under them, on average.

    In a sparse sample no single edge from one layer to the next is significantly empty, but all are somewhat.
    """
    if not len(patches):
        return np.zeros(0, bool)
    pairs = np.unique(np.sort(patches, axis=1), axis=0, return_inverse=True)[1].ravel()
    first, second = creases.points[creases.edges.T]
    surprises = voids.emptiness(first, second, creases.dim)
    return (np.bincount(pairs, surprises) / np.bincount(pairs) <= EMPTY_CREASE)[pairs]


def smooth_patches(graph: RidgeGraph) -> RidgeGraph:
    """The graph without its edges across creases."""
    return graph.subgraph(edges=graph.confidence > LEAST_CONFIDENCE)
