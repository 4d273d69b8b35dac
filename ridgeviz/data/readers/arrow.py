"""Parquet, Feather and Arrow files, and Arrow tables from any source."""

import struct
from collections.abc import Collection, Iterator
from dataclasses import replace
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
from ridgeviz.wording import listing, quoted

#: A column of text is one of numbers with faulty cells if more than this share of it spells numbers, but not all.
_MOSTLY = 0.5


def read_parquet(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    metadata = pq.read_metadata(pa.BufferReader(content))
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
    limits.check_shape([metadata.num_rows, metadata.num_columns])
    limits.check_cells(sum(chunk.num_values for chunk in chunks))
    limits.check_unpacked(sum(chunk.total_uncompressed_size for chunk in chunks))
    # Repeated text is kept as a dictionary until its full size is known.
    texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=list(texts))
    parts = [file.read_row_group(index, use_threads=False) for index in range(len(groups))]  # each has its dictionaries
    return arrow_table(pa.concat_tables(parts) if parts else file.read(), options.transpose, limits)


def read_arrow(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    is_file, size, rows = content.startswith(b"ARROW1"), 0, 0
    for message in pa.ipc.MessageReader.open_stream(_messages(content) if is_file else content):
        if message.type != "schema":
            length, unpacked = _batch_size(message)
            limits.check_shape([rows := rows + length * (message.type == "record batch")])
            limits.check_unpacked(size := size + unpacked)
    table = (pa.ipc.open_file if is_file else pa.ipc.open_stream)(content).read_all()
    table.validate(full=True)
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    return arrow_table(table, options.transpose, limits, [name for name in index if isinstance(name, str)])


def _messages(content: bytes) -> bytes:
    """The batches of an Arrow file as a stream, from the list in its footer, which is what the reader goes by."""
    footer = _Flatbuffer.root(content[-10 - struct.unpack_from("<i", content, len(content) - 10)[0] : -10])
    blocks = [block for field in (2, 3) for block in footer.structs(field, "<qi4xq")]
    if sum(header + body for _, header, body in blocks) > len(content):
        raise ValueError("its batches overlap")
    return b"".join(content[start : start + header + body] for start, header, body in blocks)


def _batch_size(message: pa.ipc.Message) -> tuple[int, int]:
    """A batch's rows and unpacked bytes. pyarrow tells neither before it has unpacked the batch."""
    batch = _Flatbuffer.root(message.metadata.to_pybytes()).table(2)
    batch = batch.table(1) if message.type == "dictionary" else batch
    rows = struct.unpack_from("<q", batch.data, batch.place(0))[0] if batch.place(0) else 0
    buffers = [(start, length) for start, length in batch.structs(2, "<qq") if length]
    if batch.place(3):  # a compressed buffer starts with its full length
        return rows, sum(max(struct.unpack_from("<q", message.body, start)[0], length) for start, length in buffers)
    return rows, sum(length for _, length in buffers)


class _Flatbuffer:
    """A table in Arrow's metadata. Its fields are numbered as in that format's Message.fbs and File.fbs."""

    def __init__(self, data: bytes, start: int):
        self.data, self._start = data, start

    @classmethod
    def root(cls, data: bytes) -> "_Flatbuffer":
        return cls(data, struct.unpack_from("<I", data)[0])

    def place(self, field: int) -> int:
        """Where a field is, or 0 if it is absent."""
        index = self._start - struct.unpack_from("<i", self.data, self._start)[0]
        present = 4 + 2 * field < struct.unpack_from("<H", self.data, index)[0]
        offset = struct.unpack_from("<H", self.data, index + 4 + 2 * field)[0] if present else 0
        return self._start + offset if offset else 0

    def _target(self, field: int) -> int:
        return self.place(field) + int(struct.unpack_from("<I", self.data, self.place(field))[0])

    def table(self, field: int) -> "_Flatbuffer":
        return _Flatbuffer(self.data, self._target(field))

    def structs(self, field: int, layout: str) -> Iterator[tuple[Any, ...]]:
        start = self._target(field) + 4
        count = struct.unpack_from("<I", self.data, start - 4)[0] if self.place(field) else 0
        return struct.iter_unpack(layout, self.data[start : start + count * struct.calcsize(layout)])


def arrow_table(table: pa.Table, transpose: bool, limits: Limits, labels: Collection[str] = ()) -> Table:
    """Categories are no coordinates, and nor are the `labels`."""
    table = table.flatten()
    limits.check_shape([table.num_rows, table.num_columns])
    blocks, size, categories, ragged, problems = {}, 0, set(labels), [], {}
    for name, column in zip(distinct_names(table.column_names), table.columns, strict=True):
        parts = [column.combine_chunks()] if "dictionary" not in str(column.type) or not len(column) else column.chunks
        found = [_block(part, limits) for part in parts]
        limits.check_unpacked(size := size + len(column) * max(part.itemsize * part.shape[1] for part in found))
        blocks[name] = np.concatenate(found)
        categories |= {name} if pa.types.is_dictionary(column.type) else set()
        if blocks[name].dtype.kind == "U" and _holds_lists_of_numbers(column.type):
            ragged.append(name)
        elif pa.types.is_string(column.type) and name not in categories and (word := _stray_word(column)):
            problems[name] = (
                f"Column {quoted(name)} has {quoted(word)} among numbers. Mend it, or leave the column out."
            )
    found_table = records_table(blocks, transpose, limits)
    if not transpose:
        found_table = replace(found_table, labels=found_table.labels | categories, problems=problems)
    return found_table.noting(*[f"The lists in {listing(ragged)} differ in length, so they are text."] * bool(ragged))


def _stray_word(column: pa.ChunkedArray) -> str | None:
    """The first cell that keeps a column of measurements from being numbers."""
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
    if pa.types.is_dictionary(column.type):
        values = _block(column.dictionary, limits)
        limits.check_unpacked(values.itemsize * len(column))
        blank = np.full((int(column.null_count > 0), 1), "" if values.dtype.kind == "U" else np.nan)
        return (np.concatenate([values, blank]) if len(blank) else values)[
            np.asarray(column.indices.cast(pa.int64()).fill_null(-1))
        ]
    if _is_number(column.type):
        exact = pa.types.is_integer(column.type) and not column.null_count
        return (column if exact else column.cast(pa.float64(), safe=False)).to_numpy(zero_copy_only=False)[:, None]
    if _holds_lists_of_numbers(column.type) and len(sizes := pc.list_value_length(column).drop_null().unique()) == 1:
        limits.check_shape([len(column), sizes[0].as_py()])
        if (values := _block(column.flatten(), limits)).dtype.kind != "U" and values.size:
            block = np.full((len(column), sizes[0].as_py() * values.shape[1]), np.nan)
            block[np.asarray(column.is_valid())] = values.reshape(-1, block.shape[1])
            return block
    try:
        text = column.cast(pa.large_string())
    except pa.ArrowException:
        text = pa.array([None if value is None else str(value) for value in column.to_pylist()], pa.large_string())
    return text_column(text, limits)[:, None]
