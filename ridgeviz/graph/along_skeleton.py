"""Distances along a curve's skeleton between many pairs of points. Lengths are in the typical bandwidth."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ridgeviz.common.arrays import in_batches
from ridgeviz.common.geometry import arc_lengths, norms
from ridgeviz.common.types import Floats, Ints
from ridgeviz.graph.algorithms import edge_matrix, split_into_chains
from ridgeviz.graph.feet import OnCurve
from ridgeviz.graph.shortest_paths import Routes


class AlongSkeleton:
    """A `Space` of some points on a skeleton, where distance is the length of the shortest path along it.

    Each point lies on a chain from one tip or junction to the next. Its path to another point stays on that chain, or
    leaves by one of the chain's two ends. So shortest paths need to be computed only from the ends.
    """

    def __init__(self, routes: Routes, location: OnCurve, rows: Ints):
        graph = routes.graph
        count = len(routes.graph.points)
        chains = split_into_chains(count, routes.edges)
        arcs = [arc_lengths(graph.points[chain]) for chain in chains]
        # Each edge, in both directions, with its chain and the arc length along that chain at both of its vertices.
        steps = np.vstack([np.column_stack([chain[:-1], chain[1:]]) for chain in chains])
        spans = np.vstack([np.column_stack([arc[:-1], arc[1:]]) for arc in arcs])
        steps, spans = np.vstack([steps, steps[:, ::-1]]), np.vstack([spans, spans[:, ::-1]])
        step_chains = np.tile(np.arange(len(chains)).repeat([len(chain) - 1 for chain in chains]), 2)

        keys = steps @ [count, 1]
        segments = graph.edges[location.segments[rows]]
        order = np.argsort(keys)
        own = order[np.searchsorted(keys, segments @ [count, 1], sorter=order)]
        self._chains = step_chains[own]
        self._positions = spans[own, 0] + location.shares[rows] * (spans[own, 1] - spans[own, 0])
        totals = np.array([arc[-1] for arc in arcs])[self._chains]
        self._to_ends = np.abs(np.column_stack([self._positions, totals - self._positions]))

        ends, numbers = np.unique(np.array([chain[[0, -1]] for chain in chains])[self._chains], return_inverse=True)
        self._ends = numbers.reshape(-1, 2)
        to_vertices = dijkstra(edge_matrix(count, routes.edges, routes.lengths), False, ends)
        last_steps = norms(graph.points[segments] - location.feet[rows, None])
        self._from_ends = np.min(to_vertices[:, segments] + last_steps, axis=2)

    def distances(self, rows: Ints, others: Ints) -> Floats:
        first, second = (
            self._to_ends[rows, end, None] + self._from_ends[self._ends[rows, end, None], others] for end in (0, 1)
        )
        within = np.abs(self._positions[others] - self._positions[rows, None])
        within[self._chains[others] != self._chains[rows, None]] = np.inf
        return np.minimum(within, np.minimum(first, second))

    def neighbours(self, rows: Ints, count: int) -> Ints:
        total = len(self._chains)
        count = min(count, total - 1)

        def nearest(block: Ints) -> list[Ints]:
            distances = self.distances(block[:, 0], np.broadcast_to(np.arange(total), (len(block), total)))
            np.put_along_axis(distances, block, np.inf, axis=1)
            return [np.argpartition(distances, count - 1, axis=1)[:, :count]]

        return in_batches(nearest, rows[:, None], width=total)[0]
