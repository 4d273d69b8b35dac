"""A fitted ridge, in the cloud's frame and with lengths in bandwidths."""

from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ridgeviz.arrays import group_means
from ridgeviz.context import Context
from ridgeviz.density.arguments import Projection
from ridgeviz.density.kernel import MANY, KernelDensity
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.tree import spatial_order, thin
from ridgeviz.density.voids import Voids
from ridgeviz.ridge.bias import BiasCorrection, excess_length
from ridgeviz.ridge.cloud import FEW, Cloud, workable
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.landmarks import Landmarks
from ridgeviz.ridge.projection import Projector, eigenvalue_gap
from ridgeviz.ridge.scales import SPACING
from ridgeviz.types import Arrays, Floats, Ints, Mask, Matrix


class Landing(NamedTuple):
    """Points and where they reach the ridge."""

    starts: Floats
    raw: Floats  # on the uncorrected ridge
    points: Floats  # on the corrected one, if there is a correction
    tangents: Floats
    log_density: Floats
    converged: Mask


class Ridge:
    """The density of a cloud, and the cloud on its ridge."""

    def __init__(self, cloud: Cloud, bandwidth: float, projector: Projector, debias: bool, context: Context):
        self.cloud, self.bandwidth, self.debiased = cloud, bandwidth, debias
        self.projector, self.dim = projector, projector.dim
        self.frame = replace(cloud.frame, unit=workable(bandwidth, cloud.radius))
        #: All that the uncorrected ridge depends on, as a key to cached stages.
        self.inputs = (cloud.points, cloud.weights, self.frame.unit, projector, debias and cloud.wide)
        context.progress("Projecting", 0.0)
        data, pools = cloud.points / self.frame.unit, None
        if debias and cloud.wide and len(data) > FEW:
            pools = np.unique(Neighbours(data[cloud.sample(FEW)]).nearest(data)[1], return_inverse=True)[1]
        self.density = KernelDensity(data, cloud.weights, groups=pools, n_jobs=context.n_jobs)

        def project() -> Arrays:
            return projector(self.density, data, partial(context.progress, "Projecting"))._asdict()

        walk = Projection(**context.remembered(("projection", *self.inputs), project))
        self.representatives = self.groups = np.arange(len(data))
        if len(data) > MANY:  # one point then stands for those that land beside it
            self.representatives, self.groups = thin(walk.points, SPACING)
        self._correction = BiasCorrection(data, cloud.masses, walk, self.groups, context.n_jobs) if debias else None
        self.fitted = self._landing(data, walk)
        self.gaps, self.most_steps = eigenvalue_gap(walk.eigenvalues, self.dim), int(walk.taken.max())

    def land(self, starts: Floats) -> Landing:
        """Project any points."""
        order = spatial_order(starts)
        landing = self._landing(starts[order], self.projector(self.density, starts[order]))
        back = np.argsort(order)
        return Landing._make(field[back] for field in landing)

    def land_rows(self, X: Matrix) -> tuple[Landing, Ints]:
        """A landing that holds every row of the data that were fitted, and each row's place in it."""
        if self.cloud.rows.min() >= 0:
            return self.fitted, self.cloud.rows
        return self.land(self.frame.inward(X)), np.arange(X.shape[0])

    def _landing(self, starts: Floats, walk: Projection) -> Landing:
        # On a ridge the density falls away along every normal. With the density's own Hessian the test is the same,
        # because the term that it adds lies along the ridge.
        converged = walk.stopped & (walk.eigenvalues[:, -1] < 1)
        points = self.correct(walk.points, walk.tangents)
        return Landing(starts, walk.points, points, walk.tangents, walk.log_density, converged)

    def correct(self, raw: Floats, tangents: Floats | None = None) -> Floats:
        """Where points of the uncorrected ridge lie on the corrected one."""
        if self._correction is None:
            return self.frame.on_sphere(raw)
        tangents = self.projector.look(self.density, raw).tangents if tangents is None else tangents
        return self.frame.on_sphere(self._correction(raw, tangents))

    @cached_property
    def effective_neighbours(self) -> Floats:
        """How many points lie under the kernel at each fitted one's place on the ridge."""
        return np.exp(self.fitted.log_density) * self.cloud.weights.sum()

    @cached_property
    def true_unit(self) -> float:
        """The length on the manifold, in data units, that one bandwidth along the ridge stands for."""
        offsets = self.fitted.starts - self.fitted.points
        return self.frame.unit / (
            1 + self.debiased * excess_length(offsets, self.effective_neighbours, self.cloud.masses)
        )

    @property
    def voids(self) -> Voids:
        return self.cloud.voids.in_units(self.frame.unit)

    def candidates(self) -> Landmarks:
        """The ridge points from which landmarks are chosen."""
        chosen, fitted = self.representatives, self.fitted
        masses, origins = group_means(self.groups, self.cloud.masses, fitted.starts)
        graph = RidgeGraph(fitted.points[chosen], fitted.tangents[chosen], masses)
        return Landmarks(
            graph, self.effective_neighbours[chosen], np.where(fitted.converged, self.gaps, 0)[chosen], origins
        )
