"""Files of named arrays, such as npz, MATLAB and HDF5: which array holds the points, and which describe them."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import listing, named, quoted
from ridgeviz.data.readers.common.arrays import LEAST_SIDE, array_table, plain_column, text_table, transposed
from ridgeviz.data.readers.common.sparse import sparse_table
from ridgeviz.data.tables.column_roles import index_columns
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import Column, KeyNeeded, ReadOptions, Table, distinct_names

NO_PICKLES = "holds Python objects, which only unpickling could read, and that could run code. Save plain numbers."
_MOST_CHANNELS = 4  # of a picture: red, green, blue and alpha
_USUAL_VECTORS = 6  # a file with more vectors than this may have one for each point, and not for each coordinate


@dataclass(frozen=True)
class Variable:
    """An array in a file, read only if it is wanted."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    load: Callable[[], Any]
    #: For a sparse matrix, the number of values that it stores. None for a dense array.
    stored: int | None = None

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_vector(self) -> bool:
        return sum(side > 1 for side in self.shape) == 1 and self.dtype.kind in "biufSU"

    @property
    def is_table(self) -> bool:
        sides = sum(side > 1 for side in self.shape)
        return bool(sides and self.dtype.names) or (sides > 1 and self.dtype.kind in "biufc")

    def read(self, limits: Limits) -> Any:
        """The values as a dense array."""
        limits.check_cells(self.size)
        limits.check_unpacked(self.size * self.dtype.itemsize)
        return self.load() if self.stored is None else self.load().toarray()

    def table(self, transpose: bool, limits: Limits) -> Table:
        if self.dtype.kind in "SU" and self.size > 1:
            return text_table(np.squeeze(self.read(limits)), limits)
        if self.stored is None:
            return array_table(self.read(limits), transpose, limits)
        limits.check_sparse(self.shape[::-1] if transpose else self.shape, self.stored)
        return sparse_table(self.load(), transpose, limits)


def variables_table(
    variables: dict[str, Variable],
    options: ReadOptions,
    limits: Limits,
    unread: Sequence[str] = (),
    *,
    from_matlab: bool = False,
) -> Table:
    """Read the variable or the group of vectors that the key names, or the only one.

    Vectors with a value for each point are added as labels. `unread` names what else the file holds.
    """
    tables = [name for name, variable in variables.items() if variable.is_table]
    vectors = {name: variable for name, variable in variables.items() if variable.is_vector}
    groups = _groups(vectors)
    keys = [*tables, *groups] if tables or len(groups) > 1 else list(vectors)
    key = options.key.strip("/").replace("/", ".") if options.key and options.key not in variables else options.key
    inside = [name for name in tables if name.startswith(f"{key}.")]
    if len(inside) == 1 and key not in groups:
        key = inside[0]
    if key is not None and key not in variables and key not in groups:
        raise KeyNeeded(f"The file has no variable {quoted(key)}.", keys)
    if key is None and len(tables or groups) > 1:
        raise KeyNeeded(f"The file holds several {'arrays' if tables else 'groups'} that could be the points.", keys)
    if not keys and any(variable.dtype.hasobject for variable in variables.values()):
        raise InputError(f"The file {NO_PICKLES}")
    if not keys:
        found = [*variables, *unread]
        only = f": only {listing(found)}" if found else ""
        raise InputError(f"The file holds no plain array of numbers{only}.")
    key = key if key is not None else next(iter(tables), None)
    if key in variables:
        vectors.pop(key, None)
        count_is_last = _count_is_last(variables[key].shape, {each.size for each in vectors.values()}, from_matlab)
        table = variables[key].table(options.transpose or count_is_last, limits)
        if count_is_last and not options.transpose:
            table = table.noting(f"The last axis of {quoted(key)} was taken to count its points.")
        used = [name for name, vector in vectors.items() if vector.size == table.rows]
        table = with_columns(table, _read_vectors(vectors, used, len(table.columns), limits))
    else:  # a vector for each coordinate
        members = list(vectors) if key is None else groups[key]
        rows = max(vectors[name].size for name in members)
        used = [name for name in members if vectors[name].size == rows]
        columns = _read_vectors(vectors, used, 0, limits)
        names = [name.removeprefix(f"{key}.") for name in used]
        columns = dict(zip(distinct_names(names), columns.values(), strict=True))
        table = Table(columns, labels=index_columns(columns, list(columns)))
        if options.transpose:
            table = transposed(table, limits)
        elif len(columns) > _USUAL_VECTORS:
            table = table.noting(f"Each variable is a column. If each is a point, use {named('transpose', True)}.")
    left = [name for name, variable in variables.items() if name != key and name not in used and variable.size > 1]
    left += unread
    if left:
        remedy = f" To read another, set {named('key')}." if len(keys) > 1 else ""
        table = table.noting(f"Left out: {listing(left)}.{remedy}")
    return table if key is None else replace(table, keys=tuple(dict.fromkeys([*keys, key])), key=key)


def _count_is_last(shape: tuple[int, ...], vector_sizes: set[int], from_matlab: bool) -> bool:
    """Whether a stack has its points along its last axis, as MATLAB's stacks of pictures have.

    A vector with a value for each says so. Without one, a MATLAB file may still have been written from Python.
    """
    if len(shape) < 3:
        return False
    if shape[0] in vector_sizes or shape[-1] in vector_sizes:
        return shape[0] not in vector_sizes and shape[-1] > _MOST_CHANNELS
    is_picture = min(shape[:2]) >= LEAST_SIDE and (len(shape) == 3 or shape[2] <= _MOST_CHANNELS)
    stands_out = shape[-1] > max(shape[:2]) or shape[0] == shape[1] != shape[-1]
    return from_matlab and is_picture and stands_out and shape[-1] > _MOST_CHANNELS


def _groups(vectors: dict[str, Variable]) -> dict[str, list[str]]:
    """The structs or HDF5 groups that hold several vectors of numbers, and so could be a table."""
    groups = defaultdict(list)
    for name in vectors:
        groups[name.rpartition(".")[0]].append(name)
    return {
        group: names
        for group, names in groups.items()
        if group and sum(vectors[name].dtype.kind in "biuf" for name in names) > 1
    }


def _read_vectors(vectors: dict[str, Variable], names: list[str], beside: int, limits: Limits) -> dict[str, Column]:
    limits.check_shape([max((vectors[name].size for name in names), default=0), beside + len(names)])
    limits.check_unpacked(sum(vectors[name].size * vectors[name].dtype.itemsize for name in names))
    return {name: plain_column(vectors[name].read(limits).ravel()) for name in names}


def with_columns(table: Table, columns: dict[str, Column]) -> Table:
    """The table with further columns, which describe its points and are not coordinates."""
    if any(column.shape != (table.rows,) for column in columns.values()):
        raise ValueError("its columns differ in length")
    names = distinct_names([*table.names, *columns])[len(table.names) :]
    added = dict(zip(names, columns.values(), strict=True))
    return replace(table, columns=table.columns | added, labels=table.labels | set(added))
