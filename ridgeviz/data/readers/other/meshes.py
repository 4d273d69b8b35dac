"""The vertices of PLY, OBJ and OFF files. trimesh is not given the faces, or it would merge and drop vertices."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Floats
from ridgeviz.common.wording import listing
from ridgeviz.data.readers.common.arrays import records_table
from ridgeviz.data.readers.common.encoding import decode
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import ReadOptions, Table, distinct_names

NORMAL, COLOUR = ("nx", "ny", "nz"), ("red", "green", "blue", "alpha")
#: NumPy's names for PLY's types. The others, such as "float32", are the same in both.
_PLY_TYPES = {
    **{"char": "int8", "uchar": "uint8", "short": "int16", "ushort": "uint16"},
    **{"int": "int32", "uint": "uint32", "float": "float32", "double": "float64"},
}


def cloud_table(fields: dict[str, NDArray[Any]], left_out: list[str], limits: Limits) -> Table:
    """x, y and z are the coordinates. Normals, colours and the like are carried along."""
    table = records_table({name: values.reshape(len(values), -1) for name, values in fields.items()}, False, limits)
    axes = {name.lower() for name in table.columns} & set("xyz")
    if {"x", "y"} <= axes:
        table = replace(table, labels=frozenset(name for name in table.columns if name.lower() not in axes))
    if left_out:
        return table.noting(f"The points are the vertices. Left out: {listing(left_out)}.")
    return table


def check_points(count: int, fields: int, limits: Limits) -> None:
    if count <= 0:
        raise InputError("The file has no points.")
    limits.check_shape([count, fields])


def read_ply(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    """Read with NumPy, since trimesh's public API does not give every property of the vertices."""
    end = re.search(rb"\nend_header[ \t]*\r?\n", content)
    if not end:
        raise ValueError("its header has no end")
    header = content[: end.start()].decode("latin-1")
    encoding = re.findall(r"\nformat\s+(\w+)", header)[0]
    body = content[end.end() :]
    elements = {
        name: (int(count), [line.split() for line in re.findall(r"\n\s*property\s+([^\n]*)", rest)])
        for name, count, rest in re.findall(
            r"\n\s*element\s+(\S+)\s+(\d+)(.*?)(?=\n\s*element\s|\Z)", header, re.DOTALL
        )
    }
    count, properties = elements.get("vertex", (0, []))
    check_points(count, len(properties), limits)
    before = [elements[name] for name in list(elements)[: list(elements).index("vertex")]]
    # A list property has no fixed size. In a binary file, one before the vertices would hide where they start.
    must_be_plain = [elements["vertex"]] if encoding == "ascii" else [*before, elements["vertex"]]
    if any(len(each) != 2 for _, kinds in must_be_plain for each in kinds):
        raise InputError("This PLY file has lists in or before its vertices. Save it with plain vertices, first.")
    names = distinct_names(name for _, name in properties)
    if "packed_position" in names:
        raise InputError(
            "This PLY file is a compressed Gaussian splat. ridgeviz does not read those. Save it uncompressed."
        )
    if encoding == "ascii":  # read as float64, so that no digits are lost, whatever precision is declared
        first = sum(rows for rows, _ in before)
        lines = [line for line in body.splitlines() if line.strip()][first : first + count]
        if len(lines) < count or any(len(line.split()) != len(properties) for line in lines):
            raise ValueError("its vertices do not fit its header")
        columns = list(np.loadtxt(lines, ndmin=2, comments=None).T)
    else:
        first = sum(rows * _ply_record(kinds, encoding).itemsize for rows, kinds in before)
        records = np.frombuffer(body, _ply_record(properties, encoding), count, first)
        columns = [records[field] for field in records.dtype.names or ()]
    left_out = [name for name, (rows, _) in elements.items() if name != "vertex" and rows]
    return cloud_table(dict(zip(names, columns, strict=True)), left_out, limits)


def _ply_record(properties: list[list[str]], encoding: str) -> np.dtype[Any]:
    order: Any = {"binary_little_endian": "<", "binary_big_endian": ">"}[encoding]
    return np.dtype([("", np.dtype(_PLY_TYPES.get(kind, kind)).newbyteorder(order)) for kind, _ in properties])


def read_obj(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    from trimesh.exchange.obj import load_obj

    text = decode(content, options.encoding)[0].replace("\\\n", " ").replace("\t", " ")
    vertices, normals = (re.findall(rf"^ *{kind} +([^\n#]*)", text, re.MULTILINE) for kind in ("v", "vn"))
    widths = {len(line.split()) for line in vertices}
    check_points(len(vertices), max(widths, default=0), limits)
    limits.check_cells(len(normals))
    if min(widths) < 2:
        raise ValueError("a vertex lacks its coordinates")
    lines = [*(f"v {line}" for line in vertices), *(f"vn {line}" for line in normals)]
    cloud = load_obj(io.StringIO("\n".join(lines)), skip_materials=True)
    if len(cloud["vertices"]) != len(vertices) or cloud["vertices"].shape[1] < min(max(widths), 3):
        raise ValueError("its vertices differ in length")
    fields = dict(zip("xyz", cloud["vertices"].T, strict=False))
    left_out = []
    if re.search(r"^ *f ", text, re.MULTILINE):
        left_out.append("faces")
    if "\nvt " in text:
        left_out.append("textures")
    found = _vertex_normals(cloud.get("vertex_normals"), len(vertices), text)
    if found is not None:
        fields |= zip(NORMAL, found.T, strict=True)
    elif normals:
        left_out.append("normals")
    if "vertex_colors" in cloud:
        fields |= zip(COLOUR, cloud["vertex_colors"].T, strict=False)
    elif max(widths) > 4:
        left_out.append("colours")
    return cloud_table(fields, left_out, limits)


def _vertex_normals(normals: Floats | None, count: int, text: str) -> Floats | None:
    """The mean of the normals that the faces give each vertex. If they give none, the normals in their order."""
    if normals is None:
        return None
    corners = np.array(re.findall(r" (\d+)/\d*/(\d+)", text), np.intp).reshape(-1, 2) - 1
    if not len(corners):
        return normals if len(normals) == count else None
    sums = np.column_stack(
        [np.bincount(corners[:, 0].clip(0, count), each, count + 1) for each in normals[corners[:, 1]].T]
    )
    lengths = np.linalg.norm(sums[:count], axis=1, keepdims=True)
    return sums[:count] / np.where(lengths > 0, lengths, np.nan)


def read_off(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    """Read with NumPy, since the mesh libraries drop this format's normals and colours."""
    if re.match(rb"[^\n]*OFF\s+BINARY", content):
        raise InputError("This file is binary OFF. ridgeviz does not read those. Save it as text, or as PLY.")
    text = re.sub(r"#[^\n]*", "", decode(content, options.encoding)[0])
    flags, rest = text.split("OFF", 1)  # the counts may follow with no space, as in ModelNet
    width = 3
    if "n" in flags:
        declared, rest = rest.split(None, 1)
        width = int(declared)
    counts, *lines = (line for line in rest.splitlines() if line.strip())
    count, faces = map(int, counts.split()[:2])
    check_points(count, max(width, len(lines[0].split())), limits)
    values = np.loadtxt(lines[:count], ndmin=2)
    if len(values) < count or values.shape[1] < width:
        raise ValueError("it has fewer vertices than it declares")
    left_out = ["faces"] if faces else []
    if width > 3:
        return cloud_table({"x": values[:, :width]}, left_out, limits)
    names = list("xyz"[:width])
    if "4" in flags:
        names.append("w")
    if "N" in flags:
        names += NORMAL
    textures = ["s", "t"] if "ST" in flags else []
    names += [*COLOUR[: max(values.shape[1] - len(names) - len(textures), 0)], *textures]
    return cloud_table(dict(zip(names, values.T, strict=True)), left_out, limits)
