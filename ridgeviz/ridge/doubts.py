"""Reasons to doubt a ridge that show without laying it flat."""

import numpy as np

from ridgeviz.ridge.model import Ridge
from ridgeviz.ridge.scales import ALONE

UNCONVERGED = 0.1  # the share of points that is worth a word


def lacks_neighbours(ridge: Ridge) -> bool:
    return bool(np.median(ridge.effective_neighbours) < ALONE)


def unconverged_note(ridge: Ridge) -> list[str]:
    missed = np.average(~ridge.fitted.converged, weights=ridge.cloud.masses)
    return [f"{missed:.0%} of the points did not converge to a ridge."] if missed > UNCONVERGED else []


def bandwidth_note(ridge: Ridge) -> list[str]:
    """For a bandwidth that the user chose."""
    if lacks_neighbours(ridge):
        return ['The bandwidth is too small: most points see no neighbours. Try "auto".']
    if ridge.bandwidth > ridge.cloud.radius:
        return ['The bandwidth is too large: it is wider than the data, so the ridge is flat, as in PCA. Try "auto".']
    return []
