"""The formats of single-cell biology: AnnData, 10x and loom. Each cell becomes a row, with what is known of it.

They are read with h5py, because the anndata library follows links and allocates before any size can be checked.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import listing, named, quoted
from ridgeviz.data.readers.common.archives import Archive, decompressed
from ridgeviz.data.readers.common.arrays import plain_column
from ridgeviz.data.readers.common.sparse import market_matrix, sparse_table
from ridgeviz.data.readers.common.variables import Variable, with_columns
from ridgeviz.data.readers.hdf5.nodes import Nodes
from ridgeviz.data.tables.embeddings import MOST_AXES
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import Column, Genes, KeyNeeded, ReadOptions, Table, distinct_names, is_numeric

#: The matrix that is read by default if the file has it, since it holds counts already normalised and reduced.
_USUAL = "obsm.X_pca"
_GENE = "Gene Expression"  # among 10x's types of feature
_MOST_CARRIED = 500  # the most features of one non-gene type to carry along. An antibody panel has fewer


def reader_of(nodes: Nodes) -> Callable[[Nodes, ReadOptions], Table] | None:
    if nodes.attribute("", "encoding-type") == "anndata" or ("obs" in nodes and "var" in nodes and "X" in nodes):
        return _read_anndata
    if "matrix" in nodes and "col_attrs" in nodes:
        return _read_loom
    return _read_10x if _genomes(nodes) else None


def _read_anndata(nodes: Nodes, options: ReadOptions) -> Table:
    matrices = _anndata_matrices(nodes)
    key = _choose(list(matrices), options, _USUAL if _USUAL in matrices else "X")
    table = _cells(matrices[key], False, _column_names(nodes, key, matrices[key]), nodes.limits)
    embeddings = {
        name.removeprefix("obsm."): matrix.read(nodes.limits).astype(float)
        for name, matrix in matrices.items()
        if name.startswith("obsm.") and name != key and _is_embedding(matrix, table.rows)
    }
    counts = next((name for name in matrices if not name.startswith("obsm.")), None)
    genes = None
    if counts and key.startswith("obsm."):
        genes = Genes(counts, _column_names(nodes, counts, matrices[counts]))
    table = replace(with_columns(table, _frame(nodes, "obs")), embeddings=embeddings, genes=genes)
    return _offering(table, list(matrices), key, options)


def _is_embedding(matrix: Variable, rows: int) -> bool:
    return (
        len(matrix.shape) == 2
        and matrix.shape[0] == rows
        and 0 < matrix.shape[1] <= MOST_AXES
        and matrix.dtype.kind in "iuf"
    )


def _anndata_matrices(nodes: Nodes) -> dict[str, Variable]:
    """The file's matrices by their keys, such as "obsm.X_pca"."""
    inner = [f"{group}/{name}" for group in ("obsm", "layers") for name in nodes.children(group)]
    paths = [path for path in ("X", *inner, "raw/X", "raw.X") if path in nodes]
    found = {path.replace("/", "."): nodes.variable(path) or _frame_matrix(nodes, path) for path in paths}
    old = nodes.dataset("obsm")
    if old is not None:  # before version 0.7, a field for each embedding
        for name in old.dtype.names or ():
            kind = old.dtype[name]
            found[f"obsm.{name}"] = Variable((*old.shape, *kind.shape), kind.base, partial(_field, nodes, "obsm", name))
    return {name: variable for name, variable in found.items() if variable and not variable.dtype.names}


def _numeric_columns(nodes: Nodes, path: str) -> dict[str, Column]:
    """The numeric columns of the data frame at `path`. Empty if the path holds anything else."""
    if path not in nodes or nodes.attribute(path, "encoding-type") != "dataframe":
        return {}
    _, *columns = _frame(nodes, path).items()
    return {name: column for name, column in columns if is_numeric(column)}


def _frame_matrix(nodes: Nodes, path: str) -> Variable | None:
    columns = _numeric_columns(nodes, path)
    if not columns:
        return None
    matrix = np.column_stack(list(columns.values()))
    return Variable(matrix.shape, matrix.dtype, lambda: matrix)


def _column_names(nodes: Nodes, key: str, matrix: Variable) -> list[str]:
    """The genes, a data frame's own names, or else the key with a number."""
    stem = key.removeprefix("obsm.")
    if stem == key:
        raw_frame = "raw/var" if "raw/var" in nodes else "raw.var"
        frame = raw_frame if key.startswith("raw") else "var"
        names = next(iter(_frame(nodes, frame).values()), np.empty(0)).tolist()
    else:
        names = list(_numeric_columns(nodes, f"obsm/{stem}"))
    numbered = (f"{stem} {index + 1}" for index in range(min(matrix.shape[-1], nodes.limits.sparse_columns)))
    return distinct_names(map(str, names or numbered))


def _field(nodes: Nodes, path: str, name: str) -> NDArray[Any]:
    return nodes.read(path)[name]


def _frame(nodes: Nodes, path: str) -> dict[str, Column]:
    """A data frame, with its index first and its categories as text."""
    if path not in nodes:
        return {}
    if nodes.dataset(path) is not None:  # before version 0.7, one array of records
        records = nodes.read(path)
        columns = {name: records[name] for name in records.dtype.names or () if records[name].ndim == 1}
        columns = {name: nodes.text(each) if each.dtype.hasobject else each for name, each in columns.items()}
        columns = {name: _decoded(nodes, each, f"uns/{name}_categories") for name, each in columns.items()}
    else:
        present = [name for name in nodes.children(path) if name != "__categories"]
        ordered = nodes.attribute(path, "column-order")
        order = [] if ordered is None or not len(ordered) else nodes.text(np.asarray(ordered, object)).tolist()
        names = dict.fromkeys([nodes.attribute(path, "_index") or "_index", *order, *present])
        found = {name: _column(nodes, path, name) for name in names if f"{path}/{name}" in nodes}
        columns = {name: column for name, column in found.items() if column is not None}
    index, *others = columns
    if index in ("_index", "index"):  # these stand for an unnamed index
        *_, first_choice, second_choice = distinct_names([*others, "cell", "cell name"])
        index = second_choice if "cell" in others else first_choice
    return {name: plain_column(each) for name, each in zip([index, *others], columns.values(), strict=True)}


def _column(nodes: Nodes, frame: str, name: str) -> Column | None:
    path = f"{frame}/{name}"
    if f"{path}/codes" in nodes:
        return _decoded(nodes, nodes.read(f"{path}/codes"), f"{path}/categories")
    if f"{path}/mask" in nodes:
        values = plain_column(nodes.read(f"{path}/values"))
        return np.where(nodes.read(f"{path}/mask"), "" if values.dtype.kind == "U" else np.nan, values)
    return None if nodes.dataset(path) is None else _decoded(nodes, nodes.read(path), f"{frame}/__categories/{name}")


def _decoded(nodes: Nodes, codes: Column, path: str) -> Column:
    """Each code's category, if there are categories at the path. The code -1 is a missing value."""
    if path not in nodes or codes.dtype.kind not in "iu":
        return codes
    categories = plain_column(nodes.read(f"{path}/values" if f"{path}/values" in nodes else path)).astype(str)
    nodes.limits.check_unpacked(categories.itemsize * len(codes))
    return np.append(categories, "")[codes]


def _genomes(nodes: Nodes) -> list[str]:
    """Cell Ranger 3 and later write one group, "matrix". Before that there was a group for each genome."""
    return [name for name in nodes.children("") if f"{name}/barcodes" in nodes and f"{name}/indptr" in nodes]


def _read_10x(nodes: Nodes, options: ReadOptions) -> Table:
    genomes = _genomes(nodes)
    key = _choose(genomes, options, genomes[0] if len(genomes) == 1 else None)
    matrix = nodes.variable(key)
    if matrix is None:
        raise ValueError("it lacks its matrix")
    names = nodes.read(f"{key}/features/name" if f"{key}/features" in nodes else f"{key}/gene_names")
    table = _cells(matrix, True, plain_column(names).tolist(), nodes.limits)
    if f"{key}/features/feature_type" in nodes:
        table = _genes_alone(table, plain_column(nodes.read(f"{key}/features/feature_type")).tolist())
    return _offering(with_columns(table, {"cell": plain_column(nodes.read(f"{key}/barcodes"))}), genomes, key, options)


def _read_loom(nodes: Nodes, options: ReadOptions) -> Table:
    paths = ["matrix", *(f"layers/{name}" for name in nodes.children("layers"))]
    matrices = {path.replace("/", "."): variable for path in paths if (variable := nodes.variable(path))}
    key = _choose(list(matrices), options, "matrix")
    genes = next((path for path in ("row_attrs/Gene", "row_attrs/var_names") if path in nodes), None)
    names = plain_column(nodes.read(genes)).tolist() if genes else None
    table = _cells(matrices[key], True, names, nodes.limits)
    found = {name: nodes.read(f"col_attrs/{name}") for name in nodes.children("col_attrs")}
    table = with_columns(table, {name: plain_column(values) for name, values in found.items() if values.ndim == 1})
    return _offering(table, list(matrices), key, options)


def read_10x_folder(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    """matrix.mtx, barcodes.tsv, and features.tsv or genes.tsv: each perhaps gzipped, and perhaps with a prefix."""
    archive = Archive(content, limits)
    matrices = [name for name in archive.names if re.search(r"matrix\.mtx(\.gz)?$", name)]
    key = _choose(matrices, options, matrices[0] if len(matrices) == 1 else None)

    def part(pattern: str) -> bytes:
        wanted = re.escape(key[: key.rindex("matrix.mtx")]) + pattern + r"(\.gz)?"
        name = next((name for name in archive.names if re.fullmatch(wanted, name)), None)
        if name is None:
            raise InputError("A 10x folder needs matrix.mtx, barcodes.tsv, and features.tsv or genes.tsv.")
        return decompressed(archive.read(name), limits)

    matrix = market_matrix(part(r"matrix\.mtx"), True, limits)
    features = [line.split("\t") for line in part(r"(features|genes)\.tsv").decode().splitlines()]
    table = sparse_table(matrix, True, limits, [feature[:2][-1] for feature in features])
    table = _genes_alone(table, [feature[2] if len(feature) > 2 else _GENE for feature in features])
    cells = part(r"barcodes\.tsv").decode().splitlines()
    limits.check_unpacked(4 * len(cells) * max(map(len, cells), default=0))
    return _offering(with_columns(table, {"cell": np.array(cells)}), matrices, key, options)


def _genes_alone(table: Table, kinds: list[str]) -> Table:
    """Antibodies, guides and peaks are counted on other scales than genes. They are carried along, if they fit."""
    if table.sparse is None or _GENE not in kinds or set(kinds) == {_GENE}:
        return table
    block = table.sparse
    is_gene = np.array(kinds) == _GENE
    names = np.array(list(block.places), object)
    other_kinds = sorted(set(kinds) - {_GENE})
    carried = [kind for kind in other_kinds if kinds.count(kind) <= _MOST_CARRIED]
    is_carried = np.isin(kinds, carried)
    block.limits.check_cells(table.rows * int(is_carried.sum()))
    columns = dict(zip(names[is_carried], block.values[:, is_carried].toarray().T, strict=True))
    places = {name: place for place, name in enumerate(names[is_gene])}
    table = with_columns(replace(table, sparse=replace(block, places=places, values=block.values[:, is_gene])), columns)
    note = f"Only genes are coordinates, and not {listing(other_kinds)}."
    left_out = [kind for kind in other_kinds if kind not in carried]
    return table.noting(f"{note} Left out, as too many: {listing(left_out)}." if left_out else note)


def _choose(keys: list[str], options: ReadOptions, usual: str | None) -> str:
    if not keys:
        raise InputError("The file holds no matrix of cells.")
    wanted = usual if options.key is None else options.key
    for key in keys:
        if wanted in (key, key.replace(".", "/"), key.removeprefix("obsm.")):
            return key
    cause = "holds several matrices" if options.key is None else f"has no matrix {quoted(options.key)}"
    raise KeyNeeded(f"The file {cause}.", keys)


def _cells(matrix: Variable, in_columns: bool, names: Sequence[str] | None, limits: Limits) -> Table:
    table = matrix.table(in_columns, limits)
    if not names:
        return table
    names = distinct_names(map(str, names))
    if table.sparse:
        places = dict(zip(names, table.sparse.places.values(), strict=True))
        return replace(table, sparse=replace(table.sparse, places=places))
    return replace(table, columns=dict(zip(names, table.columns.values(), strict=True)))


def _offering(table: Table, keys: list[str], key: str, options: ReadOptions) -> Table:
    """Record which matrix was read, with notes on the other matrices and on an ignored `transpose`."""
    if others := [other for other in keys if other != key]:
        table = table.noting(f"Read {quoted(key)}. For {listing(others)}, set {named('key')}.")
    if options.transpose:
        table = table.noting(f"This format says which axis holds the cells, so {named('transpose')} was not applied.")
    return replace(table, keys=tuple(keys), key=key)
