"""The ridge graph laid flat, branch by branch, and the coordinates that this gives to any point near it."""

from typing import NamedTuple

import numpy as np

from ridgeviz.ridge.bias import across
from ridgeviz.ridge.graph import RidgeGraph, norms
from ridgeviz.ridge.model import Landing
from ridgeviz.types import Floats, Ints, Mask
from ridgeviz.unwrap.flatten import close_up, flatten, misfits
from ridgeviz.unwrap.frames import carry, spanning_forest
from ridgeviz.unwrap.topology import SAME_JUMP, best_of_each, find_periods, find_pieces, split_forks

CANDIDATES = 48  # landmarks searched for the ridge beneath a stray point
LATERAL = 0.5  # in that search, what a distance along the ridge counts for
PARALLEL = 0.6  # the cosine between axes on the two sides of a seam
BATCH = 400_000  # coordinates handled at a time, which bounds memory
ASTRAY = 0.3  # bandwidths off its landmark's tangent space: the point has landed on some other ridge
DISAGREE = 1.0  # bandwidths: a landmark that places a point this differently from the nearest is across a cut


class Placement(NamedTuple):
    """Points in the flat coordinates of their own branch, in bandwidths."""

    coordinates: Floats
    branches: Ints
    anchors: Ints  # the nearest landmark

    def take(self, rows: Ints) -> "Placement":
        return Placement._make(field[rows] for field in self)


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
        self.periods: dict[int, Floats] = {}
        cut = np.unique(self.branches[graph.edges[~whole, 0]]).tolist()
        for branch in cut:
            self._close(graph, whole, branch)
        # A sheet loses a few doubtful edges to any outlier between its layers, which is not worth a word.
        firm = np.bincount(self.branches[graph.edges[~whole, 0]], graph.quality[~whole] > 0.5, len(roots))
        self.cut_open = [
            branch for branch in cut if branch not in self.periods and firm[branch] > 10 ** (self.dim > 1) - 1
        ]
        normals = np.linalg.qr(self.frames, mode="complete")[0][:, :, self.dim :]
        self.normals = carry(normals, spanning_forest(self.graph, self.graph.costs, roots)) if normals.size else normals

    def _close(self, graph: RidgeGraph, whole: Mask, branch: int) -> None:
        """If a branch that was cut is closed by translations, record them, and refit it across its seams."""
        part = self.branches == branch
        graph, whole = graph.subgraph(nodes=part), whole[part[graph.edges[:, 0]]]
        frames, positions = self.frames[part], self.positions[part]
        jumps = misfits(graph, frames, positions)
        # Across the seam of a cone or a Moebius strip the axes turn, so that no translation closes it.
        seam = ~whole & (np.einsum("nij,nij->nj", *frames[graph.edges.T]).min(axis=1) > PARALLEL)
        periods = find_periods(positions, graph.edges[whole], jumps[seam], graph.trust[seam])
        if len(periods):
            windings = np.rint(jumps @ np.linalg.pinv(periods))
            fits = whole | (seam & (norms(jumps - windings @ periods) < SAME_JUMP * norms(jumps)))
            self.frames[part], self.positions[part], self.periods[branch] = close_up(
                graph.subgraph(edges=fits), windings[fits] * ~whole[fits, None], int(graph.masses.argmax())
            )

    def place(self, landing: Landing) -> Placement:
        """Blend what each point's nearest landmarks say of it."""
        parts = [self._place(landing.starts[rows], landing.points[rows]) for rows in batches(landing.points)]
        return Placement(*map(np.concatenate, zip(*parts, strict=True)))

    def _place(self, starts: Floats, points: Floats) -> Placement:
        ranks = np.arange(1, min(2 * self.dim + 2, len(self.positions)) + 1)
        distances, near = self.graph.tree.query(points, ranks)
        astray = self._astray(points, near[:, 0], distances[:, 0])
        points = np.where(astray[:, None], starts, points)
        distances[astray], near[astray] = self._beneath(starts[astray], len(ranks))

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

    def _beneath(self, points: Floats, count: int) -> tuple[Floats, Ints]:
        """The nearest landmarks, with distance along the ridge discounted: data may thin out, but noise is bounded."""
        distances, near = self.graph.tree.query(points, np.arange(1, min(CANDIDATES, len(self.positions)) + 1))
        lateral = norms(np.einsum("nkij,nki->nkj", self.frames[near], points[:, None] - self.graph.points[near]))
        distances = np.sqrt((distances**2 - (1 - LATERAL**2) * lateral**2).clip(0))
        order = np.argsort(distances, axis=1)[:, :count]
        return np.take_along_axis(distances, order, 1), np.take_along_axis(near, order, 1)

    def _astray(self, points: Floats, nearest: Ints, distances: Floats) -> Mask:
        """Which points are not on the landmarks' ridge. They are placed from where they started instead."""
        heights = norms(across(points - self.graph.points[nearest], self.frames[nearest]))
        return (heights > ASTRAY) | (distances > self.graph.reach)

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
