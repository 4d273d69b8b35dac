"""Checks of flat coordinates against their own data. Lengths are in the typical bandwidth.

A check fails if its value is above its limit. The limits were chosen on the first part of `benchmarks.verdict`.
In the formulas, d(i, j) is the distance between two inliers in the data, and f(i, j) is their distance in the result.
"""

import numpy as np

from ridgeviz.arrays import evenly
from ridgeviz.context import Context
from ridgeviz.geometry import norms
from ridgeviz.ridge.distances import Routes
from ridgeviz.ridge.doubts import Check, ridge_checks
from ridgeviz.ridge.ladder import LADDER_RATIO, rough_projector
from ridgeviz.ridge.locating import OnCurve, on_curve
from ridgeviz.ridge.manifold import Manifold
from ridgeviz.ridge.model import Ridge
from ridgeviz.ridge.scales import NEAR
from ridgeviz.types import Floats, Ints
from ridgeviz.unwrap.along import AlongSkeleton
from ridgeviz.unwrap.flattening import Flattening
from ridgeviz.unwrap.neighbourhoods import NEIGHBOURHOOD, Space

CURVE_FOLDS, SHEET_FOLDS = 4.5, 1.75  # limits of folds. Noise alone gives the Frey faces 3.5, and a thick sheet 1.6
CURVE_JUMPS, SHEET_JUMPS = 0.0025, 0.008  # limits of jumps. A seam across a sheet gives 0.01, a loop's cut far less
DETOUR = 3.0  # beside a sharp corner, the path along the ridge may be this many times the straight distance
FAR = 0.2  # a jump exceeds the allowed detour by at least this share of the RMS distance between points in the result
MOST_STRAIN = 0.22  # the limit of strain. A hemisphere has 0.13, a torus under 0.2, and a whole sphere 0.25 or more
MOST_DRIFT = 0.3  # the limit of drift. A short cut across one turn of a coil gives more than this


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
        slack(i)     = max(FAR * RMS(f), 2 * NEAR * h_i)

    A foot is a point's projection on the ridge, and h_i is the local bandwidth. RMS(f) is over the distances from a
    few points to all. The term in h_i allows for the kernel's blurring of a corner.

    The score `tears` measures the same fault as a mean. It is no check, because in high-dimensional data noise alone
    raises it above 10, whereas noise causes no jumps.
    """
    manifold = flattening.manifold
    data, flat = flattening.checked
    rows = manifold.checked_inliers
    everyone = np.arange(len(rows))
    size = np.sqrt(np.mean(_from_origins(flat, len(rows)) ** 2))
    slack = np.maximum(FAR * size, 2 * NEAR * manifold.ridge.fitted.scales[rows, None])
    near = data.neighbours(everyone, 2)
    feet = manifold.fitted.feet[rows]
    across = np.maximum(data.distances(everyone, near), norms(feet[near] - feet[:, None]))
    excess = flat.distances(everyone, near) - DETOUR * across - slack
    limit = CURVE_JUMPS if manifold.graph.is_skeleton else SHEET_JUMPS
    return Check("jumps", float(np.mean(excess > 0)), limit, "neighbours are torn apart", rows, excess.max(axis=1))


def _strain(flattening: Flattening) -> Check:
    """strain = sqrt(sum_e w_e |u_j - u_i - s_e|^2 / sum_e w_e l_e^2), over the uncut edges e = (i, j) of the graph.

    u is a landmark's flat position, s_e is the edge written in the aligned tangent frames, and l_e is its length. The
    weight is w_e = trust_e * min(mass_i, mass_j) / h_e^2, where h_e is the local bandwidth. `lay_by_tangents` computes
    the strain, and it is 0 for a sheet that was laid flat by any other means.

    The fault is located at the points i where |median_j (f(i, j) / d(i, j)) - 1| > MOST_STRAIN, with j over the nearest
    neighbours of i in the data.
    """
    rows = flattening.manifold.checked_inliers
    data, flat = flattening.checked
    everyone = np.arange(len(rows))
    near = data.neighbours(everyone, NEIGHBOURHOOD)
    ratios = np.median(flat.distances(everyone, near) / data.distances(everyone, near), axis=1)
    strain = float(flattening.atlas.strain)
    finding = "lengths are far from true"
    return Check("strain", strain, MOST_STRAIN, finding, rows, np.abs(ratios - 1) - MOST_STRAIN)


def _drift(manifold: Manifold, context: Context) -> Check:
    """drift = |A / |A| - B / |B||, in the Frobenius norm.

    A holds the distances along the curve from a few inliers to all n of them, at the bandwidth h. B holds the same
    distances along the curve that is fitted at h / sqrt(2). Only the shape of that narrower curve matters, so it is
    fitted with a loose tolerance and no bias correction.

    The fault is located at the points j where sqrt(n) * |column j of (A / |A| - B / |B|)| > MOST_DRIFT.
    """
    ridge = manifold.ridge
    rows = manifold.checked_inliers
    sample = ridge.cloud.thinned
    quiet = Context(context.n_jobs)
    narrower = Manifold(Ridge(sample, ridge.bandwidth / LADDER_RATIO, ridge.field, rough_projector(1), False, quiet))
    sample_rows = rows if sample is ridge.cloud else np.searchsorted(sample.rows, rows)
    routes = Routes(narrower.graph, np.vstack([narrower.routes.links, _breaks(narrower, manifold)]))
    changes = _relative_distances(manifold, manifold.routes, rows) - _relative_distances(narrower, routes, sample_rows)
    local = np.sqrt(len(rows) * np.sum(changes**2, axis=0))
    finding = "the curve takes another course at a narrower bandwidth"
    return Check("drift", float(np.linalg.norm(changes)), MOST_DRIFT, finding, rows, local - MOST_DRIFT)


def _breaks(narrower: Manifold, manifold: Manifold) -> Ints:
    """Pairs of the narrower curve's tips that lie close together along the curve of `manifold`.

    A narrower kernel breaks a sparse curve wherever the sample happens to have a gap. Such a break does not change the
    curve's shape and should not count as drift, so these pairs are joined again.
    """
    tips = np.flatnonzero(narrower.graph.degrees() == 1)
    if len(tips) < 2:
        return np.empty((0, 2), np.intp)
    location = on_curve(manifold.graph, narrower.graph.points[tips] / LADDER_RATIO)
    every_tip = np.arange(len(tips))
    along = AlongSkeleton(manifold.routes, location, every_tip)
    nearest = along.neighbours(every_tip, 1)
    close = along.distances(every_tip, nearest)[:, 0] < 2 * NEAR * manifold.graph.scales[location.anchors]
    return np.column_stack([tips, tips[nearest[:, 0]]])[close]


def _relative_distances(manifold: Manifold, routes: Routes, rows: Ints) -> Floats:
    assert isinstance(manifold.fitted, OnCurve)
    distances = _from_origins(AlongSkeleton(routes, manifold.fitted, rows), len(rows))
    return distances / (np.linalg.norm(distances) + 1e-150)


def _from_origins(space: Space, count: int) -> Floats:
    """The distances from a few evenly chosen points to all `count` points of the space."""
    origins = evenly(count, NEIGHBOURHOOD)
    return space.distances(origins, np.tile(np.arange(count), (len(origins), 1)))
