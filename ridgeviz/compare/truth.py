"""Measures against a built-in shape. Each is NaN, which the page shows as nothing, where the truth is not known."""

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ridgeviz.analysis.fitting import Result
from ridgeviz.common.arrays import evenly
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats
from ridgeviz.compare.scores import truth_error
from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.data.builtin.shapes import Cap, Moons, Shape, Sheet, Torus, Tree
from ridgeviz.data.tables.dataset import Dataset

SURFACE_POINTS = 20_000  # the size of the sample that stands for the true manifold
MEASURED_POINTS = 5_000
NUDGE = 0.01  # in data units: the step of the central differences that give a shape's Jacobian


def shape_of(dataset: Dataset) -> Shape | None:
    return BUILTINS[dataset.name].shape if dataset.clean is not None and dataset.name in BUILTINS else None


def flat_truth(dataset: Dataset, dim: int) -> Floats | None:
    """The true coordinates, if an unwrapping in `dim` dimensions could match them."""
    return dataset.truth if dataset.flat and dataset.truth is not None and dataset.truth.shape[1] == dim else None


def unwrapping_error(dataset: Dataset, result: Result) -> float:
    truth = flat_truth(dataset, result.embedding.shape[1])
    if truth is None:
        return np.nan
    rows = evenly(len(truth), 20 * MEASURED_POINTS)
    return truth_error(result.embedding[rows], truth[rows], periods=dataset.truth_periods)


def ridge_error(dataset: Dataset, ridge: Floats) -> float:
    """The mean squared distance from the ridge to the true manifold: the measure of the paper's Table 1."""
    shape = shape_of(dataset)
    if shape is None:
        return np.nan
    ridge = ridge[evenly(len(ridge), MEASURED_POINTS)]
    if isinstance(shape, Cap):
        return float(np.mean((np.linalg.norm(ridge, axis=1) - 1) ** 2))
    return float(np.mean(norms(ridge - shape.embed(_beneath(shape, ridge))) ** 2))


def _beneath(shape: Shape, points: Floats) -> Floats:
    """The true coordinates of each point's projection on the shape: one Gauss-Newton step from the nearest sample."""
    truth = shape.draw(SURFACE_POINTS, np.random.default_rng(0))
    truth = truth[KDTree(shape.embed(truth)).query(points)[1]]
    slopes = np.stack(
        [shape.embed(truth + nudge) - shape.embed(truth - nudge) for nudge in NUDGE * np.eye(truth.shape[1])], axis=2
    )
    return truth + 2 * NUDGE * np.einsum("nij,nj->ni", np.linalg.pinv(slopes), points - shape.embed(truth))


def true_distance(dataset: Dataset, first: Floats, second: Floats) -> float:
    """The geodesic distance on the true manifold between the projections of two points."""
    shape = shape_of(dataset)
    if shape is None or isinstance(shape, Torus):  # a torus's has no closed form
        return np.nan
    if isinstance(shape, Cap):
        return float(np.arccos(np.clip(first @ second / norms(first) / norms(second), -1, 1)))
    ends = _beneath(shape, np.stack([first, second]))
    if isinstance(shape, Tree | Moons):
        return shape.distance(*ends)
    if isinstance(shape, Sheet) and any(shape.hole_reach):
        return _round_hole(ends, np.array(shape.hole_centre), np.array(shape.hole_reach))
    apart = np.abs(ends[1] - ends[0])
    return float(np.linalg.norm(np.minimum(apart, shape.periods - apart)))


def _round_hole(ends: Floats, centre: Floats, reach: Floats) -> float:
    """The length of the shortest path in the plane that avoids a rectangle: straight, or by its corners."""
    stops = np.vstack([ends, centre + reach * [[-1, -1], [-1, 1], [1, 1], [1, -1]]])
    reach = reach * min(1, np.abs((ends - centre) / reach).max(axis=1).min())  # noise may put an end over the hole
    along = np.linspace(stops[:, None], stops[None], 400)
    blocked = (np.abs(along - centre) < reach * (1 - 1e-9)).all(axis=3).any(axis=0)
    return float(dijkstra(np.where(blocked, 0, np.linalg.norm(stops[:, None] - stops, axis=2)), indices=0)[1])
