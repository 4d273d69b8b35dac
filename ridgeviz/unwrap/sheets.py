"""Lay a ridge of two or more dimensions flat, by its tangents or by distances. Lengths are in bandwidths."""

from dataclasses import replace

import numpy as np

from ridgeviz.ridge.bias import across, along
from ridgeviz.ridge.forests import best_of_each
from ridgeviz.ridge.graph import RidgeGraph, norms
from ridgeviz.ridge.landmarks import Landmarks
from ridgeviz.ridge.scales import SPACING
from ridgeviz.types import Floats, Ints, Mask
from ridgeviz.unwrap.atlas import Atlas, Placement
from ridgeviz.unwrap.flatten import close_up, flatten, misfits
from ridgeviz.unwrap.scaling import scale
from ridgeviz.unwrap.topology import SAME_JUMP, find_periods, find_pieces

CANDIDATES = 48  # landmarks searched for the ridge beneath a stray point
LATERAL = 0.5  # in that search, what a distance along the ridge counts for
PARALLEL = 0.6  # the cosine between axes on the two sides of a seam


class SheetAtlas(Atlas):
    """Each part is a connected part of the graph, and is one branch."""

    def _place(self, starts: Floats, points: Floats) -> Placement:
        """Blend what each point's nearest landmarks say of it."""
        graph, frames = self.graph, self.graph.tangents
        distances, near = graph.index(points, 2 * self.dim + 2)
        heights = norms(across(points - graph.points[near[:, 0]], frames[near[:, 0]]))
        astray = (heights > SPACING) | (distances[:, 0] > graph.reach)
        points = np.where(astray[:, None], starts, points)
        distances[astray], near[astray] = self._beneath(starts[astray], near.shape[1])

        anchors, chords = near[:, 0], points[:, None] - graph.points[near]
        steps = np.einsum("nkij,nki->nkj", frames[near], chords)
        # On the ridge, a chord is a truer length than its shadow on a tangent.
        steps[~astray] *= np.minimum(distances / (norms(steps) + 1e-300), 1.1)[~astray, :, None]
        guesses = self.positions[near] + steps
        weights = 1 / (distances**2 + 1e-4)
        weights -= 0.999 * weights[:, -1:]  # so that a landmark fades out before another takes its place
        # One that places the point a bandwidth from where the nearest does lies across a cut.
        weights *= (self.parts[near] == self.parts[anchors, None]) & (norms(guesses - guesses[:, :1]) < 1)
        coordinates = np.einsum("nk,nkj->nj", weights / weights.sum(axis=1, keepdims=True), guesses)
        points[astray] = graph.points[anchors[astray]] + along(chords[astray, 0], frames[anchors[astray]])
        return Placement(coordinates, self.parts[anchors], anchors, points)

    def _beneath(self, points: Floats, count: int) -> tuple[Floats, Ints]:
        """The nearest landmarks, with distance along the ridge discounted: data may thin out, but noise is bounded."""
        graph = self.graph
        distances, near = graph.index(points, CANDIDATES)
        lateral = norms(np.einsum("nkij,nki->nkj", graph.tangents[near], points[:, None] - graph.points[near]))
        distances = np.sqrt((distances**2 - (1 - LATERAL**2) * lateral**2).clip(0))
        order = np.argsort(distances, axis=1)[:, :count]
        return np.take_along_axis(distances, order, 1), np.take_along_axis(near, order, 1)


def lay_as_it_is(graph: RidgeGraph) -> SheetAtlas:
    """For data that fill their space, and so are flat already."""
    count, columns = graph.points.shape
    return _atlas(graph, replace(graph, tangents=np.tile(np.eye(columns), (count, 1, 1))), graph.points)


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
    return replace(_atlas(graph, cut, positions), periods=periods, strain=strain)


def lay_by_distances(landmarks: Landmarks) -> SheetAtlas:
    """Rougher, but it needs no tangents, and it spreads the stretch of a curved sheet."""
    graph, positions = scale(landmarks.graph, landmarks.origins)
    return _atlas(graph, graph, positions)


def _atlas(whole: RidgeGraph, cut: RidgeGraph, positions: Floats) -> SheetAtlas:
    parts = whole.components()
    pieces = find_pieces(whole)[best_of_each(parts, whole.masses)]
    return SheetAtlas(whole, cut, np.arange(len(parts)), positions, parts, parts, pieces)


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
