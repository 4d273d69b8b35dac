"""Shortest paths on the ridge (the paper's equation 9): Dijkstra's path, shortened and projected in turn."""

import numpy as np
from scipy.linalg import solve_banded

from ridgeviz.cloud.scales import SETTLED
from ridgeviz.common.errors import InputError
from ridgeviz.common.geometry import along, arc_lengths, norms, points_along
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.graph.algorithms import path_to_root
from ridgeviz.graph.feet import Location
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.manifold.manifold import Manifold

STEP = 0.5  # bandwidths between the points of a path, and the most that one moves in a round
STIFFNESS = 0.004  # each round straightens bends up to about STEP / sqrt(STIFFNESS) long
MOST_ROUNDS = 25
WORK = 1_000_000  # the budget of point projections: with very many paths, there are fewer rounds


def geodesics(manifold: Manifold, location: Location, origin: int, targets: Ints) -> list[Floats]:
    """A geodesic from one of the located points to each target. It starts as the shortest path through the graph."""
    graph = manifold.graph
    routes = manifold.routes
    feet = location.feet
    pieces = graph.components()[location.anchors]
    if (pieces[targets] != pieces[origin]).any():
        raise InputError(
            "No path on the ridge joins these points: they lie on separate pieces. "
            "Choose other points, or a larger bandwidth."
        )
    to_landmarks, previous = routes.search(location, origin)
    lasts = routes.arrivals(to_landmarks, location, targets)[1]
    direct = routes.direct(location, origin, location, targets)
    paths = []
    for target, last, is_direct in zip(targets, lasts, direct, strict=True):
        passed = np.arange(0) if is_direct else path_to_root(previous, last)[::-1]
        paths.append(np.vstack([feet[origin], graph.points[passed], feet[target]]))
    return pulled_taut(manifold, paths)


def pulled_taut(manifold: Manifold, paths: list[Floats]) -> list[Floats]:
    """Shorten paths within the ridge, with their ends fixed. A path along a curve cannot be shortened."""
    if manifold.ridge.dim == 1 or not paths:
        return paths
    paths = [_resample(manifold.graph, path) for path in paths]
    stops = np.cumsum([len(path) for path in paths])
    pinned = np.zeros(stops[-1], bool)
    pinned[stops - 1] = True  # each path's last point
    pinned[np.r_[0, stops[:-1]]] = True  # and its first
    return np.split(_shorten(manifold, np.vstack(paths), pinned), stops[:-1])


def _resample(graph: RidgeGraph, path: Floats) -> Floats:
    """Points a `STEP` apart, in local bandwidths."""
    lengths = arc_lengths(path)
    scales = graph.scales[graph.index.nearest(path)[1]]
    spans = np.r_[0, np.cumsum(np.diff(lengths) / np.sqrt(scales[1:] * scales[:-1]))]
    count = int(np.clip(spans[-1] / STEP, 1, MOST_ROUNDS * len(path))) + 2
    return points_along(path, np.interp(np.linspace(0, spans[-1], count), spans, lengths))


def _shorten(manifold: Manifold, points: Floats, pinned: Mask) -> Floats:
    """Shorten the concatenated paths between their pinned points.

    A point that would leave the data, over the boundary or into a hole, is pinned where it is.
    """
    ridge, graph = manifold.ridge, manifold.graph
    moves = np.zeros_like(points)
    rounds = np.clip(WORK // len(points), 2, MOST_ROUNDS)
    nearest = graph.index.nearest(points)[1]
    tangents = graph.tangents[nearest]
    scales = graph.scales[nearest]
    for done in range(rounds):
        free = np.flatnonzero(~pinned)
        landing = ridge.land(points[free] + moves[free])
        held = norms(landing.points - landing.starts) < 2 * STEP * scales[free]
        if done > 0:
            gaps, nearest = graph.index.nearest(landing.points)
            held &= gaps <= graph.reach[nearest]
        moved = np.max(norms(landing.points - points[free]) / scales[free], where=held, initial=0)
        points[free[held]] = landing.points[held]
        tangents[free[held]] = landing.tangents[held]
        pinned[free[~held]] = True
        settled = done > 0 and moved < SETTLED
        if pinned.all() or settled:
            break
        moves = _pull(points, tangents, pinned)
        moves /= np.maximum(norms(moves) / (STEP * scales), 1)[:, None]
    return points


def _pull(points: Floats, tangents: Floats, pinned: Mask) -> Floats:
    """An implicit step of gradient descent on sum |p[i + 1] - p[i]|^2, projected on the tangent spaces."""
    tension = along(np.roll(points, 1, axis=0) + np.roll(points, -1, axis=0) - 2 * points, tangents)
    tension[pinned] = 0
    coupling = np.where(pinned, 0.0, -1.0)
    bands = np.stack([np.roll(coupling, 1), np.full(len(points), 2 + STIFFNESS), np.roll(coupling, -1)])
    return along(solve_banded((1, 1), bands, tension), tangents)
