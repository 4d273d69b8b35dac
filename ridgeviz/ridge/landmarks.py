"""Thin the ridge to landmarks, and judge which of them lie on the manifold. Lengths are in the typical bandwidth.

A density has more ridges than the manifold's. Clutter raises them anywhere, but only faintly. Noise raises them between
the layers of a sheet and along its edges, where their tangents disagree with the sheet's.
"""

import numpy as np

from ridgeviz.arrays import evenly, weighted_median
from ridgeviz.density.kernel import KernelDensity
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.tree import thin
from ridgeviz.geometry import across, norms, squared_sines
from ridgeviz.ridge.cloud import FEW
from ridgeviz.ridge.forests import distinct_edges
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.scales import NEAR, SPACING
from ridgeviz.types import Floats, Ints, Mask

MOST_LANDMARKS = 50_000  # over the square of the dimension: bounds the sparse factorisations
CLUTTER_MARGIN = 4.0  # most clutter is not known as such, since it lies near the ridge or on ridges of its own
STEP_TOLERANCE = (0.15, 0.1)  # how far one end of an edge may lie above the other's ridge: a base, and per unit length
LEAST_SUPPORT = 0.4  # of the best among a landmark's surroundings


def choose_landmarks(points: Floats, dim: int, scales: Floats, effective_neighbours: Floats) -> tuple[Ints, Ints]:
    """Evenly spaced ridge points, densest first, and for every point the index among them of the one beside it."""
    spacing = SPACING * dim  # wider apart in more dimensions, or there would be too many
    priority = effective_neighbours.astype(np.float32)  # rounded, so that ties stay ties however the data are turned
    while len((found := thin(points, spacing * scales, priority))[0]) > MOST_LANDMARKS / dim**2:
        spacing *= np.sqrt(2)
    return found


def above_clutter(graph: RidgeGraph, prominence: Floats, clutter: Floats, clutter_masses: Floats) -> Mask:
    """Which landmarks stand out more than a ridge of clutter would. With no clutter, the sparsest stretch does.

    `prominence` is the effective neighbours times the eigenvalue gap: about how many of them the ridge adds to their
    background. `clutter` has the points of low inlier weight. Clutter is spread widely, so its level b is the median of
    their effective neighbours over all landmarks, to which chance adds sqrt(b).
    """
    places = graph.points[evenly(len(graph.points), FEW)]
    log_density = KernelDensity(clutter, clutter_masses, n_jobs=1).look(places).log_density
    level = np.exp(np.median(log_density)) * clutter_masses.sum()
    return prominence >= min(CLUTTER_MARGIN * (level + np.sqrt(level)), weighted_median(prominence, graph.masses) / 2)


def supported(graph: RidgeGraph, near: Ints, gaps: Floats) -> Mask:
    """Which landmarks of a sheet agree with those around them. `near` has each one's surroundings, with itself first.

    A landmark's support is its mean `agreement` with the others under its kernel, by their mass and their squared
    eigenvalue gap. A tight bend has little, so it is compared with the best supported of its surroundings.
    """
    own, others = np.broadcast_arrays(near[:, :1], near[:, 1:])
    close = norms(graph.points[others] - graph.points[own]) < NEAR * graph.scales[own]
    pairs = np.column_stack([own[close], others[close]])
    votes = (graph.masses * gaps**2)[pairs[:, 1]]
    agreeing, total = (
        np.bincount(pairs[:, 0], each, len(near)) + 1e-12 for each in (votes * agreement(graph, pairs), votes)
    )
    support = agreeing / total
    return support >= LEAST_SUPPORT * support[near].max(axis=1)


def agreement(graph: RidgeGraph, edges: Ints) -> Floats:
    """Near 1 where one smooth ridge could hold both ends of an edge, with their tangents, and near 0 where none could.

    Where tangents are poor throughout, as in sparse or wide data, the tolerance grows to that of the median edge.
    """
    chords = graph.points[edges[:, 1]] - graph.points[edges[:, 0]]
    chords /= np.sqrt(graph.scales[edges[:, 0]] * graph.scales[edges[:, 1]])[:, None]
    first, second = graph.tangents[edges[:, 0]], graph.tangents[edges[:, 1]]
    # On an arc the chord leaves the two tangents on opposite sides, so that the sum is left with any step between them.
    step = norms(across(chords, first) + across(chords, second)) / 2
    # Turning through an angle lifts a point one bandwidth on by half of its sine, so one tolerance serves both.
    tolerance = STEP_TOLERANCE[0] + STEP_TOLERANCE[1] * norms(chords)
    misfits = (step**2 + squared_sines(first, second) / 4) / tolerance**2
    return np.exp(-misfits / max(1, np.median(misfits) if len(edges) else 0) / 2)


def neighbour_edges(index: Neighbours, count: int) -> Ints:
    """An edge from each point to each of its nearest ones."""
    return distinct_edges(np.arange(len(index.points))[:, None], index.others(count)[1])


def substantial(graph: RidgeGraph, least: float) -> Mask:
    """Which landmarks lie in a connected component of at least this mass, or at least half that of the heaviest."""
    labels = graph.components()
    masses = np.bincount(labels, graph.masses)
    return (masses >= min(least, masses.max() / 2))[labels]
