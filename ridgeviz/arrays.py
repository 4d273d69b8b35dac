"""General helpers for rows: sums over labelled groups, and choices among them."""

import numpy as np

from ridgeviz.types import Floats, Ints, Matrix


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


def evenly(total: int, count: int) -> Ints:
    """At most `count` of so many rows, evenly spaced."""
    count = min(count, total)
    return (2 * np.arange(count) + 1) * total // (2 * count)


def dense(points: Matrix) -> Floats:
    return points if isinstance(points, np.ndarray) else points.toarray()
