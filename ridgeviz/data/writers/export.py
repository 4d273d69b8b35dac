"""Write results: CSV that is safe to open in a spreadsheet, Parquet and PLY. Numbers read back exactly."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.principal_axes import principal_axes
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.data.tables.angles import as_angles, circle_axes
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.globe import in_degrees
from ridgeviz.data.tables.table import Column, distinct_names

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|\.\d+)([eE][+-]?\d+)?")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
#: Cells formatted at a time, which bounds the memory held as Python strings.
_CHUNK = 1 << 18
NO_MESH = "Only a ridge of one or two dimensions, whose points are connected, has a mesh."


class Unwrapped(Protocol):
    """The part of an analysis's result that is exported."""

    @property
    def embedding(self) -> Floats: ...
    @property
    def basins(self) -> Ints: ...
    @property
    def pieces(self) -> Ints: ...
    @property
    def converged(self) -> Mask: ...
    @property
    def ridge(self) -> Floats: ...


class _Layout(NamedTuple):
    results: dict[str, Column]  # each has a value for each analysed point
    names: list[str]  # the names of the results, and then those of the input's other columns
    order: list[int]  # indices into `names`, in the order in which the columns are written


def _layout(dataset: Dataset, result: Unwrapped, extras: Mapping[str, Column] | None) -> _Layout:
    """`extras` are further results. They come last, so that no other column moves."""
    results: dict[str, Column] = {
        **{f"u{index + 1}": column for index, column in enumerate(result.embedding.T)},
        "basin": result.basins,
        "piece": result.pieces,
        "converged": result.converged.astype(np.uint8),
        **{f"ridge{index + 1}": column for index, column in enumerate(result.ridge.T)},
    }
    usual = len(results)
    if dataset.globe:
        degrees = in_degrees(result.ridge, dataset.columns[dataset.globe[0]])
        results |= zip(("ridge_lon", "ridge_lat"), degrees, strict=True)
    results |= {f"ridge_{name}": angles for name, angles in ridge_angles(dataset, result.ridge).items()}
    results |= extras or {}
    names = distinct_names([*results, *dataset.columns])
    return _Layout(results, names, [*range(usual), *range(len(results), len(names)), *range(usual, len(results))])


def ridge_angles(dataset: Dataset, ridge: Floats) -> dict[str, Floats]:
    """The places on the ridge in each of the user's angles, unless PCA has mixed those."""
    return {
        name: as_angles(ridge, dataset.axes, name, period, dataset.columns[name])
        for name, period in dataset.angles.items()
        if set(circle_axes(name)) <= set(dataset.axes)
    }


def coordinates_parquet(dataset: Dataset, result: Unwrapped, extras: Mapping[str, Column]) -> bytes:
    """The columns of `coordinate_chunks`. The results of an incomplete row are null."""
    import pyarrow as pa

    results, names, order = _layout(dataset, result, extras)
    places = pa.array(np.cumsum(dataset.kept) - 1, mask=~dataset.kept)
    columns = [pa.array(column).take(places) for column in results.values()]
    columns += [pa.array(column, from_pandas=True) for column in dataset.columns.values()]
    return _parquet(pa.table(columns, names).select(order))


def table_parquet(rows: Sequence[Mapping[str, Any]]) -> bytes:
    import pyarrow as pa

    return _parquet(pa.Table.from_pylist(list(rows)))


def _parquet(table: Any) -> bytes:
    from pyarrow import parquet

    stream = io.BytesIO()
    parquet.write_table(table, stream)
    return stream.getvalue()


def coordinate_chunks(
    dataset: Dataset, result: Unwrapped, extras: Mapping[str, Column] | None = None, chosen: Mask | None = None
) -> Iterator[bytes]:
    """Yield the CSV in chunks, with a row for each input row. The results of an incomplete row are empty.

    With `chosen`, a flag for each point, only those rows are written.
    """
    results, names, order = _layout(dataset, result, extras)
    yield _lines([[cell(names[index]) for index in order]])
    step = max(1, _CHUNK // len(names))
    done = 0
    for start in range(0, len(dataset.kept), step):
        kept = dataset.kept[start : start + step]
        analysed = slice(done, done + int(kept.sum()))
        done = analysed.stop
        cells = np.full((len(kept), len(names)), "", dtype=object)
        for index, column in enumerate(results.values()):
            cells[kept, index] = _cells(column[analysed])
        for index, column in enumerate(dataset.columns.values(), len(results)):
            cells[:, index] = _cells(column[start : start + step])
        written = cells if chosen is None else cells[kept][chosen[analysed]]
        yield _lines(written[:, order].tolist())


def mesh_ply(vertices: Floats, cells: Ints, flat: Floats, bandwidth: float, points: Floats) -> bytes:
    """A curve or a surface as an ASCII PLY file, with each vertex's flat coordinates.

    A mesh in more than three dimensions is written on the first three principal components of the `points`.
    """
    if not len(cells):
        raise InputError(NO_MESH)
    comment = f"density ridge at bandwidth {bandwidth:.6g}"
    if vertices.shape[1] > 3:
        comment += f", first 3 principal components of {vertices.shape[1]} dimensions"
        centre = points.mean(axis=0)
        vertices = (vertices - centre) @ principal_axes(points - centre, np.ones(len(points)), 3)[1][:, :3]
    vertices = np.pad(vertices, ((0, 0), (0, 3 - vertices.shape[1])))
    names = ["x", "y", "z", *(f"u{index + 1}" for index in range(flat.shape[1]))]
    faces = cells.shape[1] == 3
    header = [
        *("ply", "format ascii 1.0", f"comment {comment}", f"element vertex {len(vertices)}"),
        *(f"property double {name}" for name in names),
        f"element {'face' if faces else 'edge'} {len(cells)}",
        *(["property list uchar int vertex_indices"] if faces else ["property int vertex1", "property int vertex2"]),
        "end_header",
    ]
    cell_rows = cells.tolist()
    if faces:  # a face starts with its number of vertices
        cell_rows = [[3, *row] for row in cell_rows]
    rows = [*np.hstack([vertices, flat]).tolist(), *cell_rows]
    lines = header + [" ".join(map(str, row)) for row in rows]
    return "".join(f"{line}\n" for line in lines).encode()


def table_csv(rows: Sequence[Mapping[str, Any]]) -> bytes:
    """A small table, such as one of scores. None and NaN are empty cells."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    return _lines([list(map(cell, names)), *([cell(row.get(name)) for name in names] for row in rows)])


def cell(value: object) -> str:
    """Format one value. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if not isinstance(value, str):
        return "" if value is None or value != value else str(value).removesuffix(".0")
    if _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        value = "'" + value
    return '"' + value.replace('"', '""') + '"' if _NEEDS_QUOTES.search(value) else value


def _cells(column: Column) -> list[str]:
    return list(map(cell, column.tolist()))


def _lines(rows: Sequence[Sequence[str]]) -> bytes:
    return "".join(",".join(row) + "\n" for row in rows).encode(errors="replace")
