"""The directions in which a sheet closes, from the jumps across the seams of its flat layout."""

from itertools import permutations

import numpy as np
from scipy.spatial import KDTree

from ridgeviz.common.arrays import evenly
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints

SAME_JUMP = 0.2  # jumps across a seam that differ by less than this share are one period
OVERLAP = 0.1  # the share of a part that may overlap its copy one period away, as a ragged seam does
NARROW_SEAM = 0.2  # a seam with less than this share of the edges of a cross-section is a false connection
TRIED_JUMPS = 40  # a seam holds a large share of the cut edges, so this many are sure to include one of its own
REDUCTIONS = 4  # rounds of lattice reduction. A seam winds round a torus only a few times
COVERED = 0.5  # bandwidths: a landmark this near one of the shifted copy lies under it


def find_periods(positions: Floats, edges: Ints, jumps: Floats, weights: Floats) -> Floats:
    """The translations, as rows, that close one part across the edges that were cut.

    `positions` and `edges` are the part's, laid flat. `jumps` and `weights` are the cut edges' misfits and weights.
    """
    periods = np.empty((0, positions.shape[1]))
    while len(jumps) and len(periods) < positions.shape[1]:
        candidates = jumps[evenly(len(jumps), TRIED_JUMPS), None]
        signs = np.sign((candidates * jumps).sum(axis=2))
        alike = norms(signs[:, :, None] * jumps - candidates) < SAME_JUMP * norms(candidates)
        best = np.argmax(alike @ weights / norms(candidates[:, 0]) ** 2)
        seam = alike[best]
        if not seam.any():
            break
        period = np.average((signs[best, :, None] * jumps)[seam], axis=0, weights=weights[seam])
        is_new = norms(period - period @ np.linalg.pinv(periods) @ periods) > norms(period) / 2
        if is_new and _closes(positions, edges, period, seam.sum()):
            periods = np.vstack([periods, period])
        jumps, weights = jumps[~seam], weights[~seam]
    return _shortest_basis(periods)


def _shortest_basis(periods: Floats) -> Floats:
    """Lattice reduction, as a seam may wind round both circles of a torus: subtract whole periods from each other."""
    for _ in range(REDUCTIONS):
        for first, second in permutations(range(len(periods)), 2):
            multiple = np.rint(periods[first] @ periods[second] / (periods[second] @ periods[second]))
            periods[first] -= multiple * periods[second]
    return periods


def _closes(positions: Floats, edges: Ints, period: Floats, seam_size: int) -> bool:
    """Whether copies of the part, a period apart, meet along their borders. False edges between layers fail this."""
    gaps = KDTree(positions).query(positions + period)[0]
    if np.mean(gaps < COVERED) > OVERLAP:
        return False
    beyond = positions @ period > np.median(positions @ period)
    return seam_size >= NARROW_SEAM * np.sum(beyond[edges[:, 0]] != beyond[edges[:, 1]])
