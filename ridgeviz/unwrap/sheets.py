"""The method "global" on a sheet: lay it flat by its tangents or by distances. Lengths are in bandwidths."""

from dataclasses import replace

import numpy as np

from ridgeviz.arrays import best_of_each
from ridgeviz.geometry import norms
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.landmarks import Landmarks
from ridgeviz.types import Floats, Mask
from ridgeviz.unwrap.atlas import GlobalAtlas, Placement
from ridgeviz.unwrap.flatten import close_up, flatten, misfits
from ridgeviz.unwrap.locating import on_sheet
from ridgeviz.unwrap.periods import SAME_JUMP, find_periods
from ridgeviz.unwrap.scaling import scale
from ridgeviz.unwrap.topology import sheet_topology

PARALLEL = 0.6  # the cosine between axes on the two sides of a seam


class SheetAtlas(GlobalAtlas):
    """Its graph is cut so that it lies flat, and has its tangents turned along the flat axes."""

    def _place(self, starts: Floats, points: Floats) -> Placement:
        """Blend the coordinates that each point's nearest landmarks give it."""
        graph, parts = self.topology.graph, self.topology.parts
        near, distances, chords, astray, anchors, feet = on_sheet(graph, starts, points)
        steps = np.einsum("nkij,nki->nkj", graph.tangents[near], chords)
        # On the ridge, a chord is a truer length than its shadow on a tangent.
        steps[~astray] *= np.minimum(distances / (norms(steps) + 1e-300), 1.1)[~astray, :, None]
        guesses = self.positions[near] + steps
        weights = 1 / (distances**2 + 1e-4)
        weights -= 0.999 * weights[:, -1:]  # so that a landmark fades out before another takes its place
        # One that places the point a bandwidth from where the nearest does lies across a cut.
        weights *= (parts[near] == parts[anchors, None]) & (norms(guesses - guesses[:, :1]) < 1)
        coordinates = np.einsum("nk,nkj->nj", weights / weights.sum(axis=1, keepdims=True), guesses)
        return Placement(coordinates, parts[anchors], anchors, feet)


def lay_as_it_is(graph: RidgeGraph) -> SheetAtlas:
    """For data that fill their space, and so are flat already."""
    count, columns = graph.points.shape
    return SheetAtlas(
        sheet_topology(graph, replace(graph, tangents=np.tile(np.eye(columns), (count, 1, 1)))), graph.points
    )


def lay_by_tangents(graph: RidgeGraph) -> SheetAtlas:
    """True to length and able to close, where the tangents are good and the sheet is not curved like a sphere."""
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
    strain = np.sqrt(weights @ norms(misfits(cut, frames, positions)) ** 2 / (weights @ cut.lengths**2 + 1e-300))
    return SheetAtlas(sheet_topology(graph, cut), positions, periods, strain)


def lay_by_distances(landmarks: Landmarks) -> SheetAtlas:
    """Rougher, but it needs no tangents, and it spreads the stretch of a curved sheet."""
    graph, positions = scale(landmarks.graph, landmarks.origins)
    return SheetAtlas(sheet_topology(graph), positions)


def _closed(graph: RidgeGraph, uncut: Mask, frames: Floats, positions: Floats) -> tuple[Floats, Floats, Floats] | None:
    """If translations close a part that was cut: its frames and positions, fitted across the seams, and its periods."""
    jumps = misfits(graph, frames, positions)
    # Across the seam of a cone or a Moebius strip the axes turn, so that no translation closes it.
    seam = ~uncut & (np.einsum("nij,nij->nj", *frames[graph.edges.T]).min(axis=1) > PARALLEL)
    periods = find_periods(positions, graph.edges[uncut], jumps[seam], graph.trust[seam])
    if not len(periods):
        return None
    windings = np.rint(jumps @ np.linalg.pinv(periods))
    fits = uncut | (seam & (norms(jumps - windings @ periods) < SAME_JUMP * norms(jumps)))
    return close_up(graph.subgraph(edges=fits), windings[fits] * ~uncut[fits, None], int(graph.masses.argmax()))
