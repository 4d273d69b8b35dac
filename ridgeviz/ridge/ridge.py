"""A density and its ridge, in the cloud's frame and with lengths in the typical bandwidth."""

from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ridgeviz.cloud.cloud import SUMMED_POINTS, Cloud, workable
from ridgeviz.cloud.scales import ALONE, SURROUNDINGS
from ridgeviz.common.arrays import group_means, group_members
from ridgeviz.common.context import Context
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Arrays, Floats, Ints, Mask, Matrix, Progress, silent
from ridgeviz.density.kd_tree import spatial_order
from ridgeviz.density.kernel import KernelDensity
from ridgeviz.density.loop_types import Projection
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.voids import Voids
from ridgeviz.graph.landmarks import above_clutter, borrowed_tangents, choose_landmarks, supported
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.ridge.bandwidth_field import BandwidthField
from ridgeviz.ridge.bias import BiasCorrection, excess_length
from ridgeviz.ridge.inliers import inlier_weights
from ridgeviz.ridge.projection import Projector, eigenvalue_gap
from ridgeviz.ridge.spacing import Spacing

BLURRED_GAP, THIN_GAP = (
    0.5,
    0.75,
)  # mean eigenvalue gaps: clouds of cells are under the first, drawn curves over the second
WELL_ATTENDED = 8  # effective neighbours. If most points have this many, one that has none is clutter


class Landing(NamedTuple):
    """Points and where they reach the density's ridge."""

    starts: Floats
    scales: Floats  # the local bandwidth at each start
    raw: Floats  # on the uncorrected ridge
    points: Floats  # on the corrected ridge, if there is a correction
    tangents: Floats
    log_density: Floats  # under the local kernel
    converged: Mask


class Ridge:
    """The density of a cloud, the cloud on its ridge, and the landmarks that stand for that ridge."""

    def __init__(
        self,
        cloud: Cloud,
        bandwidth: float,
        field: BandwidthField,
        projector: Projector,
        debias: bool,
        context: Context,
    ):
        self.cloud = cloud
        self.bandwidth = bandwidth
        self.field = field
        self.debiased = debias
        self.projector = projector
        self.dim = projector.dim
        self.frame = replace(cloud.frame, unit=workable(bandwidth, cloud.radius))
        data = cloud.points / self.frame.unit
        scales = field(cloud.points)
        #: All that the uncorrected ridge depends on, as a key to cached stages.
        self.inputs = (cloud.points, cloud.weights, self.frame.unit, scales, projector, debias and cloud.is_costly)

        context.progress("Projecting", 0.0)
        pools = None
        if debias and cloud.is_costly and len(data) > SUMMED_POINTS:
            pools = np.unique(Neighbours(data[cloud.sample(SUMMED_POINTS)]).nearest(data)[1], return_inverse=True)[1]
        #: At the typical bandwidth. Its maxima are the modes.
        self.density = self._local_density = KernelDensity(data, cloud.weights, groups=pools, n_jobs=context.n_jobs)
        if field.varies:
            self._local_density = KernelDensity(data, cloud.weights, groups=pools, scales=scales, n_jobs=context.n_jobs)

        def project() -> Arrays:
            return self._walk(data, scales, context.progress)._asdict()

        walk = Projection(**context.remembered(("projection", *self.inputs), project))
        self.gaps = eigenvalue_gap(walk.eigenvalues, self.dim)
        self.most_steps = int(walk.taken.max())
        #: The sum of the kernel's weights at each fitted point's projection: about how many points it covers.
        self.effective_neighbours = np.exp(walk.log_density) * cloud.weights.sum()

        self._chosen, self._groups = choose_landmarks(walk.points, self.dim, scales, self.effective_neighbours)
        self._near = Neighbours(walk.points[self._chosen])(walk.points[self._chosen], SURROUNDINGS)[1]
        distances = norms(data - walk.points) / scales
        weights = inlier_weights(distances, cloud.masses, self._groups, self._near)
        # An isolated point is its own ridge, so its distance says nothing. It is clutter if most have neighbours.
        if np.median(self.effective_neighbours) > WELL_ATTENDED:
            weights[self.effective_neighbours < ALONE] = 1e-12
        self.inlier_masses = cloud.masses * weights
        self.inliers = weights >= 1 / 2
        self._correction = None
        if debias:
            self._correction = BiasCorrection(
                data, walk.points, self.inlier_masses, scales, self._groups, context.n_jobs
            )
        self.fitted = self._landing(data, scales, walk)

    def scales_at(self, points: Floats) -> Floats:
        return self.field(points * self.frame.unit)

    def density_at(self, scale: float) -> KernelDensity:
        """The density that is used where the local bandwidth is `scale` times the typical one."""
        return self._local_density.widened(scale)

    def log_density(self, landing: Landing) -> Floats:
        """The log density where the points landed, at the typical bandwidth."""
        return self.density.look(landing.raw).log_density if self.field.varies else landing.log_density

    def land(self, starts: Floats) -> Landing:
        """Project any points."""
        order = spatial_order(starts)
        scales = self.scales_at(starts[order])
        landing = self._landing(starts[order], scales, self._walk(starts[order], scales))
        back = np.argsort(order)
        return Landing._make(field[back] for field in landing)

    def land_rows(self, X: Matrix) -> tuple[Landing, Ints]:
        """A landing that holds every row of the data that were fitted, and each row's place in it."""
        if self.cloud.rows.min() >= 0:
            return self.fitted, self.cloud.rows
        return self.land(self.frame.inward(X)), np.arange(X.shape[0])

    def _walk(self, starts: Floats, scales: Floats, progress: Progress = silent) -> Projection:
        """Project the starts, in one batch for each distinct scale."""
        distinct, groups = np.unique(scales, return_inverse=True)
        if len(distinct) <= 1:
            only_scale = scales.max(initial=0) or 1  # 1 if there are no starts
            return self.projector(self.density_at(only_scale), starts, partial(progress, "Projecting"))
        members = group_members(groups, len(distinct))
        walks = []
        for done, (scale, rows) in enumerate(zip(distinct, members, strict=True)):
            progress("Projecting", done / len(distinct))
            walks.append(self.projector(self.density_at(scale), starts[rows]))
        back = np.argsort(np.concatenate(members))
        return Projection._make(np.concatenate(parts)[back] for parts in zip(*walks, strict=True))

    def _landing(self, starts: Floats, scales: Floats, walk: Projection) -> Landing:
        # On a ridge the density is at a maximum along every normal, so the first normal's eigenvalue is under 1. The
        # test is the same for the Hessians of f and of log f, because the term that differs lies along the ridge.
        converged = walk.stopped & (walk.eigenvalues[:, -1] < 1)
        points = self._corrected(walk.points, walk.tangents, scales)
        return Landing(starts, scales, walk.points, points, walk.tangents, walk.log_density, converged)

    def _corrected(self, raw: Floats, tangents: Floats, scales: Floats) -> Floats:
        return self.frame.on_sphere(self._correction(raw, tangents, scales) if self._correction else raw)

    def correct(self, raw: Floats) -> Floats:
        """Where points of the uncorrected ridge at the typical bandwidth lie on the corrected one."""
        if self.field.varies:
            return self.land(raw).points
        if self._correction is None:
            return self.frame.on_sphere(raw)
        return self._corrected(raw, self.projector.look(self.density, raw).tangents, np.ones(len(raw)))

    @property
    def offsets(self) -> Floats:
        """Each fitted point's distance from where it landed, in local bandwidths."""
        return norms(self.fitted.starts - self.fitted.points) / self.fitted.scales

    @cached_property
    def true_unit(self) -> float:
        """The length on the manifold, in data units, that one typical bandwidth along the ridge stands for."""
        if not self.debiased:
            return self.frame.unit
        return self.frame.unit / (1 + excess_length(self.offsets, self.effective_neighbours, self.inlier_masses))

    @cached_property
    def voids(self) -> Voids:
        sample = self.cloud.thinned
        covered = np.median(self.effective_neighbours) * len(sample.points) / len(self.cloud.points)
        return Voids(sample.points / self.frame.unit, covered)

    @cached_property
    def spacing(self) -> Spacing:
        return Spacing(self.fitted.starts, self.fitted.points, self.cloud.masses, self.inliers)

    @cached_property
    def blur(self) -> float:
        """From 0 where the data follow a thin curve, to 1 where they are a cloud about as wide as the kernel."""
        return float(np.interp(np.average(self.gaps, weights=self.inlier_masses), [BLURRED_GAP, THIN_GAP], [1, 0]))

    def landmarks(self) -> RidgeGraph:
        """The landmarks that lie on the manifold, with no edges yet."""
        chosen = self._chosen
        fitted = self.fitted
        masses, origins = group_means(self._groups, self.inlier_masses, fitted.starts)
        graph = RidgeGraph(fitted.points[chosen], fitted.tangents[chosen], masses, fitted.scales[chosen], origins)
        if self.dim == self.frame.kept:
            return graph
        gaps = np.where(fitted.converged, self.gaps, 0)[chosen].clip(0)
        if not graph.is_skeleton and not self.cloud.wide:  # in wide data the neighbours' tangents are no better
            tangents = borrowed_tangents(graph, self._near, gaps, self.effective_neighbours[chosen])
            graph = replace(graph, tangents=tangents)
        # A curve has no tangent at a corner or a junction, so its spurs are pruned later, by `find_skeleton`.
        kept = np.ones(len(chosen), bool) if graph.is_skeleton else supported(graph, self._near, gaps)
        clutter = ~self.inliers
        if clutter.sum() > self.voids.count:
            prominence = gaps * np.exp(self.log_density(fitted)[chosen]) * self.cloud.weights.sum()
            kept &= above_clutter(graph, prominence, fitted.starts[clutter], self.cloud.masses[clutter])
        return graph.landmarks(kept)
