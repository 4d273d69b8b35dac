"""A fitted unwrapping, in bandwidths: the chosen method, the layout, the stretch and the way back."""

from typing import Protocol

import numpy as np

from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.tree import group_means
from ridgeviz.ridge.forests import best_of_each
from ridgeviz.ridge.graph import norms
from ridgeviz.ridge.model import Landing
from ridgeviz.ridge.modes import Basins
from ridgeviz.ridge.scales import ROUNDS
from ridgeviz.types import Floats, Ints
from ridgeviz.unwrap.atlas import Placement
from ridgeviz.unwrap.charts import Charts
from ridgeviz.unwrap.fit import Fit, Flattening
from ridgeviz.unwrap.flatten import flat_steps
from ridgeviz.unwrap.orthogonal import OrthogonalCurves

MOST_STRETCH = 100.0  # what a chart that has collapsed reports


class Method(Protocol):
    def place(self, landing: Landing) -> Placement: ...


class Unwrapping:
    def __init__(self, fit: Fit, basins: Basins, method: str, count: int, reference: int | None):
        self.fit, self.ridge, self.basins, flattening = fit, fit.ridge, basins, fit.flattening
        self.atlas = atlas = flattening.atlas
        modes = atlas.place(basins.landed)
        references = self._references(modes, reference)
        self.reference = int(references[0]) if reference is None else reference
        self.method: Method = atlas
        self._landmarks, placement = atlas.landmarks, flattening.placement
        if method != "global":
            charts = Charts(basins, atlas, modes, references)
            self.method = charts if method == "charts" else OrthogonalCurves(charts, count)
            self._landmarks, placement = self.place(self.ridge.land(atlas.graph.points)), self.place(self.ridge.fitted)
        if method != "global" or reference is not None:
            focus = None if reference is None else self.place(basins.landed).take(np.array([reference]))
            flattening = Flattening(self.ridge, atlas, placement, turn=method != "orthogonal", focus=focus)
        self.flattening, self.layout = flattening, flattening.layout
        self.flat_landmarks = self.layout(self._landmarks)
        self._jacobians = self._fit_jacobians()
        gains = np.linalg.svd(self._jacobians, compute_uv=False).clip(1 / MOST_STRETCH, MOST_STRETCH)
        self.stretch = np.maximum(gains[:, 0], 1 / gains[:, -1])

    def place(self, landing: Landing) -> Placement:
        return self.method.place(landing)

    def _references(self, modes: Placement, chosen: int | None) -> Ints:
        """For each mode, the reference of its part: the chosen mode, or else the one nearest the part's middle."""
        atlas = self.atlas
        middles = group_means(atlas.parts, atlas.graph.masses, atlas.positions)[1][modes.parts]
        scores = -norms(modes.coordinates - middles) - 10 * norms(
            self.basins.landed.points - atlas.graph.points[modes.anchors]
        )
        if chosen is not None:
            scores[chosen] = np.inf
        parts = np.unique(modes.parts, return_inverse=True)[1]
        return best_of_each(parts, scores)[parts]

    def _fit_jacobians(self) -> Floats:
        """At each landmark, the matrix that takes a step along the ridge to the step in the common coordinates."""
        graph, dim = self.atlas.graph, self.ridge.dim
        (first, second), parts, flat = graph.edges.T, self._landmarks.parts, self.flat_landmarks
        steps = flat_steps(graph.points, graph.tangents, first, second)
        moved = self.layout.difference(flat[second], flat[first], parts[first])[:, :dim]
        weighted = steps * (graph.trust * (parts[first] == parts[second]))[:, None]
        # Each fit takes in the neighbours' edges too, since a few edges say more about noise than about stretch.
        adjacent = graph.matrix(np.ones(len(first)))
        inputs, outputs = (
            (
                (adjacent + adjacent.T)
                @ graph.at_landmarks(np.einsum("ni,nj->nij", weighted, each)).reshape(-1, dim**2)
            ).reshape(-1, dim, dim)
            for each in (steps, moved)
        )
        # A little of the plain rotation keeps the fit defined at a landmark with few neighbours.
        inputs, outputs = inputs + 0.02 * np.eye(dim), outputs + 0.02 * self.layout.rotations[parts, :dim, :dim]
        return np.linalg.solve(inputs, outputs).astype(float, copy=False)

    def lift(self, targets: Floats) -> Floats:
        """The points of the ridge with these coordinates, by Newton's method from the nearest landmark."""
        flat, dim, graph = self.flat_landmarks, self.ridge.dim, self.atlas.graph
        nearest = Neighbours(flat[:, :dim]).nearest(targets[:, :dim])[1]
        parts = self._landmarks.parts[nearest]
        lifts = graph.tangents[nearest] @ np.linalg.pinv(self._jacobians, rcond=0.1)[nearest].transpose(0, 2, 1)
        points, missing = graph.points[nearest], (targets - flat[nearest])[:, :dim]
        best, least = points, np.full(len(targets), np.inf)
        for _ in range(ROUNDS):
            points = self.atlas.place(self.ridge.land(points + np.einsum("nij,nj->ni", lifts, missing))).feet
            reached = self.layout(self.place(self.ridge.land(points)))
            missing = self.layout.difference(targets, reached, parts)[:, :dim]
            better = norms(missing) < least
            best, least = np.where(better[:, None], points, best), np.where(better, norms(missing), least)
        return best
