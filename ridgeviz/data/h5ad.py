"""Write results into an AnnData file, in that format's own encodings.

The input is copied as it is and only added to, so whatever it holds is kept, in its own compression. That needs only
h5py, and never loads the matrix.
"""

import io
from collections.abc import Mapping
from typing import Any, BinaryIO, NamedTuple

import h5py
import numpy as np

from ridgeviz.data.dataset import Dataset
from ridgeviz.data.table import Column, is_numeric
from ridgeviz.errors import InputError
from ridgeviz.types import Floats, Ints


class Categories(NamedTuple):
    """A categorical column. The code -1 is a missing value."""

    codes: Ints
    names: list[str]


class Annotations(NamedTuple):
    """What goes into an AnnData's attributes of these names. None removes what an earlier run left under that key."""

    obs: dict[str, Column | Categories | None]
    obsm: dict[str, Floats | None]
    uns: dict[str, Any]


def is_anndata(content: bytes) -> bool:
    """Whether this is an AnnData file. Raises InputError for an AnnData file to which results cannot be added."""
    if not content.startswith(b"\x89HDF\r\n"):
        return False
    with h5py.File(io.BytesIO(content), "r") as file:
        if not {"obs", "var"} <= set(file):
            return False
        parts = [name for name in ("obs", "obsm", "uns") if name in set(file)]
        # Writing through a link would change some other file.
        is_plain = all(isinstance(file.get(name, getlink=True), h5py.HardLink) for name in parts)
        if not (is_plain and all(isinstance(file[name], h5py.Group) for name in parts)):
            raise InputError(
                "This file is in the layout of anndata before 0.7, or links to others, so nothing can be added to it. "
                "Open it with anndata and write it again."
            )
    return True


def write_h5ad(stream: BinaryIO, source: bytes | Dataset, annotations: Annotations) -> None:
    """`source` is an AnnData file, or a dataset to make one of. The stream has to be readable too."""
    if isinstance(source, bytes):
        stream.write(source)
        stream.flush()
    with h5py.File(stream, "r+" if isinstance(source, bytes) else "w") as file:
        if isinstance(source, Dataset):
            _write_dataset(file, source)
        order = [str(name) for name in file["obs"].attrs["column-order"] if name not in annotations.obs]
        order += [name for name, column in annotations.obs.items() if column is not None]
        file["obs"].attrs["column-order"] = _texts(order)
        for part, elements in annotations._asdict().items():
            if part not in file:
                _write(file, part, {})
            for name, element in elements.items():
                if name in set(file[part]):
                    del file[part][name]
                _write(file[part], name, element)


def _write_dataset(file: h5py.File, dataset: Dataset) -> None:
    """X holds the coordinates. The rows are named by their numbers, unless `columns` starts with unique text."""
    _encoded(file, "anndata", "0.1.0")
    _write(file, "X", for_all_rows(dataset, dataset.points))
    columns = dict(dataset.columns)
    names = np.arange(1, len(dataset.kept) + 1).astype(str)
    first = next(iter(columns), None)
    if first is not None and not is_numeric(columns[first]) and len(np.unique(columns[first])) == len(names):
        names = columns.pop(first)
    _write_frame(file, "obs", names, columns)
    _write_frame(file, "var", np.array(dataset.axes), {})


def _write_frame(file: h5py.File, name: str, index: Column, columns: Mapping[str, Column]) -> None:
    # In HDF5 a slash would begin a group and "." is the group itself. AnnData reserves "_index".
    keys = {
        column: f"{column} " if column in ("_index", ".") else column.replace("/", "\N{DIVISION SLASH}")
        for column in columns
    }
    frame = _encoded(file.create_group(name), "dataframe", "0.2.0")
    frame.attrs.update({"_index": "_index", "column-order": _texts(list(keys.values()))})
    _write(frame, "_index", index)
    for column, values in columns.items():
        _write(frame, keys[column], values if is_numeric(values) else _categories(values))


def _categories(texts: Column) -> Categories:
    names = np.unique(texts[texts != ""])
    return Categories(np.where(texts == "", -1, np.searchsorted(names, texts)), names.tolist())


def for_all_rows(dataset: Dataset, values: np.ndarray, blank: float = np.nan) -> np.ndarray:
    """Values of the analysed points, with a blank for each row of the input that was not analysed."""
    if dataset.kept.all():
        return values
    filled = np.full((len(dataset.kept), *values.shape[1:]), blank, np.result_type(values, blank))
    filled[dataset.kept] = values
    return filled


def _write(group: h5py.Group, name: str, element: Any) -> None:
    if element is None:
        return
    if isinstance(element, Categories):
        inner = _encoded(group.create_group(name), "categorical", "0.2.0")
        inner.attrs["ordered"] = False
        _write(inner, "codes", element.codes.astype(np.int32))
        _write(inner, "categories", np.array(element.names, str))
    elif isinstance(element, dict):
        inner = _encoded(group.create_group(name), "dict", "0.1.0")
        for key, value in element.items():
            _write(inner, key, value)
    else:
        array = np.asarray(element)
        if array.dtype.kind == "U":
            kind = "string-array" if array.ndim else "string"
            array = _texts(array)
        else:
            kind = "array" if array.ndim else "numeric-scalar"
        _encoded(group.create_dataset(name, data=array), kind, "0.2.0")


def _texts(values: Any) -> np.ndarray:
    return np.array(values, h5py.string_dtype())


def _encoded(node: Any, kind: str, version: str) -> Any:
    node.attrs.update({"encoding-type": kind, "encoding-version": version})
    return node
