"""A k-d tree that the compiled loops can read, and thinning with it."""

import numpy as np
from numpy.typing import NDArray

from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.loop_types import Tree

LEAF_SIZE = 16  # a leaf holds between LEAF_SIZE and 2 * LEAF_SIZE rows


def _split(points: Floats) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """The rows in the tree's order, and each node's start, stop, and lowest and highest corner."""
    from ridgeviz.density import compiled_loops

    levels = max(1, (len(points) - 1) // LEAF_SIZE).bit_length()
    return compiled_loops.split(np.require(points, float, ["C", "W", "E"]), 2**levels - 1)


def build_tree(points: Floats, weights: Floats | None = None, values: Floats | None = None) -> tuple[Tree, Ints]:
    """Return the tree, and the row of `points` that each of its rows came from."""
    order, starts, stops, low, high = _split(points)
    rows = points[order] if values is None else np.hstack([points[order], values[order]])
    log_weights = np.zeros(len(points)) if weights is None else np.log(weights[order] / weights.max())
    return Tree(rows, log_weights, starts, stops, low, high), order


def shrunk(tree: Tree, factor: float) -> Tree:
    """The tree of the same points with their coordinates divided by a factor. Their values stay as they are."""
    rows = tree.rows.copy()
    rows[:, : tree.low.shape[1]] /= factor
    return tree._replace(rows=rows, low=tree.low / factor, high=tree.high / factor)


def spatial_order(points: Floats) -> Ints:
    """An order of the rows in which consecutive points mostly lie close together."""
    return _split(points)[0] if len(points) else np.arange(0)


def thin(points: Floats, radius: float | Floats, priority: NDArray[np.floating] | None = None) -> tuple[Ints, Ints]:
    """Choose rows more than `radius` apart, highest priority first, so that every row is that close to a chosen one.

    Each row may have its own radius. Returns the chosen rows, and each row's group: the position, among the chosen
    rows, of the one that covers it.
    """
    from ridgeviz.density import compiled_loops

    tree, order = build_tree(points)
    visits = np.arange(len(points)) if priority is None else np.argsort(-priority[order], kind="stable")
    owners = compiled_loops.cover(tree, visits, np.full(len(points), radius, float)[order])
    chosen = owners == np.arange(len(points))
    groups = np.empty(len(points), np.intp)
    groups[order] = (np.cumsum(chosen) - 1)[owners]
    return order[chosen], groups
