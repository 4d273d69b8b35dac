"""MATLAB files: versions 4 to 7 through SciPy, and version 7.3, which is HDF5, through h5py."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ridgeviz.data.limits import Limits
from ridgeviz.data.readers.arrays import Variable, variables_table
from ridgeviz.data.table import ReadOptions, Table

_HEADER_BYTES = 128
#: The type codes of an array, and of a compressed one. SciPy trusts a file's codes, and can crash on unknown ones.
_MATRIX, _COMPRESSED = 14, 15
_VALUE_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE_CLASS = 5


def read_mat(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    from scipy.io import loadmat

    if content[126:_HEADER_BYTES] in (b"IM", b"MI"):
        _check_version_5(content, limits)
    found = loadmat(io.BytesIO(content))
    variables = dict(pair for name, value in found.items() if name[:2] != "__" for pair in _variables(name, value))
    return variables_table(variables, options, limits)


def _variables(name: str, value: Any) -> Iterator[tuple[str, Variable]]:
    """Yield a value's arrays: itself, a struct's fields as "name.field", or a cell array of strings as text."""
    if hasattr(value, "toarray"):
        value.tocsc().check_format(full_check=True)
        yield name, Variable(value.shape, value.dtype, value.toarray)
    elif not isinstance(value, np.ndarray):
        return
    elif value.dtype.names:
        for field in value.dtype.names if value.size == 1 else ():
            yield from _variables(f"{name}.{field}", value[field].item())
    elif not value.dtype.hasobject:
        yield name, Variable(value.shape, value.dtype, lambda: value)
    elif value.size and all(np.asarray(cell).dtype.kind == "U" for cell in value.flat):
        texts = ["".join(np.ravel(cell)) for cell in value.flat]
        yield name, Variable(value.shape, np.dtype(f"U{max(map(len, texts))}"), lambda: np.array(texts))


def _check_version_5(content: bytes, limits: Limits) -> None:
    """Walk the file's elements before SciPy does, checking their types and how large they unpack."""
    order = "<" if content[126:_HEADER_BYTES] == b"IM" else ">"
    unpacked = 0
    for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            inflated = zlib.decompressobj().decompress(body, limits.unpacked_bytes - unpacked + 1)
            limits.check_unpacked(unpacked := unpacked + len(inflated))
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
    matlab_class, is_complex = flags & 0xFF, bool(flags & 0x800)
    if matlab_class < _SPARSE_CLASS:  # cells, structs and text are allocated by their declared size
        limits.check_cells(math.prod(np.frombuffer(parts[1][1], f"{order}u4").tolist()))
    if _SPARSE_CLASS - 1 <= matlab_class <= 15:  # flags, sides, name, a sparse array's two indices, then the values
        needed = 4 + 2 * (matlab_class == _SPARSE_CLASS) + is_complex
        if len(parts) < needed or any(part not in _VALUE_TYPES for part, _ in parts):
            raise ValueError("an array lacks its values")
    for part, inner in parts:
        _check_element(part, inner, order, limits)


def read_hdf5(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    import h5py

    variables = {}
    from_matlab = content.startswith(b"MATLAB")

    def visit(path: str, node: Any) -> None:
        # Values stored in other files would let an upload read the server's disk.
        if not isinstance(node, h5py.Dataset) or path.startswith("#") or node.external or node.is_virtual:
            return
        if node.shape and not node.dtype.hasobject and node.attrs.get("MATLAB_class") != b"char":
            limits.check_unpacked(math.prod(node.chunks or ()) * node.dtype.itemsize)
            shape = node.shape[::-1] if from_matlab else node.shape  # MATLAB stores columns first
            variables[path.replace("/", ".")] = Variable(
                shape, node.dtype, lambda: node[()].T if from_matlab else node[()]
            )

    with h5py.File(io.BytesIO(content), "r") as file:
        file.visititems(visit)
        return variables_table(variables, options, limits)
