"""A pattern, as a tailor has it: patches of a surface, each cut and laid flat. It maps any point near them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ridgeviz.common.geometry import drop_on_segments, norms
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.unwrap.ours.peeling.darts import with_darts
from ridgeviz.unwrap.ours.peeling.opening import opened
from ridgeviz.unwrap.ours.peeling.smoothing import with_smooth_seams
from ridgeviz.unwrap.ours.peeling.spreading import Spread, spread_disc, spread_torus
from ridgeviz.unwrap.ours.peeling.surface import Surface
from ridgeviz.unwrap.ours.peeling.triangles import Triangles

NEAR_EDGES = 8  # the nearest edge of a seam is among this many whose middles are nearest. Each is there twice


class FlatPatch(NamedTuple):
    surface: Surface
    spread: Spread


def peeled(surface: Surface) -> FlatPatch | None:
    """The surface laid flat one-to-one, or None if that fails."""
    if not len(surface.rim) and surface.euler_characteristic == 0:
        spread = spread_torus(surface)
    else:
        surface = with_smooth_seams(with_darts(opened(surface)))
        spread = spread_disc(surface)
    return FlatPatch(surface, spread) if spread else None


class Pattern:
    """`pieces` has each patch's piece of the ridge. A point is placed on a patch of its own piece."""

    def __init__(self, patches: Sequence[FlatPatch], pieces: Ints):
        self.patches = patches
        corners = np.vstack([surface.points[surface.cells] for surface, _ in patches])
        self._flat_corners = np.concatenate([spread.layout for _, spread in patches]).view(float).reshape(-1, 3, 2)
        self._patch_of = np.arange(len(patches)).repeat([len(surface.cells) for surface, _ in patches])
        members = {piece: np.flatnonzero(pieces[self._patch_of] == piece) for piece in np.unique(pieces).tolist()}
        self._triangles = {piece: (own, Triangles(corners[own])) for piece, own in members.items()}

    def __call__(self, points: Floats, pieces: Ints) -> tuple[Floats, Ints]:
        """Each point's flat coordinates, and the patch that they belong to. Past a rim, lengths are kept."""
        coordinates, patches = np.empty((len(points), 2)), np.empty(len(points), np.intp)
        for piece in np.unique(pieces).tolist():
            rows = pieces == piece
            own, triangles = self._triangles[piece]
            found, shares, inside = triangles.locate(points[rows])
            flat = self._flat_corners[own[found]]
            beyond = np.einsum("nc,ncj->nj", shares - inside, flat)
            beyond *= (norms(triangles.at(found, shares - inside)) / (norms(beyond) + 1e-300))[:, None]
            coordinates[rows], patches[rows] = (
                np.einsum("nc,ncj->nj", inside, flat) + beyond,
                self._patch_of[own[found]],
            )
        return coordinates, patches

    @cached_property
    def seams(self) -> Floats:
        """(S, 2, D) the edges that were cut, once for each side."""
        return np.vstack([surface.points[surface.ends(surface.seams)] for surface, _ in self.patches])

    @property
    def is_cut(self) -> bool:
        return bool(len(self.seams)) or any(len(spread.periods) for _, spread in self.patches)

    def distances_to_seams(self, points: Floats) -> Floats:
        """From each point to the nearest seam, in space."""
        if not len(self.seams):
            return np.full(len(points), np.inf)
        near = self.seams[Neighbours(self.seams.mean(axis=1))(points, NEAR_EDGES)[1]]
        return drop_on_segments(points[:, None], near[:, :, 0], near[:, :, 1])[1].min(axis=1)
