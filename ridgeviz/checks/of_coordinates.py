"""Checks of flat coordinates against their own data. Lengths are in the typical bandwidth.

A check fails if its value is above its limit. The limits were chosen on the first part of `benchmarks.verdict`.
In the formulas, d(i, j) is the distance between two inliers in the data, and f(i, j) is their distance in the result.
"""

import numpy as np

from ridgeviz.bandwidth.ladder import rough_projector
from ridgeviz.checks.of_ridge import Check, ridge_checks
from ridgeviz.cloud.scales import LEAST_NEIGHBOURS, SAME_PLACE
from ridgeviz.common.arrays import evenly
from ridgeviz.common.context import Context
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.graph.along_skeleton import AlongSkeleton
from ridgeviz.graph.feet import OnCurve, on_curve
from ridgeviz.graph.shortest_paths import Routes
from ridgeviz.manifold.manifold import Manifold, find_manifold
from ridgeviz.ridge.ridge import Ridge
from ridgeviz.unwrap.ours.choose import Flattening
from ridgeviz.unwrap.ours.peeling.atlas import PeeledAtlas
from ridgeviz.unwrap.shared.distortion import strain
from ridgeviz.unwrap.shared.neighbourhoods import NEIGHBOURHOOD, Space

CURVE_FOLDS, SHEET_FOLDS = 4.5, 1.75  # limits of folds. Noise alone gives the Frey faces 3.5, and a thick sheet 1.6
CURVE_JUMPS, SHEET_JUMPS = 0.003, 0.016  # limits of jumps. One cut across a sheet gives 0.01, and gets a note
DETOUR = 3.0  # beside a sharp corner, the path along the ridge may be this many times the straight distance
FAR = 0.2  # a jump exceeds the allowed detour by at least this share of the RMS distance between points in the result
MOST_STRAIN = 0.27  # the limit of strain. A hemisphere has 0.14, and a closed shape that is pressed flat about 0.3
PEELED_STRAIN = 0.45  # its limit where the surface was peeled, and so is one-to-one. A torus as a rectangle has 0.3
WIDE_STRAIN = 0.6  # its limit in wide data, whose edges also lead off the sheet. The pixels of digits have 0.4 to 0.5
ORIGINS = 12  # the points from which distances are measured, to compare two curves or to size a result
MOST_DRIFT = 0.16  # the limit of drift. The Frey faces give 0.12, and a short cut across one turn of a coil 0.3
WIDE_DRIFT = 0.6  # its limit in wide data, where a narrower kernel holds far fewer points and often goes astray
LEAST_SLACK = 5.0  # bandwidths. Under this, a distance along the ridge differs from a straight one by its bends alone
LONGEST_BREAK = 5.0  # bandwidths: the longest gap by which a narrower kernel breaks a curve by chance
OTHER_BANDWIDTH = 2**0.5  # the factor by which the bandwidth is changed to measure drift


def all_checks(flattening: Flattening, context: Context) -> list[Check]:
    """The checks of the ridge and of its layout, with the likeliest cause of a failure first."""
    manifold = flattening.manifold
    checks = ridge_checks(manifold)
    if not checks:  # the data fill their space, so the coordinates are their own, whatever the bandwidth
        return []
    if manifold.graph.is_skeleton:
        return [*checks, _folds(flattening), _jumps(flattening), _drift(manifold, context)]
    return [*checks, _folds(flattening), _strain(flattening), _jumps(flattening)]


def _folds(flattening: Flattening) -> Check:
    """folds = sum_i mean_{j in F(i)} d(i, j) / sum_i mean_{j in D(i)} d(i, j)

    F(i) holds the nearest neighbours of point i in the result, and D(i) its nearest neighbours in the data.
    """
    limit = CURVE_FOLDS if flattening.manifold.graph.is_skeleton else SHEET_FOLDS
    scores = flattening.scores
    rows = flattening.manifold.checked_inliers[flattening.scored]
    return Check("folds", scores.folds, limit, "separate parts are folded together", rows, scores.local_folds - limit)


def _jumps(flattening: Flattening) -> Check:
    """The share of the pairs (i, j), where j is one of the 2 nearest neighbours of i in the data, that are laid apart:

        jumps        = mean_(i, j) [f(i, j) > DETOUR * across(i, j) + slack(i)]
        across(i, j) = max(d(i, j), |foot_i - foot_j|)
        slack(i)     = max(FAR * RMS(f), LEAST_SLACK * h_i)

    A foot is a point's projection on the ridge, and h_i is the local bandwidth. RMS(f) is over the distances from a
    few points to all. The term in h_i allows for the kernel's blurring of a corner. A seam makes no jumps.

    The score `tears` measures the same fault as a mean. It is no check, because in high-dimensional data noise alone
    raises it above 10, whereas noise causes no jumps.
    """
    manifold = flattening.manifold
    data, flat = flattening.checked
    rows = manifold.checked_inliers
    everyone = np.arange(len(rows))
    size = np.sqrt(np.mean(_from_origins(flat, len(rows)) ** 2))
    slack = np.maximum(FAR * size, LEAST_SLACK * manifold.ridge.fitted.scales[rows, None])
    near = data.neighbours(everyone, 2)
    feet = manifold.fitted.feet[rows]
    across = np.maximum(data.distances(everyone, near), norms(feet[near] - feet[:, None]))
    excess = flat.distances(everyone, near) - DETOUR * across - slack
    if isinstance(flattening.atlas, PeeledAtlas):
        to_seam = flattening.atlas.pattern.distances_to_seams(feet)
        excess = np.where(to_seam[:, None] + to_seam[near] <= across + SAME_PLACE, -slack, excess)
    limit = CURVE_JUMPS if manifold.graph.is_skeleton else SHEET_JUMPS
    return Check("jumps", float(np.mean(excess > 0)), limit, "neighbours are torn apart", rows, excess.max(axis=1))


def _strain(flattening: Flattening) -> Check:
    """The strain of `distortion.py`, which is measured in the same way for every layout and every method.

    The fault is located at the points i where |median_j (f(i, j) / d(i, j)) - 1| > the limit, with j over the nearest
    neighbours of i in the data.
    """
    rows = flattening.manifold.checked_inliers
    value = strain(flattening.atlas.topology.graph, flattening.atlas.landmarks.coordinates)
    finding = "lengths are far from true"
    limit = PEELED_STRAIN if isinstance(flattening.atlas, PeeledAtlas) else MOST_STRAIN
    limit = WIDE_STRAIN if flattening.manifold.ridge.cloud.wide else limit
    if value <= limit:
        return Check("strain", value, limit, finding, rows, np.zeros(len(rows)))
    data, flat = flattening.checked
    everyone = np.arange(len(rows))
    near = data.neighbours(everyone, NEIGHBOURHOOD)
    ratios = np.median(flat.distances(everyone, near) / data.distances(everyone, near), axis=1)
    return Check("strain", value, limit, finding, rows, np.abs(ratios - 1) - limit)


def _drift(manifold: Manifold, context: Context) -> Check:
    """drift = |A / |A| - B / |B||, in the Frobenius norm.

    A holds the distances along the curve from a few inliers to all n of them, at the bandwidth h. B holds the same
    distances along the curve that is fitted at h / sqrt(2). Distances between pieces are left out.

    With few points under the kernel, a narrower one may show no course at all. So a curve that fails then is compared
    with the one at h sqrt(2) too, and the smaller drift counts.

    The fault is located at the points j where sqrt(n) * |column j of (A / |A| - B / |B|)| > the limit.
    """
    limit = WIDE_DRIFT if manifold.ridge.cloud.wide else MOST_DRIFT
    changes = _changes_of_distance(manifold, 1 / OTHER_BANDWIDTH, context)
    if np.linalg.norm(changes) > limit and np.median(manifold.ridge.effective_neighbours) < LEAST_NEIGHBOURS:
        changes = min(changes, _changes_of_distance(manifold, OTHER_BANDWIDTH, context), key=np.linalg.norm)
    rows = manifold.checked_inliers
    local = np.sqrt(len(rows) * np.sum(changes**2, axis=0))
    finding = "the curve takes another course at a narrower bandwidth"
    return Check("drift", float(np.linalg.norm(changes)), limit, finding, rows, local - limit)


def _changes_of_distance(manifold: Manifold, factor: float, context: Context) -> Floats:
    """A / |A| - B / |B|, with B at `factor` times the bandwidth.

    Only the shape of that other curve matters, so it is fitted with a loose tolerance and no bias correction.
    """
    ridge = manifold.ridge
    rows = manifold.checked_inliers
    sample = ridge.cloud.thinned
    quiet = Context(context.n_jobs)
    other = find_manifold(Ridge(sample, ridge.bandwidth * factor, ridge.field, rough_projector(1), False, quiet))
    sample_rows = rows if sample is ridge.cloud else np.searchsorted(sample.rows, rows)
    routes = Routes(other.graph, np.vstack([other.routes.links, _breaks(other, manifold, factor)]))
    pieces = manifold.graph.components()[manifold.fitted.anchors[rows]]
    counted = pieces[_origins(len(rows)), None] == pieces
    own = _relative_distances(manifold, manifold.routes, rows, counted)
    return own - _relative_distances(other, routes, sample_rows, counted)


def _breaks(other: Manifold, manifold: Manifold, factor: float) -> Ints:
    """Pairs of tips of the curve at `factor` times the bandwidth that lie close together along the curve of `manifold`.

    A narrower kernel may break a sparse curve where the sample happens to have a gap. Such a break does not change the
    curve's shape and should not count as drift, so these pairs are joined again.
    """
    tips = np.flatnonzero(other.graph.degrees() == 1)
    if len(tips) < 2:
        return np.empty((0, 2), np.intp)
    location = on_curve(manifold.graph, other.graph.points[tips] * factor)
    every_tip = np.arange(len(tips))
    along = AlongSkeleton(manifold.routes, location, every_tip)
    nearest = along.neighbours(every_tip, 1)
    close = along.distances(every_tip, nearest)[:, 0] < LONGEST_BREAK * manifold.graph.scales[location.anchors]
    return np.column_stack([tips, tips[nearest[:, 0]]])[close]


def _relative_distances(manifold: Manifold, routes: Routes, rows: Ints, counted: Mask) -> Floats:
    assert isinstance(manifold.fitted, OnCurve)
    distances = _from_origins(AlongSkeleton(routes, manifold.fitted, rows), len(rows)) * counted
    return distances / (np.linalg.norm(distances) + 1e-150)


def _origins(count: int) -> Ints:
    return evenly(count, ORIGINS)


def _from_origins(space: Space, count: int) -> Floats:
    """The distances from a few evenly chosen points to all `count` points of the space."""
    origins = _origins(count)
    return space.distances(origins, np.tile(np.arange(count), (len(origins), 1)))
