"""How the ridge varies with the sample: refit it with random weights, at the same bandwidth.

This is the bootstrap of Chen, Genovese and Wasserman (Asymptotic theory for density ridges, 2015), made local. Each
row's weight is a Poisson count, so a lone point is often absent, and a ridge that depends on it shows as uncertain.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import joblib
import numpy as np

from ridgeviz.cloud.scales import LARGE_CLOUD, SPACING
from ridgeviz.common.context import Context
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.density.kd_tree import thin
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.parallel import parallel
from ridgeviz.lineages.trajectory import trajectory
from ridgeviz.manifold import loops_and_arms
from ridgeviz.manifold.manifold import Manifold, find_manifold
from ridgeviz.ridge.ridge import Landing, Ridge

T = TypeVar("T")

#: A refit has to stay within a point's radius at all places within this many bandwidths, and not only at the point.
#: At level 0.9 the radius covers a true circle, spiral or sphere at 77% to 87% of the points if REACH is 0, and at up
#: to 97% if it is 1.
REACH = 0.75

WHAT_IT_COVERS = "This shows sampling variability only, and not the bias of a bandwidth that is too wide."
NEARBY_PLACES = 40  # searched for those within `REACH`. On a surface, about this many lie that close


class Feature(NamedTuple):
    """A loop or an arm of a curve, and how often the bootstrap finds it again.

    Attributes
    ----------
    kind : {"loop", "arm"}
        An arm runs from a junction to a tip.
    points : ndarray of shape (k, D)
        The points along it, in order.
    share : float
        The share of the resamples in which it is found again, from 0 to 1.
    """

    kind: str
    points: Floats
    share: float


def radii(manifold: Manifold, seeds: Ints, level: float, context: Context) -> Floats:
    """For each point of the cloud, the radius around its foot that contains a share `level` of the refitted ridges."""
    ridge = manifold.ridge
    places = manifold.points(ridge.fitted)
    scales = ridge.fitted.scales
    rows, groups = thin(places, SPACING * scales)
    gaps, near = Neighbours(places[rows])(places[rows], NEARBY_PLACES)
    beside = gaps <= REACH * scales[rows, None]
    moves = over_resamples(partial(_moves, places[rows]), ridge, seeds, context)
    farthest = [np.max(each[near], axis=1, where=beside, initial=0) for each in moves]
    # A new draw falls below the k-th smallest of n with probability k / (n + 1), which "weibull" interpolates.
    return np.quantile(farthest, level, axis=0, method="weibull")[groups] * np.sqrt(_drawn_share(ridge))


def _moves(places: Floats, refit: Ridge) -> Floats:
    landing = refit.land(places)
    # A sheet's points stay where they land, so its graph need not be built.
    return norms((find_manifold(refit).points(landing) if refit.dim == 1 else landing.points) - places)


def stability(manifold: Manifold, seeds: Ints, context: Context) -> list[Feature]:
    """Each loop and each arm of a curve, with the share of the resamples in which it is found again."""
    skeleton = manifold.graph
    kinds = {"loop": loops_and_arms.loops(skeleton), "arm": loops_and_arms.arms(skeleton)}
    found = [(kind, skeleton.points[nodes]) for kind, paths in kinds.items() for nodes in paths]
    if not found:
        return []
    shares = np.mean(over_resamples(partial(_found_again, found), manifold.ridge, seeds, context), axis=0)
    return [Feature(kind, points, float(share)) for (kind, points), share in zip(found, shares, strict=True)]


def _found_again(found: list[tuple[str, Floats]], refit: Ridge) -> list[bool]:
    skeleton = find_manifold(refit).graph
    tests = {"loop": loops_and_arms.has_loop, "arm": loops_and_arms.has_arm}
    return [tests[kind](skeleton, points) for kind, points in found]


def branch_support(manifold: Manifold, root: Landing, seeds: Ints, context: Context) -> Floats:
    """For each branch as seen from a root, the share of the refits that find it again.

    A branch is found again if its points and those of some branch of the refit have a Jaccard index above 1/2, as in
    Hennig's (2007) stability of clusters.
    """
    ridge = manifold.ridge
    path = trajectory(manifold, root, ridge.fitted)
    rows = ridge.cloud.checked_rows
    found = partial(
        _branches_found_again, root.starts, ridge.fitted.starts[rows], path.branches[rows], len(path.parents)
    )
    return np.mean(over_resamples(found, ridge, seeds, context), axis=0)


def _branches_found_again(root: Floats, points: Floats, branches: Ints, count: int, refit: Ridge) -> Mask:
    others = trajectory(find_manifold(refit), refit.land(root), refit.land(points)).branches
    shared = np.zeros((count, others.max() + 1))
    np.add.at(shared, (branches, others), 1)
    either = shared.sum(axis=1, keepdims=True) + shared.sum(axis=0) - shared
    return np.any(2 * shared > either, axis=1)


def over_resamples(measure: Callable[[Ridge], T], ridge: Ridge, seeds: Ints, context: Context) -> list[T]:
    """Apply `measure` to the refit for each seed, on threads or on the joblib backend that the caller configured."""
    found: list[T] = []
    context.progress("Resampling", 0.0)
    for each in parallel(context.n_jobs)(joblib.delayed(_measured)(measure, ridge, seed) for seed in seeds):
        found.append(each)
        context.progress("Resampling", len(found) / len(seeds))
    return found


def _drawn_share(ridge: Ridge) -> float:
    """The share of the points that a resample draws: about `LARGE_CLOUD` of them in a large cloud.

    The ridge's error falls as 1 / sqrt(n), so `radii` multiplies by the square root of this share.
    """
    return min(LARGE_CLOUD / len(ridge.cloud.weights), 1)


def _measured(measure: Callable[[Ridge], T], ridge: Ridge, seed: int) -> T:
    cloud = ridge.cloud
    counts = np.random.default_rng(seed).poisson(cloud.weights * _drawn_share(ridge))
    if np.count_nonzero(counts) < ridge.dim + 2:  # too few points for a ridge, so keep them all
        counts += 1
    rows = np.flatnonzero(counts)
    drawn = replace(cloud, points=cloud.points[rows], weights=counts[rows].astype(float), rows=np.arange(len(rows)))
    return measure(Ridge(drawn, ridge.frame.unit, ridge.field, ridge.projector, ridge.debiased, Context(n_jobs=1)))
