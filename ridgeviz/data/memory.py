"""Data that are in memory already: arrays, sparse matrices, datasets, AnnData, and pandas or polars frames."""

import io
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from ridgeviz.common.errors import InputError
from ridgeviz.data.anndata_objects import anndata_file
from ridgeviz.data.readers.arrow.tables import arrow_table
from ridgeviz.data.readers.common.archives import Archive
from ridgeviz.data.readers.common.arrays import array_table
from ridgeviz.data.readers.common.sparse import sparse_table
from ridgeviz.data.readers.dispatch import damage_reported, read_table
from ridgeviz.data.readers.other.numpy_files import npz_variables
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.limits import LOCAL, UPLOAD, Limits
from ridgeviz.data.tables.table import Table

#: The suffix of the name under which `show` passes data to the page. It tells the page that there is no such file.
FROM_PYTHON = " (from Python)"
#: The first bytes of a `Dataset` that `show` passes to the page, with the format's version. An npz archive follows.
_DATASET_MARK = b"\0ridgeviz dataset 1\n"


def is_anndata_object(data: Any) -> bool:
    return all(hasattr(data, name) for name in ("obs", "obsm", "var_names"))


def table_of(data: Any) -> Table:
    if is_anndata_object(data):
        return read_table(anndata_file(data, LOCAL, whole=False))
    if sparse.issparse(data):
        return sparse_table(data, False, LOCAL)
    if (frame := _frame(data)) is not None:
        return arrow_table(frame, False, LOCAL)
    return array_table(_array(data), False, LOCAL)


def file_of(data: Any) -> bytes:
    """A file that the page reads as the same data."""
    stream = io.BytesIO()
    if isinstance(data, Dataset):
        arrays: dict[str, Any] = data.to_arrays()
        np.savez(stream, **arrays)
        return _DATASET_MARK + stream.getvalue()
    if is_anndata_object(data):
        return anndata_file(data, UPLOAD, whole=True)
    if sparse.issparse(data):
        sparse.save_npz(stream, sparse.csr_array(data), compressed=False)
    elif (frame := _frame(data)) is not None:
        with pa.ipc.new_stream(stream, frame.schema) as writer:
            writer.write_table(frame)
    else:
        np.save(stream, _array(data), allow_pickle=False)
    return stream.getvalue()


def is_dataset(content: bytes) -> bool:
    return content.startswith(_DATASET_MARK)


def dataset_in(content: bytes, limits: Limits) -> Dataset:
    with damage_reported("dataset"):
        content = content.removeprefix(_DATASET_MARK)
        Archive(content, limits)  # the constructor checks the unpacked size
        dataset = Dataset.from_arrays({name: each.read(limits) for name, each in npz_variables(content).items()})
        limits.check_shape(dataset.points.shape)
    return dataset


def _frame(data: Any) -> pa.Table | None:
    """A data frame as an Arrow table. pandas' index comes first, as categories, so that it is not a coordinate."""
    if not hasattr(data, "columns"):
        return None
    if not hasattr(data, "iloc"):
        return pa.table(data.to_arrow() if hasattr(data, "to_arrow") else data)
    columns = [(str(name), _series(series)) for name, series in data.items()]
    if any(data.index.names) or not np.array_equal(data.index.to_numpy(), np.arange(len(data))):
        for level in reversed(range(data.index.nlevels)):
            values = _series(data.index.get_level_values(level))
            columns.insert(0, (str(data.index.names[level] or "index"), values.dictionary_encode()))
    return pa.table([values for _, values in columns], [name for name, _ in columns])


def _series(series: Any) -> pa.Array:
    """Values of mixed kinds become text."""
    if series.dtype.kind == "c":
        raise InputError(
            f"The column {series.name!r} holds complex numbers. Give their real and imaginary parts as columns."
        )
    try:
        return pa.array(np.asarray(series) if str(series.dtype).startswith("Sparse") else series, from_pandas=True)
    except (pa.ArrowException, TypeError):
        return pa.array(map(str, series), pa.string())


def _array(data: Any) -> np.ndarray:
    """A masked value is a missing one."""
    try:
        array = np.asanyarray(data)
        if np.ma.is_masked(array) and not array.dtype.names:
            return np.ma.filled(array.astype(float), np.nan)
        if np.ma.is_masked(array):
            raise TypeError("masked records")
        return np.asarray(array, float if array.dtype.hasobject else None)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The data must be an array of numbers, a data frame or a Dataset, and this {type(data).__name__} is none. "
            "For a file, use read_dataset."
        ) from error
