"""The loops and arms of a curve's skeleton, and whether another skeleton has them too. Lengths are in bandwidths."""

import numpy as np

from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.graph import algorithms
from ridgeviz.graph.ridge_graph import RidgeGraph

SAME_COURSE = 1.25  # a skeleton follows a loop or an arm where it passes within this distance
MOSTLY = 0.8  # a loop or an arm is found again if a skeleton follows this share of its points


def arms(skeleton: RidgeGraph) -> list[Ints]:
    """The paths from a junction to a tip."""
    degrees = skeleton.degrees()
    runs = algorithms.split_into_chains(len(skeleton.points), skeleton.edges)
    return [run for each in runs for run in (each, each[::-1]) if degrees[run[0]] > 2 and degrees[run[-1]] == 1]


def loops(skeleton: RidgeGraph) -> list[Ints]:
    """A cycle basis, as closed paths. Short loops are closed first, so that a long one does not enclose them."""
    count = len(skeleton.points)
    edges = skeleton.edges
    lengths = skeleton.lengths + 1e-12
    loop_count = len(edges) - count + skeleton.components().max(initial=-1) + 1  # edges - nodes + components
    if loop_count <= 0:
        return []
    used = np.isin(np.arange(len(edges)), algorithms.spanning_edges(count, edges, lengths))

    def grown(roots: Ints) -> tuple[Floats, Ints]:
        return algorithms.grow_forest(algorithms.edge_matrix(count, edges[used], lengths[used]), roots)

    closing = np.flatnonzero(~used)
    found = []
    detours = algorithms.paths_round(*grown(np.unique(skeleton.components(), return_index=True)[1]), edges[closing])
    for edge in closing[np.argsort(detours, kind="stable")]:
        start, end = edges[edge]
        found.append(np.r_[start, algorithms.path_to_root(grown(np.array([start]))[1], end)])
        used[edge] = True
    return found


def has_arm(skeleton: RidgeGraph, arm: Floats) -> bool:
    return _follows(skeleton, arm)


def has_loop(skeleton: RidgeGraph, loop: Floats) -> bool:
    """Whether the skeleton, near this loop, has closed paths that follow it."""
    near = skeleton.subgraph(nodes=Neighbours(loop).nearest(skeleton.points)[0] < SAME_COURSE * skeleton.scales)
    closed = loops(near)
    return bool(closed) and _follows(near.landmarks(np.concatenate(closed)), loop)


def _follows(skeleton: RidgeGraph, course: Floats) -> bool:
    gaps, nearest = skeleton.index.nearest(course)
    return bool(np.mean(gaps < SAME_COURSE * skeleton.scales[nearest]) >= MOSTLY)
