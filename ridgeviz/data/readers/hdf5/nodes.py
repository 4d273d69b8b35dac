"""The groups and datasets of an HDF5 file, read within the limits and without following a link."""

import io
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ridgeviz.common.errors import InputError
from ridgeviz.data.readers.common.variables import Variable
from ridgeviz.data.readers.hdf5.rehearsal import allow_time_for, survives
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import Table

_MISSING_MARKS = ("_FillValue", "missing_value", "FillValue", "fill_value", "nodata", "NoData")


class Nodes:
    """A file's groups and datasets by their paths, with "" for the root.

    `unread` lists what is skipped: links, datasets whose values lie in other files, and datasets of objects.
    """

    def __init__(self, file: h5py.File, limits: Limits):
        self.limits = limits
        self.unread: list[str] = []
        self._bytes = 0
        self._nodes: dict[str, Any] = {"": file}
        file.visititems(self._add)  # this skips soft and external links
        file.id.links.visit(self._note_link)

    def _add(self, path: str, node: Any) -> None:
        # Values stored in other files would let an upload read the server's disk.
        if isinstance(node, h5py.Dataset) and (node.external or node.is_virtual):
            self.unread.append(path)
        elif not isinstance(node, h5py.Datatype):
            self._nodes[path] = node

    def _note_link(self, name: bytes) -> None:
        path = name.decode(errors="replace")
        if path not in self._nodes and path not in self.unread:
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

    def pickle_attribute(self, path: str, name: str) -> bytes:
        """The bytes of an attribute that PyTables has pickled."""
        return bytes(self._nodes[path].attrs[name])

    def holds_text(self, path: str) -> bool:
        """Whether it is a dataset of variable-length strings."""
        node = self.dataset(path)
        return node is not None and node.dtype.hasobject and h5py.check_string_dtype(node.dtype) is not None

    def read(self, path: str) -> NDArray[Any]:
        node = self.dataset(path)
        if node is None:
            raise ValueError(f"it lacks {path}")
        properties = node.id.get_create_plist()
        filters = [properties.get_filter(index)[0] for index in range(properties.get_nfilters())]
        if not all(map(h5py.h5z.filter_avail, filters)):
            raise InputError("This HDF5 file is compressed by a plug-in, such as Blosc. Save it with gzip, or none.")
        self.limits.check_cells(node.size)
        self._bytes += node.size * node.dtype.itemsize
        self.limits.check_unpacked(self._bytes + math.prod(node.chunks or ()) * node.dtype.itemsize)
        allow_time_for(self._bytes)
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
        node = self.dataset(path)
        if node is None:
            return self._sparse(path)
        if node.dtype.hasobject and not self.holds_text(path):
            self.unread.append(path)
            return None
        if node.dtype.kind in "iu" and h5py.check_enum_dtype(node.dtype):
            return Variable(node.shape, np.dtype("U1"), lambda: self._enumerated(path))
        return Variable(
            node.shape, np.dtype("U1") if self.holds_text(path) else node.dtype, lambda: self._unpacked(path)
        )

    def _unpacked(self, path: str) -> NDArray[Any]:
        """The values with the netCDF and CF conventions applied: missing values, valid range, scale and offset."""
        values = self.read(path)
        if values.dtype.kind not in "iuf":
            return values

        def numbers(*names: str) -> NDArray[Any]:
            given = self.attribute(path, *names)
            return np.ravel(() if given is None else given).astype(float)

        stored = values.dtype
        missing = np.zeros(values.shape, bool)
        for name in _MISSING_MARKS:
            marks = numbers(name)
            missing |= np.isin(values, marks.astype(stored) if stored.kind == "f" else marks)
        if stored.kind == "i" and str(self.attribute(path, "_Unsigned")).lower() == "true":
            values = values.view(stored.str.replace("i", "u"))
        else:
            for least in (*numbers("valid_min"), *numbers("valid_range")[:1]):
                missing |= values < least
            for most in (*numbers("valid_max"), *numbers("valid_range")[1:]):
                missing |= values > most
        values = np.where(missing, np.nan, values) if missing.any() else values
        for scale in numbers("scale_factor")[:1]:
            values = values * scale
        for offset in numbers("add_offset")[:1]:
            values = values + offset
        return values

    def _enumerated(self, path: str) -> NDArray[np.str_]:
        names = {code: name for name, code in h5py.check_enum_dtype(self.dataset(path).dtype).items()}
        codes, places = np.unique(self.read(path), return_inverse=True)
        return self.text(np.array([names.get(code, "") for code in codes.tolist()], object)[places])

    def _sparse(self, path: str) -> Variable | None:
        data, indices, starts, sides = (f"{path}/{name}".lstrip("/") for name in ("data", "indices", "indptr", "shape"))
        if any(self.dataset(part) is None for part in (data, indices, starts)):
            return None
        given = self.read(sides) if sides in self else self.attribute(path, "shape", "h5sparse_shape")
        if given is None:
            raise InputError("The file holds the parts of a sparse matrix, but not its shape. Save it as npz or .h5ad.")
        shape = tuple(map(int, given))
        kind = str(self.attribute(path, "encoding-type", "h5sparse_format", "format"))
        by_rows = kind.startswith("csr") or (not kind.startswith("csc") and self.dataset(starts).size != shape[1] + 1)

        def load() -> Any:
            parts = tuple(map(self.read, (data, indices, starts)))
            return (sparse.csr_array if by_rows else sparse.csc_array)(parts, shape=shape)

        return Variable(shape, self.dataset(data).dtype, load, stored=self.dataset(data).size)


def read_nodes(content: bytes, limits: Limits, read: Callable[[Nodes], Table]) -> Table:
    """Apply `read` to the file's nodes.

    The HDF5 library can hang or crash on a damaged file, so the file is first read in another process.
    """
    attempt = partial(_attempt, content, limits, read)
    if not survives(attempt, len(content)):
        raise ValueError("the HDF5 library hangs or crashes on it")
    return attempt()


def _attempt(content: bytes, limits: Limits, read: Callable[[Nodes], Table]) -> Table:
    with h5py.File(io.BytesIO(content), "r") as file:
        return read(Nodes(file, limits))
