"""A fitted unwrapping, in bandwidths: the chosen method, the layout, the stretch and the inverse map."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ridgeviz.common.arrays import best_of_each
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.manifold.manifold import Manifold
from ridgeviz.manifold.sheet_graph import smooth_patches
from ridgeviz.ridge.modes import Basins
from ridgeviz.ridge.ridge import Landing
from ridgeviz.unwrap.ours.by_tangents import flat_steps
from ridgeviz.unwrap.ours.choose import Flattening, flatten_globally
from ridgeviz.unwrap.paper.charts import Charts
from ridgeviz.unwrap.paper.orthogonal import OrthogonalCurves
from ridgeviz.unwrap.shared.atlas import Placement
from ridgeviz.unwrap.shared.strands import curve_topology
from ridgeviz.unwrap.shared.topology import sheet_topology

MOST_STRETCH = 100.0  # the stretch is capped at this, which a collapsed chart reaches
LIFT_STEPS = 10  # of the inverse map, at most. Three suffice, except beside a seam or off the map
LIFT_TOLERANCE = 1e-4  # a point of the inverse map is final when its next step is shorter than this
PRIOR = 0.02  # the weight that pulls a Jacobian towards no stretch. The edges around a landmark weigh about 1


class Unwrapping:
    def __init__(self, manifold: Manifold, basins: Basins, method: str, n_components: int, reference: int | None):
        self.manifold = manifold
        self.ridge = manifold.ridge
        self.basins = basins
        self.method = method
        fills_space = self.ridge.dim == self.ridge.frame.kept  # such data are flat already
        is_global = method == "global" or fills_space
        if is_global:
            self.topology = self.globally.atlas.topology
        elif manifold.graph.is_skeleton:
            self.topology = curve_topology(manifold)
        else:
            self.topology = sheet_topology(manifold, smooth_patches(manifold.graph))
        references = self._references(reference)
        self.reference = int(references[0]) if reference is None else reference
        if is_global:
            self.atlas = self.globally.atlas
            flattening = self.globally
        else:
            charts = Charts(basins, self.topology, references)
            self.atlas = charts if method == "charts" else OrthogonalCurves(charts, n_components)
            flattening = Flattening(manifold, self.atlas, self.place(self.ridge.fitted), turn=method == "charts")
        if reference is not None:
            flattening = replace(flattening, focus=self.place(basins.landed).take(np.array([reference])))
        self.flattening = flattening
        self.layout = flattening.layout
        self._landmarks = self.atlas.landmarks
        self.flat_landmarks = self.layout(self._landmarks)
        self._jacobians = self._fit_jacobians()
        gains = np.linalg.svd(self._jacobians, compute_uv=False).clip(1 / MOST_STRETCH, MOST_STRETCH)
        self.stretch = np.maximum(gains[:, 0], 1 / gains[:, -1])

    @cached_property
    def globally(self) -> Flattening:
        """The result of the method "global", even if another method was chosen."""
        return flatten_globally(self.manifold)

    def place(self, landing: Landing) -> Placement:
        return self.atlas.place(landing)

    def _references(self, chosen: int | None) -> Ints:
        """For each mode, the reference of its part: the chosen mode, or else the one nearest the part's middle."""
        topology = self.topology
        modes = self.basins.landed
        anchors = topology.locate(modes)[0]
        scores = -topology.eccentricities[anchors] - norms(modes.points - topology.graph.points[anchors])
        if chosen is not None:
            scores[chosen] = np.inf
        parts = np.unique(topology.parts[anchors], return_inverse=True)[1]
        return best_of_each(parts, scores.astype(np.float32))[parts]

    def _fit_jacobians(self) -> Floats:
        """At each landmark, the least-squares Jacobian J: (step in the layout) = (step in the tangent frame) @ J."""
        graph = self.topology.graph
        dim = self.ridge.dim
        first, second = graph.edges.T
        parts = self._landmarks.parts
        flat = self.flat_landmarks
        steps = flat_steps(graph.points, graph.tangents, first, second)
        moved = self.layout.difference(flat[second], flat[first], parts[first])[:, :dim]
        same_part = parts[first] == parts[second]
        weighted = steps * (graph.trust / graph.edge_scales**2 * same_part)[:, None]
        # Each fit takes in the neighbours' edges too, since a few edges say more about noise than about stretch.
        adjacent = graph.adjacency()

        def summed_products(vectors: Floats) -> Floats:
            products = graph.at_landmarks(np.einsum("ni,nj->nij", weighted, vectors))
            return (adjacent @ products.reshape(-1, dim**2)).reshape(-1, dim, dim)

        inputs, outputs = summed_products(steps), summed_products(moved)
        # Shrinking towards the part's rotation keeps the fit defined at a landmark with few neighbours.
        inputs, outputs = inputs + PRIOR * np.eye(dim), outputs + PRIOR * self.layout.rotations[parts, :dim, :dim]
        return np.linalg.solve(inputs, outputs).astype(float, copy=False)

    def lift(self, targets: Floats) -> Floats:
        """The points of the ridge with these coordinates, by Newton's method from the nearest landmark."""
        flat = self.flat_landmarks
        dim = self.ridge.dim
        graph = self.topology.graph
        nearest = Neighbours(flat[:, :dim]).nearest(targets[:, :dim])[1]
        parts = self._landmarks.parts[nearest]
        lifts = graph.tangents[nearest] @ np.linalg.pinv(self._jacobians, rcond=0.1)[nearest].transpose(0, 2, 1)
        best = graph.points[nearest]
        steps = (targets - flat[nearest])[:, :dim]
        least = norms(steps)
        rows = np.arange(len(targets))
        for _ in range(LIFT_STEPS):
            starts = best[rows] + np.einsum("nij,nj->ni", lifts[rows], steps[rows])
            points = self.manifold.locate(self.ridge.land(starts)).feet
            reached = self.layout(self.place(self.ridge.land(points)))
            missing = self.layout.difference(targets[rows], reached, parts[rows])[:, :dim]
            # A step that crosses a seam arrives far away in the flat. It is taken back, and tried at half its length.
            better = norms(missing) < least[rows]
            steps[rows] = np.where(better[:, None], missing, steps[rows] / 2)
            best[rows[better]], least[rows[better]] = points[better], norms(missing[better])
            rows = rows[norms(steps[rows]) > LIFT_TOLERANCE]
            if not len(rows):
                break
        return best
