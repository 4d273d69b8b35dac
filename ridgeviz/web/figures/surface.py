"""What is drawn on a mesh: level lines of the flat coordinates, and regions with their borders.

A vertex here is a row of any numbers, such as its position in space followed by its flat coordinates. A new vertex is
interpolated in every column.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.manifold.triangulation import boundary_edges

MOST_LEVELS = 200

Shades = NDArray[np.uint8]


class Regions(NamedTuple):
    """A mesh in which each triangle lies in one region."""

    vertices: Floats
    cells: Ints
    labels: Ints  # of each triangle
    parents: Ints  # the triangle that each was cut from
    borders: Floats  # (segments, 2, columns)
    border_parents: Ints


def crosses_cut(space: Floats, flat: Floats, cells: Ints, bandwidth: float) -> Mask:
    """Which segments or triangles are far larger in the flat than in space, because the ridge was cut there."""
    here, there = (norms(points[cells] - points[np.roll(cells, 1, axis=1)]) for points in (space, flat))
    return (there - 2 * here).max(axis=1) > bandwidth


def seam_edges(vertices: Floats, cells: Ints) -> Ints:
    """The edges of a mesh's boundary that lie on another such edge."""
    edges = boundary_edges(cells)
    places = np.unique(vertices, axis=0, return_inverse=True)[1].ravel()
    inverse, counts = np.unique(np.sort(places[edges], axis=1), axis=0, return_inverse=True, return_counts=True)[1:]
    return edges[counts[inverse.ravel()] > 1]


def parted_at_the_wrap(vertices: Floats, cells: Ints, shades: Shades, last: int) -> tuple[Floats, Ints, Shades]:
    """For a colour scale whose `last` shade is its first: where it wraps, give the low corners a copy in that shade.

    A triangle with a corner at each end of the scale would otherwise show every shade between them.
    """
    is_low = (np.ptp(shades[cells], axis=1, keepdims=True) > last / 2) & (shades[cells] < last / 2)
    low, copies = np.unique(cells[is_low], return_inverse=True)
    cells = cells.copy()
    cells[is_low] = len(vertices) + copies
    return np.vstack([vertices, vertices[low]]), cells, np.r_[shades, np.full(len(low), last, shades.dtype)]


def level_lines(vertices: Floats, cells: Ints, values: Floats, step: float) -> Floats:
    """The segments, (segments, 2, columns), on which the vertices' values are a multiple of the step."""
    cells = np.take_along_axis(cells, np.argsort(values[cells], axis=1), 1)
    first, last = np.ceil(values[cells[:, 0]] / step), np.ceil(values[cells[:, 2]] / step)
    counts = (last - first).clip(max=MOST_LEVELS).astype(int)
    low, middle, high = cells.repeat(counts, axis=0).T
    levels = step * (first.repeat(counts) + np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts))

    def crossing(start: Ints, end: Ints) -> Floats:
        shares = (levels - values[start]) / (values[end] - values[start] + 1e-300)
        return vertices[start] + shares[:, None] * (vertices[end] - vertices[start])

    below = levels < values[middle]
    return np.stack([crossing(low, high), crossing(np.where(below, low, middle), np.where(below, middle, high))], 1)


def regions(vertices: Floats, cells: Ints, labels: Ints, weights: Floats) -> Regions:
    """Cut the triangles along the borders between labels.

    `labels` and `weights`, each (v, k), belong to each vertex's k nearest points. A border passes where two labels
    have the same total weight.
    """

    def support(rows: Ints, wanted: Ints) -> Floats:
        return np.sum(weights[rows] * (labels[rows] == wanted[..., None]), axis=-1)

    everyone = np.arange(len(vertices))
    own = labels[everyone, support(everyone[:, None], labels).argmax(axis=1)]
    mixed = np.flatnonzero(np.ptp(own[cells], axis=1) > 0)
    whole = np.setdiff1d(np.arange(len(cells)), mixed)
    corners = cells[mixed]
    sides = np.sort(np.stack([corners, np.roll(corners, -1, axis=1)], axis=2), axis=2)
    codes, places = np.unique(sides[..., 0] * len(vertices) + sides[..., 1], return_inverse=True)
    first, second = np.divmod(codes, len(vertices))
    places = places.reshape(-1, 3)
    leads = [
        support(near, own[near]) - support(near, own[far]) + 1e-9 for near, far in ((first, second), (second, first))
    ]
    crossings = vertices[first] + (leads[0] / sum(leads))[:, None] * (vertices[second] - vertices[first])
    parting = (own[first] != own[second])[places]
    centres = np.einsum("nk,nkc->nc", parting / parting.sum(axis=1, keepdims=True), crossings[places])

    # Each corner keeps the two triangles between itself, the crossings on its sides and the centre.
    ahead = len(vertices) + places
    centre = np.broadcast_to(len(vertices) + len(crossings) + np.arange(len(mixed))[:, None], corners.shape)
    pieces = np.stack([corners, ahead, centre, corners, centre, np.roll(ahead, 1, axis=1)], axis=2).reshape(-1, 3)
    rows, crossed = np.nonzero(parting)
    return Regions(
        vertices=np.vstack([vertices, crossings, centres]),
        cells=np.vstack([cells[whole], pieces]),
        labels=np.r_[own[cells[whole, 0]], own[corners].repeat(2)],
        parents=np.r_[whole, mixed.repeat(6)],
        borders=np.stack([crossings[places[rows, crossed]], centres[rows]], axis=1),
        border_parents=mixed[rows],
    )
