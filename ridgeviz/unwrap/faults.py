"""Tests of flat coordinates against their own data. Lengths are in the typical bandwidth.

The limits were chosen on the first part of `benchmarks.verdict`.
"""

import numpy as np

from ridgeviz.arrays import evenly
from ridgeviz.context import Context
from ridgeviz.geometry import norms
from ridgeviz.ridge.distances import Routes
from ridgeviz.ridge.doubts import Check, ridge_checks
from ridgeviz.ridge.ladder import RUNG, rough_projector
from ridgeviz.ridge.locating import OnCurve, on_curve
from ridgeviz.ridge.manifold import Manifold
from ridgeviz.ridge.model import Ridge
from ridgeviz.ridge.scales import NEAR
from ridgeviz.types import Floats, Ints
from ridgeviz.unwrap.along import AlongSkeleton
from ridgeviz.unwrap.flattening import Flattening
from ridgeviz.unwrap.neighbourhoods import NEIGHBOURHOOD, Space

CURVE_FOLDS, SHEET_FOLDS = 4.5, 1.75  # the most. Noise alone gives the Frey faces 3.5, and a thick sheet 1.6
CURVE_JUMPS, SHEET_JUMPS = 0.0025, 0.008  # the most. A seam across a sheet gives 0.01, and a loop's cut far less
DETOUR = 3.0  # beside a sharp corner, the way round is this many times the way across
FAR = 0.2  # of the RMS distance between all points: a jump is longer than the detour by at least this
MOST_STRAIN = 0.22  # a hemisphere has 0.13, a doughnut under 0.2, and a whole sphere 0.25 or more
MOST_DRIFT = 0.3  # a short cut across one turn of a coil gives more


def all_checks(flattening: Flattening, context: Context) -> list[Check]:
    """Of the ridge and of its layout, with the likeliest cause of a failure first."""
    manifold = flattening.manifold
    checks = ridge_checks(manifold)
    if not checks:  # the coordinates are the data's own, whatever the bandwidth
        return []
    if manifold.graph.is_skeleton:
        return [*checks, _folds(flattening), _jumps(flattening), _drift(manifold, context)]
    return [*checks, _folds(flattening), _strain(flattening), _jumps(flattening)]


def _folds(flattening: Flattening) -> Check:
    limit = CURVE_FOLDS if flattening.manifold.graph.is_skeleton else SHEET_FOLDS
    scores, rows = flattening.scores, flattening.manifold.checked_inliers[flattening.scored]
    return Check("folds", scores.folds, limit, "separate parts are folded together", rows, scores.local_folds - limit)


def _jumps(flattening: Flattening) -> Check:
    """The share of the pairs of nearest neighbours in the data that are laid far apart.

    Tears measures this too, as a mean. But in wide data noise alone takes that above 10, and it does not make jumps.
    """
    manifold, (data, flat) = flattening.manifold, flattening.checked
    rows = manifold.checked_inliers
    everyone = np.arange(len(rows))
    size = np.sqrt(np.mean(_from_origins(flat, len(rows)) ** 2))
    slack = np.maximum(FAR * size, 2 * NEAR * manifold.ridge.fitted.scales[rows, None])  # the kernel blurs a corner
    near = data.neighbours(everyone, 2)
    feet = manifold.fitted.feet[rows]
    across = np.maximum(data.distances(everyone, near), norms(feet[near] - feet[:, None]))
    excess = flat.distances(everyone, near) - DETOUR * across - slack
    limit = CURVE_JUMPS if manifold.graph.is_skeleton else SHEET_JUMPS
    return Check("jumps", float(np.mean(excess > 0)), limit, "neighbours are torn apart", rows, excess.max(axis=1))


def _strain(flattening: Flattening) -> Check:
    """Where tangents laid a sheet flat: how far its edges miss them, as a share of their length."""
    rows, (data, flat) = flattening.manifold.checked_inliers, flattening.checked
    everyone = np.arange(len(rows))
    near = data.neighbours(everyone, NEIGHBOURHOOD)
    ratios = np.median(flat.distances(everyone, near) / data.distances(everyone, near), axis=1)
    strain, finding = float(flattening.atlas.strain), "lengths are far from true"
    return Check("strain", strain, MOST_STRAIN, finding, rows, np.abs(ratios - 1) - MOST_STRAIN)


def _drift(manifold: Manifold, context: Context) -> Check:
    """|A - B|, where A and B are the distances along the curve at h and at h / sqrt(2), each scaled to a norm of 1.

    Only the second curve's shape matters, so it is found roughly and with no correction.
    """
    ridge, rows = manifold.ridge, manifold.checked_inliers
    sample = ridge.cloud.thinned
    quiet = Context(context.n_jobs)
    narrower = Manifold(Ridge(sample, ridge.bandwidth / RUNG, ridge.field, rough_projector(1), False, quiet))
    sample_rows = rows if sample is ridge.cloud else np.searchsorted(sample.rows, rows)
    routes = Routes(narrower.graph, np.vstack([narrower.routes.links, _breaks(narrower, manifold)]))
    changes = _relative_distances(manifold, manifold.routes, rows) - _relative_distances(narrower, routes, sample_rows)
    local = np.sqrt(len(rows) * np.sum(changes**2, axis=0))
    finding = "the curve takes another course at a narrower bandwidth"
    return Check("drift", float(np.linalg.norm(changes)), MOST_DRIFT, finding, rows, local - MOST_DRIFT)


def _breaks(narrower: Manifold, manifold: Manifold) -> Ints:
    """Pairs of the narrower curve's tips that lie close along the other curve.

    A narrower kernel breaks a sparse curve at its chance gaps. That is no other course, so these are joined again.
    """
    tips = np.flatnonzero(narrower.graph.degrees() == 1)
    if len(tips) < 2:
        return np.empty((0, 2), np.intp)
    location, every_tip = on_curve(manifold.graph, narrower.graph.points[tips] / RUNG), np.arange(len(tips))
    along = AlongSkeleton(manifold.routes, location, every_tip)
    nearest = along.neighbours(every_tip, 1)
    close = along.distances(every_tip, nearest)[:, 0] < 2 * NEAR * manifold.graph.scales[location.anchors]
    return np.column_stack([tips, tips[nearest[:, 0]]])[close]


def _relative_distances(manifold: Manifold, routes: Routes, rows: Ints) -> Floats:
    assert isinstance(manifold.fitted, OnCurve)
    distances = _from_origins(AlongSkeleton(routes, manifold.fitted, rows), len(rows))
    return distances / (np.linalg.norm(distances) + 1e-150)


def _from_origins(space: Space, count: int) -> Floats:
    """The distances from a few of so many points to all of them."""
    origins = evenly(count, NEIGHBOURHOOD)
    return space.distances(origins, np.tile(np.arange(count), (len(origins), 1)))
