"""Where an embedding folds and tears, as pairs of points that can be drawn."""

from typing import NamedTuple

import numpy as np

from ridgeviz.common.arrays import evenly
from ridgeviz.common.types import Floats, Ints
from ridgeviz.compare.scores import distances_between, distinct_rows
from ridgeviz.unwrap.shared.neighbourhoods import Euclidean

NEAR_COUNT = 6  # a point's neighbours are this many of the nearest
FAR_SHARE = 0.1  # a point is far from another if this share of all the points lie nearer
FAR_FACTOR = 3  # and if it is this many times as far as the last neighbour, which matters only among few points
NOISE_REACH = 7  # standard deviations, by which noise alone all but never parts two points
SAMPLED_POINTS = 250  # from which `FAR_SHARE` is estimated


class Flaws(NamedTuple):
    """Each is an array (m, 2) of rows: a point that has this flaw, and the partner with which it is worst."""

    folds: Ints  # neighbours in the embedding that are far apart in the data
    tears: Ints  # neighbours in the data that are far apart in the embedding


def find_flaws(points: Floats, embedding: Floats, periods: Floats | None = None, noise: float = 0) -> Flaws:
    """An axis of `points` with a finite entry in `periods` is a circle. The embedding's axes never are.

    `noise` is the standard deviation of what was added to the points before they were embedded, if anything was.
    """
    rows = distinct_rows(points)
    data, flat = Euclidean(points[rows] - points.mean(axis=0), periods), Euclidean(embedding[rows])
    everyone = np.arange(len(rows))
    data_near, flat_near = (space.neighbours(everyone, NEAR_COUNT) for space in (data, flat))
    blur = NOISE_REACH * noise
    scale = np.sqrt(flat.points.var(axis=0).sum() / data.points.var(axis=0).sum())
    folds, tears = _far_pairs(data, data_near, flat_near, blur), _far_pairs(flat, flat_near, data_near, scale * blur)
    return Flaws(rows[folds], rows[tears])


def _far_pairs(space: Euclidean, own_near: Ints, others_near: Ints, blur: float) -> Ints:
    """The points that have, among their neighbours in another space, one that is far from them in this."""
    everyone = np.arange(len(own_near))
    sample = space.points[evenly(len(everyone), SAMPLED_POINTS)]
    far = np.quantile(distances_between(space.points, sample), FAR_SHARE, axis=1)
    far = np.maximum(far, FAR_FACTOR * space.distances(everyone, own_near).max(axis=1))
    apart = space.distances(everyone, others_near)
    pairs = np.column_stack([everyone, others_near[everyone, apart.argmax(axis=1)]])
    return pairs[apart.max(axis=1) > np.maximum(far, blur)]
