"""Smooth the seams. A path along the edges of a mesh zigzags, so its points are slid over the surface into line."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ridgeviz.common.types import Floats, Ints
from ridgeviz.graph.algorithms import distinct_edges, edge_matrix
from ridgeviz.unwrap.ours.peeling.surface import Surface
from ridgeviz.unwrap.ours.peeling.triangles import Triangles

SLIDES = 5  # times that the points are moved and put back on the surface
AVERAGINGS = 4  # in each, times that a point moves half-way to the mean of its neighbours
RINGS = 2  # the points within this many edges of a seam make room for it
LEAST_AREA = 0.15  # no triangle shrinks below this share of its area, so none turns over


def with_smooth_seams(surface: Surface) -> Surface:
    """A point of a seam follows its two neighbours on it. Ends and forks stay, as does the true rim."""
    cells, count = surface.cells, len(surface.points)
    if not len(surface.seams):
        return surface
    along_seams = _adjacency(count, distinct_edges(*surface.ends(surface.seams).T))
    anywhere = _adjacency(count, distinct_edges(cells, np.roll(cells, 1, axis=1)))
    degrees = along_seams.sum(axis=1)
    is_free = degrees > 0
    for _ in range(RINGS):
        is_free = anywhere @ is_free > 0
    is_free &= (degrees == 0) | (degrees == 2)
    is_free[surface.ends(np.setdiff1d(surface.rim, surface.seams))] = False
    free = np.flatnonzero(is_free)
    if not len(free):
        return surface
    followed = (along_seams + sparse.diags_array(1.0 * (degrees == 0)) @ anywhere).tocsr()[free]
    means = sparse.diags_array(1 / followed.sum(axis=1)) @ followed

    nearby = cells[is_free[cells].any(axis=1)]
    original = Triangles(surface.points[nearby])
    points = surface.points
    for _ in range(SLIDES):
        moved = points.copy()
        for _ in range(AVERAGINGS):
            moved[free] = (moved[free] + means @ moved) / 2
        places = original.locate(moved[free])
        moved[free] = original.at(places.triangles, places.inside)
        while (crushed := nearby[_area_ratios(moved[nearby], original.corners) < LEAST_AREA]).size:
            if (moved[crushed] == points[crushed]).all():  # these had no area to begin with
                break
            moved[crushed] = points[crushed]
        points = moved
    return replace(surface, points=points)


def _adjacency(count: int, edges: Ints) -> sparse.csr_array:
    matrix = edge_matrix(count, edges, np.ones(len(edges)))
    return sparse.csr_array(matrix + matrix.T)


def _area_ratios(corners: Floats, before: Floats) -> Floats:
    """The signed area of each triangle, as seen on its earlier plane, over its earlier area."""
    sides, earlier = corners[:, 1:] - corners[:, :1], before[:, 1:] - before[:, :1]
    on_plane = earlier.transpose(0, 2, 1)
    return np.linalg.det(sides @ on_plane) / (np.linalg.det(earlier @ on_plane) + 1e-300)
