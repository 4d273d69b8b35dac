"""Decide which stretches of a skeleton are gaps, with no curve under them. Lengths are in the typical bandwidth.

A sparse window is a gap if its surprise is above a price, in nats. The price allows for the number of places where
chance could have left such a window:

    anywhere along a curve     SIGNIFICANT + log n, the full price, less for a turn at either end
    right beside a junction    SIGNIFICANT + (NEAR_MISS / g)^2, since junctions are few
    between two junctions      (NEAR_MISS / g)^2, since a cut there also does away with both junctions

Here n is the number of points, and g the window's length in local bandwidths. No price is above the full one.
Cuts and joins share this test. A cut costs more in a blurred cloud, and so does a loop that closes on a curve's side.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ridgeviz.common.geometry import arc_lengths, norms, points_along, unit_vectors
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.density.emptiness import SIGNIFICANT
from ridgeviz.graph import algorithms
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.manifold.curve_spurs import discounted_spans
from ridgeviz.ridge.spacing import Spacing, Windows, tube_radii

TURN_DISCOUNT = (
    1.5  # nats off the price, for a right angle at one end of a gap: a curve seldom turns where it is unseen
)
TURN_STEP = 1.5  # in local bandwidths, the least step over which a direction is measured: the ridge curls at its tips
NEAR_MISS = 2.5  # in local bandwidths: a tip that ends nearer than this to another curve probably meets it
BLUR_PRICE = 5.0  # in a fully blurred cloud a cut costs this many more full prices: data such as cells are clumpy
#: A run that leaves a junction and lies on a loop may be a short cut. There the surcharge is only this many of the
#: window's own prices.
NETWORK_BLUR_PRICE = 3.0
FLANK_POINTS = 100  # a flank is followed until it holds this many points plus twice those of the stretch
FLANK_SPANS = 6.0  # its least length, in local bandwidths


class Gaps(NamedTuple):
    """The sparse windows on a stretch. Their ends are lengths from its first landmark."""

    starts: Floats
    ends: Floats
    surprises: Floats
    prices: Floats
    on_loop: bool  # whether the stretch's ends are connected without it


@dataclass(frozen=True)
class GapTest:
    """Tests stretches between the landmarks of one graph, whose edges may change from call to call."""

    spacing: Spacing
    noise: Floats  # (L,)

    @classmethod
    def of(cls, graph: RidgeGraph, spacing: Spacing) -> "GapTest":
        return cls(spacing, spacing.noise(graph.points))

    @property
    def full_price(self) -> float:
        return SIGNIFICANT + float(np.log(len(self.spacing.points)))

    def along(self, rest: RidgeGraph, stretch: Ints, junctions: tuple[bool, bool]) -> Gaps:
        """Test a path of landmarks, whose edges are not in `rest`. `junctions` says which of its ends are junctions."""
        before, after, on_loop = self._flanks(rest, stretch)
        rows = np.r_[before[:0:-1], stretch, after[1:]]
        path, scales = rest.points[rows], rest.scales[rows]
        arcs = arc_lengths(path)
        low, high = arcs[len(before) - 1], arcs[-len(after)]
        windows = self.spacing.sparse_windows(path, scales, self.noise[rows], low, high)
        windows = windows.take(windows.surprises > 1)  # less is what any stretch has, on average
        scales = np.interp(windows.starts, arcs, scales)

        # A window is beside a junction if at most one point lies between it and the junction's own points.
        ends = stretch[[0, -1]]
        low_radius, high_radius = tube_radii(rest.scales[ends], self.noise[ends])
        at_low = junctions[0] & (windows.before < low + low_radius)
        at_high = junctions[1] & (windows.after > high - high_radius)
        near_miss = (NEAR_MISS * scales / (windows.ends - windows.starts)) ** 2
        prices = np.select(
            [at_low & at_high, at_low | at_high],
            [near_miss, SIGNIFICANT + near_miss],
            self.full_price - TURN_DISCOUNT * _turns(path, windows, scales),
        )
        return Gaps(
            windows.starts - low, windows.ends - low, windows.surprises, prices.clip(max=self.full_price), on_loop
        )

    def along_runs(self, graph: RidgeGraph) -> Iterator[tuple[Ints, Ints, Gaps]]:
        """For each run between tips and junctions: its landmarks, its edges and its gaps. A ring is two runs."""
        is_junction = graph.degrees() > 2
        numbers = graph.matrix(np.arange(len(graph.edges), dtype=float))
        numbers += numbers.T
        for chain in algorithms.split_into_chains(len(graph.points), graph.edges):
            middle = len(chain) // 2
            for run in (chain[: middle + 1], chain[middle:]) if chain[0] == chain[-1] else (chain,):
                edges = numbers[run[:-1], run[1:]].astype(np.intp)
                rest = graph.joined(np.delete(graph.edges, edges, axis=0))
                yield run, edges, self.along(rest, run, (is_junction[run[0]], is_junction[run[-1]]))

    def empty_edges(self, graph: RidgeGraph, blur: float) -> Mask:
        """Which edges lie in gaps. `blur` is 0 for a thin curve, and 1 for a cloud that is as wide as the kernel."""
        empty = np.zeros(len(graph.edges), bool)
        is_junction = graph.degrees() > 2
        for run, edges, gaps in self.along_runs(graph):
            is_in_network = gaps.on_loop and is_junction[run[[0, -1]]].any()
            surcharge = NETWORK_BLUR_PRICE * gaps.prices if is_in_network else BLUR_PRICE * self.full_price
            gains = gaps.surprises - gaps.prices - blur**2 * surcharge
            arcs = arc_lengths(graph.points[run])
            for gap in np.argsort(-gains, kind="stable")[: np.sum(gains > 0)]:
                overlaps = np.minimum(arcs[1:], gaps.ends[gap]) - np.maximum(arcs[:-1], gaps.starts[gap])
                within = edges[(overlaps > np.diff(arcs) / 2) | (overlaps == overlaps.max())]
                if not empty[within].any():  # of windows that overlap, only the best is cut
                    empty[within] = True
        return empty

    def _flanks(self, rest: RidgeGraph, stretch: Ints) -> tuple[Ints, Ints, bool]:
        """The longest path away from each end of a stretch, as far as it is needed. Also whether the two ways meet."""
        ends = stretch[[0, -1]]
        matrix = rest.matrix(discounted_spans(rest))
        depths, parents, sources = algorithms.nearest_roots(matrix, ends)
        enough = FLANK_POINTS * self.spacing.mass + 2 * rest.masses[stretch].sum()
        flanks = []
        for end in ends:
            path = algorithms.path_to_root(parents, int(np.where(sources == end, depths, -1).argmax()))[::-1]
            is_short = arc_lengths(rest.points[path]) < FLANK_SPANS * rest.scales[end]
            flanks.append(path[: 1 + np.sum(is_short | (rest.masses[path].cumsum() < enough))])
        return flanks[0], flanks[1], bool(np.not_equal(*sources[rest.edges.T]).any())


def _turns(path: Floats, windows: Windows, scales: Floats) -> Floats:
    """The sum of 1 - cos(turn) at the two ends of each window, beyond the turns that the path makes further on.

    In wide data a path turns sharply at every step, and so a turn says nothing.
    """
    lengths = windows.ends - windows.starts
    steps = np.maximum(lengths, TURN_STEP * scales)[:, None] * np.arange(4)
    stations = np.hstack([windows.starts[:, None] - steps[:, ::-1], windows.ends[:, None] + steps])
    corners = points_along(path, stations.ravel()).reshape(*stations.shape, path.shape[1])
    directions = unit_vectors(np.diff(corners, axis=1))  # three chords before the window, its own, and three after
    is_chord = norms(directions) > 0  # the path may end sooner
    turns = (1 - np.sum(directions[:, 1:] * directions[:, :-1], axis=2)) * (is_chord[:, 1:] & is_chord[:, :-1])
    excess = turns[:, 2:4].sum(axis=1) - 2 * np.median(turns[:, [0, 1, 4, 5]], axis=1)
    return excess.clip(0) * np.minimum(lengths / scales, 1)  # a chord that is shorter than the kernel has no direction
