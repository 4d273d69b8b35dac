"""How the data are spaced along a path, and where they are sparse. Lengths are in the typical bandwidth.

The points in a tube round the path are projected on it. A *window* reaches from one of them to a later one, and its
*flanks* are the points before and after it. Each window is tested against its flanks by `density.emptiness`.
"""

from typing import NamedTuple

import numpy as np

from ridgeviz.cloud.scales import LARGE_CLOUD
from ridgeviz.common.arrays import weighted_median
from ridgeviz.common.geometry import arc_lengths, drop_on_segments, norms
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.density.emptiness import surprise
from ridgeviz.density.neighbours import Neighbours

LIGHT = (
    0.25  # a point with under this share of the typical weight counts in proportion to its weight; others count once
)
NOISE_POINTS = 48  # the noise at a place is the median distance of this many inliers from the ridge
NOISE_STEP = 8  # it is measured at every so many inliers, since it changes slowly
TUBE = 4.0  # the tube's radius, in that noise. In a plane it holds 99% of the points
THINNEST_TUBE = 0.5  # in local bandwidths: with no noise, the ridge still misses a corner by this much
SAG = 0.1  # the tube is wider by this share of a segment's length, since the curve bulges away from a long chord
FLANK = 24  # the least number of spacings on each side of a window that give the usual one
FLANK_LENGTH = 1.5  # in local bandwidths, the least length of a flank: the kernel takes any finer clumps for noise
SHORTEST_WINDOW = 0.5  # in local bandwidths: a shorter window would lie between two neighbouring landmarks
FILLED = 2.0  # noise would fill a window that is shorter than this times the noise
LEAST_RATIO = 1.3  # a window is not tested unless its points are this much farther apart than usual
SPILL = 3.0  # points may spill into a gap from its ends, by this times the noise
STRAY_COST = 1.5  # nats, for each other point in a window: if that is a gap, the point has no curve under it
CLUTTER_SLACK = 3.0  # in standard deviations: a false ridge runs through just the places where clutter is densest
BLOCK = 4  # regularity is measured over this many spacings at a time, since noise hides it between neighbours
REGULARITY_BLOCKS = 60  # the overlapping blocks on each side of a window that give its regularity
CAUTION = 1.5  # in standard errors: random spacings that look even by chance must not be taken for even


class Windows(NamedTuple):
    """Sparse stretches of a path. Their ends are lengths along it."""

    starts: Floats
    ends: Floats
    surprises: Floats  # less the cost of the stray points
    before: Floats  # the place of the point before the one at the start, or -inf
    after: Floats  # the place of the point after the one at the end, or inf

    def take(self, rows: Mask | Ints) -> "Windows":
        return Windows._make(field[rows] for field in self)


class Spacing:
    """A sample of the data, for tests along any path. `landed` is where each point reaches the ridge."""

    def __init__(self, data: Floats, landed: Floats, masses: Floats, inliers: Mask):
        # The test counts points, so draw them by their weights. The draw is systematic, and so adds no random gaps.
        chances = np.minimum(masses / (LIGHT * weighted_median(masses, masses)), 1)
        chances *= min(LARGE_CLOUD / chances.sum(), 1)
        rows = np.flatnonzero(np.diff(np.floor(chances.cumsum() + 1 / 2), prepend=0))
        self.points = data[rows]
        #: The mass that each point of the sample stands for.
        self.mass = float(masses.sum()) / len(rows)
        rows = rows[inliers[rows]] if inliers[rows].any() else rows
        self._stations = Neighbours(landed[rows[::NOISE_STEP]])
        near = Neighbours(landed[rows])(self._stations.points, NOISE_POINTS)[1]
        self._noise = np.median(norms(data[rows] - landed[rows])[near], axis=1)

    def noise(self, places: Floats) -> Floats:
        """The data's median distance from the ridge, near each place."""
        return self._noise[self._stations.nearest(places)[1]]

    def sparse_windows(self, path: Floats, scales: Floats, noise: Floats, low: float, high: float) -> Windows:
        """The sparse windows whose middles lie between `low` and `high` along a path.

        `scales` and `noise` have the local bandwidth and the noise at each vertex of the path.
        """
        places, clutter = _projected_on(path, tube_radii(scales, noise), self.points)
        first, last = _all_windows(len(places))
        middles = (places[first] + places[last]) / 2
        arcs = arc_lengths(path)
        scales, noise = np.interp(middles, arcs, scales), np.interp(middles, arcs, noise)
        is_long = places[last] - places[first] > np.maximum(FILLED * noise, SHORTEST_WINDOW * scales)
        tested = (middles > low) & (middles < high) & is_long
        first, last, scales, noise = first[tested], last[tested], scales[tested], noise[tested]

        usual, around = _usual_spacing(places, first, last, FLANK_LENGTH * scales)
        ratios = (places[last] - places[first]) / (last - first) / (usual + 1e-12)
        sparse = ratios > LEAST_RATIO
        first, last, noise = first[sparse], last[sparse], noise[sparse]

        starts, ends = places[first], places[last]
        core = starts + SPILL * noise, ends - SPILL * noise
        background = _count_between(clutter, *core)
        strays = (_count_between(places, *core) - background - CLUTTER_SLACK * np.sqrt(background)).clip(0)
        regularity = _regularity(places, first, last)
        surprises = surprise(ratios[sparse], regularity * (last - first), regularity * around[sparse])
        padded = np.r_[-np.inf, places, np.inf]
        return Windows(starts, ends, surprises - STRAY_COST * strays, padded[first], padded[last + 2])


def tube_radii(scales: Floats, noise: Floats) -> Floats:
    return np.maximum(TUBE * noise, THINNEST_TUBE * scales)


def _projected_on(path: Floats, radii: Floats, points: Floats) -> tuple[Floats, Floats]:
    """The sorted places along a path of the points in its tube, and of those in a shell round that.

    The shell is as thick as the tube's radius. It shows how much clutter there is: at most as much lies in the tube.

    A point counts even if another part of the skeleton is nearer to it, or the inside of each fork would seem empty.
    """
    arcs = arc_lengths(path)
    lengths = np.diff(arcs)
    tubes = np.maximum(radii[1:], radii[:-1]) + SAG * lengths
    centre = path.mean(axis=0)
    points = points[norms(points - centre) < norms(path - centre).max() + 2 * tubes.max()]
    beside = (Neighbours(path).nearest(points)[1][:, None] + [-1, 0]).clip(0, len(lengths) - 1)
    shares, distances = drop_on_segments(points[:, None], path[beside], path[beside + 1])
    nearer = np.arange(len(points)), distances.argmin(axis=1)
    segments = beside[nearer]
    along_each = arcs[beside] + shares * lengths[beside]
    # Outside a bend both segments are equally near. The vertex would pile those points up, so take the mean of both.
    is_outside = (shares[:, 0] > 1) & (shares[:, 1] < 0)
    places = np.where(is_outside, along_each.mean(axis=1), along_each[nearer])
    shells = distances[nearer] // tubes[segments]
    return np.sort(places[shells == 0]), np.sort(places[shells == 1])


def _all_windows(count: int) -> tuple[Ints, Ints]:
    """The first and last of `count` points, for windows whose sizes grow by sqrt(2) up to a quarter of them."""
    if count < 4:  # a window needs flanks
        return np.arange(0), np.arange(0)
    sizes = np.unique(np.rint(2 ** np.arange(0, np.log2(max(count / 4, 2)), 1 / 2)).astype(np.intp))
    firsts = [np.arange(0, count - size, max(size // 4, 1)) for size in sizes]
    return np.concatenate(firsts), np.concatenate([first + size for first, size in zip(firsts, sizes, strict=True)])


def _usual_spacing(places: Floats, first: Ints, last: Ints, least_length: Floats) -> tuple[Floats, Ints]:
    """The mean spacing in each window's flanks, and the number of spacings that it is worth."""
    wanted = np.maximum(FLANK, 2 * (last - first - 1))
    low = np.minimum(first - wanted, np.searchsorted(places, places[first] - least_length)).clip(0)
    high = np.maximum(last + wanted, np.searchsorted(places, places[last] + least_length) - 1).clip(max=len(places) - 1)
    counts = np.array([first - low, high - last])
    spacings = np.array([places[first] - places[low], places[high] - places[last]]) / counts.clip(1)
    weights = np.minimum(counts, wanted)  # so that a dense flank does not outvote a sparse one
    return np.sum(weights * spacings, axis=0) / weights.sum(axis=0), weights.sum(axis=0)


def _regularity(places: Floats, first: Ints, last: Ints) -> Floats:
    """How many random spacings one spacing beside each window is worth: 1 for random points, and more for even ones.

    Two blocks in a row have lengths x and y. If these are gamma distributed with shape s, the mean of |x - y| / (x + y)
    is about 1 / sqrt(pi s). For random points, s is the number of spacings in a block.
    """
    lengths = places[BLOCK:] - places[:-BLOCK] + 1e-12
    # Change i is that between the two blocks from point i to point i + 2 BLOCK.
    changes = np.abs(lengths[BLOCK:] - lengths[:-BLOCK]) / (lengths[BLOCK:] + lengths[:-BLOCK])
    before = first - 2 * BLOCK + 1
    lows = np.array([before - REGULARITY_BLOCKS, last]).clip(0, len(changes))
    highs = np.array([before, last + REGULARITY_BLOCKS]).clip(0, len(changes))
    sums = np.r_[0, changes.cumsum()]
    count = np.sum(highs - lows, axis=0) + 1e-9
    mean = (np.sum(sums[highs] - sums[lows], axis=0) + 1e-9) / count
    cautious = mean * (1 + CAUTION * np.sqrt(BLOCK / count))
    return np.maximum(1 / (np.pi * cautious**2) / BLOCK, 1)


def _count_between(places: Floats, lows: Floats, highs: Floats) -> Ints:
    return (np.searchsorted(places, highs) - np.searchsorted(places, lows, "right")).clip(0)
