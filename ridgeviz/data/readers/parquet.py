"""Parquet files."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ridgeviz.data.limits import Limits
from ridgeviz.data.readers.arrays import records_table
from ridgeviz.data.readers.cells import text_column
from ridgeviz.data.table import ReadOptions, Table, distinct_names


def read_parquet(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    metadata = pq.read_metadata(pa.BufferReader(content))
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
    limits.check_shape([metadata.num_rows, metadata.num_columns])
    limits.check_cells(sum(chunk.num_values for chunk in chunks))
    limits.check_unpacked(sum(chunk.total_uncompressed_size for chunk in chunks))
    # Repeated text is kept as a dictionary until its full size is known.
    texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=list(texts)).read(use_threads=False).flatten()
    blocks, size = {}, 0
    for name, column in zip(distinct_names(table.column_names), table.columns, strict=True):
        blocks[name] = _block(column.combine_chunks(), limits)
        limits.check_unpacked(size := size + blocks[name].nbytes)
    return records_table(blocks, options.transpose, limits)


def _is_number(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))


def _block(column: pa.Array, limits: Limits) -> NDArray[Any]:
    """A column as (rows, k): k numbers if each row is a list of them, such as an embedding, and else one value."""
    if pa.types.is_dictionary(column.type):
        values = _block(column.dictionary, limits)
        limits.check_unpacked(values.itemsize * len(column))
        blank = np.full((1, 1), "" if values.dtype.kind == "U" else np.nan)
        return np.concatenate([values, blank])[np.asarray(column.indices.cast(pa.int64()).fill_null(-1))]
    if _is_number(column.type):
        exact = pa.types.is_integer(column.type) and not column.null_count
        return (column if exact else column.cast(pa.float64(), safe=False)).to_numpy(zero_copy_only=False)[:, None]
    if _is_number(getattr(column.type, "value_type", pa.null())):
        sizes = pc.list_value_length(column).drop_null().unique()
        if len(sizes) == 1:
            limits.check_shape([len(column), sizes[0].as_py()])
            block = np.full((len(column), sizes[0].as_py()), np.nan)
            block[np.asarray(column.is_valid())] = _block(column.flatten(), limits).reshape(-1, block.shape[1])
            return block
    try:
        text = column.cast(pa.large_string())
    except pa.ArrowException:
        text = pa.array([None if value is None else str(value) for value in column.to_pylist()], pa.large_string())
    return text_column(text, limits)[:, None]
