"""Write results into an AnnData file, in that format's own encodings.

The input is copied as it is and only added to, so whatever it holds is kept, in its own compression. That needs only
h5py, and never loads the matrix.
"""

import io
from collections.abc import Collection, Mapping
from typing import Any, BinaryIO, NamedTuple

import h5py
import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Floats, Ints
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.table import Column, distinct_names, is_numeric


class Categories(NamedTuple):
    """A categorical column. The code -1 is a missing value."""

    codes: Ints
    names: list[str]


class Annotations(NamedTuple):
    """What goes into an AnnData's attributes of these names. None removes what an earlier run left under that key."""

    obs: dict[str, Column | Categories | None]
    obsm: dict[str, Floats | None]
    uns: dict[str, Any]

    def for_run_after(self, uns_keys: Collection[str]) -> "Annotations":
        """If `uns` shows no earlier run, whatever has one of our names is the user's own, and nothing is removed."""
        if any(name in uns_keys for name, summary in self.uns.items() if summary is not None):
            return self
        parts: list[Any] = [{name: each for name, each in part.items() if each is not None} for part in self]
        return Annotations(*parts)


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


def write_h5ad(
    stream: BinaryIO, source: bytes, dataset: Dataset, joined: Collection[str], annotations: Annotations
) -> None:
    """Add the annotations to the `source` file if that is an AnnData, and otherwise to a new one of the dataset.

    `joined` names the dataset's columns that came from a second file. The stream has to be readable too.
    """
    has_source = is_anndata(source)
    if has_source:
        stream.write(source)
        stream.flush()
    with h5py.File(stream, "r+" if has_source else "w") as file:
        if has_source:
            carried = {name: dataset.columns[name] for name in joined if name in dataset.columns}
        else:
            carried = _write_dataset(file, dataset)
        if "encoding-type" in file.attrs and "encoding-version" not in file.attrs:
            _encoded(file, "anndata", "0.1.0")
        annotations = annotations.for_run_after(set(file.get("uns", ())))
        own = [str(name) for name in file["obs"].attrs["column-order"] if name not in annotations.obs]
        taken = [*annotations.obs, *file["obs"], "_index", "."]  # AnnData reserves "_index", and "." is the group
        obs = _under_free_names(carried, taken) | annotations.obs
        file["obs"].attrs["column-order"] = _texts(own + [name for name, column in obs.items() if column is not None])
        for part, elements in annotations._replace(obs=obs)._asdict().items():
            if part not in file:
                _write(file, part, {})
            for name, element in elements.items():
                if name in set(file[part]):
                    del file[part][name]
                _write(file[part], name, element)


def _under_free_names(columns: Mapping[str, Column], taken: list[str]) -> dict[str, Column | Categories | None]:
    """A name that is taken gets a number, as in a CSV. In HDF5 a slash would begin a group."""
    taken = list(dict.fromkeys(taken))
    names = distinct_names([*taken, *(name.replace("/", "\N{DIVISION SLASH}") for name in columns)])[len(taken) :]
    values = [column if is_numeric(column) else _categories(column) for column in columns.values()]
    return dict(zip(names, values, strict=True))


def _write_dataset(file: h5py.File, dataset: Dataset) -> dict[str, Column]:
    """X holds the coordinates. Returns the columns that `obs` is still to get.

    The rows are named by their numbers, unless `columns` starts with unique text.
    """
    _encoded(file, "anndata", "0.1.0")
    _write(file, "X", for_all_rows(dataset, dataset.points))
    columns = dict(dataset.columns)
    names = np.arange(1, len(dataset.kept) + 1).astype(str)
    first = next(iter(columns), None)
    if first is not None and not is_numeric(columns[first]) and len(np.unique(columns[first])) == len(names):
        names = columns.pop(first)
    _write_frame(file, "obs", names)
    _write_frame(file, "var", np.array(dataset.axes))
    return columns


def _write_frame(file: h5py.File, name: str, index: Column) -> None:
    frame = _encoded(file.create_group(name), "dataframe", "0.2.0")
    frame.attrs.update({"_index": "_index", "column-order": _texts([])})
    _write(frame, "_index", index)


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
