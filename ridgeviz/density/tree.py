"""A k-d tree that the compiled loops can read, and thinning with it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeviz.density.arguments import Tree
from ridgeviz.types import Floats, Ints

LEAF_SIZE = 16  # a leaf holds between LEAF_SIZE and 2 * LEAF_SIZE rows


def _tree_arrays(points: Floats) -> Any:
    from sklearn.neighbors import KDTree

    return KDTree(points, LEAF_SIZE).get_arrays()


def build_tree(points: Floats, weights: Floats | None = None, values: Floats | None = None) -> tuple[Tree, Ints]:
    """Return the tree, and the row of `points` that each of its rows came from."""
    _, order, nodes, boxes = _tree_arrays(points)
    rows = points[order] if values is None else np.hstack([points[order], values[order]])
    log_weights = np.zeros(len(points)) if weights is None else np.log(weights[order] / weights.max())
    return Tree(rows, log_weights, nodes["idx_start"].copy(), nodes["idx_end"].copy(), *boxes.copy()), order


def shrunk(tree: Tree, factor: float) -> Tree:
    """The tree of the same points with their coordinates divided by a factor. Their values stay as they are."""
    rows = tree.rows.copy()
    rows[:, : tree.low.shape[1]] /= factor
    return tree._replace(rows=rows, low=tree.low / factor, high=tree.high / factor)


def spatial_order(points: Floats) -> Ints:
    """An order of the rows in which consecutive points mostly lie close together."""
    return _tree_arrays(points)[1] if len(points) else np.arange(0)


def thin(points: Floats, radius: float | Floats, priority: NDArray[np.floating] | None = None) -> tuple[Ints, Ints]:
    """Choose rows more than `radius` apart, highest priority first, so that every row is that close to a chosen one.

    Each row may have its own radius. Returns the chosen rows, and each row's group: the position, among the chosen
    rows, of the one that covers it.
    """
    from ridgeviz.density import loops

    tree, order = build_tree(points)
    visits = np.arange(len(points)) if priority is None else np.argsort(-priority[order], kind="stable")
    owners = loops.cover(tree, visits, np.full(len(points), radius, float)[order])
    chosen = owners == np.arange(len(points))
    groups = np.empty(len(points), np.intp)
    groups[order] = (np.cumsum(chosen) - 1)[owners]
    return order[chosen], groups
