"""How the ridge varies with the sample: refit it with random weights, at the same bandwidth.

This is the bootstrap of Chen, Genovese and Wasserman (Asymptotic theory for density ridges, 2015), made local. Each
row's weight is a Poisson count, so that a lone point is often absent, and a ridge that rests on it shows as unsure.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import joblib
import numpy as np

from ridgeviz.context import Context
from ridgeviz.density.chunks import parallel
from ridgeviz.density.kernel import MANY
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.tree import thin
from ridgeviz.geometry import norms
from ridgeviz.ridge import features
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.model import Ridge
from ridgeviz.ridge.scales import SPACING
from ridgeviz.types import Floats, Ints
from ridgeviz.unwrap.fit import Fit

T = TypeVar("T")

#: A refit has to stay within a point's radius for this many bandwidths along the ridge, and not only at the point.
#: At level 0.9 the radius holds a true circle, spiral or sphere at 77% to 87% of points with 0, and up to 97% with 1.
REACH = 0.75

WHAT_IT_COVERS = "The uncertainty covers the chance of the sample, and not the bias of a bandwidth that is too wide."


class Feature(NamedTuple):
    """A loop or an arm of a curve, and how often the bootstrap finds it again.

    Attributes
    ----------
    kind : {"loop", "arm"}
        An arm runs from a junction to a tip.
    points : ndarray of shape (k, D)
        Its course.
    share : float
        Of the resamples, from 0 to 1.
    """

    kind: str
    points: Floats
    share: float


def radii(ridge: Ridge, seeds: Ints, level: float, context: Context) -> Floats:
    """For each point of the cloud, the distance from its place on the ridge that holds this share of the refits."""
    rows, groups = thin(ridge.fitted.points, SPACING)
    first, second = Neighbours(ridge.fitted.points[rows]).pairs(REACH).T
    distances = np.array(over_resamples(partial(_distances, rows), ridge, seeds, context))
    for each in distances:
        np.maximum.at(each, np.r_[first, second], each[np.r_[second, first]])
    # A further draw falls below the k-th of n with the chance k / (n + 1), which is what this method interpolates.
    return np.quantile(distances, level, axis=0, method="weibull")[groups] * np.sqrt(_drawn_share(ridge))


def _distances(rows: Ints, ridge: Ridge, refit: Ridge) -> Floats:
    return norms(refit.land(ridge.fitted.raw[rows]).points - ridge.fitted.points[rows])


def stability(fit: Fit, seeds: Ints, context: Context) -> list[Feature]:
    """Each loop and each arm of a curve."""
    skeleton = fit.topology.whole
    kinds = {"loop": features.loops(skeleton), "arm": features.arms(skeleton)}
    if not (found := [(kind, skeleton.points[nodes]) for kind, ways in kinds.items() for nodes in ways]):
        return []
    shares = np.mean(over_resamples(partial(_found_again, found), fit.ridge, seeds, context), axis=0)
    return [Feature(kind, points, float(share)) for (kind, points), share in zip(found, shares, strict=True)]


def _found_again(found: list[tuple[str, Floats]], ridge: Ridge, refit: Ridge) -> list[bool]:
    skeleton = skeleton_of(refit)
    return [(features.has_loop if kind == "loop" else features.has_arm)(skeleton, points) for kind, points in found]


def skeleton_of(refit: Ridge) -> RidgeGraph:
    return Fit(refit).topology.whole


def over_resamples(measure: Callable[[Ridge, Ridge], T], ridge: Ridge, seeds: Ints, context: Context) -> list[T]:
    """Measure the refit of each seed, on threads or on the joblib backend that the caller configured."""
    found: list[T] = []
    context.progress("Resampling", 0.0)
    for each in parallel(context.n_jobs)(joblib.delayed(_measured)(measure, ridge, seed) for seed in seeds):
        found.append(each)
        context.progress("Resampling", len(found) / len(seeds))
    return found


def _drawn_share(ridge: Ridge) -> float:
    """Of a large cloud only `MANY` points are drawn. The ridge's error shrinks as the root of their number."""
    return min(MANY / len(ridge.cloud.weights), 1)


def _measured(measure: Callable[[Ridge, Ridge], T], ridge: Ridge, seed: int) -> T:
    cloud = ridge.cloud
    counts = np.random.default_rng(seed).poisson(cloud.weights * _drawn_share(ridge))
    counts += np.count_nonzero(counts) < ridge.dim + 2  # a draw of too few points for a ridge keeps every one
    rows = np.flatnonzero(counts)
    drawn = replace(cloud, points=cloud.points[rows], weights=counts[rows].astype(float), rows=np.arange(len(rows)))
    return measure(ridge, Ridge(drawn, ridge.frame.unit, ridge.projector, ridge.debiased, Context(n_jobs=1)))
