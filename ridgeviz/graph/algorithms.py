"""Spanning trees and paths in them. A forest is stored as each node's parent, and a root is its own parent."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from ridgeviz.common.arrays import best_of_each
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.density.neighbours import Neighbours


def edge_matrix(count: int, edges: Ints, values: Floats) -> sparse.csr_array:
    """A value for each edge, as the matrix that `scipy.sparse.csgraph` takes. Some versions need 32-bit indices."""
    return sparse.csr_array((values, tuple(edges.T.astype(np.int32))), shape=(count, count))


def components(count: int, edges: Ints) -> Ints:
    return connected_components(edge_matrix(count, edges, np.ones(len(edges))), directed=False)[1].astype(np.intp)


def distinct_edges(first: Ints, second: Ints) -> Ints:
    """Each pair of different nodes once, with the lower index first."""
    low, high = np.minimum(first, second).ravel(), np.maximum(first, second).ravel()
    count = int(high.max(initial=0)) + 1
    return np.column_stack(np.divmod(np.unique((low * count + high)[low != high]), count))


def spanning_edges(count: int, edges: Ints, costs: Floats) -> Ints:
    """The indices of the edges that form a minimum spanning forest."""
    order = np.argsort(costs, kind="stable")
    edges = np.sort(edges[order], axis=1)
    ranks = np.unique(edges[:, 0] * count + edges[:, 1], return_index=True)[1]  # of parallel edges, the cheapest
    return order[minimum_spanning_tree(edge_matrix(count, edges[ranks], ranks + 1.0)).data.astype(np.intp) - 1]


def joining_edges(points: Floats, labels: Ints) -> Ints:
    """The shortest edges that join all labelled groups into one, by Boruvka's method."""
    found = np.empty((0, 2), np.intp)
    while labels.any():
        gaps = np.full(len(points), np.inf)
        others = np.zeros(len(points), np.intp)
        # Two labels differ in some bit, so splitting by each bit in turn finds each point's nearest in another group.
        for bit in range(int(labels.max()).bit_length()):
            sides = (labels >> bit) & 1
            for side in (0, 1):
                here, there = np.flatnonzero(sides == side), np.flatnonzero(sides != side)
                distances, nearest = Neighbours(points[there]).nearest(points[here])
                closer = distances < gaps[here]
                gaps[here[closer]], others[here[closer]] = distances[closer], there[nearest[closer]]
        starts = best_of_each(labels, -gaps)
        edges = np.column_stack([starts, others[starts]])
        found = np.vstack([found, edges])
        labels = components(labels.max() + 1, labels[edges])[labels]
    return distinct_edges(*found.T)


def grow_forest(matrix: sparse.csr_array, roots: Ints) -> tuple[Floats, Ints]:
    """Each node's distance from the nearest root, and its parent on the shortest path to that root."""
    return nearest_roots(matrix, roots)[:2]


def nearest_roots(matrix: sparse.csr_array, roots: Ints) -> tuple[Floats, Ints, Ints]:
    """What `grow_forest` gives, and each node's root. That is negative for a node that no root reaches."""
    depths, parents, sources = dijkstra(matrix, False, roots, return_predecessors=True, min_only=True)
    return depths, np.where(parents < 0, np.arange(len(parents)), parents), sources


def path_to_root(parents: Ints, node: int) -> Ints:
    """The path from a node to its root, with both ends."""
    path = [node]
    while parents[path[-1]] != path[-1]:
        path.append(parents[path[-1]])
    return np.array(path)


def accumulate(steps: Floats, parents: Ints) -> Floats:
    """For each node, the sum of the steps on the path from its root. A root's own step must be 0."""
    while (parents[parents] != parents).any():
        steps = steps + steps[parents]
        parents = parents[parents]
    return steps


def paths_round(depths: Floats, parents: Ints, edges: Ints) -> Floats:
    """The length of the path through the forest between the two ends of each edge. Both must lie in one tree."""
    levels = accumulate((parents != np.arange(len(parents))).astype(float), parents)
    ancestors = [parents]  # one, two, four and more generations up
    while 2 ** len(ancestors) <= levels.max():
        ancestors.append(ancestors[-1][ancestors[-1]])
    high, low = np.take_along_axis(edges, np.argsort(levels[edges], axis=1), 1).T
    for up in reversed(ancestors):
        low = np.where(levels[up[low]] >= levels[high], up[low], low)
    for up in reversed(ancestors):
        apart = up[low] != up[high]
        low, high = np.where(apart, up[low], low), np.where(apart, up[high], high)
    return depths[edges].sum(axis=1) - 2 * depths[np.where(low == high, low, parents[low])]


def longest_paths(matrix: sparse.csr_array, labels: Ints, scores: Floats) -> list[Ints]:
    """In each labelled component, the path between the two nodes that lie farthest apart. This is exact in a tree.

    The search begins at the node with the best score.
    """
    tips = best_of_each(labels, grow_forest(matrix, best_of_each(labels, scores))[0])
    depths, parents = grow_forest(matrix, tips)
    return [path_to_root(parents, end) for end in best_of_each(labels, depths)]


def core(count: int, edges: Ints) -> Mask:
    """The nodes that are left when tips are removed until there is none: the loops, and the paths between them."""
    degrees = np.bincount(edges.ravel(), minlength=count).tolist()
    sums = _neighbour_sums(count, edges)
    for tip in range(count):
        while degrees[tip] == 1:
            neighbour = sums[tip]
            degrees[tip] = 0
            degrees[neighbour] -= 1
            sums[neighbour] -= tip
            tip = neighbour
    return np.array(degrees) > 0


def split_into_chains(count: int, edges: Ints) -> list[Ints]:
    """The runs: paths from one tip or junction to the next. A run that closes on itself ends where it began."""
    tails, heads = edges.ravel(), edges[:, ::-1].ravel()
    passing = np.bincount(tails, minlength=count) == 2
    unvisited = passing.tolist()
    sums = _neighbour_sums(count, edges)

    def follow(start: int, node: int) -> Ints:
        run = [start, node]
        while unvisited[node]:
            unvisited[node] = False
            node = sums[node] - run[-2]  # its other neighbour
            run.append(node)
        return np.array(run)

    exits: dict[int, list[int]] = {}
    for tail, head in np.column_stack([tails, heads])[~passing[tails]].tolist():
        exits.setdefault(tail, []).append(head)
    runs = []
    for start in sorted(exits):
        while exits[start]:
            runs.append(follow(start, exits[start].pop()))
            exits[runs[-1][-1]].remove(runs[-1][-2])
    while True in unvisited:  # a ring with no junction
        start = unvisited.index(True)
        unvisited[start] = False
        runs.append(follow(start, int(heads[tails == start][-1])))
    return runs


def _neighbour_sums(count: int, edges: Ints) -> list[int]:
    """For each node, the sum of its neighbours' numbers. Given all its neighbours but one, that names the last."""
    return np.bincount(edges.ravel(), edges[:, ::-1].ravel(), count).astype(np.intp).tolist()
