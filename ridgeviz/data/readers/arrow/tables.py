"""Parquet, Feather and Arrow files, and Arrow tables from any source."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ridgeviz.common.wording import listing, quoted
from ridgeviz.data.readers.arrow.metadata import Metadata, declared_labels, with_geometry
from ridgeviz.data.readers.arrow.sizes import batch_sizes, check_expanded_size
from ridgeviz.data.readers.common.arrays import records_table
from ridgeviz.data.readers.text.cells import text_column
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import ReadOptions, Table, distinct_names

#: A text column counts as numbers with some faulty cells if more than this share of its cells are decimal numbers.
_MOSTLY = 0.5


def read_parquet(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    metadata = pq.read_metadata(pa.BufferReader(content))
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
    limits.check_shape([metadata.num_rows, metadata.num_columns])
    limits.check_cells(sum(chunk.num_values for chunk in chunks))
    limits.check_unpacked(sum(chunk.total_uncompressed_size for chunk in chunks))
    # A few bytes can stand for much repeated text. So text stays dictionary-encoded until its full size is known.
    # Delta-encoded text is instead read in batches that are too small to exceed the limit.
    deltas = [chunk for chunk in chunks if any(name.startswith("DELTA") for name in chunk.encodings)]
    deltas = [chunk for chunk in deltas if chunk.physical_type.endswith("BYTE_ARRAY")]
    texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    file = pq.ParquetFile(
        pa.BufferReader(content), read_dictionary=list(texts - {each.path_in_schema for each in deltas})
    )
    batch_rows = limits.unpacked_bytes // (1 + sum(chunk.total_uncompressed_size for chunk in deltas))
    batches = []
    size = 0
    for index, group in enumerate(groups):  # each has its own dictionaries
        for batch in file.iter_batches(max(min(batch_rows, group.num_rows), 1), [index], use_threads=False):
            if deltas:
                size += batch.nbytes
            limits.check_unpacked(size)
            batches.append(batch)
    table = pa.Table.from_batches(batches) if batches else file.read()
    return _annotated_table(table, metadata.metadata or {}, options, limits)


def read_arrow(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    size = rows = 0
    for batch_rows, unpacked in batch_sizes(content):
        rows += batch_rows
        limits.check_shape([rows])
        size += unpacked
        limits.check_unpacked(size)
    open_reader = pa.ipc.open_file if content.startswith(b"ARROW1") else pa.ipc.open_stream
    table = open_reader(content).read_all()
    table.validate()
    check_expanded_size(table, limits)
    table.validate(full=True)  # this reads every value, so it comes after the size check
    return _annotated_table(table, table.schema.metadata or {}, options, limits)


def _annotated_table(table: pa.Table, metadata: Metadata, options: ReadOptions, limits: Limits) -> Table:
    """Convert the table, applying what pandas, Arrow and GeoParquet declare about its columns in the metadata."""
    check_expanded_size(table, limits)
    table, properties, notes = with_geometry(table, metadata)
    return arrow_table(table, options.transpose, limits, declared_labels(metadata) | properties).noting(*notes)


def arrow_table(table: pa.Table, transpose: bool, limits: Limits, labels: Collection[str] = ()) -> Table:
    """Convert an Arrow table. Categorical columns and those named in `labels` are not coordinates by default."""
    table = table.flatten()
    limits.check_shape([table.num_rows, table.num_columns])
    blocks = {}
    size = 0
    ragged = []
    problems = {}
    names = distinct_names(table.column_names)
    categories = {name for name, given in zip(names, table.column_names, strict=True) if given in labels}
    for name, column in zip(names, table.columns, strict=True):
        parts = [column.combine_chunks()] if "dictionary" not in str(column.type) or not len(column) else column.chunks
        found = [_block(part, limits) for part in parts]
        size += len(column) * max(part.itemsize * part.shape[1] for part in found)
        limits.check_unpacked(size)
        blocks[name] = np.concatenate(found)
        if pa.types.is_dictionary(column.type):
            categories.add(name)
        if blocks[name].dtype.kind == "U" and _holds_lists_of_numbers(column.type):
            ragged.append(name)
        elif pa.types.is_string(column.type) and name not in categories:
            word = _stray_word(column)
            if word:
                problems[name] = (
                    f"Column {quoted(name)} has {quoted(word)} among numbers. Correct it, or leave the column out."
                )
    found_table = records_table(blocks, transpose, limits)
    if not transpose:
        found_table = replace(found_table, labels=found_table.labels | categories, problems=problems)
    if ragged:
        return found_table.noting(f"The lists in {listing(ragged)} differ in length, so they are text.")
    return found_table


def _stray_word(column: pa.ChunkedArray) -> str | None:
    """The first cell that is not a number, if most of the column's cells are decimal numbers."""
    decimals = pc.match_substring_regex(column, r"^-?\d+\.\d+$")
    others = column.filter(pc.invert(pc.match_substring_regex(column, r"^-?\d[\d.eE+-]*$")))
    return others[0].as_py() if len(others) and (pc.sum(decimals).as_py() or 0) > _MOSTLY * len(column) else None


def _holds_lists_of_numbers(kind: pa.DataType) -> bool:
    inner = None if pa.types.is_dictionary(kind) else getattr(kind, "value_type", None)
    return inner is not None and (_is_number(inner) or _holds_lists_of_numbers(inner))


def _is_number(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))


def _block(column: pa.Array, limits: Limits) -> NDArray[Any]:
    """A column as (rows, k): k numbers if each row is a list of them, such as an embedding, and else one value."""
    if isinstance(column, pa.ExtensionArray):  # such as a tensor in each row
        return _block(column.storage, limits)
    if pa.types.is_run_end_encoded(column.type):
        return _block(pc.run_end_decode(column), limits)
    if pa.types.is_dictionary(column.type):
        values = _block(column.dictionary, limits)
        limits.check_unpacked(values.itemsize * len(column))
        if column.null_count > 0:  # a null gets the index -1, which selects this blank
            blank = np.full((1, 1), "" if values.dtype.kind == "U" else np.nan)
            values = np.concatenate([values, blank])
        return values[np.asarray(column.indices.cast(pa.int64()).fill_null(-1))]
    if _is_number(column.type):
        exact = pa.types.is_integer(column.type) and not column.null_count
        return (column if exact else column.cast(pa.float64(), safe=False)).to_numpy(zero_copy_only=False)[:, None]
    if _holds_lists_of_numbers(column.type):
        sizes = pc.list_value_length(column).drop_null().unique()
        if len(sizes) == 1:
            limits.check_shape([len(column), sizes[0].as_py()])
            values = _block(column.flatten(), limits)
            if values.dtype.kind != "U" and values.size:
                block = np.full((len(column), sizes[0].as_py() * values.shape[1]), np.nan)
                block[np.asarray(column.is_valid())] = values.reshape(-1, block.shape[1])
                return block
    try:
        text = column.cast(pa.large_string())
    except pa.ArrowException:
        text = pa.array([None if value is None else str(value) for value in column.to_pylist()], pa.large_string())
    return text_column(text, limits)[:, None]
