"""How the data's space is seen: on which axes, and from which side."""

from dataclasses import dataclass

import numpy as np

from ridgeviz.common.geometry import unit_vectors
from ridgeviz.common.principal_axes import principal_axes
from ridgeviz.common.types import Floats

#: If |the data's mean| > this * their span on some axis, its origin is moved, since float32 would lose their digits.
FAR_ORIGIN = 1000
#: A sheet counts as rolled if its normals lie near a plane, but not near a line: with the eigenvalues l0 <= l1 <= l2
#: of normals.T @ normals, l0 < this * l1 and l1 > this * l2.
ROLLED = 0.15
ROLLED_TILT = 38  # degrees between the camera and a roll's axis, at which both its spiral and its width show
AZIMUTH = np.radians(16)  # enough to show a third side of the box
UPRIGHT = 0.8  # the up direction snaps to a coordinate axis if their |cosine| > this, so that the box stands straight


@dataclass(frozen=True)
class Viewpoint:
    """A linear map from the data's space to the two or three axes on the screen."""

    origin: Floats
    matrix: Floats
    titles: tuple[str, ...]
    note: str

    def __call__(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.matrix

    @classmethod
    def of(cls, points: Floats, names: tuple[str, ...], most: int) -> "Viewpoint":
        columns = points.shape[1]
        centre = points.mean(axis=0)
        if columns > most:
            variances, axes = principal_axes(points - centre, np.ones(len(points)))
            share = variances[:most].sum() / variances.sum()
            note = f"first {most} principal components of {columns} dimensions, {share:.0%} of the variance"
            return cls(centre, axes[:, :most], tuple(f"PC{index + 1}" for index in range(most)), note)
        span = np.ptp(points, axis=0).max()
        unit = 10 ** np.ceil(np.log10(span))
        origin = np.where(np.abs(centre) > FAR_ORIGIN * span, np.round(centre / unit) * unit, 0)
        titles = [f"{name} {-shift:+.12g}" if shift else name for name, shift in zip(names, origin, strict=True)]
        return cls(origin, np.eye(columns, max(columns, 2)), (*titles, "")[: max(columns, 2)], "")


def opening_side(points: Floats, tangents: Floats, rolled_tilt: float = ROLLED_TILT) -> Floats:
    """The direction to the camera and its up direction, as rows, for a ridge in three dimensions.

    A rolled sheet is seen from `rolled_tilt` degrees off its axis, where its layers do not hide each other. Anything
    else stands on its widest plane, and is seen from the side and a little above, where a dome is no ball.
    """
    axes = np.linalg.eigh(np.cov(points.T))[1]
    tilt: float = 58 if tangents.shape[2] == 1 else 74
    if tangents.shape[2] == 2:
        normals = unit_vectors(np.cross(tangents[:, :, 0], tangents[:, :, 1]))
        eigenvalues, directions = np.linalg.eigh(normals.T @ normals)
        is_rolled = eigenvalues[0] < ROLLED * eigenvalues[1] and eigenvalues[1] > ROLLED * eigenvalues[2]
        if is_rolled:
            axes = directions
            tilt = rolled_tilt
    up = _snapped(axes[:, 0])
    others = np.eye(3)[np.argsort(np.abs(up).round(6), kind="stable")[:2]]
    right = unit_vectors(max(others, key=lambda axis: np.ptp(points @ axis)) @ (np.eye(3) - np.outer(up, up)))
    front = np.cos(AZIMUTH) * np.cross(right, up) + np.sin(AZIMUTH) * right
    return np.array([np.cos(np.radians(tilt)) * up + np.sin(np.radians(tilt)) * front, up])


def screen_axes(side: Floats) -> Floats:
    """The directions that run across and up the screen, as columns."""
    right = unit_vectors(np.cross(side[1], side[0]))
    return np.column_stack([right, np.cross(side[0], right)])


def _snapped(direction: Floats) -> Floats:
    nearest = np.abs(direction).argmax()
    return np.eye(3)[nearest] if abs(direction[nearest]) > UPRIGHT else direction * np.sign(direction[nearest])
