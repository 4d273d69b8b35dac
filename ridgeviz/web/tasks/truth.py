"""Measures against a built-in shape. Each is NaN, which the page shows as nothing, where the truth is not known."""

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ridgeviz.analysis import Result
from ridgeviz.compare.scores import truth_error
from ridgeviz.data.builtin import BUILTINS
from ridgeviz.data.dataset import Dataset
from ridgeviz.data.shapes import Cap, Shape, Sheet
from ridgeviz.ridge.bias import across
from ridgeviz.ridge.cloud import evenly
from ridgeviz.types import Floats

SURFACE_POINTS = 20_000  # that stand for the true manifold
MEASURED_POINTS = 5_000


def shape_of(dataset: Dataset) -> Shape | None:
    return BUILTINS[dataset.name].shape if dataset.clean is not None and dataset.name in BUILTINS else None


def flat_truth(dataset: Dataset, dim: int) -> Floats | None:
    """The true coordinates, if an unwrapping in so many dimensions could match them."""
    return dataset.truth if dataset.flat and dataset.truth is not None and dataset.truth.shape[1] == dim else None


def unwrapping_error(dataset: Dataset, result: Result) -> float:
    truth = flat_truth(dataset, result.embedding.shape[1])
    if truth is None:
        return np.nan
    rows = evenly(len(truth), 20 * MEASURED_POINTS)
    return truth_error(result.embedding[rows], truth[rows], periods=dataset.truth_periods)


def ridge_error(dataset: Dataset, ridge: Floats) -> float:
    """The mean squared distance from the ridge to the true manifold: the measure of the paper's Table 1."""
    if (shape := shape_of(dataset)) is None:
        return np.nan
    ridge = ridge[evenly(len(ridge), MEASURED_POINTS)]
    if isinstance(shape, Cap):
        return float(np.mean((np.linalg.norm(ridge, axis=1) - 1) ** 2))
    truth = shape.draw(SURFACE_POINTS, np.random.default_rng(0))
    truth = truth[KDTree(shape.embed(truth)).query(ridge)[1]]
    nudges = np.diag(1e-3 * np.ptp(truth, axis=0).clip(1e-3))
    slopes = np.stack([shape.embed(truth + nudge) - shape.embed(truth - nudge) for nudge in nudges], axis=2)
    return float((across(ridge - shape.embed(truth), np.linalg.qr(slopes)[0]) ** 2).sum(axis=1).mean())


def true_distance(dataset: Dataset, first: int, second: int) -> float:
    """Along the true manifold, between the places that two points had before noise."""
    shape = shape_of(dataset)
    if shape is None or dataset.truth is None or dataset.clean is None:
        return np.nan
    if isinstance(shape, Cap):
        return float(np.arccos(np.clip(dataset.clean[first] @ dataset.clean[second], -1, 1)))
    ends = dataset.truth[[first, second]]
    if isinstance(shape, Sheet) and any(shape.hole_reach):
        return _round_hole(ends, np.array(shape.hole_centre), np.array(shape.hole_reach))
    apart = np.abs(ends[1] - ends[0])
    return float(np.linalg.norm(np.minimum(apart, shape.periods - apart)))


def _round_hole(ends: Floats, centre: Floats, reach: Floats) -> float:
    """The shortest way in the plane that keeps out of a rectangle: straight, or by its corners."""
    stops = np.vstack([ends, centre + reach * [[-1, -1], [-1, 1], [1, 1], [1, -1]]])
    along = np.linspace(stops[:, None], stops[None], 400)
    blocked = (np.abs(along - centre) < reach * (1 - 1e-9)).all(axis=3).any(axis=0)
    return float(dijkstra(np.where(blocked, 0, np.linalg.norm(stops[:, None] - stops, axis=2)), indices=0)[1])
