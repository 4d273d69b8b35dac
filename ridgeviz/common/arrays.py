"""General helpers for rows: sums over labelled groups, and choices among them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeviz.common.types import Floats, Ints, Matrix

BLOCK = 200_000  # numbers held at a time by a step that works in blocks, which bounds its memory


def group_sums(groups: Ints, weights: Floats, count: int = 0) -> Floats:
    """Each group's total weight, for at least `count` groups."""
    return np.bincount(groups, weights, count).astype(float, copy=False)


def group_means(groups: Ints, weights: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Each group's total weight, and its weighted mean of every column."""
    totals = group_sums(groups, weights)
    return totals, np.column_stack([np.bincount(groups, weights * column) for column in values.T]) / totals[:, None]


def group_members(groups: Ints, count: int) -> list[Ints]:
    """The rows of each of `count` groups, in order."""
    order = np.argsort(groups, kind="stable")
    return np.split(order, np.searchsorted(groups[order], np.arange(1, count)))


def best_of_each(labels: Ints, scores: Floats) -> Ints:
    """For each label that occurs, in order, the index with the highest score."""
    order = np.lexsort((-scores, labels))
    return order[np.r_[True, np.diff(labels[order]) > 0]]


def weighted_median(values: Floats, weights: Floats) -> float:
    """The result is one of the values, so that a weight of 2 counts exactly as a repeated value does."""
    return float(np.quantile(values, 1 / 2, weights=weights, method="inverted_cdf"))


def evenly(total: int, count: int) -> Ints:
    """At most `count` evenly spaced indices from range(total)."""
    count = min(count, total)
    return (2 * np.arange(count) + 1) * total // (2 * count)


def in_batches(
    function: Callable[..., Sequence[NDArray[Any]]], *arrays: NDArray[Any], width: int = 1
) -> list[NDArray[Any]]:
    """Apply a function to a block of the arrays' rows at a time, and join each of the arrays that it returns.

    The function may hold `width` numbers in memory for each element of the first array.
    """
    size = max(1, BLOCK // (arrays[0].shape[1] * max(width, 1)))
    results = [function(*(each[row : row + size] for each in arrays)) for row in range(0, len(arrays[0]), size)]
    return [np.concatenate(parts) for parts in zip(*results, strict=True)]


def dense(points: Matrix) -> Floats:
    return points if isinstance(points, np.ndarray) else points.toarray()
