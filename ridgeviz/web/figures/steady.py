"""Keep a flat view's direction and scale from one bandwidth to the next, by matching it to the automatic result.

The automatic result is the one at the automatic bandwidth. The library chooses the coordinates' signs and axes by fixed
rules, but on a symmetric shape a small change of bandwidth can flip them.
"""

import numpy as np
from scipy.spatial.distance import cdist

from ridgeviz.analysis.fitting import Result
from ridgeviz.common.arrays import evenly
from ridgeviz.common.geometry import nearest_rotation, unit_vectors
from ridgeviz.common.types import Floats
from ridgeviz.web.figures import plots

MATCHED_POINTS = 300
SLIGHT_TURN = np.radians(8)  # a smaller rotation is not applied, so that the plot shows the coordinates themselves
OVERHANG = 0.01  # the share of the points that may lie outside the automatic result's frame


def plane_of(coordinates: Floats) -> Floats:
    """The first two columns, with zeros for a missing second."""
    return np.pad(coordinates[:, :2], ((0, 0), (0, 2 - min(coordinates.shape[1], 2))))


def flat_points(result: Result) -> Floats:
    """Every point in the flat view: two coordinates, or a curve's one and the offset across it."""
    return plane_of(np.hstack([result.embedding[:, :2], result.offsets[:, :1]]))


def matching_turn(flat: Floats, reference: Floats, *, curve: bool) -> Floats:
    """The orthogonal matrix that, applied on the right, best aligns `flat` with `reference`.

    It compares the directions between fairly near points, which do not depend on where a loop was cut.
    """
    rows = evenly(len(flat), MATCHED_POINTS)
    flat, reference = flat[rows], reference[rows]
    used = 1 if curve else 2
    others = np.argsort(cdist(reference[:, :used], reference[:, :used]), axis=1)[:, len(rows) // 8]
    steps, wanted = (unit_vectors((each[others] - each)[:, :used]) for each in (flat, reference))
    turn = nearest_rotation(steps.T @ wanted)
    if curve:
        return np.diag([turn[0, 0], -1 if flat[:, 1] @ reference[:, 1] < 0 else 1])
    return np.diag(np.sign(np.diag(turn))) if abs(turn[0, 1]) < np.sin(SLIGHT_TURN) else turn


def framed(points: Floats, frame: Floats) -> tuple[Floats, bool]:
    """The ranges in which to draw the points, and whether those had to be wider than the frame."""
    outside = ((points < frame[:, 0]) | (points > frame[:, 1])).mean(axis=0) > OVERHANG
    own = plots.ranges(points)
    both = np.column_stack([np.minimum(own[:, 0], frame[:, 0]), np.maximum(own[:, 1], frame[:, 1])])
    return np.where(outside[:, None], both, frame), bool(outside.any())
