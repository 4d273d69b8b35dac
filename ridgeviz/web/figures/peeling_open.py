"""Keyframes that peel a cut surface open on the screen. It bends both ways, so no one spine can straighten it.

A few dozen handles are spread over it, each with the frame that the flat axes have there. The rotation between two
neighbouring handles shrinks to nothing from keyframe to keyframe, and least squares finds the frames and places that
agree best with that. Each point moves with the handles near it. Near means both in space and in the flat, so the two
sides of a seam part.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components, laplacian
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from ridgeviz.common.arrays import evenly
from ridgeviz.common.geometry import farthest_points, nearest_rotation, norms
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.web.figures.unrolling import SHARES

HANDLES = 90
FITTED_POINTS = 1500
LINKED = 1.9  # two handles are neighbours within this many times their spacing
REACH = 0.6  # a handle's weight is a Gaussian, whose width is this share of their spacing


class PeelingOpen(NamedTuple):
    handles: Floats  # (handles, 5) in space and then in the flat
    reach: float
    motions: Floats  # (keyframes, handles, 3, 4) the rigid motion of each
    centre: Floats  # (3,) where the origin of the flat coordinates ends up

    def __call__(self, points: Floats, flat: Floats) -> Floats:
        """The keyframes of some points, of shape (keyframes, n, 3)."""
        weights = _weights(np.hstack([points, flat]), self.handles, self.reach)
        motions = (weights @ self.motions.reshape(len(SHARES), -1, 12)).reshape(len(SHARES), -1, 3, 4)
        frames = np.einsum("knij,nj->kni", motions[..., :3], points) + motions[..., 3]
        return frames + SHARES[:, None, None] * (np.pad(flat, ((0, 0), (0, 1))) + self.centre - frames[-1])


def peeling_open(ridge: Floats, flat: Floats) -> PeelingOpen:
    """The motion that takes a surface in three dimensions to its flat coordinates, along the first two axes."""
    both = np.hstack([ridge, flat])[evenly(len(ridge), FITTED_POINTS)]
    handles = both[farthest_points(both, int(norms(both[:, 3:] - both[:, 3:].mean(axis=0)).argmin()), HANDLES)]
    apart = cdist(handles, handles)
    spacing = float(np.median(np.sort(apart, axis=1)[:, 1]))
    links = (apart > 0) & (apart < LINKED * spacing)
    frames = _frames(both, handles, spacing)
    places, targets = handles[:, :3], np.pad(handles[:, 3:], ((0, 0), (0, 1)))
    centre = ridge.mean(axis=0) - np.r_[flat.mean(axis=0), 0]

    parts = connected_components(links)[1]
    part_means = (parts == parts[:, None]) / np.bincount(parts)[parts]
    roots = np.unique(parts, return_index=True)[1]
    first, second = np.nonzero(links)
    chords = np.einsum("nij,ni->nj", frames[first], places[second] - places[first])  # in the first one's frame
    spreading = np.linalg.pinv(laplacian(links.astype(float)), hermitian=True)
    motions = []
    for share in SHARES:
        turned = _partly_flattened(frames, links, roots, share)
        wanted = np.einsum("nij,nj->ni", turned[first], chords + share * (targets[second] - targets[first] - chords))
        pulls = np.zeros_like(places)
        np.add.at(pulls, second, wanted / 2)
        np.add.at(pulls, first, -wanted / 2)
        moved = spreading @ pulls + part_means @ (places + share * (targets + centre - places))
        turns = turned @ frames.transpose(0, 2, 1)
        motions.append(np.concatenate([turns, moved[..., None] - turns @ places[..., None]], axis=2))
    return PeelingOpen(handles, REACH * spacing, np.array(motions), centre)


def _weights(points: Floats, handles: Floats, reach: float) -> Floats:
    squares = cdist(points, handles, "sqeuclidean") / reach**2
    weights = np.exp((squares.min(axis=1, keepdims=True) - squares) / 2)
    return weights / weights.sum(axis=1, keepdims=True)


def _frames(both: Floats, handles: Floats, spacing: float) -> Floats:
    """At each handle, the rotation whose columns are the directions of the two flat axes in space, and the normal."""
    weights = _weights(handles, both, REACH * spacing)
    offsets = both - (weights @ both)[:, None]
    products = (weights[:, :, None] * offsets).transpose(0, 2, 1) @ offsets[:, :, 3:]
    slopes = products[:, :3] @ np.linalg.pinv(products[:, 3:])
    left, _, right = np.linalg.svd(slopes, full_matrices=False)
    axes = left @ right
    return np.concatenate([axes, np.cross(axes[..., 0], axes[..., 1])[..., None]], axis=2)


def _partly_flattened(frames: Floats, links: Mask, roots: Ints, share: float) -> Floats:
    """The frames, when this share of each rotation between neighbours is undone, and of each root's own."""

    def remaining(rotations: Floats) -> Floats:
        return Rotation.from_rotvec((1 - share) * Rotation.from_matrix(rotations).as_rotvec()).as_matrix()

    count = len(frames)
    first, second = np.nonzero(links)
    is_root = np.isin(np.arange(count), roots)
    # The unknowns are the transposed frames. Each link wants frame[second] = frame[first] @ its rotation.
    blocks = np.zeros((count, count, 3, 3))
    blocks[first, second] = -remaining(frames[first].transpose(0, 2, 1) @ frames[second])
    blocks[np.diag_indices(count)] = (links.sum(axis=1) + is_root)[:, None, None] * np.eye(3)
    anchors = is_root[:, None, None] * remaining(frames).transpose(0, 2, 1)
    solved = np.linalg.solve(blocks.transpose(0, 2, 1, 3).reshape(3 * count, -1), anchors.reshape(-1, 3))
    return nearest_rotation(solved.astype(float).reshape(count, 3, 3).transpose(0, 2, 1))
