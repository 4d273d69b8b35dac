"""Find the place of any point among triangles in space."""

from typing import NamedTuple

import numpy as np

from ridgeviz.common.arrays import in_batches
from ridgeviz.common.geometry import drop_on_segments, norms
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.neighbours import Neighbours

FIRST_CANDIDATES = 3  # of the triangles with the nearest centres, these few are tried first. One holds nearly any point
CANDIDATES = 12  # and these many for a point that lies over none of those
TIE = 1e-9  # triangles that meet at a point's nearest place tie. The first is taken, whatever the rounding


class Places(NamedTuple):
    triangles: Ints
    shares: Floats  # (n, 3) barycentric coordinates of the point's projection on that triangle's plane
    inside: Floats  # (n, 3) those of the nearest place within the triangle


class Triangles:
    def __init__(self, corners: Floats):
        self.corners = corners  # (T, 3, D)
        self._centres = Neighbours(corners.mean(axis=1))
        sides = corners[:, 1:] - corners[:, :1]
        products = sides @ sides.transpose(0, 2, 1)
        products += 1e-12 * np.eye(2)  # for a triangle with no area
        self._duals = np.linalg.solve(products, sides)

    def locate(self, points: Floats) -> Places:
        """Each point on its nearest triangle."""
        return Places(*in_batches(self._locate, points, width=CANDIDATES))

    def at(self, triangles: Ints, shares: Floats) -> Floats:
        return np.einsum("...c,...cd->...d", shares, self.corners[triangles])

    def distances(self, points: Floats) -> Floats:
        places = self.locate(points)
        return norms(points - self.at(places.triangles, places.inside))

    def _locate(self, points: Floats) -> Places:
        to_centres, near = self._centres(points, FIRST_CANDIDATES)
        shares = self._shares(points, near)
        best = np.arange(len(points)), (shares >= -TIE).all(axis=2).argmax(axis=1)
        places = Places(near[best], shares[best], shares[best])
        # A triangle that is farther off than the nearest centre is on another face or layer.
        is_far = norms(points - self.at(near[best], shares[best])) > to_centres[:, 0] + TIE
        missed = np.flatnonzero((shares[best].min(axis=1) < -TIE) | is_far)
        if len(missed):
            for whole, part in zip(places, self._nearest(points[missed]), strict=True):
                whole[missed] = part
        return places

    def _shares(self, points: Floats, near: Ints) -> Floats:
        last_two = np.einsum("nkcd,nkd->nkc", self._duals[near], points[:, None] - self.corners[near, 0])
        return np.concatenate([1 - last_two.sum(axis=2, keepdims=True), last_two], axis=2)

    def _nearest(self, points: Floats) -> Places:
        near = self._centres(points, CANDIDATES)[1]
        shares = self._shares(points, near)
        corners = self.corners[near]
        along, distances = drop_on_segments(points[:, None, None], corners, np.roll(corners, -1, axis=2))
        side = distances.argmin(axis=2)
        along = np.take_along_axis(along, side[..., None], 2).clip(0, 1)
        on_side = np.eye(3)[side] * (1 - along) + np.eye(3)[(side + 1) % 3] * along
        inside = np.where((shares >= 0).all(axis=2, keepdims=True), shares, on_side)
        gaps = norms(points[:, None] - self.at(near, inside))
        best = np.arange(len(points)), (gaps <= gaps.min(axis=1, keepdims=True) + TIE).argmax(axis=1)
        return Places(near[best], shares[best], inside[best])
