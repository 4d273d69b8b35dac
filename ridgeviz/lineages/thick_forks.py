"""Find the arms of a fork in a thick cloud, which the skeleton misses. Lengths are in the typical bandwidth.

The skeleton keeps an arm only if a void separates it from the rest, and in a cloud of cells noise may fill that void.
But the arm's points still land on a ridge of their own. So sweep the landed points from the farthest from the root to
the nearest, and join each to its neighbours. A group that has grown large before it meets another is a lineage.
"""

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ridgeviz.cloud.scales import FEW_POINTS, SPACING
from ridgeviz.common.geometry import norms, unit_vectors
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.voids import VOID
from ridgeviz.graph import algorithms
from ridgeviz.graph.feet import on_curve
from ridgeviz.graph.landmarks import neighbour_edges
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.manifold.curve_links import NEIGHBOURS
from ridgeviz.ridge.ridge import Ridge

#: In standard deviations. Gaussian noise carries 0.6% of the points farther than this to one side, which is a fifth of
#: `FEW_POINTS`.
BEYOND_NOISE = 2.5


def with_thick_arms(skeleton: RidgeGraph, ridge: Ridge, root: Floats) -> RidgeGraph:
    """The skeleton, with a straight arm to each lineage that ends beyond the noise. The arms' edges come last."""
    rows = ridge.cloud.checked_rows
    data = ridge.fitted.starts[rows]
    masses = ridge.cloud.masses[rows]
    least = max(FEW_POINTS * masses.sum(), NEIGHBOURS)
    tree = skeleton
    for group in _separate_groups(ridge.fitted.points[rows], masses, root, least):
        far_half = group[: len(group) // 2 + 1]
        offsets = data - on_curve(tree, data).feet
        tip = np.average(data[far_half], axis=0, weights=masses[far_half])
        offset = np.average(offsets[far_half], axis=0, weights=masses[far_half])
        # The noise is measured on the other side of the curve, where there is no arm.
        noise = np.sqrt(2 * np.average((offsets @ unit_vectors(offset)).clip(max=0) ** 2, weights=masses))
        beneath = on_curve(tree, tip[None])
        is_clutter = ridge.voids.between(beneath.feet, tip[None])[0] > VOID
        if norms(offset) > BEYOND_NOISE * noise and not is_clutter:
            tree = _with_arm(tree, int(beneath.anchors[0]), tip)
    return tree


def _separate_groups(points: Floats, masses: Floats, root: Floats, least: float) -> list[Ints]:
    """The groups that have a mass of at least `least` when they meet another group that heavy.

    Each lists its points from the farthest from the root to the nearest.
    """
    count = len(points)
    index = Neighbours(points)
    edges = neighbour_edges(index, NEIGHBOURS)
    edges = np.vstack([edges, algorithms.joining_edges(points, algorithms.components(count, edges))])
    lengths = algorithms.edge_matrix(count, edges, norms(points[edges[:, 0]] - points[edges[:, 1]]) + 1e-12)
    distances = algorithms.grow_forest(lengths, index.nearest(root[None])[1])[0]

    groups = DisjointSet(range(count))
    group_masses = masses.tolist()
    found = list[Ints]()
    has_forked = [False] * count
    for first, second in edges[np.argsort(-distances[edges].min(axis=1), kind="stable")].tolist():
        meeting = groups[first], groups[second]
        if meeting[0] == meeting[1]:
            continue
        is_fork = min(group_masses[group] for group in meeting) >= least
        if is_fork:
            found += [np.array(sorted(groups.subset(group))) for group in meeting if not has_forked[group]]
        groups.merge(*meeting)
        group_masses[groups[first]] = sum(group_masses[group] for group in meeting)
        has_forked[groups[first]] = is_fork or any(has_forked[group] for group in meeting)
    found.sort(key=len, reverse=True)
    return [group[np.argsort(-distances[group], kind="stable")] for group in found]


def _with_arm(tree: RidgeGraph, base: int, tip: Floats) -> RidgeGraph:
    count = len(tree.points)
    chord = tip - tree.points[base]
    steps = int(min(norms(chord) / (SPACING * tree.scales[base]), count)) + 1
    grown = tree.landmarks(np.r_[np.arange(count), np.full(steps, base)])
    grown.points[count:] += np.outer(np.arange(1, steps + 1) / steps, chord)
    arm = np.r_[base, count + np.arange(steps)]
    return grown.joined(np.vstack([tree.edges, np.column_stack([arm[:-1], arm[1:]])]))
