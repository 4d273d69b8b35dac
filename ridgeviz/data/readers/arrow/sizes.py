"""How large an Arrow file or table becomes once it is unpacked, found without unpacking it."""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ridgeviz.data.tables.limits import Limits


def check_expanded_size(table: pa.Table, limits: Limits) -> None:
    """Views, dictionaries and runs let many rows share the same bytes. Each row is counted as large as the largest."""
    limits.check_unpacked(
        sum(len(column) * max(map(_largest_value, column.chunks), default=0) for column in table.columns)
    )


def _largest_value(array: pa.Array) -> int:
    """The most bytes that one value can take."""
    kind = array.type
    types = pa.types
    if not len(array):
        return 0
    if isinstance(array, pa.ExtensionArray):
        return _largest_value(array.storage)
    if types.is_dictionary(kind):
        return _largest_value(array.dictionary)
    if types.is_run_end_encoded(kind):
        return _largest_value(array.values)
    if types.is_string_view(kind) or types.is_binary_view(kind):  # a view is four numbers, and the first is its length
        lengths = np.frombuffer(array.buffers()[1], np.int32, 4 * (array.offset + len(array)))[4 * array.offset :: 4]
        return int(lengths.max())
    if types.is_struct(kind) or types.is_union(kind):
        return sum(_largest_value(array.field(index)) for index in range(kind.num_fields))
    if types.is_map(kind):
        return int(np.diff(array.offsets).max()) * _largest_value(array.values)
    if types.is_nested(kind):
        return int(pc.max(pc.list_value_length(array)).as_py() or 0) * max(_largest_value(array.values), 1)
    if kind in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary()):
        return int(pc.max(pc.binary_length(array)).as_py() or 0)
    return 1 if types.is_null(kind) else max(int(kind.bit_width) // 8, 1)


def batch_sizes(content: bytes) -> Iterator[tuple[int, int]]:
    """The rows and the unpacked bytes of each batch in an Arrow file or stream. A dictionary's batch adds no rows."""
    for message in pa.ipc.MessageReader.open_stream(_messages(content) if content.startswith(b"ARROW1") else content):
        if message.type != "schema":
            rows, unpacked = _batch_size(message)
            yield (rows if message.type == "record batch" else 0), unpacked


def _messages(content: bytes) -> bytes:
    """The batches of an Arrow file as a stream. They are taken from the list in its footer, as pyarrow takes them."""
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
        self.data = data
        self._start = start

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
