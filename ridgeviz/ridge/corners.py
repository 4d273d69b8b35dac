"""Restore the corners and junctions of a skeleton, which the kernel rounds off. Lengths are in bandwidths.

A rounded triangle is a tenth too short, and a rounded crossing is two junctions. Around each sharp turn and junction,
straight spokes from one apex are fitted to the data, and replace the ridge there if they lie closer to the data.
"""

from dataclasses import replace

import numpy as np

from ridgeviz.arrays import group_members, group_sums
from ridgeviz.density.voids import VOID, Voids
from ridgeviz.geometry import arc_lengths, drop_on_segments, norms, points_along, unit_vectors
from ridgeviz.ridge.axes import MOST_AXES
from ridgeviz.ridge.forests import neighbour_lists, stretches
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.landmarks import HANDFUL
from ridgeviz.ridge.scales import NEAR, ROUNDS, SPACING
from ridgeviz.types import Floats, Ints, Mask

SHARP = 0.7  # the cosine of a turn, within `NEAR`, that may be a corner
CROSSING_SLACK = 1.25  # one junction replaces several even if it lies this much farther from the data: it is simpler


def sharpen(graph: RidgeGraph, data: Floats, masses: Floats, voids: Voids) -> RidgeGraph:
    """The skeleton with its corners and junctions fitted to these points, and with tangents that follow its edges."""
    exits, degrees = neighbour_lists(len(graph.points), graph.edges), graph.degrees()
    members = group_members(graph.index.nearest(data)[1], len(exits))
    points, edges = graph.points, graph.edges
    replaced, pinned = np.zeros(len(points), bool), degrees == 1
    for centre in _candidates(graph):
        if pinned[centre] or replaced[centre]:
            continue
        inside, ends, steps = _zone(graph.points, exits, centre, pinned)
        near = np.concatenate([members[node] for node in inside])
        if len(np.unique(steps)) <= len(steps) or len(near) < HANDFUL * len(ends):  # a small loop, or too few data
            continue
        radii = voids.radii(data[near])
        near = near[radii <= VOID * np.median(radii)]  # outliers would pull the apex away
        apex = _apex(graph.points[centre], graph.points[ends], data[near], masses[near])
        spokes = np.stack(np.broadcast_arrays(apex, graph.points[ends]), axis=1)
        slack = CROSSING_SLACK if np.sum(degrees[inside] > 2) > 1 else 1
        # Where the cloud is wider than the kernel, the ridge follows the noise, and its turns are no corners.
        thin = np.median(_distances(spokes, data[near])) < np.sqrt(len(apex) - 1) / 2
        among_data = norms(data[near] - apex).min() < np.sqrt(len(apex) - 1)
        if thin and among_data and _misfit_ratio(spokes, graph.points[steps], data[near], masses[near]) < slack:
            points, edges = _with_spokes(points, edges, apex, ends)
            replaced[inside], pinned[ends] = True, True
    added = len(points) - len(replaced)
    unshaped = RidgeGraph(points, np.zeros((*points.shape, 1)), np.ones(len(points))).joined(edges)
    return _shaped(unshaped.subgraph(nodes=~np.r_[replaced, np.zeros(added, bool)]), graph)


def _zone(points: Floats, exits: list[list[int]], centre: int, pinned: Mask) -> tuple[Ints, Ints, Ints]:
    """The landmarks within `NEAR` of the centre along the skeleton, the first ones beyond, and the edges walked."""
    depths, ends, steps, waiting = {centre: 0.0}, [], [], [(centre, -1)]
    while waiting:
        node, before = waiting.pop()
        for other in (each for each in exits[node] if each != before):
            steps.append((node, other))
            depth = depths[node] + float(norms(points[other] - points[node]))
            if depth >= NEAR or pinned[other] or other in depths:
                ends.append(other)
            else:
                depths[other] = depth
                waiting.append((other, node))
    return np.array(list(depths)), np.array(ends), np.array(steps)


def _distances(segments: Floats, points: Floats) -> Floats:
    """From each point to the nearest of some segments, of shape (k, 2, D)."""
    return drop_on_segments(points[:, None], segments[:, 0], segments[:, 1])[1].min(axis=1)


def _misfit_ratio(new: Floats, old: Floats, data: Floats, masses: Floats) -> float:
    """Under 1 if the new segments explain the data better than the old.

    The data's density about a line falls with their distance from it along each normal, and with its length. The length
    counts half, since the data bunch at a corner.
    """
    distances = [masses @ _distances(each, data) for each in (new, old)]
    lengths = [norms(each[:, 1] - each[:, 0]).sum() for each in (new, old)]
    farther = min(distances[0] / (distances[1] + 1e-300), 2)  # capped, so that its power cannot overflow
    return float(np.sqrt(lengths[0] / lengths[1]) * farther ** min(data.shape[1] - 1, MOST_AXES))


def _candidates(graph: RidgeGraph) -> Ints:
    """The junctions, and then the landmarks where the curve turns sharply and more than just before or after."""
    cosines = np.ones(len(graph.points))
    for run in stretches(len(cosines), graph.edges):
        path = graph.points[run]
        places = arc_lengths(path)
        period = places[-1] if run[0] == run[-1] else np.inf
        before, after = (
            unit_vectors(points_along(path, (places + step) % period if period < np.inf else places + step) - path)
            for step in (-NEAR / 2, NEAR / 2)
        )
        cosines[run] = -np.einsum("nd,nd->n", before, after)
    degrees, least = graph.degrees(), cosines.copy()
    np.minimum.at(least, graph.edges.ravel(), cosines[graph.edges[:, ::-1].ravel()])
    corners = np.flatnonzero((degrees == 2) & (cosines < SHARP) & (cosines == least))
    return np.r_[np.flatnonzero(degrees > 2), corners[np.argsort(cosines[corners], kind="stable")]]


def _apex(apex: Floats, ends: Floats, data: Floats, masses: Floats) -> Floats:
    """Where the spokes from these ends meet, each aimed through the mean of the data nearest to it."""
    for _ in range(ROUNDS):
        spokes = drop_on_segments(data[:, None], apex, ends)[1].argmin(axis=1)
        aims = np.zeros_like(ends)
        np.add.at(aims, spokes, masses[:, None] * (data - ends[spokes]))
        aims = unit_vectors(aims)
        normals = np.eye(len(apex)) - aims[:, :, None] * aims[:, None]
        normals[~aims.any(axis=1)] = 0
        misses = np.einsum("kij,kj->i", normals, ends - apex)
        apex = apex + np.linalg.lstsq(normals.sum(axis=0), misses, rcond=1e-3)[0]
    return apex


def _with_spokes(points: Floats, edges: Ints, apex: Floats, ends: Ints) -> tuple[Floats, Ints]:
    hub, points = len(points), np.vstack([points, apex])
    for end in ends:
        steps = int(np.clip(norms(points[end] - apex), 2 * SPACING, 2 * NEAR) / SPACING)
        run = np.r_[hub, len(points) + np.arange(steps - 1), end]
        points = np.vstack([points, np.linspace(apex, points[end], steps + 1)[1:-1]])
        edges = np.vstack([edges, np.column_stack([run[:-1], run[1:]])])
    return points, edges


def _shaped(graph: RidgeGraph, before: RidgeGraph) -> RidgeGraph:
    """Give the landmarks their tangents, and the masses of those that were nearest before."""
    tangents = np.empty_like(graph.points)
    for run in stretches(len(tangents), graph.edges):
        tangents[run] = unit_vectors(np.gradient(graph.points[run], axis=0))
    masses = group_sums(graph.index.nearest(before.points)[1], before.masses, len(tangents))
    return replace(graph, tangents=tangents[:, :, None], masses=masses.clip(1e-3 * before.masses.min()))
