"""Run methods on the same points and score them alike. One method's failure spoils no other."""

import time
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import ArpackError
from threadpoolctl import threadpool_limits

from ridgeviz.analysis import Settings
from ridgeviz.compare import scores
from ridgeviz.compare.methods import METHODS, Problem
from ridgeviz.context import Cache
from ridgeviz.errors import InputError, message_of
from ridgeviz.estimators import validation
from ridgeviz.options import RIDGE_OPTIONS
from ridgeviz.types import Arrays, Floats
from ridgeviz.wording import counted, named, quoted

SCORE_COLUMNS = (
    *("method", "error", "trustworthiness", "continuity", "distortion"),
    *("seconds", "neighbours", "rescaled", "message", "folds", "tears"),
)


@dataclass(frozen=True)
class Outcome:
    """One method's embedding and scores. What is unknown is None.

    Attributes
    ----------
    method : str
    embedding : ndarray of shape (n, d)
    message : str
        Why there is no embedding, or remarks on the one there is.
    neighbours : int
        The neighbour count of the run that was kept.
    rescaled : bool
        Whether the method has no scale, so that `error` and `distortion` are taken at the scale that suits it best.
    error : float
        The RMS distance to the true coordinates after the best rigid motion, over their RMS radius.
    trustworthiness, continuity : float
        Trustworthiness is 1 when neighbours in the embedding are neighbours in the data. Continuity is 1 when
        neighbours in the data are neighbours in the embedding.
    distortion : float
        The RMS change in the distances to neighbours, over their RMS distance.
    seconds : float
        The processor time of the run that was kept.
    folds, tears : float
        Folds is large if distant points are laid together, and tears if neighbours are laid apart. Both are 1 at best,
        need no true coordinates, and do not depend on the embedding's scale.
    """

    method: str
    embedding: Floats | None = None
    message: str = ""
    neighbours: int | None = None
    rescaled: bool = False
    error: float | None = None
    trustworthiness: float | None = None
    continuity: float | None = None
    distortion: float | None = None
    seconds: float | None = None
    folds: float | None = None
    tears: float | None = None

    @property
    def flaws(self) -> float:
        """Folds times tears, by which results are ranked; infinite if there is no embedding."""
        return (self.folds or np.inf) * (self.tears or np.inf)

    def to_arrays(self) -> Arrays:
        return {name: np.asarray(value) for name, value in vars(self).items() if value is not None}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Outcome":
        known = {field.name: arrays[field.name] for field in fields(cls) if field.name in arrays}
        values: dict[str, Any] = {name: array if array.ndim else array.item() for name, array in known.items()}
        return cls(**values)


def compare_embeddings(
    X: ArrayLike,
    n_components: int,
    *,
    methods: Iterable[str] | None = None,
    truth: ArrayLike | None = None,
    periods: ArrayLike | None = None,
    n_neighbors: int | None = None,
    bandwidth: float | str = "auto",
    embeddings: Mapping[str, ArrayLike] | None = None,
    **options: Any,
) -> list[Outcome]:
    """Embed `X` by several methods, and return an `Outcome` for each, in order.

    Parameters
    ----------
    X : array-like of shape (n, D)
    n_components : int
    methods : iterable of str, optional
        From "global", "charts", "orthogonal", "isomap", "lle", "ltsa", "laplacian", "mvu", "pca", "tsne", "umap"
        and "ridge-isomap". The default is all.
    truth : array-like of shape (n, k), optional
        True coordinates, in data units.
    periods : array-like of shape (k,), optional
        The length of each closed direction of `truth`; infinite for an open one.
    n_neighbors : int, optional
        By default each method tries several counts and keeps its best: by error where `truth` is given, and
        otherwise by folds times tears.
    bandwidth : float, "auto" or "knn"
        As for `DensityRidge`, for the methods that use the ridge.
    embeddings : dict of str to array-like of shape (n, k), optional
        Embeddings of your own, by name. They are scored like the others, at their best scale, and listed after them.
    **options
        `DensityRidge`'s other options, such as `solver`, for the same methods.

    Returns
    -------
    list of Outcome

    References
    ----------
    Tenenbaum, de Silva and Langford (2000). A global geometric framework for nonlinear dimensionality reduction.
    Science 290.

    Examples
    --------
    >>> from ridgeviz import compare_embeddings, load_dataset
    >>> ours, pca = compare_embeddings(load_dataset("swiss-roll").points, 2, methods=["global", "pca"])
    >>> ours.flaws < pca.flaws
    True
    """
    if methods is None:
        names = list(METHODS)
    elif isinstance(methods, str):
        names = [methods]
    else:
        names = list(methods)
    for name in names:
        validation.check_choice("method", name, METHODS)
    validation.check_bandwidth(bandwidth)
    unknown = set(options) - set(RIDGE_OPTIONS)
    if unknown:
        raise TypeError(f"compare_embeddings() got an unexpected keyword argument {min(unknown)!r}")
    settings = Settings(n_components, bandwidth, **options)
    if not isinstance(embeddings, Mapping | None):
        raise InputError(f"{named('embeddings')} takes names with their coordinates, such as {{'mine': Y}}.")
    own = [
        score_embedding(str(name), X, embedding, n_components, truth=truth, periods=periods)
        for name, embedding in (embeddings or {}).items()
    ]
    return [run_method(name, X, settings, truth=truth, periods=periods, neighbours=n_neighbors) for name in names] + own


def score_embedding(
    name: str,
    points: ArrayLike,
    embedding: ArrayLike,
    dim: int,
    *,
    truth: ArrayLike | None = None,
    periods: ArrayLike | None = None,
) -> Outcome:
    """Score coordinates that were found elsewhere, for comparison with methods that give `dim` coordinates."""
    points = validation.check_points(points)
    given = np.asanyarray(embedding)
    flat = validation.check_points(given[:, None] if given.ndim == 1 else given, f"The embedding {quoted(name)}")
    if len(flat) != len(points):
        raise InputError(f"The embedding {quoted(name)} has {len(flat):,} rows, but there are {len(points):,} points.")
    truth = None if truth is None else _check_truth(truth, periods, len(points))
    remark = (
        f"It has {counted(flat.shape[1], 'coordinate')} where the others have {dim}. "
        "With more coordinates it is easier to score well."
    )
    outcome = Outcome(name, flat, remark if flat.shape[1] != dim else "", rescaled=True)
    return _scored(outcome, Problem(points, Settings(dim)), truth, periods)


def score_rows(outcomes: Iterable[Outcome]) -> list[dict[str, Any]]:
    """A table with a row for each method."""
    return [{column: getattr(outcome, column) for column in SCORE_COLUMNS} for outcome in outcomes]


def run_method(
    name: str,
    points: ArrayLike,
    settings: Settings,
    *,
    truth: ArrayLike | None = None,
    periods: ArrayLike | None = None,
    neighbours: int | None = None,
    cache: Cache | None = None,
) -> Outcome:
    """Run one method. Bad arguments raise `InputError`; the method's own failure becomes its message."""
    method = METHODS[validation.check_choice("method", name, METHODS)]
    points = validation.check_points(points)
    validation.check_dimension(settings.dim, points.shape[1])
    counts = method.counts if neighbours is None else (validation.check_integer("n_neighbors", neighbours, 1),)
    truth = None if truth is None else _check_truth(truth, periods, len(points))
    if method.max_points and len(points) > method.max_points:
        return Outcome(
            name,
            message=f"{method.title} takes at most {method.max_points:,} points, as its cost grows steeply, and "
            f"there are {len(points):,}. Compare on a sample.",
            rescaled=method.rescaled,
        )
    problem = Problem(points, settings, cache)
    attempts = [_attempt(name, problem, count, truth, periods) for count in (counts if method.counts else (None,))]
    return best_attempt(attempts, len(points))


def best_attempt(attempts: list[Outcome], point_count: int) -> Outcome:
    """The best of one method's runs, which are in order of rising neighbour count.

    If all failed, return the last run that had more points than neighbours, since its message says why.
    """
    succeeded = [each for each in attempts if each.embedding is not None]
    if succeeded:
        return min(succeeded, key=_badness)
    return next((each for each in attempts[::-1] if (each.neighbours or 0) < point_count), attempts[0])


def _check_truth(truth: ArrayLike, periods: ArrayLike | None, count: int) -> Floats:
    table = np.asanyarray(truth)
    table = validation.check_points(table[:, None] if table.ndim == 1 else table, "truth")
    if len(table) != count:
        raise InputError(f"{named('truth')} has {len(table)} rows, but there are {count} points.")
    if periods is not None and (np.size(periods) != table.shape[1] or not (np.asarray(periods) > 0).all()):
        raise InputError(f"{named('periods')} needs a positive length, or infinity, for each true coordinate.")
    return table


def _attempt(
    name: str, problem: Problem, neighbours: int | None, truth: Floats | None, periods: ArrayLike | None
) -> Outcome:
    method = METHODS[name]
    blank = Outcome(name, neighbours=neighbours, rescaled=method.rescaled)
    try:
        embedding, seconds = _embed(name, problem, neighbours)
        outcome = replace(blank, embedding=embedding, message=" ".join(problem.notes), seconds=seconds)
        return _scored(outcome, problem, truth, periods)
    except InputError as error:
        return replace(blank, message=message_of(error))
    except Exception as error:  # other libraries' solvers fail in many ways, and none may stop the comparison
        return replace(blank, message=_failure(method.title, error, neighbours))


def _scored(outcome: Outcome, problem: Problem, truth: Floats | None, periods: ArrayLike | None) -> Outcome:
    points = problem.points
    embedding = outcome.embedding
    rescale = outcome.rescaled
    assert embedding is not None
    folds, tears = scores.folds_and_tears(points, embedding, space_of=problem.space_of)
    return replace(
        outcome,
        error=None if truth is None else scores.truth_error(embedding, truth, periods=periods, rescale=rescale),
        trustworthiness=scores.trustworthiness(points, embedding),
        continuity=scores.continuity(points, embedding),
        distortion=scores.distortion(points, embedding, rescale=rescale),
        folds=folds,
        tears=tears,
    )


def _failure(title: str, error: Exception, neighbours: int | None) -> str:
    cause = str(error).partition(". ")[0] or type(error).__name__
    if isinstance(error, MemoryError):
        return f"{title} ran out of memory. Compare on fewer points."
    if isinstance(error, np.linalg.LinAlgError | ArpackError) or "ARPACK" in cause or "singular" in cause:
        return (
            f"{title} found no single best layout: with {neighbours} neighbours, parts of the data are too loosely "
            "tied to the rest. Try more neighbours."
        )
    return f"{title} failed on these data. Its library says: {cause}"


def _embed(name: str, problem: Problem, neighbours: int | None) -> tuple[Floats, float]:
    from sklearn import config_context

    # The matrices are thin, and threads only slow them. A thread that waits would also count as processor time.
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1), config_context(transform_output="default"):
        METHODS[name].prepare()
        began = time.process_time()
        embedding = METHODS[name].embed(problem, neighbours or 0)
        seconds = time.process_time() - began
    if not np.isfinite(embedding).all():
        raise InputError(f"{METHODS[name].title} gave coordinates that are not finite.")
    return embedding, seconds


def _badness(outcome: Outcome) -> float:
    return outcome.flaws if outcome.error is None else outcome.error
