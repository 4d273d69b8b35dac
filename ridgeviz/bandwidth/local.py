"""Choose a bandwidth for each place, by how well the ridge of one half of the data predicts the other half.

The bandwidths tried are h sqrt(2)^k, where h is a first guess and the integer k is called the level. The loss at a
place is

    loss(k) = (D - d)^(1/3) log hypot(mean r, e) + mean a,    a = d - |T1' T2|^2.

D is the number of kept axes, d is the ridge's dimension, and the means are over the points near the place. r is a
point's distance to the ridge of the half that it is not in, capped at 5 sqrt(D - d) times the bandwidth tried.
T1 and T2 are the two halves' tangents at the point's projections, and |.| is the Frobenius norm, so a measures how much
they disagree. Without the term in a, a ridge that wanders through the noise would score best. e is a small share of h.
Without it, the loss would fall without limit on data with no noise, and the kernel would shrink to a few points.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from ridgeviz.bandwidth.ladder import LADDER_RATIO, MOST_RUNGS, PROBES, rough_projector
from ridgeviz.cloud.cloud import Cloud
from ridgeviz.cloud.scales import LEAST_NEIGHBOURS
from ridgeviz.common.arrays import evenly
from ridgeviz.common.context import Context
from ridgeviz.common.geometry import norms, squared_sines
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.density.kd_tree import thin
from ridgeviz.density.kernel import POOL_RADIUS, KernelDensity
from ridgeviz.density.loop_types import Projection
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.ridge.bandwidth_field import UNIFORM, BandwidthField
from ridgeviz.ridge.bias import BiasCorrection

#: The centres in a local mean. The mean is taken twice, so it covers a few hundred points. A probe is one point, so
#: their means take more.
NEAR_CENTRES, NEAR_PROBES = 10, 20
CLEAR_CHANGE = 0.15  # a change in the loss of more than this is significant
SLIGHT_CHANGE = 0.05  # a place keeps the first guess unless the loss falls by this much, so that noise does not decide
LEAST_GAIN = 0.01  # local bandwidths are used only if they significantly lower the loss at this share of the points
MOST_HARM = 0.25  # and only if (share made significantly worse) <= this * (share made significantly better)
#: A level below 0 is rejected if mean r > this * bandwidth * sqrt(normals with noise). In wider noise, a narrow kernel
#: finds several ridges side by side.
WIDEST_NOISE = 0.6
CHANCE_TANGENTS = 0.7  # there is no ridge if mean a > this * d (D - d) / D, where random tangents give d (D - d) / D
#: With many normals, r is mostly noise that no ridge can remove, so a small change in it means more. At a power of 0
#: the kernels of wide data grow until they hide short branches, and at 1/2 they shrink until the ridge breaks up.
NORMALS_POWER = 1 / 3
#: e, as a share of the first guess. A curve is refitted to its data afterwards, so its ridge need not come as close.
CLOSE_ENOUGH_CURVE, CLOSE_ENOUGH_SHEET = 0.1, 0.02
SLOPE = 0.25  # the most that the bandwidth changes per unit of distance, so that it is nearly constant under one kernel
POINTS_PER_CENTRE = 10
MOST_CENTRES = 600  # since the distances of all their pairs are needed
FEWEST_POINTS = 100  # with fewer, one local mean covers them all
FARTHEST_RESIDUAL = 5.0  # bandwidths on each normal. No noise that leaves a ridge reaches this far
FEW_PROBES = 0.03  # if a smaller share of the probes wants another level, that is chance


def local_bandwidths(cloud: Cloud, dim: int, guess: float, context: Context, *, may_widen: bool) -> BandwidthField:
    """The bandwidth at each place, relative to the first guess. Without `may_widen`, it is nowhere above that.

    First a sample of points, the probes, is scored at all levels. Only if some of them prefer another level than 0 is
    every point scored, over the range of levels that the probes preferred. The probes are scored without the bias
    correction, which makes their preferred level too low by about one.
    """
    count = len(cloud.points)
    if dim == cloud.frame.kept or count < FEWEST_POINTS:
        return UNIFORM
    halves = _Halves(cloud, dim, guess, context.n_jobs)
    preferred = _explore(_Losses(halves, cloud.sample(PROBES), PROBES, NEAR_PROBES, corrected=False), may_widen)
    if np.mean(preferred != 0) < FEW_PROBES:
        return UNIFORM

    losses = _Losses(
        halves, np.arange(count), min(count // POINTS_PER_CENTRE, MOST_CENTRES), NEAR_CENTRES, corrected=True
    )
    losses.add(0)
    levels = _worth_scoring(losses, preferred[preferred < 0], range(preferred.min(), 0))
    if may_widen:
        levels += _worth_scoring(losses, preferred[preferred > 0], range(1, preferred.max() + 2))
    for done, level in enumerate(levels):
        context.progress("Choosing local bandwidths", done / len(levels))
        losses.add(level)
    smoothed = guess * LADDER_RATIO ** losses.best_levels(SLIGHT_CHANGE)[losses.near].mean(axis=1)
    bandwidths = np.min(smoothed + SLOPE * cdist(losses.centres, losses.centres), axis=1)
    octaves = np.log2(bandwidths / guess)
    # Through `SLOPE`, a narrow kernel at one place narrows those nearby. In a thick, clumpy cloud that does much harm.
    better, worse = losses.shares_changed(np.rint(octaves / np.log2(LADDER_RATIO)).astype(np.intp))
    if better < LEAST_GAIN or worse > MOST_HARM * better:
        return UNIFORM
    return BandwidthField(losses.centres, octaves)


class _Evidence(NamedTuple):
    """The comparison of the two halves at one bandwidth, for each point or as a mean around each centre."""

    distances: Floats  # r, in units of that bandwidth
    disagreements: Floats  # a
    effective_neighbours: Floats
    scatter: Floats  # the outer product o o' of the residual o from the ridge


class _Halves:
    """A cloud split in two at random, with lengths in units of the first guess."""

    def __init__(self, cloud: Cloud, dim: int, guess: float, n_jobs: int | None):
        self.cloud = cloud
        self.dim = dim
        self.guess = guess
        self.normals = cloud.frame.kept - dim
        self._data = cloud.points / guess
        self._project = rough_projector(dim)
        self._n_jobs = n_jobs
        first = np.random.default_rng(0).permutation(len(self._data)) % 2 == 0
        self._members = first, ~first
        self._densities = [KernelDensity(self._data[own], cloud.masses[own], n_jobs=n_jobs) for own in self._members]

    def compare(self, rows: Ints, level: int, corrected: bool) -> _Evidence:
        """Project these rows on both halves' ridges. With `corrected`, `rows` must be all the cloud's rows."""
        scale = LADDER_RATIO**level
        starts = self._data[rows]
        offsets = np.empty_like(starts)
        effective_neighbours = np.zeros(len(rows))
        tangents = []
        for own, density in zip(self._members, self._densities, strict=True):
            walk = self._project_corrected(own, scale) if corrected else self._project(density.widened(scale), starts)
            held_out = ~own[rows]
            offsets[held_out] = (starts - walk.points)[held_out] / scale
            effective_neighbours += np.exp(walk.log_density) * self.cloud.masses[own].sum()
            tangents.append(walk.tangents)
        # No ridge predicts an outlier, so its distance is capped, or it would outweigh hundreds of other points.
        offsets /= np.maximum(norms(offsets) / (FARTHEST_RESIDUAL * np.sqrt(self.normals)), 1)[:, None]
        scatter = offsets[:, :, None] * offsets[:, None, :]
        return _Evidence(norms(offsets), squared_sines(*tangents), effective_neighbours, scatter)

    def _project_corrected(self, own: Mask, scale: float) -> Projection:
        """Project every point on the corrected ridge of one half."""
        data = self._data / scale
        masses = self.cloud.masses[own]
        density = KernelDensity(data[own], masses, groups=thin(data[own], POOL_RADIUS)[1], n_jobs=self._n_jobs)
        walk = self._project(density, data)
        landed = walk.points[own]
        scales = np.ones(len(data))
        correction = BiasCorrection(data[own], landed, masses, scales[own], thin(landed, POOL_RADIUS)[1], self._n_jobs)
        return walk._replace(points=correction(walk.points, walk.tangents, scales) * scale)


class _Losses:
    """The loss around some centres, at each level that has been added."""

    def __init__(self, halves: _Halves, rows: Ints, centres: int, near: int, *, corrected: bool):
        """Each of the `rows` belongs to its nearest centre. Means are taken twice over the `near` nearest centres."""
        self.halves = halves
        self._rows = rows
        self._corrected = corrected
        points = halves.cloud.points[rows]
        self._masses = halves.cloud.masses[rows]
        self.centres = points[evenly(len(points), centres)]
        index = Neighbours(self.centres)
        self._groups = index.nearest(points)[1]
        self.near = index(self.centres, near)[1]
        self._gather = sparse.csr_array(
            (self._masses, (self._groups, np.arange(len(rows)))), (len(self.near), len(rows))
        )
        is_near = np.zeros((len(self.near), len(self.near)))
        np.put_along_axis(is_near, self.near, 1, axis=1)
        twice = is_near @ is_near
        self._blend = twice / (twice @ self._gather.sum(axis=1))[:, None]  # takes the centres' sums to local means
        self._losses: dict[int, Floats] = {}

    def add(self, level: int) -> _Evidence:
        """Score a level, and return its mean evidence. The loss is infinite where the level is rejected."""
        mean = self._averaged(self.halves.compare(self._rows, level, self._corrected))
        normals = self.halves.normals
        close_enough = CLOSE_ENOUGH_CURVE if self.halves.dim == 1 else CLOSE_ENOUGH_SHEET
        errors = np.hypot(mean.distances * LADDER_RATIO**level, close_enough)
        loss = normals**NORMALS_POWER * np.log(errors) + mean.disagreements
        # Each place needs some level, so level 0 is penalised and never rejected.
        loss[self.has_no_ridge(mean)] += 1 if level == 0 else np.inf
        if level < 0:
            loss[mean.effective_neighbours < LEAST_NEIGHBOURS] = np.inf
            # Noise may lie along only some of the normals. In a ribbon, or on the globe, it lies along one.
            variances = np.linalg.eigvalsh(mean.scatter) + 1e-12
            noisy_normals = np.minimum(variances.sum(axis=1) / variances[:, -1], normals)
            loss[mean.distances > WIDEST_NOISE * np.sqrt(noisy_normals)] = np.inf
        self._losses[level] = loss
        return mean

    def _averaged(self, evidence: _Evidence) -> _Evidence:
        def mean(values: Floats) -> Floats:
            sums = self._gather @ values.reshape(len(values), -1)
            return (self._blend @ sums).reshape(-1, *values.shape[1:])

        return _Evidence(*map(mean, evidence))

    def has_no_ridge(self, mean: _Evidence) -> Mask:
        """Where the halves' tangents agree little better than random ones."""
        dim = self.halves.dim
        normals = self.halves.normals
        return mean.disagreements > CHANCE_TANGENTS * dim * normals / (dim + normals)

    def best_levels(self, margin: float = 0.0) -> Ints:
        """At each centre, the level with the least loss. A level other than 0 must beat level 0 by the margin."""
        losses = [loss if level == 0 else loss + margin for level, loss in self._losses.items()]
        return np.array(list(self._losses))[np.argmin(losses, axis=0)]

    def helps_somewhere(self, level: int) -> bool:
        return bool((self._losses[level] + SLIGHT_CHANGE < self._losses[0]).any())

    def shares_changed(self, levels: Ints) -> tuple[float, float]:
        """The shares of the points whose loss falls, and rises, by over `CLEAR_CHANGE` if the centres take `levels`."""
        losses = np.array([self._losses[level][centre] for centre, level in enumerate(levels)])
        changes = (losses - self._losses[0])[self._groups]
        shares = self._masses / self._masses.sum()
        return float(shares @ (changes < -CLEAR_CHANGE)), float(shares @ (changes > CLEAR_CHANGE))


def _worth_scoring(losses: _Losses, preferred: Ints, levels: range) -> list[int]:
    """Try two of the levels on one side of 0, and return the others if either helps anywhere.

    They are the median and the farthest of the levels that the probes prefer. If neither helps, the probes only saw the
    bias that is now corrected.
    """
    if not levels:
        return []
    trials = {levels[0]}
    if len(preferred):
        farthest = max(preferred.tolist(), key=abs)
        trials = {int(np.median(preferred)), farthest + 1} - {0} or trials
    for level in trials:
        losses.add(level)
    return [level for level in levels if level not in trials] if any(map(losses.helps_somewhere, trials)) else []


def _explore(losses: _Losses, may_widen: bool) -> Ints:
    """Each centre's best level, if that beats level 0 by `CLEAR_CHANGE`, and otherwise 0.

    Lower levels are tried while the kernel covers enough points somewhere. Higher levels are tried while some places
    still improve or have no ridge yet.
    """
    no_ridge = losses.has_no_ridge(losses.add(0))
    for level in range(-1, -MOST_RUNGS, -1):
        most_neighbours = losses.add(level).effective_neighbours.max()
        if most_neighbours < LADDER_RATIO * LEAST_NEIGHBOURS:  # the next level would have too few
            break
    for level in range(1, MOST_RUNGS if may_widen else 1):
        if losses.halves.guess * LADDER_RATIO**level > losses.halves.cloud.radius:
            break
        no_ridge &= losses.has_no_ridge(losses.add(level))
        if np.mean(no_ridge | (losses.best_levels() == level)) < FEW_PROBES:
            break
    return losses.best_levels(CLEAR_CHANGE)
