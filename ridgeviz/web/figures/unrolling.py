"""Keyframes that unroll a ridge on the screen. Moving each point straight to its flat place would crumple it.

The ridge is bent along a spine, the line of its first coordinate. The spine's turns are undone by degrees, and each
point rides on its segment. What is then still missing to the flat coordinates is blended in.
"""

from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from ridgeviz.ridge.cloud import evenly
from ridgeviz.ridge.graph import norms
from ridgeviz.types import Floats

SHARES = np.linspace(0, 1, 7)[1:]  # of the way, at each keyframe
MOST_SEGMENTS, POINTS_PER_SEGMENT = 100, 20


def unrolling(ridge: Floats, flat: Floats, *, bend: bool) -> Floats:
    """Keyframes of shape (k, n, 2 or 3), of which the last is `flat`, along the view's axes.

    `bend` is for a ridge in one part. Several have no one spine.
    """
    width, centre = ridge.shape[1], ridge.mean(axis=0)
    points, flat = (np.pad(x - x.mean(axis=0), ((0, 0), (0, 3 - x.shape[1]))) for x in (ridge, flat[:, :width]))
    frames = _straightened(points, flat) if bend and np.ptp(flat[:, 0]) else np.tile(points, (len(SHARES), 1, 1))
    frames -= frames.mean(axis=1, keepdims=True)
    mirrors = [flat * signs for signs in product(*((1, -1) if axis.any() else (1,) for axis in flat.T))]
    turn, flat = min(((_turn(frames[-1], each), each) for each in mirrors), key=lambda pair: _cost(frames[-1], *pair))
    frames = frames @ Rotation.from_rotvec(SHARES[:, None] * turn.as_rotvec()).as_matrix().transpose(0, 2, 1)
    return centre + (frames + SHARES[:, None, None] * (flat - frames[-1]))[..., :width]


def _turn(points: Floats, targets: Floats) -> Rotation:
    """The rotation that brings the points nearest their targets; of equally good ones, the smallest."""
    overlap = targets.T @ points
    left, _, right = np.linalg.svd(overlap / (np.abs(overlap).max() or 1) + 1e-3 * np.eye(3))
    return Rotation.from_matrix(left * [1, 1, np.linalg.det(left @ right)] @ right)


def _cost(points: Floats, turn: Rotation, targets: Floats) -> float:
    return float(turn.magnitude() + np.sum((turn.apply(points) - targets) ** 2) / np.sum(points**2 + 1e-300))


def _straightened(points: Floats, flat: Floats) -> Floats:
    count = int(np.clip(len(points) // POINTS_PER_SEGMENT, 3, MOST_SEGMENTS))
    places = (flat[:, :2] - [flat[:, 0].min(), 0]) / np.ptp(flat[:, 0]) * count  # in segments
    rows = evenly(len(points), POINTS_PER_SEGMENT * MOST_SEGMENTS)
    spine = _spine(points[rows], places[rows], count)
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
    segments = places[:, 0].astype(int).clip(0, count - 1)
    riding = np.einsum("knij,nj->kni", turns[:, segments], points - spine[segments])
    return (laid.cumsum(axis=1) - laid)[:, segments] + riding


def _spine(points: Floats, places: Floats, count: int) -> Floats:
    """Where the line u2 = 0 runs, at each end of each segment, by local linear regression."""
    stations = np.arange(count + 1.0)
    weights = np.square(np.square(1 / (1 + np.square(places[:, 0] - stations[:, None]))))
    inputs = np.column_stack([np.ones(len(points)), places])
    sums = (weights @ np.einsum("ni,nj->nij", inputs, np.hstack([inputs, points])).reshape(-1, 18)).reshape(-1, 3, 6)
    fits = np.linalg.solve(sums[..., :3] + 0.01 * sums[:, :1, :1] * np.diag([0, 1, 1]), sums[..., 3:])
    return fits[:, 0] + stations[:, None] * fits[:, 1]
