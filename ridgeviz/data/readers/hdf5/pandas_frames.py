"""The data frames that pandas writes to HDF5, in its fixed format or its table format.

pandas itself would unpickle parts of the file. Here, the names that it stores as pickles are extracted by parsing the
pickles, without running them.
"""

import pickletools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import listing, quoted
from ridgeviz.data.readers.common.arrays import COMPLEX, plain_column, records_table
from ridgeviz.data.readers.hdf5.nodes import Nodes
from ridgeviz.data.tables.table import Column, KeyNeeded, ReadOptions, Table, distinct_names

_LEVELS = (
    "This pandas frame has column names that are not plain text or numbers. Save it with plain names, or as Parquet."
)


class _Part(NamedTuple):
    name: str
    values: Column | None  # None if they are pickled
    is_index: bool = False

    @property
    def is_default_index(self) -> bool:
        return not self.name and self.values is not None and np.array_equal(self.values, np.arange(len(self.values)))


def frames_in(nodes: Nodes) -> list[str]:
    return [path for path in nodes.paths if str(nodes.attribute(path, "pandas_type")) in ("frame", "frame_table")]


def read_frame(nodes: Nodes, options: ReadOptions) -> Table:
    frames = {path.replace("/", "."): path for path in frames_in(nodes)}
    wanted = next(iter(frames)) if options.key is None else options.key.strip("/").replace("/", ".")
    key = next((name for name in frames if f"{wanted}.".startswith(f"{name}.")), None)
    if key is None or (options.key is None and len(frames) > 1):
        cause = "holds several frames" if key else f"has no frame {quoted(wanted)}"
        raise KeyNeeded(f"The file {cause}.", list(frames))
    is_fixed = nodes.attribute(frames[key], "pandas_type") == "frame"
    read_parts = _fixed_parts if is_fixed else _table_parts
    parts = list(read_parts(nodes, frames[key]))
    parts = [part for part in parts if not part.is_default_index]
    named = dict(zip(distinct_names(part.name or "index" for part in parts), parts, strict=True))
    blocks = {name: part.values[:, None] for name, part in named.items() if part.values is not None}
    table = records_table(blocks, options.transpose, nodes.limits)
    if not options.transpose:
        table = replace(table, labels=table.labels | {name for name in blocks if named[name].is_index})
    if pickled := [name for name in named if name not in blocks]:
        table = table.noting(f"Left out, as pickled: {listing(pickled)}. To keep them, save with format='table'.")
    return replace(table, keys=tuple(frames), key=key)


def _fixed_parts(nodes: Nodes, frame: str) -> Iterator[_Part]:
    if nodes.attribute(frame, "axis0_variety") != "regular" or nodes.dataset(f"{frame}/axis0").dtype.hasobject:
        raise InputError(_LEVELS)

    def read(name: str) -> Column | None:
        path = f"{frame}/{name}"
        node = nodes.dataset(path)
        if node.dtype.hasobject:
            return None
        is_flag = node.id.get_type().get_class() == h5py.h5t.BITFIELD
        return _decoded(nodes.read(path), "bool" if is_flag else str(nodes.attribute(path, "value_type", "kind")))

    def index_name(name: str) -> str:
        given = nodes.attribute(f"{frame}/{name}", "name")
        return given if isinstance(given, str) and given != "N." else ""  # "N." is a pickled None

    if nodes.attribute(frame, "axis1_variety") == "regular":
        yield _Part(index_name("axis1"), read("axis1"), is_index=True)
    for level in range(int(nodes.attribute(frame, "axis1_nlevels") or 0)):
        values = read(f"axis1_level{level}")
        codes = nodes.read(f"{frame}/axis1_label{level}")
        yield _Part(
            index_name(f"axis1_level{level}"), None if values is None else _by_code(values, codes), is_index=True
        )
    columns = dict[str, Column | None]()
    for block in range(int(nodes.attribute(frame, "nblocks"))):
        names = plain_column(nodes.read(f"{frame}/block{block}_items"))
        values = read(f"block{block}_values")
        if values is not None and nodes.attribute(f"{frame}/block{block}_values", "transposed"):
            values = values.T
        for index, name in enumerate(names):
            columns[str(name)] = None if values is None else values.reshape(len(names), -1)[index]
    for name in plain_column(nodes.read(f"{frame}/axis0")):
        yield _Part(str(name), columns[str(name)])


def _table_parts(nodes: Nodes, frame: str) -> Iterator[_Part]:
    path = f"{frame}/table"
    records = nodes.read(path)
    columns = dict[str, Column]()
    info = _literals(nodes.pickle_attribute(frame, "info"))
    for field in (records.dtype.names or ())[1:]:
        names = _literals(nodes.pickle_attribute(path, f"{field}_kind"))
        block = records[field].reshape(len(records), -1)
        if len(names) != block.shape[1]:
            raise InputError(_LEVELS)
        if nodes.attribute(path, f"{field}_meta") == "category":
            block = _by_code(nodes.read(f"{frame}/meta/{field}/meta/table")["values"], block)
        else:
            block = _decoded(block, str(nodes.attribute(path, f"{field}_dtype")))
        if records.dtype[field].base.kind == "S":
            block = np.where(block == nodes.attribute(frame, "nan_rep"), "", block)
        columns |= zip(names, block.T, strict=True)
    levels = nodes.attribute(frame, "levels")  # the names of an index of several levels, which are stored as columns
    levels = _literals(nodes.pickle_attribute(frame, "levels")) if isinstance(levels, str) else []
    index = _decoded(records["index"], str(nodes.attribute(path, "index_kind")))
    index_name = "".join(info[info.index("index_name") + 1 :][:1]) if "index_name" in info else ""
    yield _Part(index_name, index, is_index=True)
    for name in _literals(nodes.pickle_attribute(frame, "non_index_axes"))[1:]:
        yield _Part(name, columns[name], is_index=name in levels)


def _decoded(values: NDArray[Any], kind: str) -> Column:
    """Times and flags are stored as whole numbers, and become text as they are in a CSV file."""
    if values.dtype.kind == "c" or values.dtype.names:
        raise InputError(COMPLEX)
    if kind.startswith(("datetime64", "timedelta64")):
        unit = kind.partition("[")[2].rstrip("]").partition(",")[0] or "ns"
        times = values.astype(np.int64).view(f"{kind.partition('[')[0]}[{unit}]")
        return np.where(np.isnat(times), "", times.astype(str))
    return values.astype(bool).astype(str) if kind == "bool" else plain_column(values)


def _by_code(categories: NDArray[Any], codes: NDArray[Any]) -> Column:
    """The code -1 is a missing value."""
    return np.append(plain_column(categories).astype(str), "")[codes]


def _literals(pickled: bytes) -> list[str]:
    """The strings and numbers that a pickle spells out, in order. It is only parsed, and nothing in it is run."""
    kinds = ("UNICODE", "STRING", "INT", "LONG", "FLOAT")
    return [str(value) for opcode, value, _ in pickletools.genops(pickled) if opcode.name in kinds]
