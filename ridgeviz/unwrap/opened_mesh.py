"""A surface's mesh as the method "global" lays it flat: parted along the seams, and where a period wraps."""

from typing import NamedTuple

import numpy as np

from ridgeviz.common.types import Floats, Ints
from ridgeviz.manifold.mesh import Mesh
from ridgeviz.unwrap.ours.peeling.atlas import PeeledAtlas
from ridgeviz.unwrap.shared.atlas import Atlas, Placement
from ridgeviz.unwrap.shared.layout import Layout


class OpenedMesh(NamedTuple):
    """A place on a seam has a vertex for each side. The two are equal in space, and differ in the flat."""

    vertices: Floats  # (v, D)
    flat: Floats  # (v, 2)
    parts: Ints  # (v,)
    cells: Ints  # (c, 3)


def opened_mesh(mesh: Mesh, placed: Placement, atlas: Atlas, layout: Layout) -> OpenedMesh:
    """`placed` holds the vertices of the whole `mesh`."""
    opened = OpenedMesh(mesh.vertices, layout(placed), placed.parts, mesh.cells)
    if isinstance(atlas, PeeledAtlas):
        opened = _with_patches(opened, atlas, layout)
    for axis in range(2):
        opened = _parted(opened, layout, axis)
    used, cells = np.unique(opened.cells, return_inverse=True)
    return OpenedMesh(opened.vertices[used], opened.flat[used], opened.parts[used], cells.reshape(-1, 3))


def _with_patches(whole: OpenedMesh, atlas: PeeledAtlas, layout: Layout) -> OpenedMesh:
    """The pattern's own triangles in the place of those that were peeled."""
    patches = atlas.pattern.patches
    meshes = [whole._replace(cells=whole.cells[(whole.parts[whole.cells] >= len(patches)).all(axis=1)])]
    for part, (surface, spread) in enumerate(patches):
        coordinates = np.empty((len(surface.vertices), 2))
        coordinates[surface.tails] = spread.layout[:, None].view(float)
        parts = np.full(len(coordinates), part)
        cells = surface.tails.reshape(-1, 3)[~surface.is_plug] + sum(len(each.vertices) for each in meshes)
        meshes.append(OpenedMesh(surface.vertices, layout.of(coordinates, parts), parts, cells))
    return OpenedMesh(*map(np.concatenate, zip(*meshes, strict=True)))


def _parted(mesh: OpenedMesh, layout: Layout, axis: int) -> OpenedMesh:
    """Split the triangles that reach from one end of a closed axis to the other."""
    vertices, flat, parts, cells = mesh
    periods = layout.periods[parts, axis]
    values = flat[cells, axis]
    wraps = (np.ptp(values, axis=1) > periods[cells[:, 0]] / 2) & (np.ptp(parts[cells], axis=1) == 0)
    if not wraps.any():
        return mesh
    # Turn each such triangle so that its first corner is alone at its end. Its two sides from there are split.
    is_high = values[wraps] > values[wraps].mean(axis=1, keepdims=True)
    alone = (is_high == (is_high.sum(axis=1, keepdims=True) == 1)).argmax(axis=1)
    turned = np.take_along_axis(cells[wraps], (alone[:, None] + np.arange(3)) % 3, 1)
    alone_is_high = is_high[np.arange(len(alone)), alone].astype(int)[:, None]
    sides = np.stack([turned[:, [0, 1]], turned[:, [0, 2]]], axis=1)
    sides = np.where(alone_is_high[:, :, None], sides, sides[:, :, ::-1])  # each from its high end to its low end
    edges, edge_of = np.unique(sides.reshape(-1, 2), axis=0, return_inverse=True)

    high, low = edges.T
    own = parts[high]
    steps = layout.difference(flat[low], flat[high], own)
    beginning = layout.shifts[own, axis]
    shares = ((beginning + periods[high] - flat[high, axis]) / (steps[:, axis] + 1e-300)).clip(0, 1)[:, None]
    crossings = flat[high] + shares * steps
    crossings[:, axis:] = layout.wrapped(crossings, own)[:, axis:]  # an earlier axis is parted, and stays as it is
    crossings = crossings.repeat(2, axis=0)
    crossings[:, axis] = np.column_stack([beginning, beginning + periods[high]]).ravel()  # a low and a high vertex

    near = len(vertices) + 2 * edge_of.reshape(-1, 2) + alone_is_high
    far = near + 1 - 2 * alone_is_high
    pieces = [(turned[:, 0], *near.T), (far[:, 0], *turned[:, 1:].T), (far[:, 0], turned[:, 2], far[:, 1])]
    return OpenedMesh(
        vertices=np.vstack([vertices, (vertices[high] + shares * (vertices[low] - vertices[high])).repeat(2, axis=0)]),
        flat=np.vstack([flat, crossings]),
        parts=np.r_[parts, own.repeat(2)],
        cells=np.vstack([cells[~wraps], *map(np.column_stack, pieces)]),
    )
