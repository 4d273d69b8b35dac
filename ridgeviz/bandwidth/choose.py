"""The automatic bandwidth: a first guess from the ladder, and then a bandwidth for each place."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ridgeviz.bandwidth.ladder import CLEAR, FAINT, Ladder, score_ladder
from ridgeviz.bandwidth.local import local_bandwidths
from ridgeviz.cloud.cloud import Cloud
from ridgeviz.cloud.scales import LEAST_NEIGHBOURS
from ridgeviz.common.arrays import weighted_median
from ridgeviz.common.context import Context
from ridgeviz.common.types import Arrays
from ridgeviz.ridge.bandwidth_field import UNIFORM, BandwidthField


class Choice(NamedTuple):
    bandwidth: float  # the median of the local bandwidths, in data units
    field: BandwidthField  # the local bandwidths, relative to that median
    ladder: Ladder


def choose_bandwidth(cloud: Cloud, dim: int, context: Context) -> Choice:
    """The choice depends only on the data and the dimension, and so is the same for every method and solver."""
    sample = cloud.thinned

    def search() -> Arrays:
        ladder = score_ladder(sample, dim, context)
        field = UNIFORM
        if not _is_sparse_and_clear(ladder):
            # Where the ridge is faint, the halves' tangents agree better under any wider kernel, whatever it blurs.
            field = local_bandwidths(sample, dim, ladder.peak(), context, may_widen=ladder.height() >= FAINT)
        return {"ladder": np.array(ladder), "centres": field.centres, "octaves": field.octaves}

    found = context.remembered(("bandwidths", sample.points, sample.weights, dim), search)
    ladder = Ladder(*found["ladder"])
    field = BandwidthField(found["centres"], found["octaves"])
    scales = field(cloud.points)
    if np.ptp(scales) == 0:
        return Choice(ladder.peak() * float(scales[0]), UNIFORM, ladder)
    median = weighted_median(scales, cloud.weights)
    return Choice(ladder.peak() * median, replace(field, octaves=field.octaves - np.log2(median)), ladder)


def _is_sparse_and_clear(ladder: Ladder) -> bool:
    """Whether a clear ridge rests on a few points under each kernel. Half of those would show no ridge to judge."""
    neighbours = np.interp(ladder.peak(), ladder.bandwidths, ladder.effective_neighbours)
    return bool(neighbours < LEAST_NEIGHBOURS and ladder.height() >= CLEAR)
