"""A surface as triangles that are glued along their edges. To cut it is to undo some of that gluing.

Side k of triangle t is the half-edge 3t + k, which runs from corner k to corner k + 1. Corners are numbered alike, so a
half-edge has the number of the corner at which it begins. Two half-edges that are glued together are twins.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ridgeviz.common.arrays import group_members, group_sums
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Complex, Floats, Ints, Mask
from ridgeviz.graph import algorithms

NO_TWIN = -1
THINNEST = 1e-3  # two sides of a triangle together exceed the third by at least this share of the mean side


def following(halves: Ints) -> Ints:
    """The next half-edge round the same triangle."""
    return halves - halves % 3 + (halves + 1) % 3


def cross(first: Complex, second: Complex) -> Floats:
    return (first.conj() * second).imag


class Paths(NamedTuple):
    """The shortest paths along glued edges, from every vertex to the nearest of some sources."""

    lengths: Floats
    first_steps: Ints  # each path's first half-edge; NO_TWIN at a source
    heads: Ints  # the vertex at which each half-edge of the surface ends

    def starting_at(self, vertex: int) -> Ints:
        """The half-edges of one path."""
        halves = []
        while self.first_steps[vertex] != NO_TWIN:
            halves.append(self.first_steps[vertex])
            vertex = self.heads[halves[-1]]
        return np.array(halves, np.intp)


@dataclass(frozen=True)
class Surface:
    """A vertex is a set of corners that the gluing holds together. So a point on a seam has a vertex on each side."""

    points: Floats  # (P, D)
    cells: Ints  # (T, 3) the point at each corner
    twins: Ints  # (3T,)
    is_plug: Mask  # (T,) whether the triangle was added to close a hole

    @cached_property
    def tails(self) -> Ints:
        """The vertex at each corner, which is where the half-edge of that number begins."""
        glued = np.flatnonzero(self.twins != NO_TWIN)
        return algorithms.components(len(self.twins), np.column_stack([glued, following(self.twins[glued])]))

    @cached_property
    def heads(self) -> Ints:
        return np.roll(self.tails.reshape(-1, 3), -1, axis=1).ravel()

    @cached_property
    def vertices(self) -> Floats:
        """Where each vertex lies in space."""
        vertices = np.empty((self.tails.max() + 1, self.points.shape[1]))
        vertices[self.tails] = self.points[self.cells.ravel()]
        return vertices

    @cached_property
    def rim(self) -> Ints:
        """The half-edges that have no twin."""
        return np.flatnonzero(self.twins == NO_TWIN)

    @cached_property
    def rims(self) -> list[Ints]:
        """The same as closed chains, the longest first."""
        leaving = dict(zip(self.tails[self.rim].tolist(), self.rim.tolist(), strict=True))
        chains = []
        while leaving:
            chain = [leaving.pop(next(iter(leaving)))]
            while self.heads[chain[-1]] in leaving:
                chain.append(leaving.pop(self.heads[chain[-1]]))
            chains.append(np.array(chain))
        return sorted(chains, key=lambda chain: -self.lengths[chain].sum())

    @cached_property
    def seams(self) -> Ints:
        """Those half-edges of the rim that join the same two points as another of them."""
        codes = np.sort(self.ends(self.rim), axis=1) @ [len(self.points), 1]
        inverse, counts = np.unique(codes, return_inverse=True, return_counts=True)[1:]
        return self.rim[counts[inverse] > 1]

    def ends(self, halves: Ints) -> Ints:
        """(n, 2) the points at which these half-edges begin and end."""
        return self.cells.ravel()[np.column_stack([halves, following(halves)])]

    @property
    def euler_characteristic(self) -> int:
        """2 for a sphere, 1 for a disc, and 0 for a tube or a torus."""
        edges = (len(self.twins) + len(self.rim)) // 2
        return len(self.vertices) - edges + len(self.cells)

    @cached_property
    def lengths(self) -> Floats:
        """Of each half-edge. All are lengthened alike if that is needed to give every triangle some area."""
        corners = self.points[self.cells]
        sides = norms(np.roll(corners, -1, axis=1) - corners)
        slack = (sides.sum(axis=1) - 2 * sides.max(axis=1)).min()
        return sides.ravel() + max(0, THINNEST * sides.mean() - slack)

    @cached_property
    def shapes(self) -> Complex:
        """(T, 3) the corners of each triangle in a plane of its own. All that follows needs only these."""
        base, opposite, other = self.lengths.reshape(-1, 3).T
        along = (base**2 + other**2 - opposite**2) / (2 * base)
        return np.column_stack([np.zeros(len(base)), base, along + 1j * np.sqrt(other**2 - along**2)])

    @cached_property
    def areas(self) -> Floats:
        return cross(self.shapes[:, 1], self.shapes[:, 2]) / 2

    @property
    def size(self) -> float:
        """The side of a square with the surface's area."""
        return float(np.sqrt(self.areas.sum()))

    @cached_property
    def angles(self) -> Floats:
        """At each corner."""
        before, after = (np.roll(self.shapes, shift, axis=1) - self.shapes for shift in (1, -1))
        return np.angle(before / after).ravel()

    @cached_property
    def angle_sums(self) -> Floats:
        """At each vertex. Away from the rim, what is missing to 2 pi is the curvature there."""
        return group_sums(self.tails, self.angles)

    @cached_property
    def gradients(self) -> Complex:
        """(T, 3) in each triangle's plane, the gradient of the linear function that is 1 at that corner alone."""
        opposite_sides = np.roll(self.shapes, -2, axis=1) - np.roll(self.shapes, -1, axis=1)
        return 1j * opposite_sides / (2 * self.areas[:, None])

    def paths_to(self, sources: Ints) -> Paths:
        count = len(self.vertices)
        glued = np.flatnonzero(self.twins != NO_TWIN)
        # Two half-edges may join the same vertices, and a sparse matrix would add up their lengths.
        glued = glued[np.unique(self.tails[glued] * count + self.heads[glued], return_index=True)[1]]
        ends = np.column_stack([self.tails[glued], self.heads[glued]])
        lengths, parents = algorithms.grow_forest(algorithms.edge_matrix(count, ends, self.lengths[glued]), sources)
        leads_back = parents[ends[:, 0]] == ends[:, 1]
        first_steps = np.full(count, NO_TWIN)
        first_steps[ends[leads_back, 0]] = glued[leads_back]
        return Paths(lengths, first_steps, self.heads)

    def cut(self, halves: Ints) -> "Surface":
        """The surface with these half-edges, which must have twins, parted from them."""
        twins = self.twins.copy()
        twins[halves] = twins[self.twins[halves]] = NO_TWIN
        return replace(self, twins=twins)


def patches(points: Floats, cells: Ints) -> list[Surface]:
    """Glue a mesh wherever just two triangles share an edge and run along it in opposite directions.

    The other edges stay open, so each patch is orientable and does not branch, whatever the mesh is like.
    """
    tails, heads = cells.ravel(), np.roll(cells, -1, axis=1).ravel()
    codes = np.minimum(tails, heads) * len(points) + np.maximum(tails, heads)
    order = np.argsort(codes, kind="stable")
    firsts, counts = np.unique(codes[order], return_index=True, return_counts=True)[1:]
    one, other = order[firsts[counts == 2]], order[firsts[counts == 2] + 1]
    opposed = tails[one] == heads[other]
    one, other = one[opposed], other[opposed]
    twins = np.full(len(tails), NO_TWIN)
    twins[one], twins[other] = other, one

    labels = algorithms.components(len(cells), np.column_stack([one, other]) // 3)
    renumbered = np.full(len(twins) + 1, NO_TWIN)  # the last entry maps NO_TWIN to itself
    found = []
    for triangles in group_members(labels, labels.max() + 1):
        halves = (3 * triangles[:, None] + np.arange(3)).ravel()
        renumbered[halves] = np.arange(len(halves))
        found.append(Surface(points, cells[triangles], renumbered[twins[halves]], np.zeros(len(triangles), bool)))
    return found
