"""The graph of a ridge with two or more dimensions, by its tangents or by nearness alone. Lengths are in bandwidths."""

from dataclasses import replace

import numpy as np

from ridgeviz.arrays import group_means
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.voids import VOID, Voids
from ridgeviz.geometry import across, norms
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.landmarks import SPARSE, Landmarks, neighbour_edges, substantial
from ridgeviz.ridge.scales import ALONE, FEW_POINTS, NEAR
from ridgeviz.types import Floats, Ints, Mask

STEP_TOLERANCE = (0.15, 0.1)  # how far one end of an edge may lie above the other's ridge: a base, and per unit length
LEAST_QUALITY = 0.02
SUPPORT_RADIUS = 2.0  # the landmarks within this judge whether one lies on their ridge
LEAST_SUPPORT = 0.4  # the share of their weight that must agree; a tight bend gets about 0.6
HAZE_AGREEMENT = 0.75  # of the mean agreement between neighbours: a thinly sampled part of the ridge keeps about 0.9
TANGENT_NEIGHBOURS = 6  # per dimension, of which the tangents then refuse some
NEAREST_NEIGHBOURS = 8  # with no tangents to refuse them, more would cut across bends


def tangent_graph(candidates: Landmarks) -> RidgeGraph:
    """Join landmarks where one smooth ridge could hold both, and leave out strays that would join layers."""
    if np.median(candidates.effective_neighbours) >= ALONE:
        candidates = candidates.take(candidates.effective_neighbours >= ALONE)
    landmarks = candidates.thinned()
    pairs = landmarks.graph.index.pairs(SUPPORT_RADIUS)
    landmarks = landmarks._replace(
        graph=replace(landmarks.graph, edges=pairs, quality=_quality(landmarks.graph, pairs))
    )
    landmarks = landmarks.take(_supported(landmarks))
    graph, effective_neighbours, *_ = landmarks.take(~_in_haze(landmarks))
    edges = neighbour_edges(graph.index, TANGENT_NEIGHBOURS * graph.tangents.shape[2])
    graph = replace(graph, edges=edges, quality=_quality(graph, edges))
    longest = max(NEAR + 1, 2 * graph.reach)
    graph = graph.subgraph(edges=(graph.quality > LEAST_QUALITY) & (graph.lengths < longest))
    return graph.subgraph(nodes=substantial(graph, effective_neighbours))


def nearness_graph(candidates: Landmarks, voids: Voids) -> Landmarks:
    """Join landmarks whose data lie nearest, unless across a void: for tangents that are poor or turn abruptly."""
    landmarks = candidates.thinned()
    graph = landmarks.graph.joined(neighbour_edges(Neighbours(landmarks.origins), NEAREST_NEIGHBOURS))
    long, apart = graph.edges[graph.lengths > NEAR], np.zeros(len(graph.edges), bool)
    ends, rows = np.unique(long, return_inverse=True)
    usual = voids.radii(graph.points[ends])[rows.reshape(-1, 2)].min(axis=1)
    apart[graph.lengths > NEAR] = voids.between(graph.points[long[:, 0]], graph.points[long[:, 1]], usual) > VOID
    graph = graph.subgraph(edges=~apart)
    return landmarks._replace(graph=graph).take(substantial(graph, landmarks.effective_neighbours))


def _quality(graph: RidgeGraph, edges: Ints) -> Floats:
    """Near 1 where one smooth ridge could hold both ends of an edge, with their tangents."""
    chords = graph.points[edges[:, 1]] - graph.points[edges[:, 0]]
    first, second = graph.tangents[edges[:, 0]], graph.tangents[edges[:, 1]]
    # On an arc the chord leaves the two tangents on opposite sides, so that the sum is left with any step between them.
    step = norms(across(chords, first) + across(chords, second)) / 2
    overlap = first.transpose(0, 2, 1) @ second
    squared_sine = first.shape[2] - np.einsum("nij,nij->n", overlap, overlap)
    # Turning through an angle lifts a point one bandwidth on by half of its sine, so one tolerance serves both.
    tolerance = STEP_TOLERANCE[0] + STEP_TOLERANCE[1] * norms(chords)
    return np.exp(-(step**2 + squared_sine / 4) / tolerance**2 / 2)


def _supported(landmarks: Landmarks) -> Mask:
    """Which landmarks lie on the same ridge as most of those around them.

    Noise raises small ridges that stand across the true one. Unlike a bar on low density, this test spares the thinly
    sampled parts of the true ridge.
    """
    graph = landmarks.graph
    pairs, weights = graph.edges, graph.masses * landmarks.gaps.clip(0.01) ** 2
    neighbour_weights = weights[pairs[:, ::-1]]
    agreeing = np.bincount(pairs.ravel(), (neighbour_weights * graph.quality[:, None]).ravel(), len(weights))
    support = (weights + agreeing) / (weights + np.bincount(pairs.ravel(), neighbour_weights.ravel(), len(weights)))
    return support >= min(LEAST_SUPPORT, np.median(support))


def _in_haze(landmarks: Landmarks) -> Mask:
    """Which landmarks lie in a region that is both far sparser and far rougher than the rest.

    Outliers that gather beside a manifold raise a ridge of their own, which would unroll as a flap on its edge.
    """
    graph, degrees = landmarks.graph, landmarks.graph.degrees()
    agreement = graph.at_landmarks(graph.quality) / degrees.clip(1)
    sparse = landmarks.effective_neighbours < SPARSE * np.average(landmarks.effective_neighbours, weights=graph.masses)
    regions = graph.subgraph(edges=sparse[graph.edges].all(axis=1) & (graph.quality > LEAST_QUALITY)).components()
    masses, means = group_means(regions, graph.masses, agreement[:, None])
    rough = means[:, 0] < HAZE_AGREEMENT * np.average(agreement, weights=graph.masses)
    return sparse & (degrees > 0) & (rough & (masses < 2 * FEW_POINTS * masses.sum()))[regions]
