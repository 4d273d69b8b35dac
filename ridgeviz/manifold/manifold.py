"""The ridge as one shape: a graph, and each point's place on it. Lengths are in the typical bandwidth.

Coordinates, distances, geodesics, pieces and the mesh all come from this graph.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ridgeviz.cloud.scales import SURROUNDINGS
from ridgeviz.common.geometry import norms, unit_vectors
from ridgeviz.common.types import Floats, Ints
from ridgeviz.graph.algorithms import split_into_chains
from ridgeviz.graph.feet import Location, OnCurve, curve_tangents, on_curve, on_sheet
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.graph.shortest_paths import Routes
from ridgeviz.manifold.curve_links import between_pieces, linked, spanning_tree
from ridgeviz.manifold.curve_refit import refit
from ridgeviz.manifold.curve_skeleton import find_skeleton
from ridgeviz.manifold.sheet_graph import sheet_graph
from ridgeviz.ridge.inliers import inlier_weights
from ridgeviz.ridge.ridge import Landing, Ridge


def find_manifold(ridge: Ridge, *, via_density: bool = False) -> "Manifold":
    """Join the ridge's landmarks into a curve's skeleton, or into a sheet's graph."""
    is_curve = ridge.dim == 1 and ridge.frame.kept > 1
    if not is_curve:
        neighbours = float(np.median(ridge.effective_neighbours))
        return Manifold(ridge, sheet_graph(ridge.landmarks(), ridge.voids, neighbours), None, via_density)
    candidates = _linked_landmarks(ridge)
    skeleton = find_skeleton(candidates, ridge.spacing, ridge.voids, ridge.blur)
    if ridge.debiased:  # the refit is part of the correction, since the kernel is what rounds the corners
        skeleton = refit(skeleton, ridge.fitted.starts, ridge.cloud.masses, ridge.fitted.scales)
        skeleton = replace(skeleton, points=ridge.frame.on_sphere(skeleton.points))
    return Manifold(ridge, _with_tangents(skeleton), candidates, via_density)


def _linked_landmarks(ridge: Ridge) -> RidgeGraph:
    rows = ridge.cloud.sample(len(ridge.cloud.thinned.points))
    inliers = rows[ridge.inliers[rows]]
    thickness = float(np.average(ridge.offsets**2, weights=ridge.inlier_masses))
    return linked(ridge.landmarks(), ridge.fitted.starts[inliers], ridge.voids, thickness, ridge.blur)


def _with_tangents(skeleton: RidgeGraph) -> RidgeGraph:
    tangents = np.empty_like(skeleton.points)
    for run in split_into_chains(len(tangents), skeleton.edges):
        tangents[run] = unit_vectors(np.gradient(skeleton.points[run], axis=0))
    return replace(skeleton, tangents=tangents[:, :, None])


class Manifold:
    """A ridge and its graph. `candidates` has every edge that might have joined a curve's landmarks.

    A point is projected directly on a refitted curve. With `via_density` it is first projected on the density's ridge,
    as the paper's methods assume.
    """

    def __init__(self, ridge: Ridge, graph: RidgeGraph, candidates: RidgeGraph | None, via_density: bool):
        self.ridge = ridge
        self.graph = graph
        self._linked = candidates
        self._via_density = via_density or not ridge.debiased

    @cached_property
    def routes(self) -> Routes:
        if not self.graph.components().any():
            return Routes(self.graph, np.empty((0, 2), np.intp))
        candidates = getattr(self, "_linked", None) or _linked_landmarks(self.ridge)  # a sheet needs them only here
        return Routes(self.graph, between_pieces(self.graph, spanning_tree(candidates)))

    @cached_property
    def fitted(self) -> Location:
        """Where the cloud's own points lie."""
        return self._locate(self.ridge.fitted)

    def locate(self, landing: Landing) -> Location:
        return self.fitted if landing is self.ridge.fitted else self._locate(landing)

    def _locate(self, landing: Landing) -> Location:
        if not self.graph.is_skeleton:
            return on_sheet(self.graph, landing.starts, landing.points)
        return on_curve(self.graph, landing.points if self._via_density else landing.starts)

    def points(self, landing: Landing) -> Floats:
        """Each point on the manifold. Without the correction, that is wherever it landed."""
        return self.locate(landing).feet if self.ridge.debiased else landing.points

    def tangents(self, landing: Landing) -> Floats:
        """The tangents at the `points`."""
        if not self.ridge.debiased:
            return landing.tangents
        location = self.locate(landing)
        if isinstance(location, OnCurve):
            return curve_tangents(self.graph, location)
        return np.where(location.astray[:, None, None], self.graph.tangents[location.anchors], landing.tangents)

    @cached_property
    def inlier_weights(self) -> Floats:
        """The inlier weight of each of the cloud's points, from its distance to the graph."""
        graph = self.graph
        feet, anchors, *_ = self.fitted
        starts = self.ridge.fitted.starts
        # A foot may lie far out on a tangent, past the graph's end.
        beyond = (norms(feet - graph.points[anchors]) - graph.reach[anchors]).clip(0)
        distances = np.hypot(norms(starts - feet), beyond) / graph.scales[anchors]
        return inlier_weights(distances, self.ridge.cloud.masses, anchors, graph.index(graph.points, SURROUNDINGS)[1])

    @cached_property
    def checked_inliers(self) -> Ints:
        """The inliers among the cloud's `checked_rows`. If they are under half, the half with the highest weights."""
        rows = self.ridge.cloud.checked_rows
        weights = self.inlier_weights[rows]
        return rows[weights >= min(1 / 2, np.median(weights))]
