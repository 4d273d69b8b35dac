"""Keyframes that unroll a ridge on the screen. Moving each point straight to its flat place would crumple it.

The spine is a polyline on the ridge along its first coordinate. The angles between its segments shrink to zero from
keyframe to keyframe, and each point moves rigidly with its segment. The residual between the straightened points and
their flat coordinates is blended in linearly. The browser applies this to every trace that has flat coordinates
(assets/scripts/travel.js).
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ridgeviz.common.arrays import evenly
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats

SHARES = np.linspace(0, 1, 7)[1:]  # the fraction of the unrolling that is done at each keyframe
MOST_SEGMENTS, POINTS_PER_SEGMENT = 100, 12


class Unrolling(NamedTuple):
    start: float  # the first coordinate at which the spine begins
    step: float  # the length of its segments
    motions: Floats  # (keyframes, segments, 3, 4) the rigid motion of each segment
    centre: Floats  # (3,) where the origin of the flat coordinates ends up

    def __call__(self, points: Floats, flat: Floats) -> Floats:
        """The keyframes of some points, of shape (keyframes, n, 3)."""
        segments = ((flat[:, 0] - self.start) / self.step).astype(int).clip(0, self.motions.shape[1] - 1)
        frames = _moved(self.motions[:, segments], _in_3d(points))
        return frames + SHARES[:, None, None] * (_in_3d(flat) + self.centre - frames[-1])


def unrolling(ridge: Floats, flat: Floats, *, bend: bool) -> Unrolling:
    """The motion that ends with the flat coordinates along the first two axes.

    `bend` straightens the spine, and suits only a ridge in one part. Without it, the ridge is rotated as a whole.
    """
    rows = evenly(len(ridge), POINTS_PER_SEGMENT * MOST_SEGMENTS)
    points, flat = _in_3d(ridge[rows]), _in_3d(flat[rows])
    count = 1
    if bend and np.ptp(flat[:, 0]):
        count = int(np.clip(len(points) // POINTS_PER_SEGMENT, 3, MOST_SEGMENTS))
    start = flat[:, 0].min()
    step = np.ptp(flat[:, 0]) / count or 1.0
    places = (flat[:, :2] - [start, 0]) / step  # in segments
    motions = _straightening(points, places, count) if count > 1 else np.tile(np.eye(3, 4), (len(SHARES), 1, 1, 1))

    frames = _moved(motions[:, places[:, 0].astype(int).clip(0, count - 1)], points)
    middles = frames.mean(axis=1)
    centre = points.mean(axis=0)
    turn = _turn(frames[-1] - middles[-1], flat - flat.mean(axis=0), planar=ridge.shape[1] == 2)
    motions[..., 3] -= middles[:, None]
    motions = Rotation.from_rotvec(SHARES[:, None] * turn.as_rotvec()).as_matrix()[:, None] @ motions
    motions[..., 3] += centre
    return Unrolling(float(start), float(step), motions, centre - flat.mean(axis=0))


def _in_3d(points: Floats) -> Floats:
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def _moved(motions: Floats, points: Floats) -> Floats:
    return np.einsum("knij,nj->kni", motions[..., :3], points) + motions[..., 3]


def _turn(points: Floats, targets: Floats, *, planar: bool) -> Rotation:
    """The rotation that brings the points nearest their targets; of equally good ones, the smallest."""
    overlap = targets.T @ points
    towards_identity = np.diag([1e-3, 1e-3, 1e-3])
    if planar:  # keep the third axis fixed, so that the rotation stays in the plane
        towards_identity[2, 2] += 9
    left, _, right = np.linalg.svd(overlap / (np.abs(overlap).max() or 1) + towards_identity)
    return Rotation.from_matrix(left * [1, 1, np.linalg.det(left @ right)] @ right)


def _straightening(points: Floats, places: Floats, count: int) -> Floats:
    spine = _spine(points, places, count)
    chords = np.diff(spine, axis=0)
    axes = np.cross(chords[:-1], chords[1:])
    angles = np.arctan2(norms(axes), np.einsum("ni,ni->n", chords[:-1], chords[1:]))
    undoing = -SHARES[:, None, None] * axes / (norms(axes)[:, None] + 1e-300) * angles[:, None]
    steps = Rotation.from_rotvec(undoing.reshape(-1, 3)).as_matrix().reshape(len(SHARES), -1, 3, 3)
    turns = np.tile(np.eye(3), (len(SHARES), count, 1, 1))
    for segment in range(1, count):
        turns[:, segment] = turns[:, segment - 1] @ steps[:, segment - 1]
    turns = turns[:, [count // 2]].transpose(0, 1, 3, 2) @ turns  # the middle stays put
    laid = np.einsum("kmij,mj->kmi", turns, chords)
    shifts = laid.cumsum(axis=1) - laid - np.einsum("kmij,mj->kmi", turns, spine[:-1])
    return np.concatenate([turns, shifts[..., None]], axis=3)


def _spine(points: Floats, places: Floats, count: int) -> Floats:
    """The spine's vertices: the position of the line u2 = 0 at each segment's ends, by local linear regression."""
    stations = np.arange(count + 1.0)
    weights = np.square(np.square(1 / (1 + np.square(places[:, 0] - stations[:, None]))))
    inputs = np.column_stack([np.ones(len(points)), places])
    sums = (weights @ np.einsum("ni,nj->nij", inputs, np.hstack([inputs, points])).reshape(-1, 18)).reshape(-1, 3, 6)
    fits = np.linalg.solve(sums[..., :3] + 0.01 * sums[:, :1, :1] * np.diag([0, 1, 1]), sums[..., 3:])
    return fits[:, 0] + stations[:, None] * fits[:, 1]
