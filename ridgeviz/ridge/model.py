"""A fitted ridge, in the cloud's frame and with lengths in bandwidths."""

from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ridgeviz.density.kernel import MANY, KernelDensity, Walk
from ridgeviz.density.tree import group_sums, spatial_order, thin
from ridgeviz.ridge.bandwidth import eigenvalue_gap
from ridgeviz.ridge.bias import BiasCorrection, excess_length
from ridgeviz.ridge.cloud import Cloud
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.landmarks import build_graph
from ridgeviz.ridge.modes import climb, find_modes
from ridgeviz.ridge.projection import Projector
from ridgeviz.stages import Stages, remembered
from ridgeviz.types import Arrays, Floats, Ints, Mask, Progress

DELEGATE_RADIUS = 0.2  # bandwidths: among many points, one climbs to its mode for all those this close to it


class Landing(NamedTuple):
    """Points and where they reach the ridge."""

    starts: Floats
    raw: Floats  # on the uncorrected ridge
    points: Floats  # on the corrected one, if there is a correction
    tangents: Floats
    log_density: Floats
    converged: Mask


class Ridge:
    """The density of a cloud, the cloud on its ridge, and the modes."""

    def __init__(
        self,
        cloud: Cloud,
        bandwidth: float,
        projector: Projector,
        *,
        debias: bool,
        n_jobs: int | None,
        progress: Progress,
        stages: Stages | None,
    ):
        self.frame = replace(cloud.frame, unit=bandwidth)
        self.weights, self.projector, self.dim = cloud.weights, projector, projector.dim
        self.rows, self.debiased = cloud.rows, debias
        data, inputs = cloud.points / bandwidth, (cloud.points, cloud.weights, bandwidth, projector)
        progress("Projecting", 0.0)
        self.density = KernelDensity(data, cloud.weights, n_jobs=n_jobs)

        def project() -> Arrays:
            return projector(self.density, data, partial(progress, "Projecting"))._asdict()

        walk = Walk(**remembered(stages, ("projection", *inputs), project))
        progress("Finding modes", 0.0)
        found = remembered(stages, ("modes", *inputs), lambda: self._find_modes(walk, progress))
        self.modes, self.delegates, self.groups = found["modes"], found["delegates"], found["groups"]
        self.basins: Ints = found["basins"][self.groups]
        self._correction = BiasCorrection(data, cloud.weights, walk, self.groups, n_jobs) if debias else None
        self.fitted = self._landing(data, walk)
        self.gaps, self.most_steps = eigenvalue_gap(walk.spreads, self.dim), int(walk.taken.max())

    def _find_modes(self, walk: Walk, progress: Progress) -> Arrays:
        delegates = groups = np.arange(len(walk.points))
        if len(delegates) > MANY:
            delegates, groups = thin(walk.points, DELEGATE_RADIUS)
        modes, basins = find_modes(
            self.density, walk.points[delegates], group_sums(groups, self.weights), partial(progress, "Finding modes")
        )
        return {"modes": modes, "basins": basins, "delegates": delegates, "groups": groups}

    def land(self, starts: Floats) -> Landing:
        """Project any points."""
        order = spatial_order(starts)
        landing = self._landing(starts[order], self.projector(self.density, starts[order]))
        back = np.argsort(order)
        return Landing._make(field[back] for field in landing)

    def land_rows(self, X: Floats) -> tuple[Landing, Ints]:
        """A landing that holds every row of the data that were fitted, and each row's place in it."""
        if self.rows.min() >= 0:
            return self.fitted, self.rows
        return self.land(self.frame.inward(X)), np.arange(len(X))

    @cached_property
    def landed_modes(self) -> Landing:
        return self.land(self.modes)

    def _landing(self, starts: Floats, walk: Walk) -> Landing:
        # On a ridge the density falls away along every normal. With the density's own Hessian the test is the same,
        # because the term that it adds lies along the ridge.
        converged = walk.stopped & (walk.spreads[:, -1] < 1)
        points = self.correct(walk.points, walk.tangents)
        return Landing(starts, walk.points, points, walk.tangents, walk.log_density, converged)

    def correct(self, raw: Floats, tangents: Floats | None = None) -> Floats:
        """Where points of the uncorrected ridge lie on the corrected one."""
        if self._correction is None:
            return raw
        return self._correction(raw, self.projector.look(self.density, raw).tangents if tangents is None else tangents)

    def basins_of(self, landing: Landing) -> Ints:
        """The mode that each point flows to, or the nearest one where it finds a mode that no fitted point did."""
        if landing is self.fitted:
            return self.basins
        if len(self.delegates) < len(self.groups):
            return self.basins[KDTree(self.fitted.raw).query(landing.raw)[1]]
        return KDTree(self.modes).query(climb(self.density, landing.raw))[1]

    @cached_property
    def crowds(self) -> Floats:
        """How many points lie under the kernel at each fitted one's place on the ridge."""
        return np.exp(self.fitted.log_density) * len(self.weights)

    @cached_property
    def true_unit(self) -> float:
        """The length on the manifold, in data units, that one bandwidth along the ridge stands for."""
        offsets = self.fitted.starts - self.fitted.points
        return self.frame.unit / (1 + self.debiased * excess_length(offsets, self.crowds, self.weights))

    @cached_property
    def graph(self) -> RidgeGraph:
        chosen = self.delegates
        return build_graph(
            self.fitted.points[chosen],
            self.fitted.tangents[chosen],
            group_sums(self.groups, self.weights),
            self.crowds[chosen],
            np.where(self.fitted.converged, self.gaps, 0)[chosen],
        )
