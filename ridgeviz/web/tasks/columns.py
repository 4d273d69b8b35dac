"""The tasks that read a file again for columns that its dataset does not keep, such as the genes behind a PCA."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Arrays, Floats, Ints
from ridgeviz.data.readers.dispatch import read_table
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.limits import UPLOAD
from ridgeviz.data.tables.table import Table, is_numeric
from ridgeviz.web.common.state import State
from ridgeviz.web.common.variables import column_names
from ridgeviz.web.figures.scene import sample_rows
from ridgeviz.web.tasks.datasets import read_options, upload_content, upload_table
from ridgeviz.web.tasks.workbench import Workbench

RANKED_VALUES = 5_000_000  # if the matrix has more nonzero values than this, the ranking uses a sample of the rows
LEAST_ROWS = 2_000  # the smallest such sample
#: Genes are never fitted or made dense, so their only limit is their size when decompressed.
_GENE_LIMITS = replace(UPLOAD, cells=UPLOAD.unpacked_bytes // 8)


def _source_table(state: State, arrays: Arrays, *, genes: bool) -> Table:
    if not genes:
        return upload_table(state)
    return read_table(upload_content(state), replace(read_options(state), key=str(arrays["gene_key"])), _GENE_LIMITS)


def _first_gene(arrays: Arrays) -> int:
    """The index of the first gene in `sources`, which lists the columns behind the coordinates and then any genes."""
    return len(arrays.get("sources", ())) - int(arrays.get("gene_count", 0))


def source_column(state: State, bench: Workbench) -> Arrays:
    """The values of the source that `state.colour` names."""
    arrays = bench.need("dataset", state)
    places = {f"source{index + 1}": index for index in range(len(arrays.get("sources", ())))}
    if state.colour not in places:
        raise InputError("This dataset has no such column.")
    bench.progress("Reading the column", 0.0)
    place = places[state.colour]
    column = _source_table(state, arrays, genes=place >= _first_gene(arrays)).column(str(arrays["sources"][place]))
    return {"values": column[arrays["kept"]].astype(float)}


def all_columns(state: State, bench: Workbench) -> Arrays:
    """Every column of numbers as one sparse matrix, with the variables' `names` and the points' `rows`."""
    arrays = bench.need("dataset", state)
    dataset = Dataset.from_arrays(arrays)
    sources = arrays.get("sources", np.empty(0, str)).tolist()
    in_address = column_names(dataset, sources)
    lines = np.flatnonzero(dataset.kept)
    bench.progress("Reading the columns", 0.0)
    own = {f"column{index}": column[lines] for index, column in enumerate(dataset.columns.values(), 1)}
    if not sources:  # with sources, skip the coordinates: principal components would outrank the named columns
        own |= {f"x{index}": column for index, column in enumerate(dataset.points.T, 1)}
    own = {name: column for name, column in own.items() if name in in_address and is_numeric(column)}
    blocks = [_block(list(own.values()), len(lines))]
    for genes, names in ((False, sources[: _first_gene(arrays)]), (True, sources[_first_gene(arrays) :])):
        if names:
            blocks.append(_named_block(_source_table(state, arrays, genes=genes), names, lines))
    stored = sum(block.nnz for block in blocks)
    rows = sample_rows(len(lines), max(LEAST_ROWS, len(lines) * RANKED_VALUES // max(stored, 1)))
    matrix = sparse.hstack([block[rows] for block in blocks], format="csr")
    matrix.data[~np.isfinite(matrix.data)] = 0
    names = [*own, *(f"source{index + 1}" for index in range(len(sources)))]
    return {
        "names": np.array([in_address[name] for name in names], str),
        "rows": rows,
        "data": matrix.data,
        "indices": matrix.indices,
        "indptr": matrix.indptr,
    }


def matrix_in(arrays: Arrays) -> sparse.csr_array:
    shape = len(arrays["rows"]), len(arrays["names"])
    return sparse.csr_array((arrays["data"], arrays["indices"], arrays["indptr"]), shape=shape)


def _named_block(table: Table, names: list[str], lines: Ints) -> sparse.csr_array:
    if table.sparse and table.sparse.places.keys() >= set(names):
        places = [table.sparse.places[name] for name in names]
        return sparse.csr_array(table.sparse.values[:, places], dtype=np.float32)[lines]
    return _block([table.column(name)[lines] for name in names], len(lines))


def _block(columns: list[Floats], rows: int) -> sparse.csr_array:
    """The columns as a sparse float32 matrix, each minus its median and scaled to a largest absolute value of 1.

    Subtracting the median leaves a mostly zero column sparse, and saves a column far from 0 from losing its digits in
    float32. A missing value is treated as the median.
    """
    block = np.zeros((rows, len(columns)), np.float32, order="F")
    for index, column in enumerate(columns):
        values = column.astype(float)
        known = np.isfinite(values)
        if known.any():
            centred = values[known] - np.median(values[known])
            block[known, index] = centred / (np.abs(centred).max() or 1)
    return sparse.csr_array(block)
