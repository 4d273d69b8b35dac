"""Tests of a ridge against its own data, which need no flat coordinates. Lengths are in the typical bandwidth.

They are for reporting only: no step of a fit reads a check or its limit. But `isotropy` is the score that chooses the
bandwidth, and `bridges` is the test that shapes a skeleton, so an automatic fit passes those two more easily.
"""

from typing import NamedTuple

import numpy as np

from ridgeviz.bandwidth.ladder import CLEAR
from ridgeviz.cloud.scales import SAME_PLACE
from ridgeviz.common.geometry import norms, points_along
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.density.emptiness import SIGNIFICANT
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.voids import VOID, Voids
from ridgeviz.graph.feet import OnCurve
from ridgeviz.manifold.curve_gaps import GapTest
from ridgeviz.manifold.manifold import Manifold
from ridgeviz.ridge.ridge import Ridge

UNCONVERGED = 0.1  # a note is given if more than this share of the points did not converge
#: A ridge's mean eigenvalue gap is above this, and that of merged layers is below. A sheet's gap is that of its weaker
#: tangent, and so is smaller. With many axes the tangents are poor even where the result is right.
CURVE_GAP, SHEET_GAP, WIDE_GAP = 0.31, 0.23, 0.115
CHANCE_GAP = 0.75  # N points from a shapeless cloud have an eigenvalue gap of up to CHANCE_GAP / sqrt(N)
MOST_IN_VOIDS = 0.1  # the share of the points whose foot may lie in a void
BIAS_NEIGHBOURS = 5  # their residuals predict a point's own. Few, so as to detect waves narrower than the kernel
MOST_NOISE = 0.8  # the limit of the noise check. Most automatic fits have 0.2 to 0.3, and the thickest clouds 0.5
AS_DENSE = 1.5  # an outlier is part of the noise if its k-NN distance is under this times that of the median inlier
#: The limits of the bridges check, in nats, for a thin curve and for a blurred cloud, whose points lie in clumps.
THIN_BRIDGE, BLURRED_BRIDGE = 2.5, 16.0
SHORTEST_BRIDGE = 2.0  # local bandwidths: over a shorter gap the kernels on its two sides overlap
OVERHANG = 0.25  # in segments: noise carries points about this far past a tip
BRIDGEHEAD = 5  # the points that are marked at each end of a bridge
#: The limits of the bias check. A thick, bent cloud such as the Frey faces gives 0.2. In wide data a few clusters lie
#: off even a right curve. A sheet has fewer directions to miss.
CURVE_BIAS, WIDE_CURVE_BIAS, SHEET_BIAS = 0.23, 0.46, 0.16
LONGEST_RESIDUAL = 2.5  # a residual counts as at most this long, so that a few outliers do not dominate a mean
LOCATING_POINTS = 40  # a fault is located by a mean over this many points, since one point's value is mostly noise
OTHER_SIZE = 2**0.5  # a bandwidth within this factor of the automatic one is not called too small or too large


class Check(NamedTuple):
    """One test of a fit. It fails if its value is above its limit."""

    name: str
    value: float
    limit: float
    finding: str  # what a failure means, as a clause
    rows: Ints  # the points of the cloud that were tested
    excess: Floats  # if it fails: above 0 at each tested point that adds to that, and largest where it is worst

    @property
    def fails(self) -> bool:
        return self.value > self.limit


def ridge_checks(manifold: Manifold) -> list[Check]:
    """The checks of a ridge. Data that fill their space are their own ridge, and get no checks."""
    if manifold.ridge.dim == manifold.ridge.frame.kept:
        return []
    checks = [_voids(manifold), _isotropy(manifold), _noise(manifold), _bias(manifold)]
    return [*checks, _bridges(manifold)] if manifold.graph.is_skeleton else checks


def _isotropy(manifold: Manifold) -> Check:
    """Test whether the data have a direction. The value is near 0 on a thin ridge, and near 1 if they have none.

        value = 1 - mean(eigenvalue gap)
        limit = 1 - clip(CHANCE_GAP / sqrt(N), CURVE_GAP or SHEET_GAP, CLEAR),  or 1 - WIDE_GAP in wide data

    N is the median of the effective neighbours. Few points have some gap by chance, so a small N needs a larger gap.
    """
    ridge = manifold.ridge
    rows = manifold.checked_inliers
    by_chance = CHANCE_GAP / np.sqrt(np.median(ridge.effective_neighbours[rows]))
    least = WIDE_GAP if ridge.cloud.wide else np.clip(by_chance, CURVE_GAP if ridge.dim == 1 else SHEET_GAP, CLEAR)
    gaps = ridge.gaps[rows]
    finding = "the points hardly look like a ridge"
    return Check("isotropy", float(1 - gaps.mean()), float(1 - least), finding, rows, least - gaps)


def _voids(manifold: Manifold) -> Check:
    """Test whether the ridge runs where there are no data, as it does between merged layers.

        value = the share of the inliers x with contrast(R(foot of x), max(R(x), SAME_PLACE h)) > VOID
        limit = MOST_IN_VOIDS

    R is the k-NN distance among the checked inliers, and h the local bandwidth. The contrast is the ratio of its two
    arguments, scaled up in many dimensions: see `Voids.contrast`.
    """
    rows = manifold.checked_inliers
    fitted = manifold.ridge.fitted
    voids = Voids(fitted.starts[rows])
    own_radii = voids.radii(fitted.starts[rows]).clip(SAME_PLACE * fitted.scales[rows])
    contrasts = voids.contrast(voids.radii(manifold.fitted.feet[rows]), own_radii)
    share = float(np.mean(contrasts > VOID))
    finding = "the ridge runs through empty space"
    return Check("voids", share, MOST_IN_VOIDS, finding, rows, contrasts - VOID)


def _bias(manifold: Manifold) -> Check:
    """Test whether the residuals are noise (a value near 0), or hold shape that the ridge has missed (near 1).

        value = sum(o . m) / sum(o . o + SAME_PLACE^2)
        limit = CURVE_BIAS, WIDE_CURVE_BIAS or SHEET_BIAS,  and twice that without the bias correction

    o is a point's residual from the ridge, in local bandwidths and shortened to `LONGEST_RESIDUAL`. m is the mean o of
    the `BIAS_NEIGHBOURS` other points whose places on the ridge are nearest.
    """
    ridge = manifold.ridge
    rows = _inliers_and_dense_outliers(manifold, 1)
    feet = _nearest_places(manifold, rows)
    offsets = (ridge.fitted.starts[rows] - feet) / ridge.fitted.scales[rows, None]
    offsets /= np.maximum(norms(offsets) / LONGEST_RESIDUAL, 1)[:, None]
    index = Neighbours(feet)
    shared = np.einsum("nd,nd->n", offsets, offsets[index.others(BIAS_NEIGHBOURS)[1]].mean(axis=1))
    squares = norms(offsets) ** 2 + SAME_PLACE**2  # in data with no noise, a tiny offset is no fault
    limit = SHEET_BIAS if ridge.dim > 1 else WIDE_CURVE_BIAS if ridge.cloud.wide else CURVE_BIAS
    if not ridge.debiased:  # the uncorrected ridge is known to lie inside its bends
        limit *= 2
    value = float(shared.sum() / squares.sum())
    excess = shared - limit * squares
    if value > limit:
        excess = excess[index(feet, LOCATING_POINTS)[1]].mean(axis=1)
    return Check("bias", value, limit, "the ridge misses detail", rows, excess)


def _noise(manifold: Manifold) -> Check:
    """Test whether the kernel is narrower than the noise. The ridge then wanders through it, and comes out too long.

        value = mean(r) / sqrt(D - d)
        limit = MOST_NOISE

    r is a point's distance from its foot, in local bandwidths. Such a ridge takes much of the noise for clutter, so
    the outliers that lie densely count too.
    """
    ridge = manifold.ridge
    rows = _inliers_and_dense_outliers(manifold, AS_DENSE)
    distances = norms(ridge.fitted.starts[rows] - manifold.fitted.feet[rows]) / ridge.fitted.scales[rows]
    widths = (distances / np.sqrt(ridge.frame.kept - ridge.dim)).clip(max=LONGEST_RESIDUAL)
    finding = "the kernel is narrower than the noise"
    return Check("noise", float(widths.mean()), MOST_NOISE, finding, rows, widths - MOST_NOISE)


def _bridges(manifold: Manifold) -> Check:
    """Test whether a stretch of a curve carries no data. No point lands there, so the other checks cannot see it.

        value = the greatest surprise - price + SIGNIFICANT, over the gaps of `ridge.gaps`, or 0
        limit = THIN_BRIDGE, rising to BLURRED_BRIDGE with the cloud's blur

    That is the surprise at the emptiest stretch, less what the number of stretches explains. The points concerned are
    those at its two ends.
    """
    ridge, graph = manifold.ridge, manifold.graph
    rows = manifold.checked_inliers
    limit = float(np.interp(ridge.blur, [0, 1], [THIN_BRIDGE, BLURRED_BRIDGE]))
    feet = Neighbours(manifold.fitted.feet[rows])
    values = np.zeros(len(rows))
    for run, _, gaps in GapTest.of(graph, ridge.spacing).along_runs(graph):
        is_long = gaps.ends - gaps.starts > SHORTEST_BRIDGE * graph.scales[run].mean()
        ends = points_along(graph.points[run], np.r_[gaps.starts[is_long], gaps.ends[is_long]])
        surprises = np.tile((gaps.surprises - gaps.prices + SIGNIFICANT)[is_long], 2)
        np.maximum.at(values, feet(ends, BRIDGEHEAD)[1], surprises[:, None])
    return Check("bridges", float(values.max()), limit, "the ridge bridges a gap with no data", rows, values - limit)


def _nearest_places(manifold: Manifold, rows: Ints) -> Floats:
    """The feet of some points, but none far past a tip: a curve that ends too soon misses what lies there."""
    location, graph = manifold.fitted, manifold.graph
    if not isinstance(location, OnCurve):
        return location.feet[rows]
    segments = location.segments[rows]
    shares = location.shares[rows, None].clip(-OVERHANG, 1 + OVERHANG)
    return graph.points[graph.edges[segments, 0]] + shares * graph.chords[segments]


def _inliers_and_dense_outliers(manifold: Manifold, factor: float) -> Ints:
    """The checked inliers, and the outliers whose k-NN distance is at most `factor` times the median inlier's.

    Points that lie so densely are no clutter.
    """
    rows = manifold.ridge.cloud.checked_rows
    if len(manifold.checked_inliers) == len(rows):
        return rows
    fitted = manifold.ridge.fitted
    radii = Neighbours(fitted.starts[rows]).others(BIAS_NEIGHBOURS)[0][:, -1] / fitted.scales[rows]
    is_inlier = np.isin(rows, manifold.checked_inliers)
    return rows[is_inlier | (radii <= factor * np.median(radii[is_inlier]))]


def concerned(ridge: Ridge, check: Check) -> Mask:
    """Which of the cloud's points have an `excess` above 0. An untested point takes that of the nearest tested one."""
    starts = ridge.fitted.starts
    return check.excess[Neighbours(starts[check.rows]).nearest(starts)[1]] > 0


def wrong_size(bandwidth: float, automatic: float) -> str:
    """ "small" or "large" if a bandwidth is over a factor `OTHER_SIZE` from the automatic one, and otherwise ""."""
    if bandwidth > OTHER_SIZE * automatic:
        return "large"
    return "small" if OTHER_SIZE * bandwidth < automatic else ""


def unconverged_note(ridge: Ridge) -> list[str]:
    missed = np.average(~ridge.fitted.converged, weights=ridge.cloud.masses)
    return [f"{missed:.0%} of the points did not converge to a ridge."] if missed > UNCONVERGED else []
