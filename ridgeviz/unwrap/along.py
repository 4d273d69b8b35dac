"""Distances along a curve's skeleton between many pairs of points. Lengths are in the typical bandwidth."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ridgeviz.arrays import in_batches
from ridgeviz.geometry import arc_lengths, norms
from ridgeviz.ridge.distances import Routes
from ridgeviz.ridge.forests import edge_matrix, stretches
from ridgeviz.ridge.locating import OnCurve
from ridgeviz.types import Floats, Ints


class AlongSkeleton:
    """A `Space` of some points on a skeleton, in which a way may pass junctions and close loops.

    Each point lies on a run from one tip or junction to the next. Its way to another point stays on that run, or leaves
    by one of its two ends. So only the ends need a search of the graph.
    """

    def __init__(self, routes: Routes, location: OnCurve, rows: Ints):
        graph, count = routes.graph, len(routes.graph.points)
        runs = stretches(count, routes.edges)
        arcs = [arc_lengths(graph.points[run]) for run in runs]
        # Each edge, in both directions, with its run and how far along that its first vertex lies.
        steps = np.vstack([np.column_stack([run[:-1], run[1:]]) for run in runs])
        spans = np.vstack([np.column_stack([arc[:-1], arc[1:]]) for arc in arcs])
        steps, spans = np.vstack([steps, steps[:, ::-1]]), np.vstack([spans, spans[:, ::-1]])
        step_runs = np.tile(np.arange(len(runs)).repeat([len(run) - 1 for run in runs]), 2)

        keys, segments = steps @ [count, 1], graph.edges[location.segments[rows]]
        order = np.argsort(keys)
        own = order[np.searchsorted(keys, segments @ [count, 1], sorter=order)]
        self._runs = step_runs[own]
        self._positions = spans[own, 0] + location.shares[rows] * (spans[own, 1] - spans[own, 0])
        totals = np.array([arc[-1] for arc in arcs])[self._runs]
        self._to_ends = np.abs(np.column_stack([self._positions, totals - self._positions]))

        ends, numbers = np.unique(np.array([run[[0, -1]] for run in runs])[self._runs], return_inverse=True)
        self._ends = numbers.reshape(-1, 2)
        to_vertices = dijkstra(edge_matrix(count, routes.edges, routes.lengths), False, ends)
        last_steps = norms(graph.points[segments] - location.feet[rows, None])
        self._from_ends = np.min(to_vertices[:, segments] + last_steps, axis=2)

    def distances(self, rows: Ints, others: Ints) -> Floats:
        first, second = (
            self._to_ends[rows, end, None] + self._from_ends[self._ends[rows, end, None], others] for end in (0, 1)
        )
        within = np.abs(self._positions[others] - self._positions[rows, None])
        within[self._runs[others] != self._runs[rows, None]] = np.inf
        return np.minimum(within, np.minimum(first, second))

    def neighbours(self, rows: Ints, count: int) -> Ints:
        total = len(self._runs)
        count = min(count, total - 1)

        def nearest(block: Ints) -> list[Ints]:
            distances = self.distances(block[:, 0], np.broadcast_to(np.arange(total), (len(block), total)))
            np.put_along_axis(distances, block, np.inf, axis=1)
            return [np.argpartition(distances, count - 1, axis=1)[:, :count]]

        return in_batches(nearest, rows[:, None], width=total)[0]
