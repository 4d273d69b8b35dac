"""Score flat coordinates against their own data, with no truth. Lengths are in bandwidths.

A fold lays points together that the data keep apart, and a tear parts points that are neighbours in the data.
"""

from typing import NamedTuple

import numpy as np

from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.voids import VOID, Voids
from ridgeviz.geometry import norms
from ridgeviz.ridge.model import Ridge
from ridgeviz.ridge.scales import FEW_POINTS, NEAR, SAME_PLACE
from ridgeviz.types import Floats, Ints
from ridgeviz.unwrap.atlas import Atlas, Placement
from ridgeviz.unwrap.layout import Layout
from ridgeviz.unwrap.topology import Topology

NEIGHBOURS = 4  # in sparse data, farther ones lie on the next layer of a roll
FOLDED = 2.0  # excess folds that spoil a result; the stretch of a sphere's cap gives 1.4
TORN = 0.004  # the share of neighbours torn apart that does: one seam across a sheet tears about twice this
STRAINED = 0.22  # the strain that does: a hemisphere has 0.13, a doughnut under 0.2, and a whole sphere 0.25 or more
MISSING = 0.25  # the share of points whose place on the ridge is in a void that does


class Check(NamedTuple):
    """Ratios are 1 at best. Noise raises them, so they only rank results for the same data. Shares are 0 at best."""

    folds: float  # how far flat neighbours lie in the data, over how far the data's own neighbours do
    tears: float  # how far the data's neighbours lie in the flat, over how far flat neighbours do
    excess_folds: float  # the same distances, over what the noise about this ridge would give alone
    excess_tears: float  # and over their length in the data
    folded: float  # the share of flat neighbours with a void between them
    torn: float  # the share of the data's neighbours that are close on the ridge, and far apart in the flat
    missed: float  # the share of points whose place on the ridge is in a void
    strain: float  # the atlas's

    @property
    def fault(self) -> str:
        """What is plainly wrong, whatever the noise; empty if nothing is."""
        faults = {
            "the ridge misses the data": self.missed > MISSING,
            "separate parts of the data are folded together": self.folded > FEW_POINTS or self.excess_folds > FOLDED,
            "neighbours are torn apart": self.torn > TORN,
            "lengths are far from true": self.strain > STRAINED,
        }
        return next((words for words, found in faults.items() if found), "")


def check_layout(ridge: Ridge, atlas: Atlas, placement: Placement, layout: Layout) -> Check:
    rows = ridge.cloud.checked_rows
    weights = atlas.topology.manifold.inlier_weights[rows]
    rows = rows[weights >= min(1 / 2, np.median(weights))]  # no result places clutter well
    data, placed, scales = ridge.fitted.starts[rows], placement.take(rows), ridge.fitted.scales[rows, None]
    flat, rows, voids = layout(placed), np.arange(len(data))[:, None], Voids(data)
    data_near = Neighbours(data).others(NEIGHBOURS)[1]
    flat_near = Neighbours(_rolled_up(flat, placed.parts, layout)).others(data_near.shape[1])[1]
    flat_near = np.where(placed.parts[flat_near] == placed.parts[rows], flat_near, data_near)  # in a part of few points

    near_in_data, folded_in_data = (norms(data[near] - data[rows]) for near in (data_near, flat_near))
    torn_in_flat, near_in_flat = (
        _flat_distances(atlas.topology, placed, layout, near) for near in (data_near, flat_near)
    )
    # Noise puts some points beside those of the next layer. They move apart on their way to the ridge, and are no tear.
    on_ridge = norms(placed.feet[data_near] - placed.feet[rows])
    torn_in_flat = np.where(on_ridge > near_in_data + scales, on_ridge, torn_in_flat)
    # Beside a corner the way round is longer than the way across, by as much as the kernel blurs.
    far = 3 * near_in_data + np.maximum(2 * NEAR * scales, np.sqrt(flat.var(axis=0).sum()) / 4)
    noisy = np.hypot(_rms(near_in_flat), np.sqrt(2) * _rms(norms(data - placed.feet)))

    radii = voids.radii(data).clip(SAME_PLACE * scales[:, 0])
    partners = flat_near[rows[:, 0], rows[:, 0] % flat_near.shape[1]]
    return Check(
        folds=_rms(folded_in_data) / _rms(near_in_data),
        tears=_rms(torn_in_flat) / _rms(near_in_flat),
        excess_folds=_rms(folded_in_data) / noisy,
        excess_tears=_rms(torn_in_flat) / _rms(near_in_data),
        folded=float(np.mean(voids.between(data, data[partners], np.maximum(radii, radii[partners])) > VOID)),
        torn=float(np.mean((torn_in_flat > far) & (on_ridge < NEAR * scales))),
        missed=float(np.mean(voids.contrast(voids.radii(placed.feet), radii) > VOID)),
        strain=atlas.strain,
    )


def _rolled_up(flat: Floats, parts: Ints, layout: Layout) -> Floats:
    """Coordinates in which each closed axis is a circle, and no two parts are near."""
    closed = np.isfinite(layout.periods[parts])
    radii = np.where(closed, layout.periods[parts], 1) / (2 * np.pi)
    sines = (closed * radii * np.sin(flat / radii))[:, closed.any(axis=0)]
    return np.column_stack([np.where(closed, radii * np.cos(flat / radii), flat), sines, parts * 2 * np.ptp(flat)])


def _flat_distances(topology: Topology, placed: Placement, layout: Layout, others: Ints) -> Floats:
    """From each point to some others. Where strands meet at a junction, the layout's cut between them is no tear."""
    distances = layout.distances(placed, others)
    whole = topology.manifold.graph
    junctions = whole.points[whole.degrees() > 2]
    if topology.dim == 1 and len(junctions):
        across = norms(placed.feet[others] - placed.feet[:, None])
        meeting = (
            Neighbours(junctions).nearest(placed.feet)[0][:, None]
            < across + NEAR * topology.graph.scales[placed.anchors, None]
        )
        distances = np.where(meeting, across, distances)
    return distances


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2))) + 1e-150
