"""From an array, or from named blocks of numbers and text, to a table."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeviz.common.errors import InputError
from ridgeviz.data.tables.column_roles import EMBEDDING_LENGTH, index_columns
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import Column, Table, distinct_names, is_numeric

#: An array is taken as a stack of images only if both sides have at least this many pixels.
LEAST_SIDE = 5
#: The most pixels on each side of a thumbnail.
THUMBNAIL_SIDE = 64
COMPLEX = "The array holds complex numbers. Save their real and imaginary parts as columns."


def array_table(array: NDArray[Any], transpose: bool, limits: Limits) -> Table:
    """A point for each index of the first axis, or of the last if transposed. The other axes are flattened."""
    if array.dtype.names and array.dtype.names != ("real", "imag"):  # MATLAB's fields for complex numbers
        return records_table(
            {name: array[name].reshape(array.size, -1) for name in array.dtype.names}, transpose, limits
        )
    if array.dtype.kind == "c" or array.dtype.names:
        raise InputError(COMPLEX)
    if array.dtype.kind not in "biuf":
        raise InputError(f"The array holds {array.dtype.name}, not numbers.")
    if array.ndim == 0 or array.size == 0:
        raise InputError(f"The array has shape {array.shape}, so it holds no points.")
    array = np.moveaxis(array, -1, 0) if transpose else array
    limits.check_shape(array.shape)
    flat = array.reshape(len(array), -1)
    flat = flat.astype(np.uint8) if flat.dtype.kind == "b" else plain_column(flat)
    columns = dict(zip(distinct_names([""] * flat.shape[1]), flat.T, strict=True))
    notes = []
    if array.ndim > 2:
        notes.append(f"Each {' x '.join(map(str, array.shape[1:]))} block was flattened to one point.")
    return Table(columns, images=_thumbnails(array), notes=tuple(notes))


def text_table(array: NDArray[Any], limits: Limits) -> Table:
    """An array of text, such as labels."""
    limits.check_shape(array.shape)
    columns = plain_column(array.reshape(len(array), -1)).T
    return Table(dict(zip(distinct_names(["label"] * len(columns)), columns, strict=True)))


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
    widths = [block.shape[1] for block in fields.values() for _ in range(block.shape[1])]
    beside_embedding = [name for name, width in zip(columns, widths, strict=True) if width == 1]
    table = Table(columns, labels=index_columns(columns, names))
    displaced = {name for name in beside_embedding if is_numeric(columns[name])} - table.labels
    if displaced and max(widths) >= EMBEDDING_LENGTH:
        table = replace(table, labels=table.labels | displaced, has_vectors=True)
    return transposed(table, limits) if transpose else table


def transposed(table: Table, limits: Limits) -> Table:
    points = {name: c for name, c in table.columns.items() if is_numeric(c) and name not in table.labels}
    if not points:
        raise InputError("The table has no column of numbers.")
    limits.check_shape([len(points), table.rows])
    naming = next((column for name, column in table.columns.items() if name not in points), [""] * table.rows)
    columns = [*np.column_stack(list(points.values())), np.array(list(points))]
    return Table(dict(zip(distinct_names([*map(str, naming), "label"]), columns, strict=True)))


def plain_column(values: NDArray[Any]) -> Column:
    """Numbers in native byte order, and anything else as text."""
    if values.dtype.kind == "f":
        return values.astype(np.float64, copy=False)
    if is_numeric(values):
        return values.astype(values.dtype.newbyteorder("="), copy=False)
    if values.dtype.kind == "S":
        return np.strings.decode(values, "utf-8", "replace")
    return np.strings.decode(np.strings.encode(values.astype(str), "utf-8", "replace"), "utf-8")


def _thumbnails(array: NDArray[Any]) -> NDArray[np.uint8] | None:
    """Small grey pictures, if the array is a stack of grey or colour images, with channels first or last."""
    if array.ndim == 4 and array.shape[1] in (1, 3) and array.shape[3] >= LEAST_SIDE:
        array = np.moveaxis(array, 1, -1)
    array = array[..., None] if array.ndim == 3 else array
    if array.ndim != 4 or array.shape[3] not in (1, 3, 4) or min(array.shape[1:3]) < LEAST_SIDE:
        return None
    step = math.ceil(max(array.shape[1:3]) / THUMBNAIL_SIDE)
    grey = array[:, ::step, ::step, :3].mean(axis=3, dtype=np.float32)
    if array.dtype != np.uint8:
        finite = np.isfinite(grey)
        if finite.any():
            low, high = grey[finite].min(), grey[finite].max()
            grey = (grey - low) * (255 / ((high - low) or 1))
    return np.nan_to_num(grey).clip(0, 255).round().astype(np.uint8)
