"""Direct a curve away from a root, which gives each place its pseudotime. Lengths are in the typical bandwidth."""

import numpy as np
from scipy.spatial.distance import cdist

from ridgeviz.common.arrays import evenly
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.graph import algorithms
from ridgeviz.graph.feet import OnCurve
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.manifold import loops_and_arms

MEDOID_ROWS = 1200  # the medoid needs the distances of all pairs, which at this size take 12 MB


class RootedCurve:
    """The shortest paths from one foot of `location` to every vertex. `links` join the curve's pieces.

    The root is added as the last vertex. With `one_way`, pseudotime runs in one direction round a loop that holds the
    root or has at most one junction: the loop is cut just behind the place where it is entered. Any other loop is two
    paths that separate and meet again.
    """

    def __init__(self, curve: RidgeGraph, links: Ints, location: OnCurve, row: int, *, one_way: bool = True):
        self.curve = curve
        self.root = len(curve.points)
        self._segment = location.segments[row]
        self._share = location.shares[row]
        self.points = np.vstack([curve.points, location.feet[row]])
        halves = np.column_stack([curve.edges[self._segment], [self.root, self.root]])
        edges = np.vstack([np.delete(curve.edges, self._segment, axis=0), halves, links])
        #: Each vertex's pseudotime, and the vertex before it.
        self.depths, self.parents = self._search(edges)
        #: The pairs of vertices between which a loop was opened: where it is entered, and where it ends.
        self.cuts = self._cuts() if one_way else np.empty((0, 2), np.intp)
        if len(self.cuts):
            self.depths, self.parents = self._search(edges[~self._is_cut(edges)])

    def _search(self, edges: Ints) -> tuple[Floats, Ints]:
        lengths = norms(self.points[edges[:, 0]] - self.points[edges[:, 1]]) + 1e-12
        return algorithms.grow_forest(algorithms.edge_matrix(len(self.points), edges, lengths), np.array([self.root]))

    def _cuts(self) -> Ints:
        cuts = []
        degrees = self.curve.degrees()
        root_ends = self.curve.edges[self._segment]
        has_root = False
        for loop in loops_and_arms.loops(self.curve):
            if not has_root and np.isin(root_ends, loop).all():
                has_root = True  # if two loops share the root's segment, only the shorter is cut there
                cuts.append((self.root, root_ends[0]))
            elif np.sum(degrees[loop[:-1]] > 2) <= 1:
                entry = self.depths[loop[:-1]].argmin()
                cuts.append((loop[entry], loop[entry + 1]))
        return np.array(cuts, np.intp).reshape(-1, 2)

    def _is_cut(self, edges: Ints) -> Mask:
        codes = np.array([len(self.points), 1])
        return np.isin(np.sort(edges, axis=1) @ codes, np.sort(self.cuts, axis=1) @ codes)

    def place(self, location: OnCurve) -> tuple[Floats, Ints]:
        """Each foot's pseudotime, and the later end of the segment that it lies on."""
        ends = self.curve.edges[location.segments]
        beside_root = location.segments == self._segment
        behind = location.shares < self._share - 1e-9
        ends[beside_root & behind, 1] = self.root
        ends[beside_root & ~behind, 0] = self.root
        arrivals = self.depths[ends] + np.column_stack([norms(self.points[end] - location.feet) for end in ends.T])
        pseudotime = np.where(self._is_cut(ends), arrivals.max(axis=1), arrivals.min(axis=1))
        return pseudotime, ends[np.arange(len(ends)), self.depths[ends].argmax(axis=1)]


def medoid(points: Floats) -> int:
    """The row with the least sum of distances to the others, within a sample of up to `MEDOID_ROWS` rows."""
    rows = evenly(len(points), MEDOID_ROWS)
    return int(rows[cdist(points[rows], points[rows]).sum(axis=1).astype(np.float32).argmin()])


def rooted_at_group(curve: RidgeGraph, links: Ints, group: OnCurve, data: OnCurve) -> RootedCurve:
    """Root the curve at the group's medoid, or at its outermost member if it covers an end or lies on a loop."""
    middle = medoid(group.feet)
    rooted = RootedCurve(curve, links, group, middle)
    if len(group.feet) == 1:
        return rooted

    both_ways = RootedCurve(curve, links, group, middle, one_way=False)
    vertices = np.arange(len(both_ways.points))
    first_steps = np.where((both_ways.parents == both_ways.root) & (vertices != both_ways.root), vertices, 0)
    # The side of the root on which each vertex lies, identified by the first vertex on that side.
    sides = algorithms.accumulate(first_steps.astype(float), both_ways.parents)
    distances, group_vertices = both_ways.place(group)
    data_distances, data_vertices = both_ways.place(data)
    group_sides, data_sides = sides[group_vertices], sides[data_vertices]
    emptiest_first = sorted(np.unique(group_sides), key=lambda side: np.sum(data_sides == side))
    for side in emptiest_first:
        members, others = group_sides == side, data_sides == side
        extent = 2 * np.median(distances[members])  # a median, so that a few outliers do not change it
        ends_a_loop = (rooted.cuts == [rooted.root, side]).all(axis=1).any()  # pseudotime reaches this side last
        if ends_a_loop:
            members &= distances <= extent
        elif not others.any() or np.median(data_distances[others]) > extent:
            continue
        return RootedCurve(curve, links, group, int(np.where(members, distances, -1).argmax()))
    return rooted
