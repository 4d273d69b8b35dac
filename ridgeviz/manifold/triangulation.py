"""Triangulate points on a surface in any number of dimensions, open or closed.

Each point finds its own Delaunay triangles in its tangent plane. Neighbours agree on nearly all of them. Where the
surface's bend makes them disagree, the triangles with the most votes are kept.
"""

import numpy as np

from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.graph import algorithms

CORNERS = 3  # of a triangle, each of which has one vote


def triangulate(points: Floats, tangents: Floats, near: Ints, allowed: Mask, largest: Floats) -> Ints:
    """Triangles, as rows of three indices. They are consistently oriented if the surface is orientable.

    `near` (n, k) holds each point's neighbours, of which it may be joined to the `allowed` ones. A triangle whose
    circumradius exceeds `largest` at all of its corners spans a hole, and is left out.
    """
    stars = np.sort(_stars(points, tangents, near, allowed), axis=1)
    shape = (len(points),) * CORNERS
    codes, votes = np.unique(np.ravel_multi_index(tuple(stars.T), shape), return_counts=True)
    cells = np.column_stack(np.unravel_index(codes, shape))
    radii = _circumradii(points[cells])
    order = np.lexsort((radii, -votes))
    order = order[radii[order] <= largest[cells[order]].max(axis=1)]
    cells = _without_overlaps(points, tangents, cells[order], int(np.sum(votes[order] == CORNERS)))
    return _oriented(points, tangents, np.vstack([cells, _plugs(cells)]))


def boundary_edges(cells: Ints) -> Ints:
    """The edges that belong to one triangle only."""
    edges = np.sort(cells[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    size = int(cells.max(initial=0)) + 1
    codes, counts = np.unique(edges[:, 0] * size + edges[:, 1], return_counts=True)
    return np.column_stack(np.divmod(codes[counts == 1], size))


def _stars(points: Floats, tangents: Floats, near: Ints, allowed: Mask) -> Ints:
    """For each point, the Delaunay triangles that it is a corner of."""
    flat = (points[near] - points[:, None]) @ tangents
    squares = norms(flat) ** 2
    # A circle through the point and neighbour j has its centre on their bisector. Neighbour k fixes where on it.
    sides = (flat[..., ::-1] * [-1, 1]) @ flat.transpose(0, 2, 1)
    usable = allowed[:, :, None] & allowed[:, None] & (np.abs(sides) > 1e-9 * squares[:, None])
    places = (squares[:, None] - flat @ flat.transpose(0, 2, 1)) / np.where(usable, sides, 1)
    left = np.where(usable & (sides > 0), places, np.inf)
    thirds = left.argmin(axis=2)
    nearest = np.take_along_axis(left, thirds[..., None], 2)
    has_third = np.isfinite(nearest[..., 0])
    encloses_another = (usable & (sides < 0) & (places > nearest)).any(axis=2)
    rows, seconds = np.nonzero(has_third & ~encloses_another)
    return np.column_stack([rows, near[rows, seconds], near[rows, thirds[rows, seconds]]])


def _circumradii(corners: Floats) -> Floats:
    a, b, c = norms(corners - np.roll(corners, 1, axis=1)).T
    return a * b * c / np.sqrt(((a + b + c) * (a + b - c) * (a - b + c) * (b + c - a)).clip(1e-300))


def _angles(points: Floats, tangents: Floats, cells: Ints) -> tuple[Floats, Floats]:
    """At each corner of each triangle, in its tangent plane: the bearing of one side, and the turn to the other."""
    ahead, behind = (
        np.einsum("ncij,nci->ncj", tangents[cells], points[np.roll(cells, shift, axis=1)] - points[cells]) @ [1, 1j]
        for shift in (-1, 1)
    )
    return np.angle(ahead), np.angle(behind * ahead.conj())


def _without_overlaps(points: Floats, tangents: Floats, cells: Ints, unanimous: int) -> Ints:
    """Keep the first `unanimous` triangles, and then each that overlaps none of those kept, at any of its corners."""
    bearings, turns = _angles(points, tangents, cells)
    middles, halves = (bearings + turns / 2).ravel(), np.abs(turns).ravel() / 2
    order = np.argsort(cells.ravel(), kind="stable")
    starts = np.searchsorted(cells.ravel()[order], np.arange(len(points) + 1))
    kept = np.arange(len(cells)) < unanimous
    for cell in range(unanimous, len(cells)):
        others = np.concatenate([order[starts[vertex] : starts[vertex + 1]] for vertex in cells[cell]])
        own = CORNERS * cell + np.repeat(np.arange(CORNERS), np.diff(starts)[cells[cell]])
        apart = np.abs((middles[others] - middles[own] + np.pi) % (2 * np.pi) - np.pi)
        kept[cell] = not (kept[others // CORNERS] & (apart < halves[others] + halves[own] - 1e-6)).any()
    return cells[kept]


def _plugs(cells: Ints) -> Ints:
    """Triangles that fill the gaps of three or four sides that remain where neighbours disagreed."""
    rim = boundary_edges(cells)
    known = set(map(tuple, cells.tolist()))
    plugs = []
    for loop in algorithms.split_into_chains(int(rim.max(initial=-1)) + 1, rim):
        if loop[0] == loop[-1] and len(loop) - 1 <= CORNERS + 1:
            fan = [sorted(loop[[0, corner, corner + 1]].tolist()) for corner in range(1, len(loop) - 2)]
            # The loop may be the outline of one or two isolated triangles, and not a gap.
            outline = any(tuple(sorted(np.roll(loop[:-1], shift)[:CORNERS].tolist())) in known for shift in range(2))
            if not outline:
                plugs += fan
    return np.array(plugs, np.intp).reshape(-1, CORNERS)


def _oriented(points: Floats, tangents: Floats, cells: Ints) -> Ints:
    edges = algorithms.distinct_edges(cells, np.roll(cells, 1, axis=1))
    roots = np.unique(algorithms.components(len(points), edges), return_index=True)[1]
    lengths = norms(points[edges[:, 0]] - points[edges[:, 1]])
    parents = algorithms.grow_forest(algorithms.edge_matrix(len(points), edges, lengths), roots)[1]
    mirrored = np.linalg.det(tangents.transpose(0, 2, 1) @ tangents[parents]) < 0
    signs = 1 - 2 * (algorithms.accumulate(mirrored.astype(float), parents) % 2)
    backwards = (np.sign(_angles(points, tangents, cells)[1]) * signs[cells]).sum(axis=1) < 0
    return np.where(backwards[:, None], cells[:, ::-1], cells)
