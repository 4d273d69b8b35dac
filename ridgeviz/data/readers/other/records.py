"""Text that declares its own structure: JSON, JSON Lines and ARFF."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import listing, quoted
from ridgeviz.data.readers.arrow.tables import arrow_table
from ridgeviz.data.readers.common.encoding import decode
from ridgeviz.data.readers.text.cells import MISSING
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import KeyNeeded, ReadOptions, Table

#: The bytes that Python takes for each list or object in a JSON text.
_CONTAINER_BYTES = 100
_ARFF_WEIGHT = re.compile(r"(?:,\s*|(?<=\S)\s+)\{\s*([\d.eE+-]+)\s*\}$")


def read_json(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    text, notes = decode(content, options.encoding)
    limits.check_cells(text.count(",") + 1)
    limits.check_unpacked(_CONTAINER_BYTES * (text.count("[") + text.count("{")))
    document = _parsed(text)
    found = _tables(document)
    if not found:
        raise InputError("This JSON holds no table: no list of records or of rows, and no lists of equal length.")
    if options.key not in (None, *found) or (options.key is None and len(found) > 1):
        cause = "holds several tables" if options.key is None else f"has no table {quoted(options.key)}"
        raise KeyNeeded(f"This JSON {cause}.", [name for name in found if name])
    key = options.key or next(iter(found))
    chosen = found[key]
    columns, labels = chosen if isinstance(chosen, tuple) else _columns(chosen, limits)
    arrays = {name: _array(values) for name, values in columns.items()}
    table = arrow_table(pa.table(list(arrays.values()), list(arrays)), options.transpose, limits, labels)
    used = key.partition(".")[0]
    table = table.noting(*notes)
    if not key:
        return table
    others = [name for name, value in document.items() if name != used and isinstance(value, list | dict)]
    if others:
        table = table.noting(f"Read {quoted(key)}, and left out {listing(others)}.")
    return replace(table, keys=tuple(found), key=key)


def _parsed(text: str) -> Any:
    """One document, or a list of the several that follow each other, as in JSON Lines, with any comments between."""
    decoder = json.JSONDecoder()
    blanks = re.compile(r"(\s*(//|#|```)[^\n]*)*\s*")
    documents = []
    at = next(blanks.finditer(text)).end()
    try:
        while at < len(text):
            document, end = decoder.raw_decode(text, at)
            documents.append(document)
            at = next(blanks.finditer(text, end)).end()
    except json.JSONDecodeError as error:
        raise InputError(f"This file starts as JSON, but line {error.lineno:,} is not: {error.msg}.") from error
    return documents[0] if len(documents) == 1 else documents


Columns = tuple[dict[str, list[Any]], list[str]]  # the columns by name, and the names of those that are labels


def _tables(value: Any, path: str = "") -> dict[str, list[Any] | Columns]:
    """The lists of rows and the sets of columns in a document, by their paths."""
    if isinstance(value, list):
        return {path: value} if value and (not path or isinstance(value[0], list | dict)) else {}
    if not isinstance(value, dict) or not value:
        return {}
    names = value.get("columns")
    rows = value.get("data")
    if isinstance(names, list) and isinstance(rows, list):  # pandas' "split"
        columns = dict(zip(map(str, names), map(list, zip(*rows, strict=True)), strict=True))
        return {path: _indexed(value["index"], columns) if "index" in value else (columns, [])}
    if "schema" in value and isinstance(rows, list):  # pandas' "table"
        return {path: rows}
    if value.get("type") == "FeatureCollection":
        return {path: _features(value["features"])}
    parts = list(value.values())
    if all(isinstance(part, dict) and part and part.keys() == parts[0].keys() and _is_flat(part) for part in parts):
        # pandas' "columns" and "index" differ only in which level is the longer.
        if len(parts[0]) >= len(parts):
            return {
                path: _indexed(list(parts[0]), {name: [part[row] for row in parts[0]] for name, part in value.items()})
            }
        return {path: _indexed(list(value), {name: [part[name] for part in parts] for name in parts[0]})}
    lists = {name: part for name, part in value.items() if isinstance(part, list) and len(part) > 1}
    if len(lists) > 1 and len({len(part) for part in lists.values()}) == 1:
        if len(lists) == len(value) > len(parts[0]):  # more lists than values in a list, so each list is a point
            return {path: _indexed(list(value), {"value": parts})}
        if sum(isinstance(part[0], list | dict) for part in lists.values()) < 2:
            vectors = any(isinstance(part[0], list) for part in lists.values())
            return {path: (lists, [name for name, part in lists.items() if vectors and not isinstance(part[0], list)])}
    inner = (_tables(part, f"{path}.{name}".lstrip(".")) for name, part in value.items())
    return {name: table for tables in inner for name, table in tables.items()}


def _is_flat(record: dict[str, Any]) -> bool:
    return not any(isinstance(value, list | dict) for value in record.values())


def _indexed(index: list[Any], columns: dict[str, list[Any]]) -> Columns:
    return {"row name": index} | columns, ["row name"]


def _features(features: list[Any]) -> Columns:
    """GeoJSON's points, with their properties as labels."""
    shapes = [feature.get("geometry") or {"type": "Point", "coordinates": []} for feature in features]
    if any(shape["type"] != "Point" for shape in shapes):
        raise InputError("This GeoJSON holds lines or areas. ridgeviz reads only its points: save the vertices as CSV.")
    places = [[*shape["coordinates"], None, None, None] for shape in shapes]
    columns = {name: [place[axis] for place in places] for axis, name in enumerate(("longitude", "latitude", "height"))}
    if not any(columns["height"]):
        del columns["height"]
    properties = [feature.get("properties") or {} for feature in features]
    names = [name for name in dict.fromkeys(name for each in properties[:100] for name in each) if name not in columns]
    return columns | {name: [each.get(name) for each in properties] for name in names}, [*names, "height"]


def _columns(rows: list[Any], limits: Limits) -> Columns:
    if all(isinstance(row, dict) for row in rows):
        records = [_flattened(row) for row in rows]
        names = list(dict.fromkeys(name for record in records for name in record))
        limits.check_shape([len(rows), len(names)])
        return {name: [record.get(name) for record in records] for name in names}, []
    rows = [row if isinstance(row, list) else [row] for row in rows]
    if odd := [number for number, row in enumerate(rows, 1) if len(row) != len(rows[0])]:
        raise InputError(f"Row {odd[0]:,} of this JSON is not as long as the first. Write null for a missing value.")
    limits.check_shape([len(rows), len(rows[0])])
    begins_with_text = len(rows) > 1 and all(isinstance(name, str) for name in rows[0])
    has_names = begins_with_text and len(set(rows[0])) == len(rows[0])
    has_names = has_names and not all(isinstance(value, str) for value in rows[1])
    names = rows[0] if has_names else [f"column {index + 1}" for index in range(len(rows[0]))]
    body = rows[1:] if has_names else rows
    return dict(zip(names, map(list, zip(*body, strict=True)), strict=True)), []


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in record.items():
        flat |= _flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat


def _array(values: list[Any]) -> pa.Array:
    """Values of mixed kinds become text. Decimal numbers in strings, as CSV converters write them, become floats."""
    try:
        array = pa.array(values)
    except (pa.ArrowException, OverflowError):
        array = pa.array([each if isinstance(each, str | None) else json.dumps(each) for each in values], pa.string())
    if pa.types.is_string(array.type) and pc.any(pc.match_substring(array, ".")).as_py():
        with suppress(pa.ArrowInvalid):
            return pc.if_else(pc.is_in(pc.utf8_lower(array), pa.array(MISSING)), None, array).cast(pa.float64())
    return array


def read_arff(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    import arff

    text, notes = decode(content, options.encoding)
    header, *data = re.split(r"(?im)^\s*@data\b", text, maxsplit=1)
    if re.search(r"(?im)^\s*@attribute\s.*\srelational\s*$", header):
        raise InputError("This file is relational ARFF. ridgeviz does not read those. Save the points as CSV.")
    limits.check_shape([len(re.findall(r"(?m)^[ \t]*[^%\s]", data[0])), header.lower().count("@attribute")])
    # liac-arff knows no dates or ranges, refuses tabs, and rounds whatever is declared an integer.
    attribute = r"""(?im)^\s*(@attribute)\s+('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[^\s'"]\S*)\s+"""
    header = re.sub(attribute + r"date\b.*", r"\1 \2 string", header)
    header = re.sub(attribute + r"(integer|real|numeric)\b.*", r"\1 \2 numeric", header).replace("\t", " ")
    lines = [line for line in map(str.strip, data[0].split("\n")) if line and not line.startswith("%")]
    # It does not know instance weights either, so they are taken off the lines.
    weights = [_ARFF_WEIGHT.search(line) if line.endswith("}") else None for line in lines]
    lines = [line[: weight.start()] if weight else line for line, weight in zip(lines, weights, strict=True)]
    found = arff.loads("\n".join([header, "@data", *lines]))
    names = [name for name, _ in found["attributes"]]
    if not found["data"]:
        raise InputError("The file has no rows of data.")
    arrays = [
        pa.array(values, pa.float64() if kind == "NUMERIC" else pa.string())
        for (_, kind), values in zip(found["attributes"], zip(*found["data"], strict=True), strict=True)
    ]
    classes = [name for name, kind in found["attributes"] if kind != "NUMERIC"]
    if any(weights):
        arrays.append(pa.array([float(weight[1]) if weight else 1.0 for weight in weights]))
        names.append("instance weight")
        classes.append("instance weight")
        notes.append("The rows' weights are carried along as 'instance weight'. They do not weight the fit.")
    return arrow_table(pa.table(arrays, names), options.transpose, limits, classes).noting(*notes)
