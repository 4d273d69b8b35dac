"""The method "global" on a sheet: lay it flat by its tangents or by distances. Lengths are in bandwidths."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ridgeviz.common.arrays import best_of_each, in_batches
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.density.neighbours import fading_weights
from ridgeviz.graph.feet import OnSheet
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.manifold.manifold import Manifold
from ridgeviz.manifold.sheet_graph import smooth_patches
from ridgeviz.unwrap.ours.by_distances import scale
from ridgeviz.unwrap.ours.by_tangents import close_up, flatten, misfits
from ridgeviz.unwrap.shared.atlas import GlobalAtlas
from ridgeviz.unwrap.shared.periods import SAME_JUMP, find_periods
from ridgeviz.unwrap.shared.topology import sheet_topology

PARALLEL = 0.6  # axes on the two sides of a seam count as parallel if their cosine is above this


class SheetAtlas(GlobalAtlas):
    """An atlas whose graph has been cut so that it lies flat, with the tangents turned along the flat axes."""

    def _coordinates(self, location: OnSheet) -> Floats:
        return in_batches(self._blend, location.feet, location.near)[0]

    def _blend(self, feet: Floats, near: Ints) -> list[Floats]:
        """Blend the coordinates that each point's nearest landmarks give it."""
        graph = self.topology.graph
        parts = self.topology.parts
        chords = feet[:, None] - graph.points[near]
        distances = norms(chords)
        steps = np.einsum("nkij,nki->nkj", graph.tangents[near], chords)
        # Projection on the tangents shortens a chord. Restore its length, but by a bounded factor if it is steep.
        steps *= np.minimum(distances / (norms(steps) + 1e-300), 1.1)[:, :, None]
        guesses = self.positions[near] + steps
        # Leave out a landmark whose guess is a bandwidth or more from the nearest landmark's: it lies across a cut.
        nearest = near[:, :1]
        is_close = norms(guesses - guesses[:, :1]) < graph.scales[nearest]
        agreeing = is_close & (parts[near] == parts[nearest])
        weights = fading_weights(distances) * agreeing
        return [np.einsum("nk,nkj->nj", weights / weights.sum(axis=1, keepdims=True), guesses)]


def lay_as_it_is(manifold: Manifold) -> SheetAtlas:
    """For data that fill their space, and so are flat already."""
    graph = manifold.graph
    count, columns = graph.points.shape
    turned = replace(graph, tangents=np.tile(np.eye(columns), (count, 1, 1)))
    return SheetAtlas(sheet_topology(manifold, turned), graph.points)


class ByTangents(NamedTuple):
    atlas: SheetAtlas
    misfit: float  # how far the edges miss their steps in the aligned frames, as a share of their length
    is_cut: bool  # whether a loop had to be cut


def lay_by_tangents(manifold: Manifold) -> ByTangents:
    """Keeps lengths and finds periods, provided that the tangents are good and the sheet is not curved as a sphere."""
    graph = smooth_patches(manifold.graph)
    parts = graph.components()
    frames, positions, uncut = flatten(graph, best_of_each(parts, graph.masses))
    periods = {}
    for part in np.unique(parts[graph.edges[~uncut, 0]]).tolist():
        own = parts == part
        closed = _closed(graph.subgraph(nodes=own), uncut[own[graph.edges[:, 0]]], frames[own], positions[own])
        if closed:
            frames[own], positions[own], periods[part] = closed
    cut = replace(graph.subgraph(edges=uncut), tangents=frames)
    weights = cut.trust * cut.masses[cut.edges].min(axis=1)
    misses = norms(misfits(cut, frames, positions)) / cut.edge_scales
    misfit = float(np.sqrt(weights @ misses**2 / (weights @ cut.spans**2 + 1e-300)))
    return ByTangents(SheetAtlas(sheet_topology(manifold, cut), positions, periods), misfit, not uncut.all())


def lay_by_distances(manifold: Manifold) -> SheetAtlas:
    """Less exact, but it needs no tangents, crosses creases, and spreads the stretch of a curved sheet."""
    graph, positions = scale(manifold.graph)
    return SheetAtlas(sheet_topology(manifold, graph), positions)


def _closed(graph: RidgeGraph, uncut: Mask, frames: Floats, positions: Floats) -> tuple[Floats, Floats, Floats] | None:
    """The frames, positions and periods of a cut part, refitted across its seams. None if no translation closes it."""
    jumps = misfits(graph, frames, positions)
    # Across the seam of a cone or a Moebius strip the axes turn, so that no translation closes it.
    seam = ~uncut & (np.einsum("nij,nij->nj", *frames[graph.edges.T]).min(axis=1) > PARALLEL)
    periods = find_periods(positions, graph.edges[uncut], jumps[seam], graph.trust[seam])
    if not len(periods):
        return None
    windings = np.rint(jumps @ np.linalg.pinv(periods))
    fits = uncut | (seam & (norms(jumps - windings @ periods) < SAME_JUMP * norms(jumps)))
    root = int(graph.masses.argmax())
    seam_windings = windings[fits] * ~uncut[fits, None]  # 0 for an edge that was not cut
    closed = close_up(graph.subgraph(edges=fits), seam_windings, periods, root)
    if len(periods) < graph.dim:
        return closed
    # A torus's seams are ragged, so the fit above leaves out some cut edges. It gives their windings: refit with all.
    frames, positions, periods = closed
    return close_up(graph, np.rint(misfits(graph, frames, positions) @ np.linalg.pinv(periods)), periods, root)
