"""Shortest paths through the ridge's graph. Lengths are in the typical bandwidth."""

import numpy as np
from scipy import sparse

from ridgeviz.common.arrays import best_of_each
from ridgeviz.common.geometry import norms, unit_vectors
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.graph.algorithms import edge_matrix, grow_forest
from ridgeviz.graph.feet import Location, OnCurve
from ridgeviz.graph.ridge_graph import RidgeGraph


class Routes:
    """Finds the shortest paths between feet. `links` (k, 2) are further edges, which cross the gaps between pieces."""

    def __init__(self, graph: RidgeGraph, links: Ints):
        self.graph = graph
        self.links = links
        count = len(graph.points)
        edges = np.vstack([graph.edges, links])
        lengths = norms(graph.points[edges[:, 1]] - graph.points[edges[:, 0]])
        if not graph.is_skeleton:
            skips, skip_lengths = _skipping_edges(graph)
            edges, lengths = np.vstack([edges, skips]), np.r_[lengths, skip_lengths]
        edges = np.sort(edges, axis=1)
        shortest = best_of_each(edges[:, 0] * count + edges[:, 1], -lengths) if len(edges) else np.arange(0)
        self.edges, self.lengths = edges[shortest], lengths[shortest] + 1e-12

    def search(self, location: Location, row: int) -> tuple[Floats, Ints]:
        """The distance from one foot to each landmark, and each landmark's predecessor on the shortest path.

        The first landmark of a path is its own predecessor.
        """
        count = len(self.graph.points)
        exits, lengths = self._exits(location, np.array([row]))
        edges = np.vstack([self.edges, np.column_stack([np.full(exits.shape[1], count), exits[0]])])
        matrix = edge_matrix(count + 1, edges, np.r_[self.lengths, lengths[0] + 1e-12])
        distances, previous = grow_forest(matrix, np.array([count]))
        return distances[:-1], np.where(previous[:-1] == count, np.arange(count), previous[:-1])

    def arrivals(self, to_landmarks: Floats, location: Location, rows: Ints) -> tuple[Floats, Ints]:
        """Extend the distances from the landmarks to some feet. Also return the last landmark on the path to each."""
        entries, lengths = self._exits(location, rows)
        lengths += to_landmarks[entries]
        best = np.arange(len(rows)), lengths.argmin(axis=1)
        return lengths[best], entries[best]

    def distances(self, start: Location, row: int, ends: Location, rows: Ints) -> Floats:
        """The distances from one foot of `start` to some feet of `ends`."""
        found = self.arrivals(self.search(start, row)[0], ends, rows)[0]
        direct = self.direct(start, row, ends, rows)
        found[direct] = norms(ends.feet[rows[direct]] - start.feet[row])
        return found

    def direct(self, start: Location, row: int, ends: Location, rows: Ints) -> Mask:
        """Which ends are reached in a straight line: those on the start's segment, or anchored at one of its exits."""
        if isinstance(start, OnCurve) and isinstance(ends, OnCurve):
            return ends.segments[rows] == start.segments[row]
        return np.isin(ends.anchors[rows], self._exits(start, np.array([row]))[0])

    def _exits(self, location: Location, rows: Ints) -> tuple[Ints, Floats]:
        """The landmarks through which a path may leave each foot, and their distances from it."""
        if isinstance(location, OnCurve):
            exits = self.graph.edges[location.segments[rows]]
        else:  # some of the nearest landmarks may lie on another layer, and are then not joined to the anchor
            near = location.near[rows]
            anchors = location.anchors[rows, None]
            pairs = np.minimum(near, anchors) * len(self.graph.points) + np.maximum(near, anchors)
            exits = np.where(np.isin(pairs, self.edges @ [len(self.graph.points), 1]), near, anchors)
        feet = location.feet[rows]
        return exits, np.column_stack([norms(self.graph.points[each] - feet) for each in exits.T])


def _skipping_edges(graph: RidgeGraph) -> tuple[Ints, Floats]:
    """Edges between the neighbours of each landmark, and their lengths.

    A path along a sheet's own edges zigzags, and is a few percent too long. These edges straighten it. Each is measured
    in the tangent space of the landmark that it skips, so that it takes no short cut across a bend.
    """
    both = np.vstack([graph.edges, graph.edges[:, ::-1]])
    middles, ends = both[np.argsort(both[:, 0], kind="stable")].T
    chords = graph.points[ends] - graph.points[middles]
    steps = unit_vectors(np.einsum("nij,ni->nj", graph.tangents[middles], chords)) * norms(chords)[:, None]
    count = len(both)
    leaving = sparse.csr_array((np.ones(count), (np.arange(count), middles)), (count, len(graph.points)))
    first, second = sparse.triu(leaving @ leaving.T, 1).coords
    # A turn of over 90 degrees is never on a shortest path, and at a crease its length would come out too short.
    onward = np.einsum("nd,nd->n", steps[first], steps[second]) < 0
    first, second = first[onward], second[onward]
    return np.column_stack([ends[first], ends[second]]), norms(steps[first] - steps[second])
