"""The seams that a surface needs for its topology: the shortest that open it to a disc."""

import numpy as np

from ridgeviz.common.geometry import farthest_points
from ridgeviz.common.types import Ints
from ridgeviz.graph.algorithms import spanning_edges
from ridgeviz.unwrap.ours.peeling.surface import NO_TWIN, Surface

LOOP_STARTS = 4  # the shortest loop round a handle is sought through this many places
STEADYING_DETOUR = 1.1  # a sphere's first seam may be this much longer than the shortest, so as to keep to one side


def opened(surface: Surface) -> Surface:
    """The surface cut to a disc."""
    if not len(surface.rim):
        surface = surface.cut(_slit(surface) if surface.euler_characteristic == 2 else _shortest_loop(surface))
    while surface.euler_characteristic < 1:
        surface = surface.cut(essential_paths(surface, surface.tails[surface.rim])[0])
    return surface


def _slit(surface: Surface) -> Ints:
    """A path between two far ends of a surface that is closed like a sphere.

    On a round one all such paths are about as good, and the shortest would move at every change of the bandwidth. So
    the ends and the way are chosen by the data's first two principal axes, which are the axes here.
    """
    vertices = surface.vertices
    one_end = surface.paths_to(vertices[:, 0].argmin(axis=0, keepdims=True)).lengths.argmax(axis=0, keepdims=True)
    from_one = surface.paths_to(one_end).lengths
    other_end = from_one.argmax(axis=0, keepdims=True)
    detours = (from_one + surface.paths_to(other_end).lengths) / from_one.max()
    middle = np.where(detours <= STEADYING_DETOUR, vertices[:, 1], -np.inf).argmax(axis=0, keepdims=True)
    paths = surface.paths_to(middle)
    return np.r_[paths.starting_at(one_end[0]), paths.starting_at(other_end[0])]


def _shortest_loop(surface: Surface) -> Ints:
    starts = farthest_points(surface.vertices, int(surface.vertices[:, 0].argmax()), LOOP_STARTS)
    loops = [essential_paths(surface, start)[0] for start in starts[:, None]]
    return min(loops, key=lambda loop: surface.lengths[loop].sum())


def essential_paths(surface: Surface, sources: Ints) -> list[Ints]:
    """Paths from the sources back to them, along all of which the surface can be cut and stay whole. Shortest first.

    This is the tree and cotree of Erickson and Whittlesey (2005). Each edge outside the tree of shortest paths closes
    such a path. Let the triangles hold together across the edges that close the longest; the other edges are free.
    """
    paths = surface.paths_to(sources)
    in_tree = np.zeros(len(surface.twins), bool)
    steps = paths.first_steps[paths.first_steps != NO_TWIN]
    in_tree[steps] = in_tree[surface.twins[steps]] = True
    closing = np.flatnonzero((surface.twins > np.arange(len(in_tree))) & ~in_tree)
    tails, heads = surface.tails, surface.heads
    lengths = paths.lengths[tails[closing]] + surface.lengths[closing] + paths.lengths[heads[closing]]
    sides = np.column_stack([closing, surface.twins[closing]]) // 3
    is_free = np.ones(len(closing), bool)
    is_free[spanning_edges(len(surface.cells), sides, -lengths)] = False
    free = closing[is_free][np.argsort(lengths[is_free])]
    return [np.r_[half, paths.starting_at(tails[half]), paths.starting_at(heads[half])] for half in free]
