"""Join a skeleton's tips across whatever is no gap, which closes its loops. Lengths are in the typical bandwidth."""

import heapq

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ridgeviz.common.arrays import group_members
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.voids import Voids
from ridgeviz.graph import algorithms
from ridgeviz.graph.algorithms import nearest_roots
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.manifold.curve_gaps import GapTest
from ridgeviz.manifold.curve_links import squared_cosines
from ridgeviz.ridge.spacing import TUBE

END_LANDMARKS = 10  # the tree may run on into a spur, so a join may begin at any of this many landmarks nearest a tip
DETOUR = 6.0  # a join leads somewhere new if the path between its ends is over this * max(its length, the bandwidth)
LEAST_CONFIDENCE = 0.4  # of a candidate edge. In a blurred cloud, an outlier or two between two tips give less
OVERLAPPING = 2.0  # local bandwidths: the kernels at the two ends of a shorter join overlap
UNTESTED = 1.0  # local bandwidths: a shorter join is made untested, and stays unless the next round of cuts removes it
SIDE_LOOP_COST = 2.0  # nats, for closing a loop on the side of a curve: the end of any spiral lies beside its last turn
HOLLOW = 1.5  # a loop needs this `Voids.contrast` inside it. Inside a loop made by noise it is about 1.25
FINEST_COUNT = 3  # the k for a loop that has most of its piece's landmarks. Smaller loops form round holes in the noise


def with_joins(skeleton: RidgeGraph, candidates: RidgeGraph, tips: Ints, test: GapTest, voids: Voids) -> RidgeGraph:
    """Join each tip to the nearest place that is far along the curve, unless there is a gap between them.

    The joins are edges of `candidates`. The shortest come first, so that each loop is closed where it is narrowest.
    """
    if not len(tips):
        return skeleton
    # The better a short join follows the tangents at both its ends, the less confidence it needs.
    continues = np.where(candidates.spans < OVERLAPPING, squared_cosines(candidates).min(axis=1), 0)
    candidates = candidates.subgraph(edges=candidates.confidence >= LEAST_CONFIDENCE * (1 - continues))
    ends = _ends(skeleton, tips)
    at_an_end = np.isin(np.arange(len(skeleton.points)), np.concatenate(ends))
    queue = [(0.0, number) for number in range(len(tips))]  # each end, with a lower bound on the length of its join
    while queue:
        bound, number = heapq.heappop(queue)
        join = _shortest_join(skeleton, candidates, ends[number])
        if join is None:
            continue
        length = float(norms(np.subtract(*skeleton.points[join])))
        if length > bound:
            heapq.heappush(queue, (length, number))
            continue
        is_tested = length > UNTESTED * skeleton.scales[join[0]]
        if is_tested and _crosses_gap(skeleton, join, not at_an_end[join[1]], test):
            continue
        if not _closes_false_loop(skeleton, join, test.noise, voids):
            skeleton = skeleton.joined(np.vstack([skeleton.edges, join]))
    return skeleton


def _ends(skeleton: RidgeGraph, tips: Ints) -> list[Ints]:
    """For each tip, the sorted landmarks that are nearest to it along the skeleton."""
    matrix = skeleton.matrix(skeleton.lengths)
    depths, _, sources = nearest_roots(matrix, tips)
    reached = np.argsort(depths, kind="stable")[: np.isfinite(depths).sum()]
    members = group_members(np.searchsorted(tips, sources[reached]), len(tips))
    return [np.sort(reached[own[:END_LANDMARKS]]) for own in members]


def _shortest_join(skeleton: RidgeGraph, candidates: RidgeGraph, starts: Ints) -> Ints | None:
    """The shortest candidate from one of the `starts` to a place far along the skeleton, or on another piece."""
    edges = np.vstack([candidates.edges, candidates.edges[:, ::-1]])
    leaving = np.isin(edges[:, 0], starts)
    edges, lengths = edges[leaving], np.tile(candidates.lengths, 2)[leaving]
    least = DETOUR * np.maximum(lengths, skeleton.scales[edges[:, 0]])
    distances = dijkstra(skeleton.matrix(skeleton.lengths), False, starts, limit=least.max(initial=0))
    is_new = distances[np.searchsorted(starts, edges[:, 0]), edges[:, 1]] > least
    return edges[is_new][lengths[is_new].argmin()] if is_new.any() else None


def _crosses_gap(skeleton: RidgeGraph, join: Ints, to_side: bool, test: GapTest) -> bool:
    """With `to_side`, the join meets the side of a curve and makes a junction. Otherwise it meets another tip."""
    gaps = test.along(skeleton, join, (False, to_side))
    cost = SIDE_LOOP_COST if to_side and gaps.on_loop else 0
    return bool(np.any(gaps.surprises + cost > gaps.prices))


def _closes_false_loop(skeleton: RidgeGraph, join: Ints, noise: Floats, voids: Voids) -> bool:
    """Whether a join closes a loop with no hole, which is one that only wanders through the noise."""
    depths, parents = algorithms.grow_forest(skeleton.matrix(skeleton.lengths), join[:1])
    if np.isinf(depths[join[1]]):
        return False
    rows = algorithms.path_to_root(parents, join[1])
    loop = skeleton.points[rows]
    width = np.median(norms(loop - np.roll(loop, len(loop) // 2, axis=0)))
    if width < TUBE * np.median(noise[rows]):  # its far side lies within the noise of its near side
        return True
    is_main = 2 * len(loop) > np.isfinite(depths).sum()
    return not _is_hollow(loop, voids, FINEST_COUNT if is_main else voids.handful)


def _is_hollow(loop: Floats, voids: Voids, count: int) -> bool:
    """Whether most chords across a loop pass over a void, by the distance to the `count`-th nearest point."""
    radii = voids.radii(loop, count)
    for shift in (len(loop) // 2, len(loop) // 3):  # the shorter chords avoid any points in the loop's middle
        usual = np.maximum(radii, np.roll(radii, shift))
        if np.median(voids.between(loop, np.roll(loop, shift, axis=0), usual, count)) > HOLLOW:
            return True
    return False
