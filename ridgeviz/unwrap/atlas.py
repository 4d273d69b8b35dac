"""The ridge graph laid flat, branch by branch, and the coordinates that this gives to any point near it."""

from typing import NamedTuple

import numpy as np

from ridgeviz.ridge.bias import across
from ridgeviz.ridge.graph import RidgeGraph, norms
from ridgeviz.ridge.model import Landing
from ridgeviz.types import Floats, Ints, Mask
from ridgeviz.unwrap.flatten import flatten, misfits
from ridgeviz.unwrap.frames import carry, spanning_forest
from ridgeviz.unwrap.topology import best_of_each, find_periods, find_pieces, split_forks

BATCH = 400_000  # coordinates handled at a time, which bounds memory
ASTRAY = 0.3  # bandwidths off its landmark's tangent space: the point has landed on some other ridge
DISAGREE = 1.0  # bandwidths: a landmark that places a point this differently from the nearest is across a cut


class Placement(NamedTuple):
    """Points in the flat coordinates of their own branch, in bandwidths."""

    coordinates: Floats
    branches: Ints
    anchors: Ints  # the nearest landmark


class Atlas:
    """The "global" method's result. The paper's methods take their pieces, branches and periods from it too."""

    def __init__(self, graph: RidgeGraph):
        count, columns, self.dim = graph.tangents.shape
        pieces = find_pieces(graph)
        if self.dim == 1 < columns:
            graph = split_forks(graph)
        self.branches = graph.components()
        roots = best_of_each(self.branches, graph.masses)
        self.branch_pieces = pieces[roots]
        if self.dim == columns:  # the data fill their space, and are flat as they stand
            self.frames, self.positions = np.tile(np.eye(columns), (count, 1, 1)), graph.points
            whole = np.ones(len(graph.edges), bool)
        else:
            self.frames, self.positions, whole = flatten(graph, roots)
        self.graph = graph.subgraph(edges=whole)
        self.periods = self._find_periods(graph.subgraph(edges=~whole))
        self.cut_open = set(self.branches[graph.edges[~whole, 0]]) - set(self.periods)
        normals = np.linalg.qr(self.frames, mode="complete")[0][:, :, self.dim :]
        self.normals = carry(normals, spanning_forest(self.graph, self.graph.costs, roots)) if normals.size else normals

    def _find_periods(self, seams: RidgeGraph) -> dict[int, Floats]:
        first, second = seams.edges.T
        jumps = misfits(seams, self.frames, self.positions)
        # Across the seam of a cone or a Moebius strip the axes turn, so that no translation closes it.
        parallel = np.einsum("nij,nij->nj", self.frames[first], self.frames[second]).min(axis=1) > 0.6
        periods = {}
        for branch in np.unique(self.branches[first[parallel]]):
            seam, part = parallel & (self.branches[first] == branch), self.branches == branch
            edges = self.graph.subgraph(nodes=part).edges
            found = find_periods(self.positions[part], edges, jumps[seam], seams.trust[seam])
            if len(found):
                periods[int(branch)] = found
        return periods

    def place(self, landing: Landing) -> Placement:
        """Blend what each point's nearest landmarks say of it."""
        parts = [self._place(landing.starts[rows], landing.points[rows]) for rows in batches(landing.points)]
        return Placement(*map(np.concatenate, zip(*parts, strict=True)))

    def _place(self, starts: Floats, points: Floats) -> Placement:
        ranks = np.arange(1, min(2 * self.dim + 2, len(self.positions)) + 1)
        distances, near = self.graph.tree.query(points, ranks)
        astray = self._astray(points, near[:, 0], distances[:, 0])
        points = np.where(astray[:, None], starts, points)
        distances[astray], near[astray] = self.graph.tree.query(starts[astray], ranks)

        chords = points[:, None] - self.graph.points[near]
        steps = np.einsum("nkij,nki->nkj", self.frames[near], chords)
        # On the ridge, a chord is a truer length than its shadow on a tangent.
        steps[~astray] *= np.minimum(distances / (norms(steps) + 1e-300), 1.1)[~astray, :, None]
        guesses = self.positions[near] + steps
        weights = 1 / (distances**2 + 1e-4)
        weights -= 0.999 * weights[:, -1:]  # so that a landmark fades out before another takes its place
        weights *= (self.branches[near] == self.branches[near[:, :1]]) & (norms(guesses - guesses[:, :1]) < DISAGREE)
        coordinates = np.einsum("nk,nkj->nj", weights / weights.sum(axis=1, keepdims=True), guesses)
        return Placement(coordinates, self.branches[near[:, 0]], near[:, 0])

    def _astray(self, points: Floats, nearest: Ints, distances: Floats) -> Mask:
        """Which points are not on the landmarks' ridge. They are placed from where they started instead."""
        heights = norms(across(points - self.graph.points[nearest], self.frames[nearest]))
        return heights > ASTRAY + 0.2 * np.minimum(distances, 2)

    def on_ridge(self, points: Floats, anchors: Ints) -> Floats:
        """The points, with each that has landed on some other ridge replaced by its landmark."""
        landmarks = self.graph.points[anchors]
        return np.where(self._astray(points, anchors, norms(points - landmarks))[:, None], landmarks, points)

    def offsets(self, landing: Landing, anchors: Ints) -> Floats:
        """How far each point lies off the ridge, in the normal frame carried along it."""
        parts = []
        for rows in batches(landing.points, self.normals.shape[2]):
            residuals = landing.starts[rows] - self.on_ridge(landing.points[rows], anchors[rows])
            parts.append(np.einsum("nij,ni->nj", self.normals[anchors[rows]], residuals))
        return np.concatenate(parts)


def batches(points: Floats, width: int = 1) -> list[slice]:
    size = max(1, BATCH // (points.shape[1] * max(width, 1)))
    return [slice(begin, begin + size) for begin in range(0, len(points), size)]
