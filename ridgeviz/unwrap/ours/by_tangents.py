"""Lay all landmarks of a sheet flat at once, by least squares over the edges of the ridge graph.

Align the tangent frames, write each edge in them at its true length, and solve for the positions that match the edges
best. A loop that cannot lie flat would shrink under least squares, so such loops are found and cut first. Lengths are
in bandwidths.
"""

from typing import NamedTuple

import numpy as np

from ridgeviz.common.geometry import norms, unit_vectors
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.graph.algorithms import accumulate, grow_forest
from ridgeviz.graph.laplacian import factor_laplacian
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.graph.transport import align, frames_of_steps, winds

SOFT = 0.3  # an edge's weight in the next round is its trust / (1 + (misfit / SOFT)^2)
WINDING = 0.3  # a loop is cut if, unrolled, its ends are over this share of its length apart. Less is drift at a hole
TORN = 2.5  # an edge whose misfit is longer than this is torn, and no longer only bent
REWEIGHTINGS = 4  # each shifts more of the misfit to the false edges, which have most of it after two
LIKE_A_SEAM = 0.7  # an edge whose jump is this share of the winding edges' median lies on their seam


class Flat(NamedTuple):
    frames: Floats  # (L, D, d) the tangents, turned to point along the flat axes
    positions: Floats  # (L, d)
    whole: Mask  # (E,) the edges that were not cut


def flatten(graph: RidgeGraph, roots: Ints) -> Flat:
    """Lay each connected part flat, with its root at the origin."""
    frames = align(graph, roots)
    positions, misfit = _fit(graph, frames, roots)
    winding = _winding_edges(graph, frames, roots, misfit > TORN)
    if winding.any():
        cut = graph.subgraph(edges=~winding)
        frames = align(cut, roots)
        positions, _ = _fit(cut, frames, roots)
    return Flat(frames, positions, ~winding)


def close_up(graph: RidgeGraph, windings: Floats, guess: Floats, root: int) -> tuple[Floats, Floats, Floats]:
    """Refit one closed part, with the edges across its seams. Returns its frames, positions and periods.

    `windings` (E, p) says how many times each edge jumps by each period. `guess` is a first estimate of the periods.
    """
    roots = np.array([root])
    count = windings.shape[1]
    if count < graph.dim:
        frames = align(graph, roots)
    else:
        # On a torus, aligned frames have vortices. Take the frames from the smoothest coordinates with these windings,
        # which have no vortices.
        turns = _integrate(graph, graph.trust, roots, windings)
        frames = frames_of_steps(graph, (turns[graph.edges[:, 1]] - turns[graph.edges[:, 0]] - windings) @ guess)
    wanted = np.hstack([windings, flat_steps(graph.points, frames, *graph.edges.T)])
    fields = _integrate(graph, graph.trust, roots, wanted)
    left = (wanted - np.diff(fields[graph.edges], axis=1)[:, 0]) * np.sqrt(graph.trust)[:, None]
    periods = np.linalg.lstsq(left[:, :count], -left[:, count:])[0].astype(float)
    return frames, fields[:, count:] + fields[:, :count] @ periods, periods


def flat_steps(points: Floats, frames: Floats, first: Ints, second: Ints) -> Floats:
    """The vector from each first point to the second in the tangent frames, scaled to its length along the ridge."""
    chords = points[second] - points[first]
    before = frames[first]
    after = frames[second]
    directions = unit_vectors(np.einsum("nij,ni->nj", before + after, chords))
    turns = norms(np.einsum("nij,nj->ni", after - before, directions))
    return directions * (norms(chords) * (1 + turns**2 / 24))[:, None]  # arc / chord = 1 + angle^2 / 24


def misfits(graph: RidgeGraph, frames: Floats, positions: Floats) -> Floats:
    first, second = graph.edges.T
    return positions[second] - positions[first] - flat_steps(graph.points, frames, first, second)


def _fit(graph: RidgeGraph, frames: Floats, roots: Ints) -> tuple[Floats, Floats]:
    """Positions and misfits by iteratively reweighted least squares, which leaves a false edge's misfit on it."""
    first, second = graph.edges.T
    steps = flat_steps(graph.points, frames, first, second)
    weights = graph.trust
    for _ in range(REWEIGHTINGS):
        positions = _integrate(graph, weights, roots, steps)
        misfit = norms(positions[second] - positions[first] - steps) / graph.edge_scales
        if misfit.max(initial=0) < 2 * SOFT:
            break
        weights = graph.trust / (1 + (misfit / SOFT) ** 2)
    return positions, misfit


def _integrate(graph: RidgeGraph, weights: Floats, roots: Ints, steps: Floats) -> Floats:
    """The values at the landmarks, 0 at the roots, whose differences best match the steps along the edges."""
    first, second = graph.edges.T
    count = len(graph.points)
    pulls = [np.bincount(second, pull, count) - np.bincount(first, pull, count) for pull in steps.T * weights]
    anchors = np.where(np.isin(np.arange(count), roots), 1.0, 1e-15)
    solver = factor_laplacian(graph, weights, weights[:, None, None], anchors)
    return solver.solve(np.column_stack(pulls).astype(float))


def _winding_edges(graph: RidgeGraph, frames: Floats, roots: Ints, torn: Mask) -> Mask:
    """Unroll a spanning forest that avoids the torn edges, and find the edges whose ends then lie far apart."""
    parents = grow_forest(graph.matrix(graph.costs * np.where(torn, 1e6, 1)), roots)[1]
    positions = accumulate(flat_steps(graph.points, frames, parents, np.arange(len(parents))), parents)
    jumps = norms(misfits(graph, frames, positions))
    winding = jumps > TORN * graph.edge_scales
    winding[winding] = winds(graph, parents, winding, jumps[winding], WINDING)
    if not winding.any():
        return winding
    # Along a ragged seam, some edges close such long loops that the test above misses them. Their jumps are about as
    # large as those of the edges that it found, so cut them too.
    return winding | (jumps > np.maximum(TORN * graph.edge_scales, LIKE_A_SEAM * np.median(jumps[winding])))
