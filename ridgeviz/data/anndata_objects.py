"""An AnnData in memory as the bytes of an h5ad file, so that it is read as its file would be."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ridgeviz.common.errors import RidgeWarning
from ridgeviz.common.wording import listing
from ridgeviz.data.tables.limits import MB, Limits

_ROOM = 0.99  # of the size limit. The rest is for HDF5's own records
_FURTHER_PARTS = ("uns", "obsp", "varm", "varp", "layers")


def anndata_file(adata: Any, limits: Limits, *, whole: bool) -> bytes:
    """The annotations, embeddings and X, and if it is to be `whole` all else that fits, for the annotated download.

    If there is an "X_pca", X is left out when it would take the file over the size limit.
    """
    parts = {"obs": _writable(adata.obs), "var": _writable(adata.var), "obsm": dict(adata.obsm)}
    room = _ROOM * limits.file_bytes - len(_written(parts))
    if adata.X is not None:
        matrix = _in_memory(adata.X)
        size = matrix.nbytes if isinstance(matrix, np.ndarray) else matrix.data.nbytes + matrix.indices.nbytes
        if size > room and "X_pca" in adata.obsm:
            _warn(f"X takes {size / MB:,.0f} MB, so its genes are left out. To see some, pass adata[:, genes].")
        else:
            parts["X"] = matrix
            room -= size
    if not whole:
        return _written(parts)
    further = {f"{part}/{key}": value for part in _FURTHER_PARTS for key, value in _items(getattr(adata, part))}
    if adata.raw is not None:
        further["raw"] = adata.raw
    parts |= {part: {} for part in _FURTHER_PARTS}
    lost = []
    for name, value in further.items():
        size = _size(value)
        if size <= room:
            parts[name] = value
            room -= size
        else:
            lost.append(name)
    if lost:
        _warn(f"The page's annotated download will lack {listing(lost)}, as too large or not writable. Use annotate.")
    return _written(parts)


def _items(part: Mapping[Any, Any]) -> list[tuple[Any, Any]]:
    return [(key, value) for key, value in part.items() if key is not None]  # newer versions list X as the layer None


def _warn(message: str) -> None:
    warnings.warn(message, RidgeWarning, stacklevel=5)


def _in_memory(matrix: Any) -> Any:
    matrix = matrix.to_memory() if hasattr(matrix, "to_memory") else matrix  # a backed AnnData keeps X on disk
    return sparse.csr_matrix(matrix) if sparse.issparse(matrix) else np.asarray(matrix)


def _size(value: Any) -> float:
    """In bytes, as written. It is infinite for what anndata cannot write."""
    try:
        return len(_written({"part": value}))
    except Exception:  # anndata raises errors of many kinds, some of them private
        return np.inf


def _written(parts: Mapping[str, Any]) -> bytes:
    import h5py
    from anndata import io as anndata_io

    stream = io.BytesIO()
    with h5py.File(stream, "w") as file:
        file.attrs.update({"encoding-type": "anndata", "encoding-version": "0.1.0"})
        for path, part in parts.items():
            group, _, name = path.partition("/")
            anndata_io.write_elem(file[group] if name else file, name or group, part)
    return stream.getvalue()


def _writable(frame: Any) -> Any:
    """A copy in which text and mixed values are categories, which anndata can always write."""
    frame = frame.set_axis(frame.index.astype(object))
    for name, column in frame.items():
        is_category = str(column.dtype) == "category"
        if is_category and column.cat.categories.dtype.kind not in "biuf":
            texts = column.cat.categories.map(str).astype(object)
            if texts.is_unique:  # it keeps its order, which scanpy's colours follow
                frame[name] = column.cat.rename_categories(texts)
                continue
        elif is_category or column.dtype.kind in "biuf":
            continue
        frame[name] = column.astype(object).map(str, na_action="ignore").astype("category")
    return frame
