"""Thin the ridge to landmarks, and judge which of them lie on the manifold. Lengths are in the typical bandwidth.

A density has ridges that are not the manifold. Clutter makes faint ones anywhere. Noise makes them between the layers
of a sheet and along its boundary, where their tangents disagree with the sheet's.
"""

import numpy as np

from ridgeviz.cloud.scales import NEAR, SPACING
from ridgeviz.common.arrays import evenly, weighted_median
from ridgeviz.common.geometry import across, norms, squared_sines
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.density.kd_tree import thin
from ridgeviz.density.kernel import KernelDensity
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.graph.algorithms import distinct_edges
from ridgeviz.graph.ridge_graph import RidgeGraph

MOST_LANDMARKS = 50_000  # there are at most this / dim^2 landmarks, which bounds the sparse factorisations
CLUTTER_MARGIN = 4.0  # a factor on the clutter's level: most goes undetected, near the ridge or on its own ridges
STEP_TOLERANCE = (0.15, 0.1)  # (a, b): one end of an edge may lie a + b * length off the ridge through the other end
LONGEST_TOLERATED = 2.5  # that tolerance stops growing at this length, or a slanting edge could reach the next layer
OWN_TANGENTS = 6.0  # a sheet's landmark needs this many effective neighbours for tangents of its own
BORROWING_WIDTH = 2.0  # in local bandwidths: the standard deviation of the weights with which it borrows tangents
LEAST_SUPPORT = 0.4  # a landmark is kept if its support is at least this share of the best in its surroundings
CLUTTER_PLACES = 1200  # the landmarks at which the clutter's level is measured: plenty for a median


def choose_landmarks(points: Floats, dim: int, scales: Floats, effective_neighbours: Floats) -> tuple[Ints, Ints]:
    """Choose evenly spaced ridge points, densest first. Returns their rows, and the landmark that covers each point."""
    spacing = SPACING * dim  # wider apart in more dimensions, or there would be too many
    priority = effective_neighbours.astype(np.float32)  # rounded, so that ties stay ties however the data are turned
    chosen, groups = thin(points, spacing * scales, priority)
    while len(chosen) > MOST_LANDMARKS / dim**2:
        spacing *= np.sqrt(2)
        chosen, groups = thin(points, spacing * scales, priority)
    # `thin` lists them in the order of its tree, which a rounding error can change. That would move a loop's start.
    order = np.argsort(chosen)
    return chosen[order], np.argsort(order)[groups]


def above_clutter(graph: RidgeGraph, prominence: Floats, clutter: Floats, clutter_masses: Floats) -> Mask:
    """Which landmarks stand out more than a ridge of clutter would. With little clutter, even a sparse stretch passes.

        prominence >= min(CLUTTER_MARGIN * (b + sqrt(b)), median(prominence) / 2)

    `prominence` is effective neighbours * eigenvalue gap: about how many neighbours the ridge adds to the background.
    `clutter` has the points of low inlier weight. Clutter is spread widely, so its level b is the median, over the
    landmarks, of the effective neighbours among those points. sqrt(b) allows for its random variation.
    """
    places = graph.points[evenly(len(graph.points), CLUTTER_PLACES)]
    log_density = KernelDensity(clutter, clutter_masses, n_jobs=1).look(places).log_density
    level = np.exp(np.median(log_density)) * clutter_masses.sum()
    return prominence >= min(CLUTTER_MARGIN * (level + np.sqrt(level)), weighted_median(prominence, graph.masses) / 2)


def borrowed_tangents(graph: RidgeGraph, near: Ints, gaps: Floats, effective_neighbours: Floats) -> Floats:
    """The tangents of a sheet's landmarks. One with few points under its kernel takes the mean of those around it.

    Its own would point at whichever points happen to be nearest, even on the next layer. The mean is that of the
    projections on the tangent spaces, weighted by (eigenvalue gap)^2 and by nearness.
    """
    lone = effective_neighbours < OWN_TANGENTS
    near = near[lone]
    spans = norms(graph.points[near] - graph.points[lone, None]) / graph.scales[lone, None]
    weights = (gaps[near] + 1e-3) ** 2 * np.exp(-((spans / BORROWING_WIDTH) ** 2) / 2)
    projections = np.einsum("nk,nkid,nkjd->nij", weights, graph.tangents[near], graph.tangents[near])
    tangents = graph.tangents.copy()
    tangents[lone] = np.linalg.eigh(projections)[1][:, :, : -graph.dim - 1 : -1]
    return tangents


def supported(graph: RidgeGraph, near: Ints, gaps: Floats) -> Mask:
    """Which landmarks of a sheet agree with those around them. `near` has each one's surroundings, with itself first.

    A landmark's support is its mean `agreement` with the others under its kernel, weighted by their mass * (eigenvalue
    gap)^2. Support is low throughout a tight bend, so each landmark is compared with the best in its surroundings.
    """
    own, others = np.broadcast_arrays(near[:, :1], near[:, 1:])
    close = norms(graph.points[others] - graph.points[own]) < NEAR * graph.scales[own]
    pairs = np.column_stack([own[close], others[close]])
    votes = (graph.masses * gaps**2)[pairs[:, 1]]
    agreeing = np.bincount(pairs[:, 0], votes * agreement(graph, pairs), len(near)) + 1e-12
    total = np.bincount(pairs[:, 0], votes, len(near)) + 1e-12
    support = agreeing / total
    return support >= LEAST_SUPPORT * support[near].max(axis=1)


def agreement(graph: RidgeGraph, edges: Ints) -> Floats:
    """Near 1 where one smooth ridge could hold both ends of an edge, with their tangents, and near 0 where none could.

    Where tangents are poor throughout, as in sparse or wide data, the tolerance grows to that of the median edge.
    """
    chords = graph.points[edges[:, 1]] - graph.points[edges[:, 0]]
    chords /= np.sqrt(graph.scales[edges[:, 0]] * graph.scales[edges[:, 1]])[:, None]
    first, second = graph.tangents[edges[:, 0]], graph.tangents[edges[:, 1]]
    # On an arc, the chord's normal components at the two ends cancel. What remains is the step between two layers.
    step = norms(across(chords, first) + across(chords, second)) / 2
    # A turn by an angle t moves a point one bandwidth ahead by sin(t) / 2, so one tolerance serves for steps and turns.
    tolerance = STEP_TOLERANCE[0] + STEP_TOLERANCE[1] * norms(chords).clip(max=LONGEST_TOLERATED)
    misfits = (step**2 + squared_sines(first, second) / 4) / tolerance**2
    typical = np.median(misfits) if len(edges) else 0
    return np.exp(-misfits / max(1, typical) / 2)


def neighbour_edges(index: Neighbours, count: int) -> Ints:
    """An edge from each point to each of its nearest ones."""
    return distinct_edges(np.arange(len(index.points))[:, None], index.others(count)[1])


def substantial(graph: RidgeGraph, least: float) -> Mask:
    """Which landmarks lie in a connected component whose mass is at least `least`, or half that of the heaviest."""
    labels = graph.components()
    masses = np.bincount(labels, graph.masses)
    return (masses >= min(least, masses.max() / 2))[labels]
