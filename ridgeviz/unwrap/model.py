"""A fitted unwrapping, in bandwidths: the chosen method, the layout, the stretch and the way back."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ridgeviz.density.tree import group_means
from ridgeviz.ridge.graph import norms
from ridgeviz.ridge.model import Landing, Ridge
from ridgeviz.types import Floats, Ints
from ridgeviz.unwrap.atlas import Atlas, Placement
from ridgeviz.unwrap.charts import Charts
from ridgeviz.unwrap.flatten import flat_steps
from ridgeviz.unwrap.layout import lay_out
from ridgeviz.unwrap.orthogonal import OrthogonalCurves
from ridgeviz.unwrap.topology import best_of_each

INVERSE_ROUNDS = 6  # of Newton's method, each of which projects once
MOST_STRETCH = 100.0  # what a chart that has collapsed reports


class Method(Protocol):
    def place(self, landing: Landing) -> Placement: ...


#: Each takes the ridge, its atlas, the placed modes, each mode's reference mode, and the number of coordinates.
METHODS: dict[str, Callable[[Ridge, Atlas, Placement, Ints, int], Method]] = {
    "global": lambda ridge, atlas, modes, references, count: atlas,
    "charts": lambda ridge, atlas, modes, references, count: Charts(ridge, atlas, modes, references),
    "orthogonal": lambda ridge, atlas, modes, references, count: OrthogonalCurves(
        Charts(ridge, atlas, modes, references), count
    ),
}


class Unwrapping:
    def __init__(self, ridge: Ridge, method: str, count: int, reference: int | None):
        self.ridge = ridge
        self.atlas = atlas = Atlas(ridge.graph)
        modes = atlas.place(ridge.landed_modes)
        references = self._references(modes, reference)
        self.reference = int(references[0]) if reference is None else reference
        self.method = METHODS[method](ridge, atlas, modes, references, count)
        self.placement = self.method.place(ridge.fitted)
        focus = None if reference is None else self.place(ridge.landed_modes).take(np.array([reference]))
        self.layout = lay_out(atlas, self.placement, ridge.weights, turn=method != "orthogonal", focus=focus)
        self._landmarks = self.placement.take(ridge.delegates[atlas.graph.sources])
        self.flat_landmarks = self.layout(self._landmarks)
        self._jacobians = self._fit_jacobians()
        gains = np.linalg.svd(self._jacobians, compute_uv=False).clip(1 / MOST_STRETCH, MOST_STRETCH)
        self.stretch = np.maximum(gains[:, 0], 1 / gains[:, -1])

    def place(self, landing: Landing) -> Placement:
        return self.method.place(landing)

    def _references(self, modes: Placement, chosen: int | None) -> Ints:
        """For each mode, the reference of its branch: the chosen mode, or else the one nearest the branch's middle."""
        atlas = self.atlas
        middles = group_means(atlas.branches, atlas.graph.masses, atlas.positions)[1][modes.branches]
        scores = -norms(modes.coordinates - middles) - 10 * norms(
            self.ridge.landed_modes.points - atlas.graph.points[modes.anchors]
        )
        if chosen is not None:
            scores[chosen] = np.inf
        branches = np.unique(modes.branches, return_inverse=True)[1]
        return best_of_each(branches, scores)[branches]

    def _fit_jacobians(self) -> Floats:
        """At each landmark, the matrix that takes a step along the ridge to the step in the common coordinates."""
        atlas, dim = self.atlas, self.ridge.dim
        graph, branches, flat = atlas.graph, self._landmarks.branches, self.flat_landmarks
        first, second = graph.edges.T
        steps = flat_steps(graph.points, atlas.frames, first, second)
        moved = self.layout.difference(flat[second], flat[first], branches[first])[:, :dim]
        weighted = steps * (graph.trust * (branches[first] == branches[second]))[:, None]
        # A little of the plain rotation keeps the fit defined at a landmark with few neighbours.
        inputs = np.tile(0.02 * np.eye(dim), (len(flat), 1, 1))
        outputs = 0.02 * self.layout.rotations[branches, :dim, :dim]
        ends = sparse.csr_array(
            (np.ones(graph.edges.size), (graph.edges.ravel(), np.arange(len(first)).repeat(2))),
            shape=(len(flat), len(first)),
        )
        inputs += (ends @ np.einsum("ni,nj->nij", weighted, steps).reshape(-1, dim * dim)).reshape(inputs.shape)
        outputs += (ends @ np.einsum("ni,nj->nij", weighted, moved).reshape(-1, dim * dim)).reshape(inputs.shape)
        return np.linalg.solve(inputs, outputs).astype(float, copy=False)

    def lift(self, targets: Floats) -> Floats:
        """The points of the ridge with these coordinates, by Newton's method from the nearest landmark."""
        flat, dim = self.flat_landmarks, self.ridge.dim
        nearest = KDTree(flat[:, :dim]).query(targets[:, :dim])[1]
        branches = self._landmarks.branches[nearest]
        lifts = self.atlas.frames[nearest] @ np.linalg.pinv(self._jacobians, rcond=0.1)[nearest].transpose(0, 2, 1)
        points, missing = self.atlas.graph.points[nearest], (targets - flat[nearest])[:, :dim]
        best, least = points, np.full(len(targets), np.inf)
        for _ in range(INVERSE_ROUNDS):
            points = self.ridge.land(points + np.einsum("nij,nj->ni", lifts, missing)).points
            reached = self.layout(self.place(self.ridge.land(points)))
            missing = self.layout.difference(targets, reached, branches)[:, :dim]
            better = norms(missing) < least
            best, least = np.where(better[:, None], points, best), np.where(better, norms(missing), least)
        return best
