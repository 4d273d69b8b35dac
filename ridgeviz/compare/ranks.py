"""The local and the global score: how well a layout keeps the order of the data's distances.

Both run from 0, for a layout that says nothing, to 1. They take the layout's plain coordinates, whatever its scale.
"""

from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints
from ridgeviz.compare.scores import distances_between, distinct_rows, queries
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.graph.algorithms import components, distinct_edges, edge_matrix, joining_edges

GRAPH_NEIGHBOURS = 6  # few, so that the graph seldom takes a short cut between two layers


class Ranks:
    """Scores any number of layouts against the same points. A repeated row counts once."""

    def __init__(self, points: Floats, most_queries: int | None = None):
        # A sort keeps equal distances in the order of their rows. Shuffling the rows breaks those ties at random.
        self._rows = np.random.default_rng(0).permutation(distinct_rows(points))
        self._points = points[self._rows] - points.mean(axis=0)
        self._queries = queries(len(self._rows))[:most_queries]

    def local_score(self, layout: Floats) -> float:
        """The area under R_NX(K) against log K (Lee, Peluffo-Ordóñez and Verleysen 2015).

        Q(K) is the share of a point's K nearest neighbours in the data that are among its K nearest in the layout.
        R(K) = ((n - 1) Q(K) - K) / (n - 1 - K) takes off what chance gives. The area is the mean of R with weights 1/K.
        """
        others = len(self._rows) - 1
        distances = self._distances(layout[self._rows])
        if others < 2 or not distances.any():
            return 0.0
        # A pair is shared by both neighbourhoods from the larger of its two ranks on.
        shared_from = np.maximum(self._data_ranks, _ranks_in_each_row(distances))
        sizes = np.arange(1, others)
        shared = np.cumsum(np.bincount(shared_from.ravel(), minlength=others))[:-1]
        above_chance = (others * shared / (sizes * len(distances)) - sizes) / (others - sizes)
        return float(np.clip(np.average(above_chance, weights=1 / sizes), 0, 1))

    def global_score(self, layout: Floats) -> float:
        """Spearman's correlation of the layout's distances with the distances along the data's neighbour graph."""
        if len(self._rows) < 3:
            return 0.0
        found, wanted = _centred_ranks(self._distances(layout[self._rows])), self._graph_ranks
        spread = np.linalg.norm(found) * np.linalg.norm(wanted)
        return float(np.clip(found @ wanted / spread, 0, 1)) if spread else 0.0

    @cached_property
    def _data_ranks(self) -> Ints:
        return _ranks_in_each_row(self._distances(self._points))

    @cached_property
    def _graph_ranks(self) -> Floats:
        """Each point is linked to its nearest neighbours, and separate groups by the shortest links that join them."""
        points, count = self._points, len(self._points)
        edges = distinct_edges(np.arange(count)[:, None], Neighbours(points).others(GRAPH_NEIGHBOURS)[1])
        edges = np.vstack([edges, joining_edges(points, components(count, edges))])
        graph = edge_matrix(count, edges, norms(points[edges[:, 0]] - points[edges[:, 1]]))
        return _centred_ranks(self._to_others(dijkstra(graph, directed=False, indices=self._queries)))

    def _distances(self, table: Floats) -> Floats:
        return self._to_others(distances_between(table[self._queries], table))

    def _to_others(self, distances: Floats) -> Floats:
        """The distances from the sampled points, without each one's distance from itself."""
        return distances[np.arange(distances.shape[1]) != self._queries[:, None]].reshape(len(distances), -1)


def _ranks_in_each_row(distances: Floats) -> Ints:
    """0 for the nearest. Equal distances are ranked in the order of their columns."""
    order = np.argsort(distances, axis=1)  # several times quicker than a stable sort, which only ties need
    is_tied = (np.diff(np.take_along_axis(distances, order, axis=1), axis=1) == 0).any(axis=1)
    order[is_tied] = np.argsort(distances[is_tied], axis=1, kind="stable")
    ranks = np.empty_like(order)
    np.put_along_axis(ranks, order, np.arange(order.shape[1]), axis=1)
    return ranks


def _centred_ranks(distances: Floats) -> Floats:
    """Equal distances share their mean rank. This is `scipy.stats.rankdata`, with the quicker unstable sort."""
    _, group, counts = np.unique(distances.ravel(), return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts + distances.size) / 2)[group]
