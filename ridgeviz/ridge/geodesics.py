"""Shortest paths on the ridge (the paper's equation 9): Dijkstra's path, shortened and projected in turn."""

import numpy as np
from scipy.linalg import solve_banded

from ridgeviz.errors import InputError
from ridgeviz.geometry import along, norms, path_length, points_along
from ridgeviz.ridge.forests import grow_forest, way_to_root
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.model import Ridge
from ridgeviz.types import Floats, Ints, Mask

STEP = 0.4  # bandwidths between the points of a path, and the most that one moves in a round
STIFFNESS = 0.004  # each round straightens bends up to about STEP / sqrt(STIFFNESS) long
SETTLED = 0.02  # bandwidths: a round that moves no point farther is the last
MOST_ROUNDS = 25
WORK = 1_000_000  # projections: very many paths get fewer rounds


def geodesics(ridge: Ridge, graph: RidgeGraph, points: Floats, anchors: Ints, origins: Ints) -> list[Floats]:
    """A path to each point of the ridge from the point with the index in `origins`, of which a piece has only one.

    `anchors` holds a landmark beside each point.
    """
    starts, ends, sources, targets = points[origins], points, anchors[origins], anchors
    parents = grow_forest(graph.matrix(graph.costs), np.unique(sources))[1]
    routes = []
    for start, end, source, target in zip(starts, ends, sources, targets, strict=True):
        landmarks = way_to_root(parents, target)[::-1]
        if landmarks[0] != source:
            raise InputError(
                "No path on the ridge joins these points: they lie on separate pieces. "
                "Choose other points, or a larger bandwidth."
            )
        routes.append(np.vstack([start, graph.points[landmarks[1:-1]], end]))
    if ridge.dim == 1:  # there is only one way along a curve, and projecting it would round its corners again
        return routes
    routes = [_resample(route) for route in routes]
    stops = np.cumsum([len(route) for route in routes])
    pinned = np.zeros(stops[-1], bool)
    pinned[stops - 1] = pinned[stops % stops[-1]] = True
    return np.split(_shorten(ridge, graph, np.vstack(routes), pinned), stops[:-1])


def _resample(path: Floats) -> Floats:
    length = path_length(path)
    return points_along(path, np.linspace(0, length, int(np.clip(length / STEP, 1, 10 * len(path))) + 2))


def _shorten(ridge: Ridge, graph: RidgeGraph, points: Floats, pinned: Mask) -> Floats:
    """Pull the paths, laid end to end, taut between their pinned points.

    A point that would leave the data, over an edge or into a hole, is pinned where it is.
    """
    moves, rounds = np.zeros_like(points), np.clip(WORK // len(points), 2, MOST_ROUNDS)
    tangents = ridge.projector.look(ridge.density, points).tangents
    for done in range(rounds):
        free = np.flatnonzero(~pinned)
        landed = ridge.land(points[free] + moves[free])
        held = norms(landed.points - landed.starts) < 2 * STEP
        if done:
            held &= graph.index.nearest(landed.points)[0] <= graph.reach
        moved = norms(landed.points - points[free])[held].max(initial=0)
        points[free[held]], tangents[free[held]], pinned[free[~held]] = landed.points[held], landed.tangents[held], True
        if pinned.all() or (done and moved < SETTLED):
            break
        moves = _pull(points, tangents, pinned)
    return points


def _pull(points: Floats, tangents: Floats, pinned: Mask) -> Floats:
    """An implicit step of gradient descent on the sum of squared steps, kept to the tangent spaces."""
    tension = along(np.roll(points, 1, axis=0) + np.roll(points, -1, axis=0) - 2 * points, tangents)
    tension[pinned] = 0
    coupling = np.where(pinned, 0.0, -1.0)
    bands = np.stack([np.roll(coupling, 1), np.full(len(points), 2 + STIFFNESS), np.roll(coupling, -1)])
    moves = along(solve_banded((1, 1), bands, tension), tangents)
    return moves / np.maximum(norms(moves) / STEP, 1)[:, None]
