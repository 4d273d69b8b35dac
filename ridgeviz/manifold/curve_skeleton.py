"""The shape of a one-dimensional ridge: a path, a loop, a tree or a network. Lengths are in the typical bandwidth.

At a corner or a fork the ridge breaks, or grows a spur. So the shape starts as a minimum spanning tree of the
landmarks. It is cut at its gaps, its spurs are pruned, and its tips are joined where there is no gap between them.
"""

from dataclasses import replace

import numpy as np

from ridgeviz.cloud.scales import SPACING
from ridgeviz.common.arrays import group_means
from ridgeviz.common.geometry import path_length
from ridgeviz.density.voids import Voids
from ridgeviz.graph import algorithms
from ridgeviz.graph.landmarks import substantial
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.manifold.curve_gaps import GapTest
from ridgeviz.manifold.curve_joins import with_joins
from ridgeviz.manifold.curve_links import spanning_tree
from ridgeviz.manifold.curve_spurs import without_spurs, without_twigs
from ridgeviz.ridge.spacing import Spacing

#: The most rounds of joins, with cuts before and after each. Closing a loop can turn a tip into a junction, or a spur
#: into part of the curve, and a cut makes new tips.
JOINS = 2
ONE_CROSSING = 1.25  # two junctions closer than this are one crossing that the kernel has split


def find_skeleton(candidates: RidgeGraph, spacing: Spacing, voids: Voids, blur: float) -> RidgeGraph:
    """The landmarks that lie on the curve, joined along it. `candidates` has every edge that might join them."""
    test = GapTest.of(candidates, spacing)
    shape = spanning_tree(candidates)
    # Spurs are not pruned yet: a piece that lies close beside another would pass for one.
    kept = without_twigs(shape, voids.handful)
    for done in range(JOINS + 1):
        tested = kept[shape.edges[:, 0]] & kept[shape.edges[:, 1]]
        empty = tested.copy()
        empty[tested] = test.empty_edges(shape.subgraph(edges=tested), blur)
        if done and not empty.any():
            break
        shape = shape.subgraph(edges=~empty)
        solid = substantial(shape, voids.handful)
        shape, candidates = shape.subgraph(nodes=solid), candidates.subgraph(nodes=solid)
        test = replace(test, noise=test.noise[solid])

        kept = without_spurs(shape, voids, blur)
        tips = np.flatnonzero(kept)[shape.subgraph(nodes=kept).degrees() == 1]
        joined = with_joins(shape, candidates, tips, test, voids) if done < JOINS else shape
        if len(joined.edges) == len(shape.edges):
            break
        shape, kept = joined, without_spurs(joined, voids, blur)
    return _without_lone_landmarks(_with_junctions_merged(shape.subgraph(nodes=kept)))


def _with_junctions_merged(graph: RidgeGraph) -> RidgeGraph:
    """The kernel splits a crossing into junctions that lie close. Make them one, at their mean."""
    degrees = graph.degrees()
    runs = algorithms.split_into_chains(len(degrees), graph.edges)
    inner = [run for run in runs if min(degrees[run[0]], degrees[run[-1]]) > 2]
    short = [run for run in inner if path_length(graph.points[run]) < ONE_CROSSING * graph.scales[run].mean()]
    if not short:
        return graph
    groups = algorithms.components(len(degrees), np.vstack([np.column_stack([run[:-1], run[1:]]) for run in short]))
    merged = graph.landmarks(np.unique(groups, return_index=True)[1])
    merged.masses[:], merged.points[:] = group_means(groups, graph.masses, graph.points)
    return merged.joined(algorithms.distinct_edges(*groups[graph.edges].T))


def _without_lone_landmarks(graph: RidgeGraph) -> RidgeGraph:
    """Add a second landmark to each piece that has only one, a step along its tangent, so that it has a direction."""
    count = len(graph.points)
    lone = np.flatnonzero(graph.degrees() == 0)
    doubled = graph.landmarks(np.r_[np.arange(count), lone])
    doubled.points[count:] += SPACING * graph.scales[lone, None] * graph.tangents[lone, :, 0]
    return doubled.joined(np.vstack([graph.edges, np.column_stack([lone, count + np.arange(len(lone))])]))
