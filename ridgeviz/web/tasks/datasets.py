"""The tasks that load a built-in dataset or read an uploaded file, and the storage of uploads."""

import json
import secrets
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from ridgeviz.analysis.fitting import Analysis, with_estimated_dimension
from ridgeviz.analysis.saved import is_analysis, read_analysis
from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Arrays, Floats
from ridgeviz.common.wording import named
from ridgeviz.data.builtin.catalogue import load_dataset
from ridgeviz.data.memory import dataset_in, is_dataset
from ridgeviz.data.prepare import Preparation, column_numbers, prepare
from ridgeviz.data.readers.dispatch import read_table, with_metadata
from ridgeviz.data.tables.column_roles import default_columns
from ridgeviz.data.tables.dataset import Dataset, sampled
from ridgeviz.data.tables.distances import for_distances
from ridgeviz.data.tables.embeddings import column_embeddings
from ridgeviz.data.tables.globe import likely_pair
from ridgeviz.data.tables.hints import unlikely_coordinates
from ridgeviz.data.tables.limits import UPLOAD
from ridgeviz.data.tables.table import Genes, KeyNeeded, ReadOptions, Table, is_numeric
from ridgeviz.data.writers.export import cell
from ridgeviz.web.common import limits, machine
from ridgeviz.web.common.numbered_columns import earlier_numbering
from ridgeviz.web.common.state import READING, State
from ridgeviz.web.common.text import on_page
from ridgeviz.web.figures.scene import sample_rows
from ridgeviz.web.figures.thumbnails import thumbnail
from ridgeviz.web.store.stores import uploads
from ridgeviz.web.tasks.workbench import Workbench

PREVIEW_ROWS, PREVIEW_COLUMNS, PREVIEW_TEXT = 8, 60, 40
PREVIEW_PICTURES = 30

EXPIRED = (
    f"This uploaded file has expired: the server keeps one for at most {limits.UPLOAD_SECONDS // 86400} days. "
    "Open the file again, or choose another dataset."
)


def keep_upload(name: str, content: bytes) -> str:
    """Store a file, and return the unguessable name by which the address refers to it."""
    UPLOAD.check_file(len(content))
    dataset = f"file-{secrets.token_hex(16)}"
    name = "".join(filter(str.isprintable, PurePosixPath(name.replace("\\", "/")).name))[:120] or "file"
    uploads().put(dataset, {"content": np.frombuffer(content, np.uint8)})
    uploads().put(f"{dataset}:name", {"name": np.array(name), "bytes": np.array(len(content))})
    return dataset


def upload_name(dataset: str) -> str | None:
    found = uploads().get(f"{dataset}:name")
    return None if found is None else str(found["name"])


def upload_bytes(dataset: str) -> int:
    """The upload's size in bytes, or 0 if it has expired or was stored without its size."""
    return int((uploads().get(f"{dataset}:name") or {}).get("bytes", 0))


def upload_content(state: State) -> bytes:
    found = uploads().get(state.dataset)
    if found is None:
        raise InputError(EXPIRED)
    return found["content"].tobytes()


def saved_analysis(state: State) -> Analysis | None:
    """The upload, if it is a saved analysis."""
    content = upload_content(state)
    return read_analysis(content, UPLOAD) if is_analysis(content, UPLOAD) else None


def read_options(state: State) -> ReadOptions:
    return ReadOptions(**{name: getattr(state, name) for name in READING})


def upload_table(state: State) -> Table:
    table = read_table(upload_content(state), read_options(state), for_distances(UPLOAD) if state.distances else UPLOAD)
    if state.metadata is None:
        return table
    second = upload_content(replace(state, dataset=state.metadata))
    return with_metadata(table, upload_name(state.metadata) or "file", second, read_options(state), UPLOAD)


def own_embeddings(arrays: Arrays) -> dict[str, Floats]:
    """The embeddings that came with the dataset: in its `obsm`, or as columns such as UMAP_1 and UMAP_2."""
    dataset = Dataset.from_arrays(arrays)
    found = {name: values[dataset.kept] for name, values in column_embeddings(dataset.columns).items()}
    for index, name in enumerate(arrays.get("embedding_names", ())):
        found[str(name)] = arrays[f"embedding_{index}"][dataset.kept]
    return {name: values for name, values in found.items() if np.isfinite(values).all(axis=1).mean() > 1 / 2}


def load(state: State, bench: Workbench) -> Arrays:
    """The dataset, and what else its file offers.

    If the coordinates were derived from the file's columns, by standardising or PCA, `sources` names those columns.
    Its last `gene_count` entries name genes whose values were not read. `embedding_names[i]` is the name of the array
    `embedding_{i}`. `unlikely` names the coordinates that look like labels, and `joined` a second file's columns.
    """
    bench.progress("Loading the data", 0.0)
    if state.sampled:
        arrays = bench.need("dataset", replace(state, sampled=False))
        whole = Dataset.from_arrays(arrays)
        rows = sample_rows(len(whole.points), limits.SKETCHED_POINTS)
        return arrays | sampled(whole, rows).to_arrays() | {"rows": rows}
    if not state.is_file:
        return load_dataset(state.dataset, size=state.size, noise=state.noise, seed=state.seed).to_arrays()
    saved = saved_analysis(state)
    if saved:
        return saved.dataset.to_arrays() | {"saved": np.array(True)}
    content = upload_content(state)
    if is_dataset(content):
        return dataset_in(content, UPLOAD).to_arrays()
    table = upload_table(state)
    names = table.names
    columns = None if state.columns is None else [names[at - 1] for at in positions(state.columns, len(names))]
    angles = [names[at - 1] for at in positions(state.angles or "0", len(names))]
    preparation = Preparation(
        columns, state.standardize, state.pca, None, angles or None, state.normalize, state.distances
    )
    if state.globe:
        preparation = replace(preparation, columns=None, globe=_degree_columns(table, columns))
    dataset = prepare(table, upload_name(state.dataset) or "file", read_options(state), preparation)
    bench.keep("shape", {"shape": np.array(dataset.points.shape)})
    machine.memory_for(*dataset.points.shape)
    bench.progress("Estimating the dimension", 0.0)
    sources = columns or default_columns(table)
    unlikely = _unlikely(table, sources, dataset) if not (state.globe or state.distances) else []
    is_derived = state.standardize or state.normalize or dataset.axes != tuple(sources)
    if state.globe or state.distances or not is_derived or (angles and state.pca is None):
        sources = []
    dataset = with_estimated_dimension(dataset)
    dataset = replace(dataset, notes=tuple(map(on_page, dataset.notes)))
    if state.metadata:
        dataset = replace(dataset, recipe=(dataset.recipe or {}) | {"metadata": upload_name(state.metadata)})
    genes = table.genes or Genes("", [])
    return (
        dataset.to_arrays()
        | (earlier_numbering(table) if columns is None else {})
        | {
            "unlikely": np.array(unlikely, str),
            "joined": np.array(table.joined, str),
            "sources": np.array([*sources, *genes.names], str),
            "gene_key": np.array(genes.key),
            "gene_count": np.array(len(genes.names)),
            "embedding_names": np.array(list(table.embeddings), str),
            **{f"embedding_{index}": values for index, values in enumerate(table.embeddings.values())},
        }
    )


def _unlikely(table: Table, chosen: list[str], dataset: Dataset) -> list[str]:
    """The coordinates that the notes advise leaving out."""
    if table.sparse or table.images is not None:
        return []
    points = np.array([column_numbers(table, name)[dataset.kept] for name in chosen]).T
    return list(unlikely_coordinates(points, chosen))


def _degree_columns(table: Table, columns: list[str] | None) -> Sequence[str]:
    """Among the chosen coordinates: the two that are named as a longitude and a latitude, or else the only two."""
    chosen = columns or default_columns(table)
    pair = likely_pair({name: column for name, column in table.columns.items() if name in chosen})
    if pair:
        return pair
    if len(chosen) != 2:
        raise InputError(f"For {named('globe')}, choose two {named('columns')}: a longitude, and then a latitude.")
    return chosen


def shape(state: State, bench: Workbench) -> Arrays:
    """The numbers of points and coordinates. The server uses them to admit a job without reading the dataset."""
    return {"shape": np.array(bench.need("dataset", state)["points"].shape)}


def positions(text: str, count: int) -> list[int]:
    """The column numbers, from 1 to `count`, that a text such as "1,3-5" lists, in its order. "0" lists none."""
    spans = [list(map(int, part.split("-"))) for part in text.split(",") if part != "0"]
    if any(not 1 <= span[0] <= span[-1] <= count for span in spans):
        raise InputError(f"The file's columns are numbered from 1 to {count}. Choose the coordinates again.")
    return list(dict.fromkeys(at for span in spans for at in range(span[0], span[-1] + 1)))


def spans(numbers: Sequence[int]) -> str:
    """The text that `positions` reads as these numbers."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs if len(run)) or "0"


def preview(state: State, bench: Workbench) -> Arrays:
    """How the file was read, as JSON for the File view."""
    bench.progress("Reading the file", 0.0)
    saved = saved_analysis(state)
    if saved:
        return _as_json(saved=vars(saved.settings))
    if is_dataset(upload_content(state)):
        return _as_json(saved={})
    try:
        table = upload_table(state)
    except KeyNeeded as error:
        return _as_json(problem=on_page(error), keys=error.keys)
    shown = [table.column(name) for name in table.names[:PREVIEW_COLUMNS]]
    chosen = set(default_columns(table))
    pictures = {} if table.images is None else {"pictures": list(map(thumbnail, table.images[:PREVIEW_PICTURES]))}
    return _as_json(
        **pictures,
        degrees=[table.names.index(name) + 1 for name in likely_pair(table.columns) or ()],
        names=table.names,
        numeric=[
            name not in table.columns or is_numeric(table.columns[name]) or name in table.problems
            for name in table.names
        ],
        chosen=[at for at, name in enumerate(table.names, 1) if name in chosen],
        cells=[[_shown(column[row].item()) for column in shown] for row in range(min(table.rows, PREVIEW_ROWS))],
        rows=table.rows,
        keys=table.keys,
        key=table.key,
    )


def _shown(value: object) -> str:
    if isinstance(value, str):
        return value[:PREVIEW_TEXT]
    return f"{value:.6g}" if isinstance(value, float) and not np.isnan(value) else cell(value)


def _as_json(**values: object) -> Arrays:
    return {"json": np.frombuffer(json.dumps(values).encode(), np.uint8)}
