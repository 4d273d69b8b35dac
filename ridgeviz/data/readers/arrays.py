"""NumPy's npy and npz files, and what they share with MATLAB's: named arrays, one of which holds the points."""

import io
import math
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ridgeviz.data.limits import Limits
from ridgeviz.data.roles import index_columns
from ridgeviz.data.table import Column, KeyNeeded, ReadOptions, Table, distinct_names, is_numeric, listing, quoted
from ridgeviz.errors import InputError

#: An array is a stack of images if both sides have at least this many pixels. Thumbnails have at most the second.
_LEAST_SIDE, _THUMBNAIL_SIDE = 5, 64
_NO_PICKLES = "holds Python objects, which only unpickling could read, and that could run code. Save plain numbers."


@dataclass(frozen=True)
class Variable:
    """An array in a file, read only if it is wanted."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    load: Callable[[], NDArray[Any]]

    @property
    def is_vector(self) -> bool:
        return sum(side > 1 for side in self.shape) == 1 and not self.dtype.names

    @property
    def is_table(self) -> bool:
        sides = sum(side > 1 for side in self.shape)
        return bool(sides and self.dtype.names) or (sides > 1 and self.dtype.kind in "biufc")

    def read(self, limits: Limits) -> NDArray[Any]:
        limits.check_cells(math.prod(self.shape))
        limits.check_unpacked(math.prod(self.shape) * self.dtype.itemsize)
        return self.load()


def read_npy(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    return array_table(_npy_variable(partial(io.BytesIO, content)).read(limits), options.transpose, limits)


def read_npz(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    return variables_table(npz_variables(content), options, limits)


def npz_variables(content: bytes) -> dict[str, Variable]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = [name for name in archive.namelist() if name.endswith(".npy")]
    return {name.removesuffix(".npy"): _npy_variable(partial(archive.open, name)) for name in names}


def _npy_variable(opener: Callable[[], IO[bytes]]) -> Variable:
    with opener() as stream:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)

    def load() -> NDArray[Any]:
        if dtype.hasobject:
            raise InputError(f"The array {_NO_PICKLES}")
        with opener() as stream:
            return npy.read_array(stream, allow_pickle=False)

    return Variable(shape, dtype, load)


def variables_table(variables: dict[str, Variable], options: ReadOptions, limits: Limits) -> Table:
    """Read the chosen variable, or the only table. Vectors with a value for each point come along as labels."""
    tables = [name for name, variable in variables.items() if variable.is_table]
    vectors = {name: v for name, v in variables.items() if v.is_vector and v.dtype.kind in "biufSU"}
    keys = tables or list(vectors)
    if options.key is not None and options.key not in variables:
        raise KeyNeeded(f"The file has no variable {quoted(options.key)}.", keys)
    if options.key is None and len(tables) > 1:
        raise KeyNeeded("The file holds several arrays that could be the points.", keys)
    if not keys and any(variable.dtype.hasobject for variable in variables.values()):
        raise InputError(f"The file {_NO_PICKLES}")
    if not keys:
        raise InputError(f"The file holds no array of numbers{': only ' * bool(variables)}{listing(list(variables))}.")
    key = options.key if options.key is not None else next(iter(tables), None)
    if key is None:  # a vector for each coordinate
        columns = _vectors(vectors, max(math.prod(vector.shape) for vector in vectors.values()), {}, limits)
        return Table(columns, labels=index_columns(columns, list(columns)))
    table = array_table(variables[key].read(limits), options.transpose, limits)
    vectors.pop(key, None)
    columns = _vectors(vectors, table.rows, table.columns, limits)
    labels = table.labels | (columns.keys() - table.columns.keys())
    return replace(table, columns=columns, labels=labels, keys=tuple(dict.fromkeys([*keys, key])), key=key)


def _vectors(vectors: dict[str, Variable], rows: int, beside: dict[str, Column], limits: Limits) -> dict[str, Column]:
    fitting = {name: vector for name, vector in vectors.items() if math.prod(vector.shape) == rows}
    limits.check_shape([rows, len(beside) + len(fitting)])
    limits.check_unpacked(rows * sum(vector.dtype.itemsize for vector in fitting.values()))
    columns = [*beside.values(), *(plain_column(vector.read(limits).ravel()) for vector in fitting.values())]
    return dict(zip(distinct_names([*beside, *fitting]), columns, strict=True))


def array_table(array: NDArray[Any], transpose: bool, limits: Limits) -> Table:
    """A point for each index of the first axis, or of the last if transposed. The other axes are flattened."""
    if array.dtype.names:
        return records_table(
            {name: array[name].reshape(array.size, -1) for name in array.dtype.names}, transpose, limits
        )
    if array.dtype.kind == "c":
        raise InputError("The array holds complex numbers. Save their real and imaginary parts as columns.")
    if array.dtype.kind not in "biuf":
        raise InputError(f"The array holds {array.dtype.name}, not numbers.")
    if array.ndim == 0 or array.size == 0:
        raise InputError(f"The array has shape {array.shape}, so it holds no points.")
    array = np.moveaxis(array, -1, 0) if transpose else array
    limits.check_shape(array.shape)
    flat = array.reshape(len(array), -1)
    flat = flat.astype(np.uint8) if flat.dtype.kind == "b" else plain_column(flat)
    columns = dict(zip(distinct_names([""] * flat.shape[1]), flat.T, strict=True))
    notes = [f"Each {' x '.join(map(str, array.shape[1:]))} block was flattened to one point."] * (array.ndim > 2)
    return Table(columns, images=_thumbnails(array), notes=tuple(notes))


def records_table(fields: dict[str, NDArray[Any]], transpose: bool, limits: Limits) -> Table:
    """A table from named blocks of shape (rows, k), where a block wider than 1 is a list in each row."""
    limits.check_shape([max(map(len, fields.values()), default=0), sum(block.shape[1] for block in fields.values())])
    names = [
        name if block.shape[1] == 1 else f"{name} {index + 1}"
        for name, block in fields.items()
        for index in range(block.shape[1])
    ]
    values = [column for block in fields.values() for column in plain_column(block).T]
    columns = dict(zip(distinct_names(names), values, strict=True))
    table = Table(columns, labels=index_columns(columns, names))
    return _transposed(table, limits) if transpose else table


def _transposed(table: Table, limits: Limits) -> Table:
    points = {name: c for name, c in table.columns.items() if is_numeric(c) and name not in table.labels}
    if not points:
        raise InputError("The table has no column of numbers.")
    limits.check_shape([len(points), table.rows])
    naming = next((column for name, column in table.columns.items() if name not in points), [""] * table.rows)
    columns = [*np.column_stack(list(points.values())), np.array(list(points))]
    return Table(dict(zip(distinct_names([*map(str, naming), "label"]), columns, strict=True)))


def plain_column(values: NDArray[Any]) -> Column:
    """Numbers in this machine's byte order, and anything else as text."""
    if values.dtype.kind == "f":
        return values.astype(np.float64, copy=False)
    if is_numeric(values):
        return values.astype(values.dtype.newbyteorder("="), copy=False)
    if values.dtype.kind == "S":
        return np.strings.decode(values, "utf-8", "replace")
    return np.strings.decode(np.strings.encode(values.astype(str), "utf-8", "replace"), "utf-8")


def _thumbnails(array: NDArray[Any]) -> NDArray[np.uint8] | None:
    """Small grey pictures, if the array is a stack of grey or colour images, with channels first or last."""
    if array.ndim == 4 and array.shape[1] in (1, 3) and array.shape[3] >= _LEAST_SIDE:
        array = np.moveaxis(array, 1, -1)
    array = array[..., None] if array.ndim == 3 else array
    if array.ndim != 4 or array.shape[3] not in (1, 3, 4) or min(array.shape[1:3]) < _LEAST_SIDE:
        return None
    step = math.ceil(max(array.shape[1:3]) / _THUMBNAIL_SIDE)
    grey = array[:, ::step, ::step, :3].mean(axis=3, dtype=np.float32)
    if array.dtype != np.uint8 and (finite := np.isfinite(grey)).any():
        low, high = grey[finite].min(), grey[finite].max()
        grey = (grey - low) * (255 / ((high - low) or 1))
    return np.nan_to_num(grey).clip(0, 255).round().astype(np.uint8)
