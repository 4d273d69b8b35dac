"""A pattern, as a tailor has it: patches of a surface, each cut and laid flat. It maps any point near them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ridgeviz.density.neighbours import Neighbours
from ridgeviz.geometry import norms
from ridgeviz.types import Floats, Ints
from ridgeviz.unwrap.peeling.darts import with_darts
from ridgeviz.unwrap.peeling.opening import opened
from ridgeviz.unwrap.peeling.smoothing import with_smooth_seams
from ridgeviz.unwrap.peeling.spreading import Spread, spread_disc, spread_torus
from ridgeviz.unwrap.peeling.surface import Surface
from ridgeviz.unwrap.peeling.triangles import Triangles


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
    def __init__(self, patches: Sequence[FlatPatch]):
        self.patches = patches
        surfaces = [patch.surface for patch in patches]
        self._triangles = Triangles(np.vstack([surface.points[surface.cells] for surface in surfaces]))
        self._flat_corners = np.concatenate([patch.spread.layout for patch in patches]).view(float).reshape(-1, 3, 2)
        self._patch_of = np.arange(len(patches)).repeat([len(surface.cells) for surface in surfaces])

    def __call__(self, points: Floats) -> tuple[Floats, Ints]:
        """Each point's flat coordinates, and the patch that they belong to. Past a rim, lengths are kept."""
        triangles, shares, inside = self._triangles.locate(points)
        flat = self._flat_corners[triangles]
        beyond = np.einsum("nc,ncj->nj", shares - inside, flat)
        beyond *= (norms(self._triangles.at(triangles, shares - inside)) / (norms(beyond) + 1e-300))[:, None]
        return np.einsum("nc,ncj->nj", inside, flat) + beyond, self._patch_of[triangles]

    @cached_property
    def seams(self) -> Floats:
        """(S, 2, D) the edges that were cut, once for each side."""
        return np.vstack([surface.points[surface.ends(surface.seams)] for surface, _ in self.patches])

    @property
    def is_cut(self) -> bool:
        return bool(len(self.seams)) or any(len(spread.periods) for _, spread in self.patches)

    def distances_to_seams(self, points: Floats) -> Floats:
        """From each point to the nearest seam, in space. They may be too short by half an edge, but never too long."""
        if not len(self.seams):
            return np.full(len(points), np.inf)
        distances, nearest = Neighbours(self.seams.mean(axis=1)).nearest(points)
        return (distances - norms(self.seams[nearest, 1] - self.seams[nearest, 0]) / 2).clip(0)
