"""MATLAB files: versions 4 to 7 through SciPy, and version 7.3, which is HDF5, through h5py."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat

from ridgeviz.data.readers.common.variables import Variable, variables_table
from ridgeviz.data.readers.hdf5.nodes import Nodes, read_nodes
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import ReadOptions, Table

_HEADER_BYTES = 128
#: The type codes of an array, and of a compressed one. SciPy trusts a file's codes, and can crash on unknown ones.
_MATRIX, _COMPRESSED = 14, 15
_VALUE_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE_CLASS = 5


def read_mat(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    if content[126:_HEADER_BYTES] in (b"IM", b"MI"):
        _check_version_5(content, limits)
    found = loadmat(io.BytesIO(content))
    values = dict(pair for name, value in found.items() if name[:2] != "__" for pair in _variables(name, value))
    variables = {name: variable for name, variable in values.items() if variable}
    unread = [name for name in values if name not in variables]
    if "__function_workspace__" in found:  # where the values of tables and other objects are
        unread = [*(name for name in unread if name != "None"), "MATLAB objects, such as tables"]
    table = variables_table(variables, options, limits, unread, from_matlab=True)
    # Programs that read a sparse MATLAB matrix expect all its columns, so it is reduced by PCA only on request.
    return replace(table, sparse=replace(table.sparse, reduces_unasked=False)) if table.sparse else table


def _variables(name: str, value: Any) -> Iterator[tuple[str, Variable | None]]:
    """Yield a value's arrays: itself, a struct's fields as "name.field", or a cell array of strings as text."""
    if sparse.issparse(value):
        value.tocsc().check_format(full_check=True)
        yield name, Variable(value.shape, value.dtype, lambda: value, stored=value.nnz)
    elif not isinstance(value, np.ndarray) or type(value).__name__ == "MatlabOpaque":
        yield name, None
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _variables(f"{name}.{field}", value[field].item())
    elif not value.dtype.hasobject:
        yield name, Variable(value.shape, value.dtype, lambda: value)
    elif value.size and not value.dtype.names and all(np.asarray(cell).dtype.kind == "U" for cell in value.flat):
        texts = ["".join(np.ravel(cell)) for cell in value.flat]
        yield name, Variable(value.shape, np.dtype(f"U{max(map(len, texts))}"), lambda: np.array(texts))
    else:
        yield name, None


def _check_version_5(content: bytes, limits: Limits) -> None:
    """Walk the file's elements before SciPy does, checking their types and how large they unpack."""
    order = "<" if content[126:_HEADER_BYTES] == b"IM" else ">"
    unpacked = 0
    for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            inflated = zlib.decompressobj().decompress(body, limits.unpacked_bytes - unpacked + 1)
            unpacked += len(inflated)
            limits.check_unpacked(unpacked)
            kind, body = next(_elements(memoryview(inflated), order))
        _check_element(kind, body, order, limits)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small element, whose size shares a word with its type
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError("an array runs past the end")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_element(kind: int, body: memoryview, order: str, limits: Limits) -> None:
    if kind in _VALUE_TYPES:
        return
    if kind != _MATRIX:
        raise ValueError(f"unknown element type {kind}")
    parts = list(_elements(body, order))
    if not parts:
        return
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    matlab_class = flags & 0xFF
    is_complex = bool(flags & 0x800)
    if matlab_class < _SPARSE_CLASS:  # cells, structs and text are allocated by their declared size
        limits.check_cells(math.prod(np.frombuffer(parts[1][1], f"{order}u4").tolist()))
    if _SPARSE_CLASS - 1 <= matlab_class <= 15:  # text, a sparse array or numbers
        needed = 4  # flags, shape, name and values
        if matlab_class == _SPARSE_CLASS:
            needed += 2  # row indices and column pointers
        if is_complex:
            needed += 1  # imaginary parts
        if len(parts) < needed or len(parts[1][1]) < 8 or any(part not in _VALUE_TYPES for part, _ in parts):
            raise ValueError("an array lacks its shape or its values")
    for part, inner in parts:
        _check_element(part, inner, order, limits)


def read_version_7_3(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    return read_nodes(content, limits, partial(_read_nodes, options=options))


def _read_nodes(nodes: Nodes, options: ReadOptions) -> Table:
    variables = {}
    unread = list(nodes.unread)
    for path in nodes.paths:
        if path.startswith("#") or nodes.attribute(path.rpartition("/")[0], "MATLAB_sparse") is not None:
            continue
        if variable := _hdf5_variable(nodes, path):
            variables[path.replace("/", ".")] = variable
        elif nodes.dataset(path) is not None:
            unread.append(path.replace("/", "."))
    return variables_table(variables, options, nodes.limits, unread, from_matlab=True)


def _hdf5_variable(nodes: Nodes, path: str) -> Variable | None:
    """MATLAB uses column-major order, so every array is transposed. Text, cells and objects are not read."""
    rows = nodes.attribute(path, "MATLAB_sparse")
    if rows is not None and f"{path}/data" in nodes:
        shape = (int(rows), nodes.dataset(f"{path}/jc").size - 1)
        values = nodes.dataset(f"{path}/data")
        if values.dtype.names:
            return Variable(shape, np.dtype(complex), lambda: np.zeros(0, complex))

        def load() -> Any:
            data, indices, starts = (nodes.read(f"{path}/{part}").ravel() for part in ("data", "ir", "jc"))
            return sparse.csc_array((data, indices.astype(np.intp), starts.astype(np.intp)), shape=shape)

        return Variable(shape, values.dtype, load, stored=values.size)
    node = nodes.dataset(path)
    is_other = nodes.attribute(path, "MATLAB_object_decode", "MATLAB_empty")
    if node is None or node.dtype.hasobject or is_other or nodes.attribute(path, "MATLAB_class") == "char":
        return None
    return Variable(node.shape[::-1], node.dtype, lambda: nodes.read(path).T)
