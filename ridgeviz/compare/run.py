"""Run methods on the same points and score them alike. One method's failure spoils no other."""

import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import ArpackError
from threadpoolctl import threadpool_limits

from ridgeviz.analysis.fitting import Settings
from ridgeviz.common.errors import InputError, message_of
from ridgeviz.common.options import RIDGE_OPTIONS
from ridgeviz.common.types import Floats
from ridgeviz.common.wording import counted, named, quoted
from ridgeviz.compare.marking import Marker
from ridgeviz.compare.methods import METHODS, Embed, Problem
from ridgeviz.compare.outcome import Outcome, badness
from ridgeviz.estimators import validation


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
        otherwise by the mean of the local and the global score.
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
    >>> ours.local_score > pca.local_score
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
    marker = Marker(X, truth, periods)
    own = [
        score_embedding(str(name), embedding, n_components, marker) for name, embedding in (embeddings or {}).items()
    ]
    problem = Problem(marker.points, settings)
    return [run_method(name, problem, marker, n_neighbors) for name in names] + own


def score_embedding(name: str, embedding: ArrayLike, dim: int, marker: Marker) -> Outcome:
    """Score coordinates that were found elsewhere, for comparison with methods that give `dim` coordinates."""
    given = np.asanyarray(embedding)
    flat = validation.check_points(given[:, None] if given.ndim == 1 else given, f"The embedding {quoted(name)}")
    count = len(marker.points)
    if len(flat) != count:
        raise InputError(f"The embedding {quoted(name)} has {len(flat):,} rows, but there are {count:,} points.")
    remark = (
        f"It has {counted(flat.shape[1], 'coordinate')} where the others have {dim}. "
        "With more coordinates it is easier to score well."
    )
    return marker.marked(Outcome(name, flat, remark if flat.shape[1] != dim else "", rescaled=True))


def run_method(
    name: str,
    problem: Problem,
    marker: Marker,
    neighbours: int | None = None,
    run_in_full: Callable[[int], Outcome] | None = None,
) -> Outcome:
    """Run one method, at its best neighbour count unless one is given.

    Bad arguments raise `InputError`; the method's own failure becomes its message. `run_in_full` gives the outcome at
    one count, for a caller that may have it already.
    """
    method = METHODS[validation.check_choice("method", name, METHODS)]
    count, columns = problem.points.shape
    validation.check_dimension(problem.settings.dim, columns)
    if neighbours is not None:
        neighbours = validation.check_integer("n_neighbors", neighbours, 1)
    if method.max_points and count > method.max_points:
        reason = f"takes at most {method.max_points:,} points, as its cost grows steeply, and there are {count:,}"
        return replace(_blank(name, None), message=f"{method.title} {reason}. Compare on a sample.")
    if not method.counts:
        return _in_full(name, problem, marker, None)
    if neighbours is not None:
        return _in_full(name, problem, marker, neighbours)
    return _search(name, problem, marker, run_in_full or partial(_in_full, name, problem, marker))


def _search(name: str, problem: Problem, marker: Marker, run_in_full: Callable[[int], Outcome]) -> Outcome:
    """Try each neighbour count, by a trial run where the method has one, and run only the best in full."""
    method = METHODS[name]
    if method.trial is None:
        attempts = list(map(run_in_full, method.counts))
    else:
        trials = [_attempt(name, method.trial, problem, count, marker.ranked) for count in method.counts]
        attempts = [trial for trial in trials if trial.embedding is None]
        for trial in sorted((trial for trial in trials if trial.embedding is not None), key=badness):
            attempts.append(run_in_full(trial.neighbours or 0))
            if attempts[-1].embedding is not None:
                break
    if any(attempt.embedding is not None for attempt in attempts):
        return min(attempts, key=badness)
    # The message of the largest count that the points allow says best why all failed.
    allowed = [attempt for attempt in attempts if (attempt.neighbours or 0) < len(problem.points)]
    return max(allowed, key=lambda attempt: attempt.neighbours or 0, default=attempts[0])


def _blank(name: str, neighbours: int | None) -> Outcome:
    return Outcome(name, neighbours=neighbours, rescaled=METHODS[name].rescaled, whitened=METHODS[name].whitened)


def _in_full(name: str, problem: Problem, marker: Marker, neighbours: int | None) -> Outcome:
    return _attempt(
        name, METHODS[name].embed, problem, neighbours, lambda found: marker.marked(found, problem.space_of)
    )


def _attempt(
    name: str, embed: Embed, problem: Problem, neighbours: int | None, score: Callable[[Outcome], Outcome]
) -> Outcome:
    blank = _blank(name, neighbours)
    problem.forget_remarks()
    try:
        embedding, seconds = _timed(name, partial(embed, problem, neighbours or 0))
        return score(replace(blank, embedding=embedding, message=" ".join(problem.notes), seconds=seconds))
    except InputError as error:
        return replace(blank, message=message_of(error))
    except Exception as error:  # other libraries' solvers fail in many ways, and none may stop the comparison
        return replace(blank, message=_failure(METHODS[name].title, error, neighbours))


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


def _timed(name: str, embed: Callable[[], Floats]) -> tuple[Floats, float]:
    from sklearn import config_context

    # The matrices are thin, and threads only slow them. A thread that waits would also count as processor time.
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1), config_context(transform_output="default"):
        METHODS[name].prepare()
        began = time.process_time()
        embedding = embed()
        seconds = time.process_time() - began
    if not np.isfinite(embedding).all():
        raise InputError(f"{METHODS[name].title} gave coordinates that are not finite.")
    return embedding, seconds
