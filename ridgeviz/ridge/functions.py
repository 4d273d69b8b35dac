"""The library's plain functions."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ridgeviz.density.kernel import KernelDensity
from ridgeviz.density.tree import spatial_order
from ridgeviz.errors import RidgeWarning
from ridgeviz.ridge import checks
from ridgeviz.ridge.bandwidth import BandwidthScan, best_dimension, check_bandwidth, choose_bandwidth, scan_cloud
from ridgeviz.ridge.cloud import make_cloud, workable
from ridgeviz.ridge.doubts import UNCONVERGED
from ridgeviz.ridge.projection import Projector
from ridgeviz.types import Floats


def project_to_ridge(
    X: ArrayLike,
    *,
    bandwidth: float | str,
    n_components: int,
    points: ArrayLike | None = None,
    solver: str = "scms",
    hessian: str = "log",
    tol: float = 1e-4,
    max_iter: int = 200,
    sample_weight: ArrayLike | None = None,
    n_jobs: int | None = None,
) -> Floats:
    """Move points onto the plain, uncorrected ridge of the kernel density of X.

    Parameters
    ----------
    X : array-like of shape (n, D)
        The data that make the density.
    points : array-like of shape (m, D), optional
        Where to start from. The default is X.
    sample_weight : array-like of shape (n,), optional
    bandwidth, n_components, solver, hessian, tol, max_iter, n_jobs
        As for `DensityRidge`.

    Returns
    -------
    ndarray of shape (m, D)
    """
    X = checks.check_points(X)
    starts = X if points is None else checks.check_points(points, "points", X.shape[1])
    weights, n_jobs = checks.check_weights(sample_weight, len(X)), checks.check_jobs(n_jobs)
    projector = Projector.checked(X.shape[1], n_components, solver, hessian, tol, max_iter)
    width = check_bandwidth(bandwidth)
    if isinstance(width, str):
        cloud = make_cloud(X, weights, projector.dim, drop_noise=False)
        width = choose_bandwidth(cloud, projector.dim, width, n_jobs=n_jobs)

    origin = X.mean(axis=0)
    data = X[weights > 0] - origin
    width = workable(width, np.abs(data).max() or width)
    density = KernelDensity(data / width, weights[weights > 0], n_jobs=n_jobs)
    order = density.order if points is None and len(density.order) == len(X) else spatial_order(starts)
    walk = projector(density, (starts[order] - origin) / width)
    if (missed := 1 - walk.stopped.mean()) > UNCONVERGED:
        message = f"{missed:.0%} of the points were still moving after {max_iter} steps. Raise max_iter or tol."
        warnings.warn(message, RidgeWarning, stacklevel=2)
    projected = np.empty_like(walk.points)
    projected[order] = origin + walk.points * width
    return projected


def scan_bandwidth(X: ArrayLike, n_components: int, *, sample_weight: ArrayLike | None = None) -> BandwidthScan:
    """Score a ladder of bandwidths, as ``bandwidth="auto"`` does, and report what both rules choose."""
    X = checks.check_points(X)
    dim = checks.check_dimension(n_components, X.shape[1])
    return scan_cloud(make_cloud(X, checks.check_weights(sample_weight, len(X)), dim, drop_noise=True), dim)


def suggest_dimension(X: ArrayLike, *, sample_weight: ArrayLike | None = None) -> int:
    """The dimension, up to 5, in which the data look most like a ridge; D if they fill their space."""
    X = checks.check_points(X)
    return best_dimension(make_cloud(X, checks.check_weights(sample_weight, len(X)), 1, drop_noise=True))
