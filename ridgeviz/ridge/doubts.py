"""Reasons to doubt a fitted ridge, as sentences that say what to try."""

import numpy as np

from ridgeviz.ridge.bandwidth import FAINT
from ridgeviz.ridge.cloud import Cloud
from ridgeviz.ridge.model import Ridge

LONELY = 2.0  # points under the kernel, itself included, for the median point
UNCONVERGED = 0.1  # the share of points that is worth a word


def ridge_doubts(ridge: Ridge, cloud: Cloud) -> list[str]:
    doubts = []
    if np.median(ridge.crowds) < LONELY:
        doubts.append("The bandwidth is so small that most points see no neighbours. Try a larger one.")
    elif ridge.frame.unit > 1.5 * cloud.radius:
        doubts.append("The bandwidth is wider than the data, so the ridge is flat, as in PCA. Try a smaller one.")
    elif np.average(ridge.gaps, weights=cloud.weights) < FAINT:
        doubts.append(
            f"At this bandwidth the data hardly look {ridge.dim}-dimensional. Try another bandwidth or dimension."
        )
    missed = np.average(~ridge.fitted.converged, weights=cloud.weights)
    if missed > UNCONVERGED:
        doubts.append(f"{missed:.0%} of the points did not converge to a ridge. Try another bandwidth.")
    if cloud.lost_variance:
        doubts.append(
            f"Only the first {cloud.frame.kept} principal axes were used; the others hold {cloud.lost_variance:.1%} "
            "of the variance. Reduce the data to a few dimensions first."
        )
    return doubts
