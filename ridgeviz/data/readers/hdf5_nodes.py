"""The groups and datasets of an HDF5 file, read within the limits and without following a link."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ridgeviz.data.limits import Limits
from ridgeviz.data.readers.variables import Variable
from ridgeviz.errors import InputError


class Nodes:
    """By their paths, with "" for the root. `unread` are links, and datasets whose values lie in other files."""

    def __init__(self, file: h5py.File, limits: Limits):
        self.limits, self.unread, self._bytes = limits, list[str](), 0
        self._nodes: dict[str, Any] = {"": file}
        file.visititems(self._add)  # which passes by soft and external links
        file.id.links.visit(self._note_link)

    def _add(self, path: str, node: Any) -> None:
        # Values stored in other files would let an upload read the server's disk.
        if isinstance(node, h5py.Dataset) and (node.external or node.is_virtual):
            self.unread.append(path)
        elif not isinstance(node, h5py.Datatype):
            self._nodes[path] = node

    def _note_link(self, name: bytes) -> None:
        if (path := name.decode(errors="replace")) not in self._nodes and path not in self.unread:
            self.unread.append(path)

    @property
    def paths(self) -> list[str]:
        return list(self._nodes)

    def __contains__(self, path: str) -> bool:
        return path in self._nodes

    def children(self, group: str) -> list[str]:
        return [path.rpartition("/")[2] for path in self._nodes if path and path.rpartition("/")[0] == group]

    def dataset(self, path: str) -> Any:
        """The dataset at a path, or None."""
        node = self._nodes.get(path)
        return node if isinstance(node, h5py.Dataset) and node.shape is not None else None

    def attribute(self, path: str, *names: str) -> Any:
        """The first of these attributes that the node has, with text decoded."""
        attributes = self._nodes[path].attrs
        value = next((attributes[name] for name in names if name in attributes), None)
        return value.decode(errors="replace") if isinstance(value, bytes) else value

    def holds_text(self, path: str) -> bool:
        """Whether it is a dataset of strings of any length."""
        node = self.dataset(path)
        return node is not None and node.dtype.hasobject and h5py.check_string_dtype(node.dtype) is not None

    def read(self, path: str) -> NDArray[Any]:
        if (node := self.dataset(path)) is None:
            raise ValueError(f"it lacks {path}")
        properties = node.id.get_create_plist()
        filters = [properties.get_filter(index)[0] for index in range(properties.get_nfilters())]
        if not all(map(h5py.h5z.filter_avail, filters)):
            raise InputError("This HDF5 file is compressed by a plug-in, such as Blosc. Save it with gzip, or none.")
        self.limits.check_cells(node.size)
        self._bytes += node.size * node.dtype.itemsize
        self.limits.check_unpacked(self._bytes + math.prod(node.chunks or ()) * node.dtype.itemsize)
        values = np.asarray(node[()])
        return self.text(values) if self.holds_text(path) else values

    def text(self, values: NDArray[Any]) -> NDArray[np.str_]:
        """Strings as a NumPy array. That pads each to the longest, so its size is checked first."""
        self._bytes += 4 * values.size * max(map(len, values.flat), default=0)
        self.limits.check_unpacked(self._bytes)
        texts = [each.decode(errors="replace") if isinstance(each, bytes) else each for each in values.flat]
        return np.array(texts, str).reshape(values.shape)

    def variable(self, path: str) -> Variable | None:
        """A dataset, or a group that holds a compressed sparse matrix."""
        if (node := self.dataset(path)) is None:
            return self._sparse(path)
        if node.dtype.hasobject and not self.holds_text(path):
            self.unread.append(path)
            return None
        return Variable(
            node.shape, np.dtype("U1") if self.holds_text(path) else node.dtype, lambda: self._unpacked(path)
        )

    def _unpacked(self, path: str) -> NDArray[Any]:
        """With netCDF's conventions for missing and scaled values applied."""
        values = self.read(path)
        fill, scale, offset = (self.attribute(path, name) for name in ("_FillValue", "scale_factor", "add_offset"))
        if values.dtype.kind not in "iuf" or (fill is None and scale is None and offset is None):
            return values
        values = values if fill is None else np.where(values == fill, np.nan, values)
        return values * (1.0 if scale is None else scale) + (0.0 if offset is None else offset)

    def _sparse(self, path: str) -> Variable | None:
        data, indices, starts, sides = (f"{path}/{name}".lstrip("/") for name in ("data", "indices", "indptr", "shape"))
        if any(self.dataset(part) is None for part in (data, indices, starts)):
            return None
        given = self.read(sides) if sides in self else self.attribute(path, "shape", "h5sparse_shape")
        if given is None:
            raise InputError("The file holds the parts of a sparse matrix, but not its shape. Save it as npz or .h5ad.")
        shape, kind = tuple(map(int, given)), str(self.attribute(path, "encoding-type", "h5sparse_format", "format"))
        by_rows = kind.startswith("csr") or (not kind.startswith("csc") and self.dataset(starts).size != shape[1] + 1)

        def load() -> Any:
            parts = tuple(map(self.read, (data, indices, starts)))
            return (sparse.csr_array if by_rows else sparse.csc_array)(parts, shape=shape)

        return Variable(shape, self.dataset(data).dtype, load, stored=self.dataset(data).size)


@contextmanager
def opened(content: bytes, limits: Limits) -> Iterator[Nodes]:
    with h5py.File(io.BytesIO(content), "r") as file:
        yield Nodes(file, limits)
