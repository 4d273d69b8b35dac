"""Checks on what callers pass in. Each error gives the value and the remedy."""

from __future__ import annotations

from collections.abc import Collection
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ridgeviz.common.arrays import dense
from ridgeviz.common.errors import InputError
from ridgeviz.common.options import OPTIONS
from ridgeviz.common.types import Floats, Ints, Matrix
from ridgeviz.common.wording import named
from ridgeviz.ridge.projection import FINEST_TOL, Projector

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

LARGEST_VALUE = 1e100  # sums of squares of larger coordinates could overflow

_AS_FLOATS: dict[str, Any] = {"dtype": np.float64, "ensure_all_finite": False, "accept_sparse": "csr"}


def check_matrix(X: ArrayLike, name: str = "X", columns: int | None = None) -> Matrix:
    """Return a matrix of finite points, which is sparse if X is."""
    from sklearn.utils.validation import check_array

    points = _check_finite(check_array(_unmasked(X), input_name=name, **_AS_FLOATS), name)
    if columns is not None and points.shape[1] != columns:
        raise InputError(f"{name} has {points.shape[1]} columns, but {columns} are needed.")
    return points


def check_points(X: ArrayLike, name: str = "X", columns: int | None = None) -> Floats:
    """Return a dense matrix of finite points."""
    return dense(check_matrix(X, name, columns))


def check_point(x: ArrayLike, name: str, columns: int) -> Floats:
    """Return one point, as a matrix of one row."""
    return check_points(np.reshape(_unmasked(x), (1, -1)), name, columns)


def check_data(estimator: BaseEstimator, X: ArrayLike, *, fitting: bool) -> Matrix:
    """Return finite points, and record their columns on the estimator if `fitting`, or else check that they match."""
    from sklearn.utils.validation import check_is_fitted, validate_data

    if not fitting:
        check_is_fitted(estimator)
    return _check_finite(validate_data(estimator, _unmasked(X), reset=fitting, **_AS_FLOATS), "X")


def _unmasked(X: Any) -> Any:
    """scikit-learn would drop a mask, and use the values beneath it."""
    return np.ma.filled(X.astype(np.float64), np.nan) if isinstance(X, np.ma.MaskedArray) else X


def _check_finite(points: Matrix, name: str) -> Matrix:
    if not isinstance(points, np.ndarray):
        points = sparse.csr_array(points, copy=True)
        points.sum_duplicates()
    if not max(points.max(), -points.min()) <= LARGEST_VALUE:
        with np.errstate(invalid="ignore"):  # only a finite row times zero is zero
            rows = np.flatnonzero((points * 0).sum(axis=1))
        if len(rows):
            raise InputError(
                f"{name} has NaN or infinity in {len(rows)} of {points.shape[0]} rows, "
                f"first in row {rows[0]}. Remove those rows or fill them in. A masked value counts as NaN."
            )
        raise InputError(f"{name} has values beyond {LARGEST_VALUE:g}. Rescale it.")
    return points


def check_weights(sample_weight: ArrayLike | None, count: int) -> Floats:
    """Return a weight per row, the largest being 1."""
    if sample_weight is None:
        return np.ones(count)
    weights = np.asarray(_unmasked(sample_weight), dtype=np.float64)
    if weights.ndim == 0:
        weights = np.full(count, weights)
    if weights.shape != (count,):
        raise InputError(
            f"{named('sample_weight')} has shape {weights.shape}, but X has {count} rows. Give one weight per row."
        )
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError(f"{named('sample_weight')} has a negative, missing or infinite value. Each must be 0 or more.")
    if not weights.any():
        raise InputError(f"Every sample weight is zero. Give some rows a positive {named('sample_weight')}.")
    return weights / weights.max()


def check_sphere(points: Matrix, sphere: Any) -> float:
    """The radius of the sphere that the points lie on, or 0 if none was asked for."""
    if not check_flag("sphere", sphere):
        return 0.0
    radii = np.sqrt((points * points).sum(axis=1))
    if not np.ptp(radii) < 1e-3 * radii.mean():
        raise InputError(
            f"With {named('sphere', True)} every point must be equally far from zero, and these are from "
            f"{radii.min():.4g} to {radii.max():.4g}. Normalise them, or read degrees with {named('globe')}."
        )
    return float(np.median(radii))


def check_seeds(n_resamples: Any, random_state: Any) -> Ints:
    """A seed for each resample."""
    count = check_integer("n_resamples", n_resamples, 2)
    try:
        is_legacy = isinstance(random_state, np.random.RandomState)
        seed = random_state.randint(2**31) if is_legacy else random_state
        return np.random.default_rng(seed).integers(2**31, size=count)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{named('random_state')} must be a seed, a generator or None, not {random_state!r}."
        ) from error


def check_share(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{named(name)} must be a number between 0 and 1, not {value!r}.")
    return float(value)


def check_bandwidth(bandwidth: Any) -> float | str:
    if isinstance(bandwidth, str) and bandwidth in ("auto", "knn"):
        return bandwidth
    return check_positive("bandwidth", bandwidth, ', "auto" or "knn"')


def check_projector(columns: int, n_components: Any, solver: Any, hessian: Any, tol: Any, max_iter: Any) -> Projector:
    return Projector(
        check_dimension(n_components, columns),
        check_choice("solver", solver, OPTIONS["solver"].choices),
        check_choice("hessian", hessian, OPTIONS["hessian"].choices),
        max(check_positive("tol", tol), FINEST_TOL),
        check_integer("max_iter", max_iter, 1),
    )


def check_dimension(n_components: Any, columns: int) -> int:
    dim = check_integer("n_components", n_components, 1)
    if dim > columns:
        raise InputError(
            f"The ridge dimension, {dim}, is above the data's (n_features={columns}). "
            f"Choose {named('n_components')} from 1 to {columns}."
        )
    return dim


def check_integer(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{named(name)} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_positive(name: str, value: Any, alternatives: str = "") -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{named(name)} must be a positive number{alternatives}, not {value!r}.")
    return float(value)


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{named(name)} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{named(name)} must be True or False, not {value!r}.")
    return bool(value)


def check_jobs(n_jobs: Any) -> int | None:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(f"{named('n_jobs')} must be None (every core) or a whole number other than 0, not {n_jobs!r}.")
    return None if n_jobs is None else int(n_jobs)
