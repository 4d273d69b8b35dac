"""What a Parquet or Arrow file's metadata declare: pandas' index, categories, and GeoParquet's points."""

import base64
import json
import struct
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from ridgeviz.common.types import Floats
from ridgeviz.common.wording import quoted

Metadata = Mapping[bytes, bytes]

#: The flags in the type code of extended WKB. ISO WKB instead adds 1000 to the code for a height (Z), and 2000 for a
#: measure (M).
_HAS_HEIGHT, _HAS_SYSTEM, _FLAGS = 0x8000_0000, 0x2000_0000, 0xE000_0000


def declared_labels(metadata: Metadata) -> set[str]:
    """The columns that are an index, categories or periods. Parquet stores those as plain numbers."""
    pandas = json.loads(metadata.get(b"pandas", "{}"))
    labels = {name for name in pandas.get("index_columns", ()) if isinstance(name, str)}
    for column in pandas.get("columns", ()):
        if column.get("pandas_type") == "categorical" or str(column.get("numpy_type")).startswith("period"):
            labels.add(str(column.get("field_name", column.get("name"))))
    if b"ARROW:schema" in metadata:
        schema = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(metadata[b"ARROW:schema"])))
        labels |= {field.name for field in schema if pa.types.is_dictionary(field.type)}
    return labels


def with_geometry(table: pa.Table, metadata: Metadata) -> tuple[pa.Table, set[str], list[str]]:
    """Replace a GeoParquet table's column of points with columns of coordinates.

    Returns the table, the names of the columns that only describe the points, and notes.
    """
    if b"geo" not in metadata:
        return table, set(), []
    geo = json.loads(metadata[b"geo"])
    name = geo["primary_column"]
    about = geo["columns"][name]
    place = table.column_names.index(name)
    points = _points(table[name], about.get("encoding", "WKB"))
    table = table.remove_column(place)
    if points is None:
        return table, set(), [f"The geometry {quoted(name)} has lines, areas or groups of points, and was left out."]
    properties = set(table.flatten().column_names)
    # A file that names no system declares degrees, but some writers leave it out whatever the coordinates are.
    is_in_range = not (np.abs(points[:, :2]) > (360, 90)).any()
    in_degrees = is_in_range and _is_geographic(about.get("crs", {"type": "GeographicCRS"}))
    axes = ("longitude", "latitude", "height") if in_degrees else ("x", "y", "z")
    for index, axis in enumerate(axes if np.isfinite(points[:, 2]).any() else axes[:2]):
        table = table.add_column(
            place + index, f"{name} {axis}" if axis in properties else axis, pa.array(points[:, index])
        )
    return table, properties | {"height", f"{name} height"}, [f"The points are those of the geometry {quoted(name)}."]


def _is_geographic(system: object) -> bool:
    """Of a coordinate system as PROJJSON. It may be bound to another, or combined with one for the height."""
    if not isinstance(system, dict):
        return False
    inner = system.get("source_crs") or next(iter(system.get("components", ())), None)
    return _is_geographic(inner) if inner else system.get("type") == "GeographicCRS"


def _points(column: pa.ChunkedArray, encoding: str) -> Floats | None:
    """(rows, 3), with NaN for what is missing. None if the geometries are not all single points."""
    points = np.full((len(column), 3), np.nan)
    if encoding == "point":
        for axis, values in zip(range(3), pa.table({"": column}).flatten().columns, strict=False):
            points[:, axis] = values.to_numpy()
        return points
    if encoding != "WKB":
        return None
    for row, shape in enumerate(column.to_pylist()):
        if shape:
            order = "<" if shape[0] else ">"
            (code,) = struct.unpack_from(f"{order}I", shape, 1)
            variant, kind = divmod(code & ~_FLAGS, 1000)
            if kind != 1:
                return None
            count = 3 if code & _HAS_HEIGHT or variant in (1, 3) else 2
            points[row, :count] = struct.unpack_from(f"{order}{count}d", shape, 9 if code & _HAS_SYSTEM else 5)
    return points
