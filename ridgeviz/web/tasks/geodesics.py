"""The pair of points that Geodesic opens with, and its path."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import cdist

from ridgeviz.common.geometry import farthest_points, norms, unit_vectors
from ridgeviz.common.types import Arrays, Floats, Ints
from ridgeviz.web.common import limits
from ridgeviz.web.common.state import State
from ridgeviz.web.figures.scene import sample_rows
from ridgeviz.web.figures.viewpoint import Viewpoint
from ridgeviz.web.tasks.explore import probe
from ridgeviz.web.tasks.workbench import Workbench, settings_of

if TYPE_CHECKING:
    from ridgeviz.estimators.unwrapper import RidgeUnwrapper

PAIR_STARTS = 16  # places from which the telling pair is sought
SPARSE_SHARE = 0.15  # its ends are not among this share of the points, where the density is lowest
LONGEST_PAIR = 0.8  # its geodesic is at most this share of the longest, so that either end can be moved farther
AVOIDED = 100.0  # a pair that a cut parts must be this many times as telling
THICK = 0.7  # a path is in the thick of the data while the density is above this share of its median
THINNESS_POWER = 3  # where it is lower, the pair counts less by this power of the ratio
EDGE_ON = 0.45  # a path is seen edge on if the cosine between its plane's normal and the camera is under this
OVERHEAD = 0.95  # above this cosine the camera looks straight down, and needs another direction for up


def geodesic(state: State, bench: Workbench) -> Arrays:
    """The probe of the `telling_pair`, with its rows."""
    pair = bench.need("pair", state)["rows"]
    return probe(replace(state, pick=tuple(pair.tolist())), bench) | {"picks": pair}


def telling_pair(state: State, bench: Workbench) -> Arrays:
    """Two points that are far apart along the automatic ridge but near in space, and a camera for them."""
    dataset = bench.dataset(state)
    model = bench.fit(dataset, settings_of(state, dataset))
    ridge = model.ridge_
    rows = sample_rows(len(dataset.points), limits.DRAWN_FLAT_POINTS)
    rows = rows[model.piece_labels_[rows] == 0]
    # A pair in the thick of the data and close to the ridge has much the same geodesic at other bandwidths.
    offsets, density = norms(dataset.points[rows] - ridge.points_[rows]), ridge.density_[rows]
    is_typical = (offsets <= np.median(offsets)) & (density >= np.quantile(density, SPARSE_SHARE))
    rows = rows[is_typical] if is_typical.sum() > 1 else rows
    starts = rows[farthest_points(ridge.points_[rows], 0, PAIR_STARTS)]
    along = np.array([model.distance_from(dataset.points[start])[rows] for start in starts])
    straight = cdist(ridge.points_[starts], ridge.points_[rows])
    scores = np.where(along <= LONGEST_PAIR * along.max(), along**2 / (straight + along.max() / 10 + 1e-300), 0)
    laid_apart = cdist(model.embedding_[starts], model.embedding_[rows])
    scores[np.abs(laid_apart - along) > along / 4] /= AVOIDED  # such a geodesic crosses a cut in the flat view
    pairs, best = np.column_stack([starts, rows[scores.argmax(axis=1)]]), scores.max(axis=1)
    if ridge.n_components > 1:  # the shortest way often runs along a rim, where the drawn surface has ended
        typical = np.median(np.exp(ridge.score_samples(ridge.points_[rows])))
        thinnest = np.array([_least_density(model, dataset.points[pair]) for pair in pairs]) / typical
        best *= np.minimum(thinnest / THICK, 1) ** THINNESS_POWER
    pair = pairs[best.argmax()]
    pair = pair[np.argsort(model.embedding_[pair, 0])]  # so that it runs as the flat view does
    return {"rows": pair, "side": _showing_the_bend(state, bench, model, pair)}


def _least_density(model: RidgeUnwrapper, ends: Floats) -> float:
    return float(np.exp(model.ridge_.score_samples(model.ridge_.geodesic(*ends)).min()))


def _showing_the_bend(state: State, bench: Workbench, model: RidgeUnwrapper, pair: Ints) -> Floats:
    """The camera's usual directions, but moved if it would see the pair's geodesic edge on, as a straight line."""
    dataset = bench.dataset(state)
    eye, up = usual = bench.need("fit", state)["side"]
    if len(dataset.axes) < 3 or dataset.globe or pair[0] == pair[1]:
        return usual
    see = Viewpoint.of(dataset.points[sample_rows(len(dataset.points), limits.DRAWN_POINTS)], dataset.axes, 3)
    path = see(model.ridge_.geodesic(*dataset.points[pair]))
    normal = np.linalg.eigh(np.cov(path.T))[1][:, 0]
    if abs(normal @ eye) > EDGE_ON:
        return usual
    eye = unit_vectors(eye + normal * np.sign(normal @ eye))
    return np.array([eye, up if abs(eye @ up) < OVERHEAD else unit_vectors(np.cross(eye, np.cross(up, usual[0])))])
