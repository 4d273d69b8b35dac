"""`annotate`: the ridge of an AnnData, written into it as scanpy's tools write theirs."""

import time
import warnings
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from ridgeviz.analysis.fitting import result_of, with_verdict
from ridgeviz.analysis.result_columns import annotations_of
from ridgeviz.common.errors import InputError, RidgeWarning
from ridgeviz.common.types import Floats
from ridgeviz.common.wording import listing, named, quoted
from ridgeviz.data.memory import is_anndata_object, table_of
from ridgeviz.data.prepare import Preparation, prepare
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.table import ReadOptions
from ridgeviz.data.writers.h5ad import Categories
from ridgeviz.estimators.unwrapper import RidgeUnwrapper


def annotate(
    adata: Any,
    root: str | int | None = None,
    n_components: int = 1,
    use_rep: str | None = None,
    key_added: str = "ridge",
    **parameters: Any,
) -> None:
    """Find the ridge of an AnnData's cells, and add the results to it in place.

    With the default `key_added` they are ``obs["ridge_branch"]``, ``obsm["X_ridge"]`` (each cell on the ridge),
    ``obsm["X_ridge_flat"]`` and ``uns["ridge"]``. With a root there are also ``obs["ridge_pseudotime"]`` and
    ``obsm["ridge_lineages"]``, and ``uns["ridge"]`` has the branches' parents and lengths. `Trajectory` describes them.

    Parameters
    ----------
    adata : anndata.AnnData
    root : str or int, optional
        A cell's name, a group such as "stage=stem", or a position counted from 0. The default is ``uns["iroot"]``, as
        for scanpy's DPT, if that is there.
    n_components : int, default=1
        The ridge's dimension. Only a curve has lineages.
    use_rep : str, optional
        "X", or a key of `obsm`. The default is "X_pca" if that is there, and otherwise "X". A sparse X of over ten
        million values is reduced to 50 principal components.
    key_added : str, default="ridge"
        Takes the place of "ridge" in each key.
    **parameters
        `RidgeUnwrapper`'s other parameters.

    Examples
    --------
    >>> from anndata import AnnData
    >>> from ridgeviz import annotate, load_dataset
    >>> adata = AnnData(load_dataset("spiral").points)
    >>> annotate(adata, root=0)
    >>> list(adata.obs)
    ['ridge_pseudotime', 'ridge_branch']
    """
    import pandas as pd

    if not is_anndata_object(adata):
        raise InputError(f"annotate takes an AnnData, not a {type(adata).__name__}. For others, use RidgeUnwrapper.")
    if not isinstance(key_added, str) or not key_added or "/" in key_added:
        raise InputError(f"{named('key_added')} must be a name with no slash, not {key_added!r}.")
    use_rep = use_rep or ("X_pca" if "X_pca" in adata.obsm else "X")
    dataset = _dataset(adata, use_rep)
    root = adata.uns.get("iroot") if root is None else root
    root_points = None if root is None else _root_points(adata, dataset, root)

    began = time.perf_counter()
    model = RidgeUnwrapper(n_components, **parameters).fit(dataset.points)
    result = with_verdict(result_of(model, began), model)
    path = None if root_points is None else model.trajectory(root_points)
    found = annotations_of(dataset, result, path, model.get_params() | {"root": root, "use_rep": use_rep}, key_added)

    for part, elements in found.for_run_after(adata.uns)._asdict().items():
        for name, element in elements.items():
            if isinstance(element, Categories):
                element = pd.Categorical.from_codes(element.codes, element.names)
            if element is not None:
                getattr(adata, part)[name] = element
            elif name in getattr(adata, part):
                del getattr(adata, part)[name]


def _dataset(adata: Any, use_rep: str) -> Dataset:
    if use_rep != "X" and use_rep not in adata.obsm:
        offered = listing(["X", *adata.obsm], 12)
        raise InputError(f"This AnnData has no {quoted(str(use_rep))}. {named('use_rep')} takes {offered}.")
    matrix = adata.X if use_rep == "X" else adata.obsm[use_rep]
    if matrix is None:
        raise InputError(f"This AnnData has no X. Choose among {listing(list(adata.obsm))} with {named('use_rep')}.")
    matrix = matrix.to_memory() if hasattr(matrix, "to_memory") else matrix  # load a file-backed matrix
    dataset = prepare(table_of(matrix), use_rep, ReadOptions(), Preparation())
    missing = int(np.sum(~dataset.kept))
    if missing:
        message = f"{missing:,} cells have a missing or infinite value in {use_rep}. Their results are missing too."
        warnings.warn(message, RidgeWarning, stacklevel=3)
    return dataset


def _root_points(adata: Any, dataset: Dataset, root: Any) -> Floats:
    if isinstance(root, Integral) and not isinstance(root, bool):
        if not 0 <= int(root) < adata.n_obs:
            raise InputError(f"As a position, {named('root')} is from 0 to {adata.n_obs - 1:,}, not {root}.")
        if not dataset.kept[int(root)]:
            raise InputError(f"Cell {root} lacks a coordinate, so it cannot be the root. Choose another.")
        return dataset.points[[dataset.kept[: int(root)].sum()]]
    if not isinstance(root, str):
        raise InputError(f"{named('root')} takes a cell's name, COLUMN=VALUE or a position, not {root!r}.")
    return replace(dataset, columns=table_of(adata.obs).columns).find(root)
