"""Tests of a ridge against its own data, which need no flat coordinates. Lengths are in the typical bandwidth.

They only judge. Nothing that chooses a bandwidth or a layout may use them, or it would learn to pass them.
"""

from typing import NamedTuple

import numpy as np

from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.voids import VOID, Voids
from ridgeviz.geometry import norms
from ridgeviz.ridge.ladder import CLEAR, RUNG
from ridgeviz.ridge.manifold import Manifold
from ridgeviz.ridge.model import Ridge
from ridgeviz.ridge.scales import NEAR, SAME_PLACE, SURROUNDINGS
from ridgeviz.types import Floats, Ints, Mask

UNCONVERGED = 0.1  # a note is given if more than this share of the points did not converge
LEAST_GAP = 0.23  # the eigenvalue gap of a ridge is above this. Real cells give 0.25 to 0.35, and merged layers less
CHANCE_GAP = 0.75  # N points from a shapeless cloud have an eigenvalue gap of up to this over sqrt(N)
MOST_IN_VOIDS = 0.1  # the share of the points whose place on the ridge may lie in a void
BIAS_NEIGHBOURS = 5  # whose offsets predict a point's own: so few that they see waves narrower than the kernel
MOST_BIAS = 0.23  # a thick, bent cloud such as the Frey faces gives 0.2


class Check(NamedTuple):
    """One test of a fit. It fails if its value is above its limit."""

    name: str
    value: float
    limit: float
    finding: str  # what a failure means, as a clause
    rows: Ints  # the points of the cloud that were tested
    excess: Floats  # at each of them: above 0 where the point is concerned, and largest where it is worst

    @property
    def fails(self) -> bool:
        return self.value > self.limit


def ridge_checks(manifold: Manifold) -> list[Check]:
    """Data that fill their space are their own ridge, and get none."""
    if manifold.ridge.dim == manifold.ridge.frame.kept:
        return []
    return [_voids(manifold), _isotropy(manifold), _bias(manifold)]


def _isotropy(manifold: Manifold) -> Check:
    """1 minus the mean eigenvalue gap: near 0 on a thin ridge, and near 1 where the data have no direction.

    A kernel that covers few points finds some gap by chance, so it must find more.
    """
    ridge, rows = manifold.ridge, manifold.checked_inliers
    if ridge.cloud.wide:  # with many axes the tangents are poor even where the result is right
        least = LEAST_GAP / 2
    else:
        least = np.clip(CHANCE_GAP / np.sqrt(np.median(ridge.effective_neighbours[rows])), LEAST_GAP, CLEAR)
    gaps, finding = ridge.gaps[rows], "the points hardly look like a ridge"
    return Check("isotropy", float(1 - gaps.mean()), float(1 - least), finding, rows, least - gaps)


def _voids(manifold: Manifold) -> Check:
    """The share of the inliers whose place on the ridge is much emptier than their own, as between merged layers."""
    rows, fitted = manifold.checked_inliers, manifold.ridge.fitted
    voids = Voids(fitted.starts[rows])
    own_radii = voids.radii(fitted.starts[rows]).clip(SAME_PLACE * fitted.scales[rows])
    contrasts = voids.contrast(voids.radii(manifold.fitted.feet[rows]), own_radii)
    share, finding = float(np.mean(contrasts > VOID)), "the ridge runs through empty space"
    return Check("voids", share, MOST_IN_VOIDS, finding, rows, contrasts - VOID)


def _bias(manifold: Manifold) -> Check:
    """sum(o . m) / sum(o . o), where o is a point's offset from the ridge and m is the mean of its neighbours' offsets.

    It is near 0 if the offsets are noise, and near 1 if they hold shape that the ridge has missed.
    """
    ridge, rows = manifold.ridge, _inliers_and_dense_outliers(manifold)
    feet = manifold.fitted.feet[rows]
    offsets = (ridge.fitted.starts[rows] - feet) / ridge.fitted.scales[rows, None]
    offsets /= np.maximum(norms(offsets) / NEAR, 1)[:, None]  # or a few far points would decide
    index = Neighbours(feet)
    shared = np.einsum("nd,nd->n", offsets, offsets[index.others(BIAS_NEIGHBOURS)[1]].mean(axis=1))
    squares = norms(offsets) ** 2 + SAME_PLACE**2  # in data with no noise, a tiny offset is no fault
    limit = MOST_BIAS if ridge.debiased else 2 * MOST_BIAS  # the uncorrected ridge is known to lie inside its bends
    around = index(feet, 2 * SURROUNDINGS)[1]
    excess = (shared - limit * squares)[around].mean(axis=1)
    return Check("bias", float(shared.sum() / squares.sum()), limit, "the ridge misses detail", rows, excess)


def _inliers_and_dense_outliers(manifold: Manifold) -> Ints:
    """Points far from the ridge that lie as densely as the median inlier are shape that it missed, and no clutter."""
    rows, fitted = manifold.ridge.cloud.checked_rows, manifold.ridge.fitted
    radii = Neighbours(fitted.starts[rows]).others(BIAS_NEIGHBOURS)[0][:, -1] / fitted.scales[rows]
    is_inlier = np.isin(rows, manifold.checked_inliers)
    return rows[is_inlier | (radii <= np.median(radii[is_inlier]))]


def concerned(ridge: Ridge, check: Check) -> Mask:
    """Which of the cloud's points a check concerns. One that was not tested takes after the nearest that was."""
    starts = ridge.fitted.starts
    return check.excess[Neighbours(starts[check.rows]).nearest(starts)[1]] > 0


def wrong_size(bandwidth: float, automatic: float) -> str:
    """Whether a bandwidth is "small" or "large" beside the automatic one. It is empty if the two are close."""
    if bandwidth > RUNG * automatic:
        return "large"
    return "small" if RUNG * bandwidth < automatic else ""


def unconverged_note(ridge: Ridge) -> list[str]:
    missed = np.average(~ridge.fitted.converged, weights=ridge.cloud.masses)
    return [f"{missed:.0%} of the points did not converge to a ridge."] if missed > UNCONVERGED else []
