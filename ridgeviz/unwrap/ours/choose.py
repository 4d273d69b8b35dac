"""Lay a manifold flat by the method that suits its data best, and score the result."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from ridgeviz.common.arrays import evenly
from ridgeviz.common.types import Ints
from ridgeviz.graph.along_skeleton import AlongSkeleton
from ridgeviz.graph.feet import OnCurve
from ridgeviz.manifold.manifold import Manifold
from ridgeviz.manifold.mesh import ridge_mesh
from ridgeviz.unwrap.ours.curve import lay_curve
from ridgeviz.unwrap.ours.peeling.atlas import PeeledAtlas, peel
from ridgeviz.unwrap.ours.sheet import lay_as_it_is, lay_by_distances, lay_by_tangents
from ridgeviz.unwrap.shared.atlas import Atlas, GlobalAtlas, Placement
from ridgeviz.unwrap.shared.layout import Layout, lay_out
from ridgeviz.unwrap.shared.neighbourhoods import Euclidean, FoldsAndTears, Space, folds_and_tears
from ridgeviz.unwrap.shared.strands import curve_topology

BLEMISH = 1.1  # if max(folds, tears, 1 + misfit) reaches this, the sheet is also laid flat by distances
CURVED = 0.07  # a misfit beyond chance of more than this shows curvature. A hemisphere has 0.1
STRAIN_BY_TANGENTS = 0.1  # a layout by tangents with more strain is offered for peeling. A hemisphere has 0.12 to 0.15
STRAIN_BY_DISTANCES = 0.16  # the same for one by distances, which give even a flat sheet with a hole 0.14
SCORED_ON_CURVE = 300  # points. Their neighbours along a skeleton are costly to find, and few show a fold


@dataclass(frozen=True)
class Flattening:
    """The fitted points in flat coordinates. `turn` and `focus` are passed to `lay_out`."""

    manifold: Manifold
    atlas: Atlas
    placement: Placement
    turn: bool = True
    focus: Placement | None = None

    @cached_property
    def layout(self) -> Layout:
        weights = self.manifold.ridge.cloud.weights
        return lay_out(self.atlas, self.placement, weights, turn=self.turn, focus=self.focus)

    def space(self, rows: Ints) -> Space:
        """How far apart some of the cloud's points lie in the result.

        "global" sets a tree's arms end to end only to give them one coordinate, so its distances follow the skeleton.
        """
        location = self.manifold.fitted
        if isinstance(self.atlas, GlobalAtlas) and isinstance(location, OnCurve):
            return AlongSkeleton(self.manifold.routes, location, rows)
        placed = self.placement.take(rows)
        return Euclidean(self.layout(placed), self.layout.periods[placed.parts])

    @cached_property
    def checked(self) -> tuple[Euclidean, Space]:
        """The checked inliers, in the data and in the result. Outliers are left out: no result places them well."""
        rows = self.manifold.checked_inliers
        return Euclidean(self.manifold.ridge.fitted.starts[rows]), self.space(rows)

    @cached_property
    def scored(self) -> Ints:
        """The checked inliers whose neighbourhoods are scored: for a curve a sample, as its k-NN search is slow."""
        count = len(self.manifold.checked_inliers)
        return evenly(count, SCORED_ON_CURVE if self.manifold.graph.is_skeleton else count)

    @cached_property
    def scores(self) -> FoldsAndTears:
        return folds_and_tears(*self.checked, self.scored)


def flatten_globally(manifold: Manifold) -> Flattening:
    """Lay the manifold flat by the method "global"."""
    ridge = manifold.ridge
    if ridge.dim == ridge.frame.kept:
        return _placed(lay_as_it_is(manifold))
    if ridge.dim == 1:
        return _placed(lay_curve(curve_topology(manifold)))
    return _flatten_sheet(manifold)


def _flatten_sheet(manifold: Manifold) -> Flattening:
    """By tangents or by distances, whichever is better. A surface that this does not suit is peeled instead."""
    by_tangents, misfit, is_cut = lay_by_tangents(manifold)
    mesh = cache(partial(ridge_mesh, manifold))
    # Tangents that are estimated from N points give a misfit of up to 1 / N by chance. The rest is from curvature.
    curvature = max(misfit - 1 / np.median(manifold.ridge.effective_neighbours), 0)
    # One closed or curved shape is better peeled than laid by distances, which are then not worth their time.
    is_one_piece = manifold.graph.components().max() == 0
    peels_first = is_one_piece and (is_cut or curvature > CURVED)
    if peels_first and (peeled := peel(by_tangents, mesh, STRAIN_BY_TANGENTS)):
        return _placed(peeled)
    first = _placed(by_tangents)
    may_hide_a_closed_piece = is_cut and not peels_first  # the scores are means, in which one piece of several is lost
    if max(first.scores.folds, first.scores.tears, 1 + misfit) < BLEMISH and not may_hide_a_closed_piece:
        return first
    by_distances = lay_by_distances(manifold)
    second = _placed(by_distances)
    # On a curved sheet the misfit gathers in creases, which hardly change folds and tears, so it counts too.
    if second.scores.folds * second.scores.tears < first.scores.folds * first.scores.tears * (1 + curvature) ** 2:
        plain, peeled = second, peel(by_distances, mesh, STRAIN_BY_DISTANCES)
    else:
        plain, peeled = first, None if peels_first else peel(by_tangents, mesh, STRAIN_BY_TANGENTS)
    return _placed(peeled) if peeled else plain


def _placed(atlas: Atlas) -> Flattening:
    manifold = atlas.topology.manifold
    flattening = Flattening(manifold, atlas, atlas.place(manifold.ridge.fitted))
    if isinstance(atlas, PeeledAtlas):
        # A lone torus is cut opposite its outermost place: along its inner circle, and alike at every bandwidth.
        outermost = manifold.graph.points[:, [0]].argmax(axis=0)
        return replace(flattening, focus=atlas.landmarks.take(outermost))
    return flattening
