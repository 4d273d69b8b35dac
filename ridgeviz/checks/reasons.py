"""Why a bandwidth is too small or too large. It is held against the noise and the gaps that a good fit shows.

Lengths are in the data's units, in the cloud's frame.
"""

from typing import NamedTuple

import numpy as np

from ridgeviz.cloud.scales import NEAR
from ridgeviz.common.arrays import evenly
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Arrays, Floats
from ridgeviz.manifold.manifold import Manifold

SURVEYED = 60  # the places at which the gap to the next layer is measured
OTHER_LAYER = 3.0  # a point is on another layer if the way along the ridge is over this many times the straight line
BRIDGED = 2.8  # a kernel joins two layers that are closer than this many bandwidths. At 2 their densities have one peak
SWAMPED = 1.25  # a kernel counts as narrower than the noise up to this many times its standard deviation


class Reason(NamedTuple):
    clause: str
    place: Floats | None = None  # a typical place at which it holds, if it does not hold everywhere


def survey(manifold: Manifold) -> Arrays:
    """The noise's standard deviation, and some places on the ridge with the gap from each to the next layer."""
    ridge, location = manifold.ridge, manifold.fitted
    rows = manifold.checked_inliers
    feet = location.feet[rows]
    noise = np.sqrt(np.mean(norms(ridge.fitted.starts[rows] - feet) ** 2) / max(ridge.frame.kept - ridge.dim, 1))
    surveyed = rows[evenly(len(rows), SURVEYED)]
    pieces = manifold.graph.components()[location.anchors]
    gaps = []
    for row in surveyed.tolist():
        straight = norms(feet - location.feet[row])
        along = manifold.routes.distances(location, row, location, rows)
        is_other = (along > OTHER_LAYER * straight + NEAR * ridge.fitted.scales[row]) | (pieces[rows] != pieces[row])
        gaps.append(straight[is_other].min(initial=np.inf))
    unit = ridge.frame.unit
    return {"noise": np.array(noise * unit), "places": location.feet[surveyed] * unit, "gaps": np.array(gaps) * unit}


def too_small(bandwidth: float, surveyed: Arrays) -> Reason:
    if bandwidth < SWAMPED * surveyed["noise"]:
        return Reason("the kernel is narrower than the noise")
    return Reason("the kernel is narrower than the gaps between points")


def too_large(bandwidth: float, surveyed: Arrays) -> Reason:
    """One narrow place, as inside a hairpin, is a bend. Layers are close along a quarter of the ridge."""
    order = np.argsort(surveyed["gaps"])
    narrow = order[len(order) // 4]
    if surveyed["gaps"][narrow] < BRIDGED * bandwidth:
        return Reason("the kernel spans two layers", surveyed["places"][narrow])
    return Reason("the kernel cuts a bend")
