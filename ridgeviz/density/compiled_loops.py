"""The compiled loops. Every length here is in bandwidths.

They share one file because numba notices a stale cache only in the file that defines the calling function. None uses
``parallel=True``, which aborts in a forked process: they release the GIL, and `parallel.py` gives them threads.

No compiled code allocates. Each loop has a plain Python wrapper that makes its arrays. So the loop needs no reference
counting, and the first run need not compile NumPy's constructors.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import intp, njit, typeof
from numpy.typing import NDArray

from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.loop_types import CLIMB, FEW_AXES, PROJECT, Projection, Rule, Tree
from ridgeviz.density.numba_cache import InlinedOnly, cached, if_known

Singles = NDArray[np.float32]

CUTOFF = 4.4  # a point beyond this has under 1e-4 of the nearest point's kernel value, for any query in the cell
CELL_RADIUS = 1.1  # queries in one grid cell share a neighbour list; wider cells mean fewer lists, but longer sums
FAR = 8.0  # farther than this from all data, weights vary too much across a cell for float32, so no list is shared
LANES = 16  # neighbour lists are padded to whole vector registers
SLOTS = 512  # the number of cells whose neighbour lists are cached: a power of two
ARENA = 1 << 18  # float32 values in the cached neighbour lists: about a core's second-level cache
STRIDE = 0.3  # the length of a step towards a mode: short enough that a point stays in its basin

# These are NumPy integers, since numba would compile a function again for each Python integer constant passed to it.
_EXPONENTS, _X, _Y, _Z = np.arange(-1, 3)
_NO_LEAF, _TOP = np.intp(-1), np.intp(0)

_LOG2_E = math.log2(math.e)
_NEGLIGIBLE = np.float32(-60)  # the smallest base-2 exponent: keeps products clear of slow denormal numbers
_C0, _C1, _C2, _C3, _C4, _C5 = (
    np.polynomial.Chebyshev.interpolate(np.exp2, 5, domain=(-0.5, 0.5))
    .convert(kind=np.polynomial.Polynomial)
    .coef.astype(np.float32)
)

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz", "nnan"}}
_OPTIONS |= if_known(no_cfunc_wrapper=True, _nrt=False)
_entry = cached(**_OPTIONS)
# Inner functions are inlined. Otherwise the process that compiled them would call a separate copy, which rounds
# differently from the cached code that later processes load.
_INLINED = if_known(no_cpython_wrapper=True, forceinline=True)
_inner = njit(pipeline_class=InlinedOnly, **_OPTIONS, **_INLINED)


class _Cells(NamedTuple):
    """The neighbour lists of recently visited cells, and scratch space."""

    arena: Singles  # per list: a row of exponents at the cell's centre, then a row of offsets per column
    used: Ints  # (1,) how much of the arena is taken
    centres: Floats  # (SLOTS, D)
    nearest: Floats  # (SLOTS,) squared distance from the centre to its nearest row, the origin of the offsets
    lists: Ints  # (SLOTS, 3) place in the arena, padded length (0 if empty), and the origin's row
    centre: Floats
    found: Ints
    squares: Floats
    weights: Singles


def _new_cells(tree: Tree) -> _Cells:
    n, dim = len(tree.rows) + LANES, tree.low.shape[1]
    return _Cells(
        np.empty(ARENA + n * (max(tree.rows.shape[1], 3) + 1), np.float32),
        np.zeros(1, np.intp),
        np.empty((SLOTS, dim)),
        np.empty(SLOTS),
        np.zeros((SLOTS, 3), np.intp),
        np.empty(dim),
        np.empty(n, np.intp),
        np.empty(n),
        np.empty(n, np.float32),
    )


@_inner
def _exp2(exponent: np.float32) -> np.float32:
    """2^exponent, with a relative error of 3e-7. Unlike the math library's exp, it can be vectorised."""
    exponent = max(exponent, _NEGLIGIBLE)
    whole = np.rint(exponent)
    part = exponent - whole
    power = np.int32((np.int32(whole) + 127) << 23).view(np.float32)
    return power * (_C0 + part * (_C1 + part * (_C2 + part * (_C3 + part * (_C4 + part * _C5)))))


@_inner
def _box_square(tree: Tree, node: int, centre: Floats) -> float:
    square = 0.0
    for axis in range(len(centre)):
        square += max(tree.low[node, axis] - centre[axis], centre[axis] - tree.high[node, axis], 0.0) ** 2
    return square


@_inner
def _row_square(tree: Tree, row: int, centre: Floats) -> float:
    rows = tree.rows
    if len(centre) == 3:
        return (rows[row, 0] - centre[0]) ** 2 + (rows[row, 1] - centre[1]) ** 2 + (rows[row, 2] - centre[2]) ** 2
    square = 0.0
    for axis in range(len(centre)):
        square += (rows[row, axis] - centre[axis]) ** 2
    return square


@_inner
def _next_leaf(tree: Tree, node: int, centre: Floats, limit: float) -> int:
    """The next leaf after `node` whose box is within squared distance `limit`, or -1. Pass `_NO_LEAF` to begin."""
    descend = node < 0
    node = max(node, 0)
    while True:
        if not descend:
            while node > 0 and node % 2 == 0:
                node = (node - 1) // 2
            if node == 0:
                return -1
            node += 1
        descend = _box_square(tree, node, centre) <= limit
        if descend:
            if 2 * node + 1 >= len(tree.start):
                return node
            node = 2 * node + 1


@_inner
def _nearest(tree: Tree, centre: Floats) -> tuple[int, float]:
    leaf = 0
    while 2 * leaf + 1 < len(tree.start):
        leaf = 2 * leaf + 1
        leaf += _box_square(tree, leaf + 1, centre) < _box_square(tree, leaf, centre)
    best, least = tree.start[leaf], _row_square(tree, tree.start[leaf], centre)
    first = True
    while leaf >= 0:
        for row in range(tree.start[leaf], tree.stop[leaf]):
            square = _row_square(tree, row, centre)
            if square < least:
                best, least = row, square
        leaf, first = _next_leaf(tree, _NO_LEAF if first else leaf, centre, least), False
    return best, least


@_inner
def _gather(tree: Tree, cells: _Cells, slot: int, query: Floats) -> None:
    """List the rows within the cutoff of the cell at `cells.centre`, as float32 offsets from the nearest of them."""
    centre, margin = cells.centre, CELL_RADIUS
    origin, least = _nearest(tree, centre)
    if least > FAR**2:
        centre, margin = query, 0.0
        origin, least = _nearest(tree, centre)
    limit = (math.sqrt((math.sqrt(least) + margin) ** 2 + CUTOFF**2) + margin) ** 2 * (1 + 1e-12)
    count = 0
    leaf = _next_leaf(tree, _NO_LEAF, centre, limit)
    while leaf >= 0:
        for row in range(np.uintp(tree.start[leaf]), np.uintp(tree.stop[leaf])):
            square = _row_square(tree, row, centre)
            cells.found[np.uintp(count)], cells.squares[np.uintp(count)] = row, square
            count += square <= limit
        leaf = _next_leaf(tree, leaf, centre, limit)

    length, columns = -(-count // LANES) * LANES, tree.rows.shape[1]
    size = length * (max(columns, 3) + 1)
    if cells.used[0] + size > len(cells.arena) or cells.used[0] > ARENA:
        cells.used[0] = 0
        for stale in range(SLOTS):
            cells.lists[stale, 1] = 0
    place = cells.used[0]
    cells.used[0] += size
    cells.lists[slot, 0], cells.lists[slot, 1], cells.lists[slot, 2], cells.nearest[slot] = place, length, origin, least
    for axis in range(len(centre)):
        cells.centres[slot, axis] = centre[axis]
    exponents = cells.arena[place : place + length]
    for k in range(count):
        exponents[k] = (tree.log_weights[np.uintp(cells.found[k])] - max(cells.squares[k] - least, 0.0) / 2) * _LOG2_E
    for k in range(count, length):
        exponents[k] = _NEGLIGIBLE
    for column in range(max(columns, 3)):
        offsets, filled = _column(cells, slot, column), count if column < columns else 0
        base = tree.rows[origin, min(column, columns - 1)]
        for k in range(filled):
            offsets[k] = tree.rows[np.uintp(cells.found[k]), column] - base
        for k in range(filled, length):
            offsets[k] = 0


# numba lets a function return a view only if reference counting is on. The arrays passed here have no count to update.
@njit(pipeline_class=InlinedOnly, **_OPTIONS | _INLINED | if_known(_nrt=True))
def _column(cells: _Cells, slot: int, column: int) -> Singles:
    """A cell's offsets in one column, or its `_EXPONENTS`."""
    begin = cells.lists[slot, 0] + (column + 1) * cells.lists[slot, 1]
    return cells.arena[begin : begin + cells.lists[slot, 1]]


@_inner
def _begin_query(cells: _Cells) -> None:
    """With many axes, discard the previous query's neighbour list, so that no result depends on the batch."""
    if len(cells.centre) > FEW_AXES:
        cells.used[0] = 0


@_inner
def _visit(tree: Tree, cells: _Cells, query: Floats) -> int:
    """The slot of the query's neighbour list, which depends on its cell or its own path, and never on its batch."""
    slot = 0
    if len(query) > FEW_AXES:  # no two queries share a grid cell, so each keeps one list until it has moved too far
        moved = 0.0
        for axis in range(len(query)):
            moved += (query[axis] - cells.centre[axis]) ** 2
        known = cells.used[0] > 0 and moved <= CELL_RADIUS**2
        if not known:
            cells.used[0] = 0
            for axis in range(len(query)):
                cells.centre[axis] = query[axis]
    else:
        side = 2 * CELL_RADIUS / math.sqrt(len(query))
        code = 0
        for axis in range(len(query)):
            index = np.rint(query[axis] / side)
            cells.centre[axis] = index * side
            code = code * 43 + (int(min(max(index, -1e15), 1e15)) & (SLOTS - 1))
        slot = code & (SLOTS - 1)
        known = cells.lists[slot, 1] > 0
        for axis in range(len(query)):
            known = known and cells.centres[slot, axis] == cells.centre[axis]
    if not known:  # `_gather` is called in one place only, since each call is inlined and compiled again
        _gather(tree, cells, slot, query)
    return slot


@_inner
def _tilt(cells: _Cells, slot: int, query: Floats, axis: int) -> np.float32:
    """How fast the exponents change with the offsets on one axis, for a query off the cell's centre."""
    return np.float32((query[axis] - cells.centres[slot, axis]) * _LOG2_E if axis < len(query) else 0.0)


@_inner
def _weigh(cells: _Cells, slot: int, query: Floats) -> None:
    """Put each neighbour's kernel weight in `cells.weights`."""
    exponents, weights = _column(cells, slot, _EXPONENTS), cells.weights
    xs, ys, zs = _column(cells, slot, _X), _column(cells, slot, _Y), _column(cells, slot, _Z)
    qx, qy, qz = _tilt(cells, slot, query, _X), _tilt(cells, slot, query, _Y), _tilt(cells, slot, query, _Z)
    for k in range(len(xs)):
        weights[k] = exponents[k] + xs[k] * qx + ys[k] * qy + zs[k] * qz
    for axis in range(3, len(query)):
        offsets, tilt = _column(cells, slot, axis), _tilt(cells, slot, query, axis)
        for k in range(len(offsets)):
            weights[k] += offsets[k] * tilt
    for k in range(len(xs)):
        weights[k] = _exp2(weights[k])


@_inner
def _sums_in_space(cells: _Cells, slot: int, sums: Floats, products: Floats) -> np.float32:
    """The weights' total, and their first and second moments, in one pass over up to three axes."""
    xs, ys, zs = _column(cells, slot, _X), _column(cells, slot, _Y), _column(cells, slot, _Z)
    total = sx = sy = sz = xx = xy = xz = yy = yz = zz = np.float32(0)
    for k in range(len(xs)):
        weight, x, y, z = cells.weights[k], xs[k], ys[k], zs[k]
        wx, wy, wz = weight * x, weight * y, weight * z
        total, sx, sy, sz = total + weight, sx + wx, sy + wy, sz + wz
        xx, xy, xz, yy, yz, zz = xx + wx * x, xy + wx * y, xz + wx * z, yy + wy * y, yz + wy * z, zz + wz * z
    sums[0], sums[1], sums[2] = sx, sy, sz
    products[0, 0], products[1, 0], products[2, 0] = xx, xy, xz
    products[1, 1], products[2, 1], products[2, 2] = yy, yz, zz
    return total


@_inner
def _total(cells: _Cells, slot: int) -> np.float32:
    total = np.float32(0)
    for k in range(cells.lists[slot, 1]):
        total += cells.weights[k]
    return total


@_inner
def _dot(first: Singles, second: Singles) -> np.float32:
    total = np.float32(0)
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@_inner
def _sums_in_many(cells: _Cells, slot: int, sums: Floats, products: Floats) -> np.float32:
    """`_sums_in_space` for more than three axes: a matrix product, in 3 by 3 blocks to reuse the loaded values."""
    last = len(sums) - 1
    for axis in range(last + 1):
        sums[axis] = _dot(_column(cells, slot, axis), cells.weights)
    for i0 in range(0, last + 1, 3):
        i1, i2 = min(i0 + 1, last), min(i0 + 2, last)
        xs, ys, zs = _column(cells, slot, i0), _column(cells, slot, i1), _column(cells, slot, i2)
        for j0 in range(0, i0 + 1, 3):
            j1, j2 = min(j0 + 1, last), min(j0 + 2, last)
            us, vs, ws = _column(cells, slot, j0), _column(cells, slot, j1), _column(cells, slot, j2)
            xu = xv = xw = yu = yv = yw = zu = zv = zw = np.float32(0)
            for k in range(len(xs)):
                weight, u, v, w = cells.weights[k], us[k], vs[k], ws[k]
                x, y, z = weight * xs[k], weight * ys[k], weight * zs[k]
                xu, xv, xw = xu + x * u, xv + x * v, xw + x * w
                yu, yv, yw = yu + y * u, yv + y * v, yw + y * w
                zu, zv, zw = zu + z * u, zv + z * v, zw + z * w
            products[i0, j0], products[i0, j1], products[i0, j2] = xu, xv, xw
            products[i1, j0], products[i1, j1], products[i1, j2] = yu, yv, yw
            products[i2, j0], products[i2, j1], products[i2, j2] = zu, zv, zw
    return _total(cells, slot)


@_inner
def _moments(tree: Tree, cells: _Cells, query: Floats, shift: Floats, covariance: Floats) -> float:
    """Fill in the mean shift and the local covariance, and return the log of the kernel sum."""
    slot, dim = _visit(tree, cells, query), len(query)
    _weigh(cells, slot, query)
    if dim <= 3:
        total = _sums_in_space(cells, slot, shift, covariance)
    else:
        total = _sums_in_many(cells, slot, shift, covariance)
    scale = 1 / np.float64(total)
    for row in range(dim):
        shift[row] *= scale
        for column in range(row + 1):
            covariance[row, column] = covariance[row, column] * scale - shift[row] * shift[column]
            covariance[column, row] = covariance[row, column]
    origin = cells.lists[slot, 2]
    for axis in range(dim):
        shift[axis] += tree.rows[origin, axis] - query[axis]
    return math.log(np.float64(total)) - _row_square(tree, origin, query) / 2


@_inner
def _rotate(rows: Floats, first: int, second: int, cos: float, sin: float) -> None:
    for k in range(rows.shape[1]):
        a, b = rows[first, k], rows[second, k]
        rows[first, k], rows[second, k] = cos * a - sin * b, sin * a + cos * b


@_inner
def _diagonalise(matrix: Floats, basis: Floats, values: Floats) -> None:
    """Jacobi's method: rotate the rows of `basis` into eigenvectors, in order of decreasing eigenvalue.

    `matrix` is given in that basis.
    """
    size = len(basis)
    for _ in range(30):
        turned = False
        for p in range(size):
            for q in range(p):
                off, spread = matrix[p, q], matrix[q, q] - matrix[p, p]
                if abs(off) <= 1e-7 * abs(spread) + 1e-12 * abs(matrix[p, p]) + 1e-100:
                    continue
                turned = True
                tan = 2 * off / (spread + math.copysign(math.sqrt(spread**2 + 4 * off**2), spread))
                cos = 1 / math.sqrt(1 + tan**2)
                at_p, at_q = matrix[p, p] - tan * off, matrix[q, q] + tan * off
                _rotate(matrix, p, q, cos, tan * cos)
                _rotate(basis, p, q, cos, tan * cos)
                for k in range(size):
                    matrix[k, p], matrix[k, q] = matrix[p, k], matrix[q, k]
                matrix[p, p], matrix[q, q], matrix[p, q], matrix[q, p] = at_p, at_q, 0.0, 0.0
        if not turned:
            break
    for p in range(size):
        values[p] = matrix[p, p]
        for q in range(p, 0, -1):
            if values[q] > values[q - 1]:
                values[q], values[q - 1] = values[q - 1], values[q]
                _rotate(basis, q, q - 1, 0.0, 1.0)


@_inner
def _inner_product(first: Floats, second: Floats) -> float:
    total = 0.0
    for axis in range(len(first)):
        total += first[axis] * second[axis]
    return total


@_inner
def _add(target: Floats, amount: float, vector: Floats) -> None:
    for axis in range(len(vector)):
        target[axis] += amount * vector[axis]


@_inner
def _leading(covariance: Floats, needed: int, basis: Floats, values: Floats, images: Floats, small: Floats) -> None:
    """Refine `basis` to the leading eigenvectors, by subspace iteration unless it spans all axes."""
    size, dim = basis.shape
    for _ in range(50):
        for p in range(size):
            for axis in range(dim):
                images[p, axis] = _inner_product(basis[p], covariance[axis])
            for q in range(p + 1):
                small[p, q] = small[q, p] = _inner_product(basis[q], images[p])
        _diagonalise(small, basis, values)
        if size == dim:
            return
        error = 0.0
        for p in range(size):
            for axis in range(dim):
                images[p, axis] = _inner_product(basis[p], covariance[axis])
                error += (images[p, axis] - values[p] * basis[p, axis]) ** 2 if p < needed else 0.0
        if error <= (1e-5 * values[0]) ** 2 or values[0] <= 1e-50:
            return
        for p in range(size):
            _add(images[p], 1e-4 * values[0], basis[p])  # keeps the basis independent if the covariance has low rank
            for q in range(p):
                _add(images[p], -_inner_product(basis[q], images[p]), basis[q])
            length = math.sqrt(_inner_product(images[p], images[p]))
            for axis in range(dim):
                basis[p, axis] = images[p, axis] / length


@_inner
def _climbing_step(shift: Floats, basis: Floats, values: Floats, stride: float, step: Floats) -> None:
    """Follow the linearised gradient flow exactly for about one stride. Near a mode this is Newton's step."""
    slope, rise = math.sqrt(_inner_product(step, step)), values[0] - 1
    if slope < 1e-5 and rise > 1e-3:  # exactly on a saddle, as on a regular grid
        _add(step, stride / 4, basis[0])
        return
    time = max(1.0, min(stride / (slope + 1e-12), 1 / max(rise, 1e-3)))
    for p in range(len(basis)):
        rate = values[p] - 1
        gain = math.expm1(min(rate * time, 1.0)) / rate if abs(rate) > 1e-9 else time
        _add(step, (gain - 1) * _inner_product(basis[p], shift), basis[p])


def walk(tree: Tree, starts: Floats, rule: Rule, seed: Floats) -> Projection:
    """Move each start until its step, or the estimated distance that remains, is under the tolerance.

    With `rule.max_steps` = 0, evaluate at the starts without moving them. `seed` is the orthonormal basis that the
    search for eigenvectors begins with. `log_density` is the log of the weighted sum of the kernels, not normalised.
    """
    (count, dim), size, padded = starts.shape, len(seed), max(starts.shape[1], 3)
    walked = Projection(
        starts.copy(),
        np.empty(count),
        np.empty((count, dim)),
        np.zeros((count, rule.first + rule.dim + 1)),
        np.empty((count, dim, rule.dim)),
        np.zeros(count, bool),
        np.zeros(count, np.intp),
    )
    scratch = tuple(map(np.empty, (padded, (padded, padded), size, (size, dim), (size, dim), (size, size))))
    _walk(tree, _new_cells(tree), rule, seed, walked, scratch)
    return walked


@_entry
def _walk(tree: Tree, cells: _Cells, rule: Rule, seed: Floats, walked: Projection, scratch: tuple[Floats, ...]) -> None:
    ends, log_sums, steps, eigenvalues, tangents, stopped, taken = walked
    shift, covariance, values, basis, images, small = scratch
    (count, dim), size, needed = ends.shape, len(seed), rule.first + rule.dim
    for i in range(count):
        here, step, stride, last = ends[i], steps[i], STRIDE, 0.0
        _begin_query(cells)
        for p in range(size):
            for axis in range(dim):
                basis[p, axis] = seed[p, axis]
        while taken[i] < max(rule.max_steps, 1):
            log_sum = _moments(tree, cells, here, shift, covariance)
            if taken[i] and log_sum < log_sums[i] - 1e-5:
                stride /= 2
            log_sums[i], taken[i] = log_sum, taken[i] + 1
            for axis in range(dim):
                step[axis] = shift[axis]
                if rule.density_hessian:
                    _add(covariance[axis], shift[axis], shift)
            _leading(covariance, needed, basis, values, images, small)
            if rule.kind == CLIMB:
                _climbing_step(shift, basis, values, stride, step)
            else:
                for p in range(rule.first, needed):
                    _add(step, -_inner_product(basis[p], shift), basis[p])
            if rule.max_steps:
                _add(here, 1.0, step)
            length = math.sqrt(_inner_product(step, step))
            # Near the ridge the steps shrink geometrically, so length * share / (1 - share) remains to be covered.
            share, last = max(length / (last + 1e-300), values[min(needed, size - 1)]), length
            if length < rule.tol or (rule.kind == PROJECT and length * share < rule.tol * (1 - share)):
                stopped[i] = True
                break
        for p in range(min(needed + 1, size)):
            eigenvalues[i, p] = values[p]
        for p in range(rule.dim):
            for axis in range(dim):
                tangents[i, axis, p] = basis[rule.first + p, axis]


def average(tree: Tree, queries: Floats) -> tuple[Floats]:
    """The kernel-weighted mean, at each query, of the values that follow the coordinates in the tree's rows."""
    means = np.empty((len(queries), tree.rows.shape[1] - queries.shape[1]))
    _average(tree, _new_cells(tree), queries, means)
    return (means,)


@_entry
def _average(tree: Tree, cells: _Cells, queries: Floats, means: Floats) -> None:
    count, dim = queries.shape
    for i in range(count):
        _begin_query(cells)
        slot = _visit(tree, cells, queries[i])
        _weigh(cells, slot, queries[i])
        total = _total(cells, slot)
        for column in range(dim, tree.rows.shape[1]):
            offset = _dot(_column(cells, slot, column), cells.weights) / total
            means[i, column - dim] = tree.rows[cells.lists[slot, 2], column] + offset


def cover(tree: Tree, order: Ints, radii: Floats) -> Ints:
    """Greedy cover: each row in `order` that has no owner yet becomes the owner of all such rows within its radius.

    Returns each row's owner.
    """
    owners = np.full(len(order), -1, np.intp)
    _cover(tree, order, radii, owners)
    return owners


@_entry
def _cover(tree: Tree, order: Ints, radii: Floats, owners: Ints) -> None:
    for chosen in order:
        if owners[chosen] >= 0:
            continue
        centre, radius = tree.rows[chosen], radii[chosen]
        leaf = _next_leaf(tree, _NO_LEAF, centre, radius**2)
        while leaf >= 0:
            for row in range(tree.start[leaf], tree.stop[leaf]):
                if owners[row] < 0 and _row_square(tree, row, centre) <= radius**2:
                    owners[row] = chosen
            leaf = _next_leaf(tree, leaf, centre, radius**2)


def split(points: Floats, nodes: int) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """Build a k-d tree of this many nodes, each halved across its longest side. Node i has the children 2i + 1, 2i + 2.

    Returns the rows in the tree's order, and each node's start, stop, and lowest and highest corner.

    Samples and landmarks follow that order. A library's tree would leave the order within a leaf to its C++ runtime,
    and results would then differ from one platform to the next.
    """
    order = np.arange(len(points))
    starts, stops = np.zeros(nodes, np.intp), np.full(nodes, len(points))
    low, high = np.full((nodes, points.shape[1]), np.inf), np.full((nodes, points.shape[1]), -np.inf)
    _split(points, order, starts, stops, low, high, np.empty(len(points)))
    return order, starts, stops, low, high


@_entry
def _split(points: Floats, order: Ints, starts: Ints, stops: Ints, low: Floats, high: Floats, keys: Floats) -> None:
    for node in range(len(starts)):
        start, stop = starts[node], stops[node]
        for place in range(start, stop):
            for axis in range(points.shape[1]):
                low[node, axis] = min(low[node, axis], points[order[place], axis])
                high[node, axis] = max(high[node, axis], points[order[place], axis])
        left, right = 2 * node + 1, 2 * node + 2
        if left >= len(starts):
            continue
        longest = 0
        for axis in range(points.shape[1]):
            if high[node, axis] - low[node, axis] > high[node, longest] - low[node, longest]:
                longest = axis
        for place in range(start, stop):
            keys[place] = points[order[place], longest]
        middle = (start + stop) // 2
        _select(keys, order, start, stop, middle)
        starts[left], stops[left], starts[right], stops[right] = start, middle, middle, stop


@_inner
def _is_before(keys: Floats, rows: Ints, first: int, second: int) -> bool:
    return bool(keys[first] < keys[second] or (keys[first] == keys[second] and rows[first] < rows[second]))


@_inner
def _swap(keys: Floats, rows: Ints, first: int, second: int) -> None:
    keys[first], keys[second] = keys[second], keys[first]
    rows[first], rows[second] = rows[second], rows[first]


@_inner
def _middle_one(keys: Floats, rows: Ints, first: int, second: int, third: int) -> int:
    rises = _is_before(keys, rows, first, second)
    if rises == _is_before(keys, rows, second, third):
        return second
    return third if rises == _is_before(keys, rows, first, third) else first


@_inner
def _sift_down(keys: Floats, rows: Ints, start: int, size: int, node: int) -> None:
    """In the heap of `size` entries from `start`, whose top is its greatest."""
    while 2 * node + 1 < size:
        child = 2 * node + 1
        child += child + 1 < size and _is_before(keys, rows, start + child, start + child + 1)
        if _is_before(keys, rows, start + child, start + node):
            return
        _swap(keys, rows, start + node, start + child)
        node = child


@_inner
def _select_by_heap(keys: Floats, rows: Ints, start: int, stop: int, wanted: int) -> None:
    size = wanted + 1 - start
    for node in range(size // 2 - 1, -1, -1):
        _sift_down(keys, rows, start, size, node)
    for place in range(wanted + 1, stop):
        if _is_before(keys, rows, place, start):
            _swap(keys, rows, place, start)
            _sift_down(keys, rows, start, size, _TOP)
    _swap(keys, rows, start, wanted)


@_inner
def _select(keys: Floats, rows: Ints, start: int, stop: int, wanted: int) -> None:
    """Introselect (Musser 1997): rearrange both arrays so that each (key, row) before `wanted` is below the rest."""
    patience = 2 * int(math.log2(stop - start))  # rounds, after which the rows' order is defeating the median of three
    while stop - start > 3:
        if patience == 0:
            _select_by_heap(keys, rows, start, stop, wanted)
            return
        patience -= 1
        _swap(keys, rows, start, _middle_one(keys, rows, start + 1, (start + stop) // 2, stop - 1))  # the pivot
        left, right = start + 1, stop - 1
        while True:
            while _is_before(keys, rows, left, start):
                left += 1
            while _is_before(keys, rows, start, right):
                right -= 1
            if left >= right:
                break
            _swap(keys, rows, left, right)
            left, right = left + 1, right - 1
        start, stop = (left, stop) if left <= wanted else (start, left)
    for end in range(start + 1, stop):
        for place in range(end, start, -1):
            if _is_before(keys, rows, place, place - 1):
                _swap(keys, rows, place, place - 1)


def smallest(values: Floats, count: int) -> Ints:
    """The columns of the `count` smallest values in each row, smallest first. Several times faster than a partition."""
    columns = np.zeros((len(values), count), np.intp)
    _smallest(values, np.empty(count), columns)
    return columns


@_entry
def _smallest(values: Floats, least: Floats, columns: Ints) -> None:
    count = len(least)
    for row in range(len(values)):
        for rank in range(count):
            least[rank] = np.inf
        bar = np.inf
        for column in range(values.shape[1]):
            value = values[row, column]
            if value < bar:
                rank = count - 1
                while rank > 0 and least[rank - 1] > value:
                    least[rank], columns[row, rank] = least[rank - 1], columns[row, rank - 1]
                    rank -= 1
                least[rank], columns[row, rank] = value, column
                bar = least[count - 1]


def compile_shared_parts(tree: Tree) -> None:
    """Compile the functions that `walk` and `average` share, so that two forked processes can compile one loop each."""
    cells, query = typeof(_new_cells(tree)), typeof(tree.rows[0])
    _visit.compile((typeof(tree), cells, query))
    _weigh.compile((cells, intp, query))


#: Whether numba found a folder for the machine code, from which other processes can load it.
CAN_BE_KEPT = _walk.stats.cache_path is not None
