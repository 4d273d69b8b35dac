"""How good an embedding is: against true coordinates, and against the data's own neighbourhoods."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.unwrap.shared import neighbourhoods
from ridgeviz.unwrap.shared.neighbourhoods import NEIGHBOURHOOD, Euclidean, Space

MAX_QUERIES = 500  # neighbourhoods are scored around this many rows, which gives about two decimals
MAX_PAIRS = 5_000_000  # fewer rows at large n, to bound time and memory
MIN_QUERIES = 20
WORST_RATIO = 1000  # of folds or tears. Points that coincide make a ratio infinite, and more digits say nothing more
THINNEST_AXIS = 1e-12  # as a share of the largest variance: a thinner axis holds only rounding errors
MANY_COLUMNS = 100  # from which distances come from a matrix product
PRODUCT_ROUNDING = 1e-13  # the relative error of such a product
CUTS = 48  # cuts tried per round; three rounds place one to within a 25,000th of the rows


def align(embedding: ArrayLike, target: ArrayLike, *, rescale: bool = False, affine: bool = False) -> Floats:
    """Move, turn and mirror `embedding` onto `target`; with `rescale` also scale it, and with `affine` shear it too."""
    found, wanted = _pair(embedding, target)
    centre = wanted.mean(axis=0)
    found = found - found.mean(axis=0)
    if affine:
        return found @ np.linalg.lstsq(found, wanted - centre)[0] + centre
    left, overlap, right = np.linalg.svd(found.T @ (wanted - centre))
    spread = np.sum(found**2)
    scale = overlap.sum() / spread if rescale and spread > 0 else 1.0
    return scale * found @ left @ right + centre


def unwhitened(points: Floats, embedding: Floats) -> Floats:
    """The embedding after the linear map that, of all that keep its volume, lays the data's neighbours closest.

    That makes the steps between neighbours equally long in every direction, as they are in the data. It gives a sheet
    its proportions back, without knowing the true coordinates.
    """
    rows = distinct_rows(points)
    data, layout = points[rows] - points.mean(axis=0), embedding[rows]
    asked = queries(len(rows))
    near = Neighbours(data)(data[asked], NEIGHBOURHOOD + 1)[1]
    steps = (layout[near] - layout[asked, None]).reshape(-1, layout.shape[1])
    variances, axes = np.linalg.eigh(steps.T @ steps)
    if variances[-1] <= 0:
        return embedding
    return embedding @ (axes / np.sqrt(np.maximum(variances / variances[-1], THINNEST_AXIS))) @ axes.T


def truth_error(
    embedding: ArrayLike,
    truth: ArrayLike,
    *,
    periods: ArrayLike | None = None,
    rescale: bool = False,
    affine: bool = False,
) -> float:
    """The RMS distance to `truth` after `align`, over the truth's RMS radius.

    A column of `truth` with a finite entry in `periods` is closed: it may be cut anywhere, and a point
    beside the cut may lie on either side of it.
    """
    found, wanted = _pair(embedding, truth)
    if not np.ptp(wanted, axis=0).any():
        raise InputError("The true coordinates are all equal, so there is no error to measure.")
    lengths = np.array([]) if periods is None else np.asarray(periods, dtype=float).ravel()
    closed = np.flatnonzero(np.isfinite(lengths))
    aligned_to = partial(align, found, rescale=rescale, affine=affine)
    for axis in np.tile(closed, len(closed)):
        wanted = _best_cut(aligned_to, wanted, axis, lengths[axis])
    radius = _radius(wanted)
    for axis in np.tile(closed, 3):
        turns = np.round((aligned_to(wanted) - wanted)[:, axis] / lengths[axis])
        wanted[:, axis] += lengths[axis] * turns
    return float(np.linalg.norm(aligned_to(wanted) - wanted) / radius)


def trustworthiness(points: ArrayLike, embedding: ArrayLike, neighbours: int = NEIGHBOURHOOD) -> float:
    """1 when neighbours in the embedding are neighbours in the data; about 0.5 for a random layout."""
    data, layout = _pair(points, embedding, pad=False)
    count = len(data)
    neighbours = max(1, min(neighbours, (count - 1) // 2))
    ranked = _distances(data)
    near = _nearest(_distances(layout), neighbours)
    limits = np.take_along_axis(ranked, near, axis=1)
    ranks = np.array([np.searchsorted(np.sort(row), limit) + 1 for row, limit in zip(ranked, limits, strict=True)])
    worst = neighbours * max(2 * count - 3 * neighbours - 1, 1) / 2
    return float(1 - np.maximum(ranks - neighbours, 0).sum(axis=1).mean() / worst)


def continuity(points: ArrayLike, embedding: ArrayLike, neighbours: int = NEIGHBOURHOOD) -> float:
    """1 when neighbours in the data stay neighbours in the embedding."""
    return trustworthiness(embedding, points, neighbours)


def folds_and_tears(
    points: ArrayLike,
    embedding: ArrayLike,
    periods: Floats | None = None,
    space_of: Callable[[Ints], Space] | None = None,
) -> tuple[float, float]:
    """As `unwrap.neighbourhoods` defines them. An axis with a finite entry in `periods` is taken as a circle.

    A method with its own distance between rows, such as the path length along a tree, supplies it through `space_of`.
    """
    data, layout = _pair(points, embedding, pad=False)
    distinct = distinct_rows(data)
    flat = space_of(distinct) if space_of else Euclidean(layout[distinct] - layout.mean(axis=0), periods)
    found = neighbourhoods.folds_and_tears(Euclidean(data[distinct] - data.mean(axis=0)), flat, queries(len(distinct)))
    return min(found.folds, WORST_RATIO), min(found.tears, WORST_RATIO)


def distortion(
    points: ArrayLike, embedding: ArrayLike, neighbours: int = NEIGHBOURHOOD, *, rescale: bool = False
) -> float:
    """The RMS change in the distances between the data's neighbours, over their RMS distance."""
    data, layout = _pair(points, embedding, pad=False)
    distances = _distances(data)
    distances[distances == 0] = np.inf  # a repeated row has no distance to keep
    near = _nearest(distances, min(neighbours, len(data) - 1))
    before, after = (np.take_along_axis(each, near, axis=1) for each in (distances, _distances(layout)))
    before, after = before[np.isfinite(before)], after[np.isfinite(before)]
    if not before.size:
        raise InputError("The points are all equal, so there are no distances to compare.")
    if rescale and after.any():
        after = after * (before @ after) / (after @ after)
    return float(np.linalg.norm(after - before) / np.linalg.norm(before))


def _pair(first: ArrayLike, second: ArrayLike, *, pad: bool = True) -> list[Floats]:
    """Two finite tables with the same rows; with `pad`, the narrower gains columns of zeros."""
    tables = [np.array(each, dtype=float) for each in (first, second)]
    tables = [table.reshape(len(table), -1) for table in tables]
    if len(tables[0]) != len(tables[1]):
        raise InputError(f"Cannot score {len(tables[0])} rows against {len(tables[1])}.")
    if not all(np.isfinite(table).all() for table in tables):
        raise InputError("Cannot score coordinates that are missing or infinite.")
    width = max(table.shape[1] for table in tables)
    return [np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables] if pad else tables


def _radius(table: Floats) -> float:
    return float(np.linalg.norm(table - table.mean(axis=0)))


def _best_cut(aligned_to: Callable[[Floats], Floats], wanted: Floats, axis: int, period: float) -> Floats:
    """`wanted` with its closed `axis` opened where that suits the embedding best."""
    starts = np.sort(wanted[:, axis] % period)

    def opened(row: int) -> Floats:
        result = wanted.copy()
        result[:, axis] = (wanted[:, axis] % period - starts[row % len(starts)]) % period
        return result

    def misfit(row: int) -> float:
        target = opened(row)
        return float(np.linalg.norm(aligned_to(target) - target))

    best = 0
    reach = len(starts) / 2
    for _ in range(3):
        best = min(np.unique(np.linspace(best - reach, best + reach, CUTS + 1).round().astype(int)), key=misfit)
        reach *= 2 / CUTS
    return opened(best)


def distinct_rows(points: Floats) -> Ints:
    """The first of each set of equal rows. Repeats would be each other's only neighbours."""
    return np.unique(points, axis=0, return_index=True)[1]


def queries(count: int) -> Ints:
    """The rows around which neighbourhoods are scored: a fixed random sample from `count` rows."""
    size = min(count, MAX_QUERIES, max(MAX_PAIRS // count, MIN_QUERIES))
    return np.random.default_rng(0).choice(count, size, replace=False)


def distances_between(first: Floats, second: Floats) -> Floats:
    """As `cdist`, but in many columns by a matrix product, which is far quicker. Equal rows still give exactly 0."""
    if first.shape[1] < MANY_COLUMNS:
        return cdist(first, second)
    first, second = first - second.mean(axis=0), second - second.mean(axis=0)
    lengths = np.sum(first**2, axis=1)[:, None] + np.sum(second**2, axis=1)
    squares = lengths - 2 * first @ second.T
    return np.sqrt(np.where(squares > PRODUCT_ROUNDING * lengths, squares, 0))


def _distances(table: Floats) -> Floats:
    """From the sampled rows to all rows; infinite from a row to itself."""
    rows = queries(len(table))
    distances = distances_between(table[rows], table)
    distances[np.arange(len(rows)), rows] = np.inf
    return distances


def _nearest(distances: Floats, count: int) -> np.ndarray:
    return np.argpartition(distances, count - 1, axis=1)[:, :count]
