"""The "global" method: lay all landmarks flat at once, by least squares over the edges of the ridge graph."""

from typing import NamedTuple

import numpy as np

from ridgeviz.ridge.graph import RidgeGraph, norms
from ridgeviz.types import Floats, Ints, Mask
from ridgeviz.unwrap.frames import accumulate, align, carry, factor_laplacian, spanning_forest

Q = dict(rounds=4, soft=0.3, torn=3.0, wind=4.0, short=1.0, calm=0.5)


class Flat(NamedTuple):
    frames: Floats  # (L, D, d) the tangents, turned to point along the flat axes
    positions: Floats  # (L, d)
    whole: Mask  # (E,) the edges that were not cut


def flatten(graph: RidgeGraph, roots: Ints) -> Flat:
    weights = graph.trust
    frames = align(graph, weights, roots)
    positions, misfit = _fit(graph, frames, weights, roots, Q["rounds"])
    winding = _winding_edges(graph, frames, roots, misfit > Q["torn"])
    if winding.any():
        cut = graph.subgraph(edges=~winding)
        frames = align(cut, weights[~winding], roots)
        positions, _ = _fit(cut, frames, weights[~winding], roots, 2)
    return Flat(frames, positions, ~winding)


def flat_steps(points: Floats, frames: Floats, first: Ints, second: Ints) -> Floats:
    """The way from each first landmark to the second in flat coordinates, at its length along the ridge."""
    chords = points[second] - points[first]
    seen, back = np.einsum("nij,ni->nj", frames[first], chords), np.einsum("nij,ni->nj", frames[second], chords)
    steps = (seen + back) / 2
    directions = steps / (norms(steps)[:, None] + 1e-300)
    # The chord of an arc that turns by an angle a is shorter than the arc by a^2 / 24, and its shadow on the tangents
    # at the ends by a^2 / 6.
    turn = norms(np.einsum("nij,nj->ni", frames[second] - frames[first], directions))
    return directions * (norms(chords) * (1 + turn**2 / 24))[:, None]


def misfits(graph: RidgeGraph, frames: Floats, positions: Floats) -> Floats:
    first, second = graph.edges.T
    return positions[second] - positions[first] - flat_steps(graph.points, frames, first, second)


def _fit(graph: RidgeGraph, frames: Floats, weights: Floats, roots: Ints, rounds: int) -> tuple[Floats, Floats]:
    first, second = graph.edges.T
    steps, count = flat_steps(graph.points, frames, first, second), len(graph.points)
    anchors = np.bincount(roots, minlength=count).astype(float)
    trust = weights
    for _ in range(rounds):
        pulls = [np.bincount(second, pull, count) - np.bincount(first, pull, count) for pull in steps.T * trust]
        positions = factor_laplacian(graph, trust, trust[:, None, None], anchors).solve(
            np.column_stack(pulls).astype(float)
        )
        misfit = norms(positions[second] - positions[first] - steps)
        if misfit.max(initial=0) < Q["calm"]:
            break
        trust = weights / (1 + (misfit / Q["soft"]) ** 2)
    return positions, misfit


def _winding_edges(graph: RidgeGraph, frames: Floats, roots: Ints, torn: Mask) -> Mask:
    parents = spanning_forest(graph, graph.costs * np.where(torn, 1e6, 1), roots)
    frames = carry(frames, parents)
    positions = accumulate(flat_steps(graph.points, frames, parents, np.arange(len(parents))), parents)
    return norms(misfits(graph, frames, positions)) > Q["wind"] * np.maximum(graph.lengths / 2, 1)
