"""The library's plain functions."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ridgeviz.bandwidth.choose import choose_bandwidth
from ridgeviz.bandwidth.dimension import best_dimension
from ridgeviz.bandwidth.ladder import knn_bandwidth
from ridgeviz.checks.of_ridge import UNCONVERGED
from ridgeviz.cloud.cloud import Cloud, make_cloud, workable
from ridgeviz.common.context import Context
from ridgeviz.common.errors import RidgeWarning
from ridgeviz.common.types import Floats
from ridgeviz.density.kd_tree import spatial_order
from ridgeviz.density.kernel import KernelDensity
from ridgeviz.estimators import validation


@dataclass(frozen=True)
class BandwidthScan:
    """How much the data look like a ridge at each of a geometric sequence of bandwidths.

    Attributes
    ----------
    bandwidths : ndarray of shape (k,)
        In increasing order, and in data units.
    scores : ndarray of shape (k,)
        The mean eigenvalue gap: near 1 for a thin, even ridge, and near 0 where there is no ridge.
    auto, knn : float
        The bandwidths that the two rules choose. "auto" is at a peak of the scores if one bandwidth fits all, and is
        otherwise the median of the local bandwidths.
    """

    bandwidths: Floats
    scores: Floats
    auto: float
    knn: float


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
        As for `DensityRidge` with ``debias=False``.

    Returns
    -------
    ndarray of shape (m, D)

    References
    ----------
    Ozertem and Erdogmus (2011). Locally defined principal curves and surfaces. JMLR 12.

    Examples
    --------
    >>> import numpy as np
    >>> from ridgeviz import project_to_ridge
    >>> X = np.array([[x, y] for x in np.linspace(-3, 3, 31) for y in (-0.1, 0.1)])
    >>> bool(abs(project_to_ridge(X, bandwidth=0.5, n_components=1)[:, 1]).max() < 1e-3)
    True
    """
    X = validation.check_points(X)
    starts = X if points is None else validation.check_points(points, "points", X.shape[1])
    weights = validation.check_weights(sample_weight, len(X))
    n_jobs = validation.check_jobs(n_jobs)
    projector = validation.check_projector(X.shape[1], n_components, solver, hessian, tol, max_iter)
    width = validation.check_bandwidth(bandwidth)
    if isinstance(width, str):
        cloud = make_cloud(X, weights, projector.dim, drop_noise=False)
        if width == "knn":
            width = knn_bandwidth(cloud)
        else:
            width = choose_bandwidth(cloud, projector.dim, Context(n_jobs)).bandwidth

    origin = X.mean(axis=0)
    data = X[weights > 0] - origin
    width = workable(width, np.abs(data).max() or width)
    density = KernelDensity(data / width, weights[weights > 0], n_jobs=n_jobs)
    order = density.order if points is None and len(density.order) == len(X) else spatial_order(starts)
    walk = projector(density, (starts[order] - origin) / width)
    missed = 1 - walk.stopped.mean()
    if missed > UNCONVERGED:
        message = f"{missed:.0%} of the points were still moving after {max_iter} steps. Raise max_iter or tol."
        warnings.warn(message, RidgeWarning, stacklevel=2)
    projected = np.empty_like(walk.points)
    projected[order] = origin + walk.points * width
    return projected


def scan_bandwidth(
    X: ArrayLike, n_components: int, *, sample_weight: ArrayLike | None = None, debias: bool = True
) -> BandwidthScan:
    """Score a sequence of bandwidths, as ``bandwidth="auto"`` does, and report what both rules choose.

    Parameters
    ----------
    X : {array-like, sparse matrix} of shape (n, D)
    n_components : int
        The ridge's dimension.
    sample_weight : array-like of shape (n,), optional
    debias : bool, default=True
        As for `DensityRidge`. It matters only if the fit would drop some of the data's principal axes.

    Returns
    -------
    BandwidthScan

    Examples
    --------
    >>> from ridgeviz import load_dataset, scan_bandwidth
    >>> scan = scan_bandwidth(load_dataset("spiral").points, 1)
    >>> scan.auto > scan.knn  # the paper's rule gives a bandwidth on the scale of the noise
    True
    """
    return scan(X, n_components, sample_weight, debias, Context())


def scan(
    X: ArrayLike,
    n_components: int,
    sample_weight: ArrayLike | None,
    debias: bool,
    context: Context,
    sphere: bool = False,
) -> BandwidthScan:
    cloud = _cloud(X, n_components, sample_weight, validation.check_flag("debias", debias), sphere)
    choice = choose_bandwidth(cloud, int(n_components), context)
    return BandwidthScan(choice.ladder.bandwidths, choice.ladder.scores, choice.bandwidth, knn_bandwidth(cloud))


def suggest_dimension(X: ArrayLike, *, sample_weight: ArrayLike | None = None) -> int:
    """The dimension, up to 5, in which the data look most like a ridge; D if they fill their space.

    Where no dimension stands out, a `RidgeWarning` says so, and the result is a guess.

    Parameters
    ----------
    X : {array-like, sparse matrix} of shape (n, D)
    sample_weight : array-like of shape (n,), optional

    Returns
    -------
    int

    Examples
    --------
    >>> from ridgeviz import load_dataset, suggest_dimension
    >>> suggest_dimension(load_dataset("swiss-roll").points)
    2
    """
    dim, clear = estimate_dimension(X, sample_weight)
    if not clear:
        warnings.warn(f"Cannot tell the dimension of these data: {dim} is only a guess.", RidgeWarning, stacklevel=2)
    return dim


def estimate_dimension(X: ArrayLike, sample_weight: ArrayLike | None = None) -> tuple[int, bool]:
    """The best dimension, and whether it stands out."""
    return best_dimension(_cloud(X, 1, sample_weight, True).thinned)


def _cloud(
    X: ArrayLike, n_components: int, sample_weight: ArrayLike | None, drop_noise: bool, sphere: bool = False
) -> Cloud:
    points = validation.check_matrix(X)
    dim = validation.check_dimension(n_components, points.shape[1])
    weights = validation.check_weights(sample_weight, points.shape[0])
    return make_cloud(points, weights, dim, drop_noise=drop_noise, sphere=validation.check_sphere(points, sphere))
