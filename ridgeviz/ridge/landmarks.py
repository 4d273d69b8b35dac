"""Build the ridge graph, leaving out the stray ridge points that would join one layer to the next.

Lengths are in bandwidths.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ridgeviz.density.kernel import KernelAverage
from ridgeviz.density.tree import group_means, group_sums, thin
from ridgeviz.ridge.bias import across
from ridgeviz.ridge.graph import RidgeGraph, norms
from ridgeviz.types import Floats, Ints, Mask


class Mesh(NamedTuple):
    spacing: float  # between landmarks
    neighbours: int  # that each may be joined to
    most: int  # landmarks: bounds the sparse factorisations


MESHES = (Mesh(0.25, 24, 50_000), Mesh(0.5, 12, 12_000), Mesh(0.7, 18, 3_000))  # for d = 1, 2, and more

ALONE = 1.3  # points under the kernel, itself included: one with fewer has no tangents to speak of
STEP_TOLERANCE = (0.15, 0.1)  # how far one end of an edge may lie above the other's ridge: a base, and per unit length
BEND_TOLERANCE = (0.3, 0.2)  # likewise, the sine of the angle between their tangent spaces
LEAST_QUALITY = 0.02
JURY_RADIUS = 2.0  # the landmarks within this judge whether one lies on their ridge
LEAST_SUPPORT = 0.4  # the share of their weight that must agree; a tight bend gets about 0.6
HAZE_CROWD = 0.25  # of the mean number of points under the kernel: a region with fewer is sparse
HAZE_AGREEMENT = 0.75  # of the mean agreement between neighbours: a thinly sampled part of the ridge keeps about 0.9
HAZE_SHARE = 0.05  # a region with more of the data is no haze
SHEET_REACH = 3.5  # the longest edge on a surface: a gap can be walked round, so it need not be crossed
CURVE_REACH = (2.5, 8.0)  # the longest edge on a curve is a gap that chance could leave, within these bounds
UNLIKELY = 5.0  # chance leaves a wider gap anywhere on the curve with a probability of exp(-UNLIKELY)
SCRAP_SHARE = 0.02  # a part with less of the data than this is no piece, but outliers, if it is also sparse
CLINGING = 3.0  # nor is one that lies wholly within this of a part ten times heavier


def build_graph(points: Floats, tangents: Floats, weights: Floats, crowds: Floats, gaps: Floats) -> RidgeGraph:
    """The candidates are ridge points, each with the number of points under its kernel and its eigenvalue gap."""
    dim = tangents.shape[2]
    mesh = MESHES[min(dim, len(MESHES)) - 1]
    usable = np.flatnonzero(crowds >= ALONE if np.median(crowds) >= ALONE else weights)
    spacing = mesh.spacing
    while True:
        # The priority is rounded, so that equal crowds tie in the same way however the data are turned.
        chosen, groups = thin(points[usable], spacing, crowds[usable].astype(np.float32))
        if len(chosen) <= mesh.most:
            break
        spacing *= 1.5
    sources = usable[chosen]
    graph = RidgeGraph(points[sources], tangents[sources], group_sums(groups, weights[usable]), sources)
    pairs = graph.tree.query_pairs(JURY_RADIUS, output_type="ndarray")
    jury = replace(graph, edges=pairs, quality=_quality(graph, pairs))
    jury = jury.subgraph(nodes=_supported(jury, gaps[sources]))
    graph = jury.subgraph(nodes=~_in_haze(jury, crowds[jury.sources]))

    reach = _chance_gaps(graph, crowds[graph.sources]) if dim == 1 else np.full(len(graph.points), SHEET_REACH)
    edges = _neighbours(graph.tree, mesh.neighbours, np.maximum(reach, 3 * spacing))
    graph = replace(graph, edges=edges, quality=_quality(graph, edges))
    return _without_scraps(graph.subgraph(edges=graph.quality > LEAST_QUALITY), crowds)


def _quality(graph: RidgeGraph, edges: Ints) -> Floats:
    """Near 1 where one smooth ridge could hold both ends of an edge, with their tangents."""
    chords = graph.points[edges[:, 1]] - graph.points[edges[:, 0]]
    first, second, lengths = graph.tangents[edges[:, 0]], graph.tangents[edges[:, 1]], norms(chords)
    # On an arc the chord leaves the two tangents on opposite sides, so that the sum is left with any step between them.
    step = norms(across(chords, first) + across(chords, second)) / 2 / (STEP_TOLERANCE[0] + STEP_TOLERANCE[1] * lengths)
    overlap = first.transpose(0, 2, 1) @ second
    bend = (first.shape[2] - np.einsum("nij,nij->n", overlap, overlap)) / (
        BEND_TOLERANCE[0] + BEND_TOLERANCE[1] * lengths
    ) ** 2
    return np.exp(-(step**2 + bend**2) / 2)


def _supported(jury: RidgeGraph, gaps: Floats) -> Mask:
    """Which landmarks lie on the same ridge as most of those around them.

    Noise raises small ridges that stand across the true one. Unlike a bar on low density, this test spares the thinly
    sampled parts of the true ridge.
    """
    pairs, say = jury.edges, jury.masses * gaps.clip(0.01) ** 2
    votes = say[pairs[:, ::-1]]
    agreeing = np.bincount(pairs.ravel(), (votes * jury.quality[:, None]).ravel(), len(say))
    support = (say + agreeing) / (say + np.bincount(pairs.ravel(), votes.ravel(), len(say)))
    return support >= min(LEAST_SUPPORT, np.median(support))


def _in_haze(jury: RidgeGraph, crowds: Floats) -> Mask:
    """Which landmarks lie in a small region that is both far sparser and far rougher than the rest.

    Outliers that gather beside a manifold raise a ridge of their own, which would unroll as a flap on its edge.
    """
    ends, count = jury.edges.ravel(), len(crowds)
    jurors = np.bincount(ends, minlength=count)
    agreement = np.bincount(ends, jury.quality.repeat(2), count) / jurors.clip(1)
    sparse = crowds < HAZE_CROWD * np.average(crowds, weights=jury.masses)
    regions = jury.components(sparse[jury.edges].all(axis=1) & (jury.quality > LEAST_QUALITY))
    masses, means = group_means(regions, jury.masses, agreement[:, None])
    rough = means[:, 0] < HAZE_AGREEMENT * np.average(agreement, weights=jury.masses)
    return sparse & (jurors > 0) & (rough & (masses < HAZE_SHARE * masses.sum()))[regions]


def _chance_gaps(graph: RidgeGraph, crowds: Floats) -> Floats:
    """The widest gap that random sampling could leave in a curve as dense as it is around each landmark."""
    places = graph.points / JURY_RADIUS
    others = KernelAverage(places, graph.masses, crowds[:, None], n_jobs=1)(places)[:, 0] - 1
    per_length = np.maximum(others, 1e-3) / np.sqrt(2 * np.pi)
    return np.clip((np.log(graph.masses.sum()) + UNLIKELY) / per_length, *CURVE_REACH)


def _neighbours(tree: KDTree, count: int, reach: Floats) -> Ints:
    distances, others = tree.query(tree.data, np.arange(2, count + 2))
    near = distances <= reach[:, None]
    rows, others = np.nonzero(near)[0], others[near]
    return np.column_stack(np.divmod(np.unique(np.minimum(rows, others) * tree.n + np.maximum(rows, others)), tree.n))


def _without_scraps(graph: RidgeGraph, crowds: Floats) -> RidgeGraph:
    """Drop the parts that hold a mere handful of points, or that cling to a much heavier part."""
    labels = graph.components()
    masses = np.bincount(labels, graph.masses)
    handful = 4 * (graph.tangents.shape[2] + 1)
    kept = masses >= min(handful, masses.max() / 4)
    crowding = np.bincount(labels, graph.masses * crowds[graph.sources]) / masses
    typical = np.average(crowding, weights=masses)
    kept &= (masses > SCRAP_SHARE * masses.sum()) | (crowding > min(typical / 4, handful))
    if kept.sum() > 1:
        pairs = graph.tree.query_pairs(CLINGING, output_type="ndarray")
        pairs = np.vstack([pairs, pairs[:, ::-1]])
        clinging = np.unique(pairs[masses[labels[pairs[:, 1]]] > 10 * masses[labels[pairs[:, 0]]], 0])
        kept &= np.bincount(labels[clinging], graph.masses[clinging], len(masses)) < 0.9 * masses
    return graph.subgraph(nodes=kept[labels])
