"""The vertices of PLY, OBJ and OFF files. trimesh is given only those, since with faces it merges and drops some."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeviz.data.limits import Limits
from ridgeviz.data.readers.arrays import records_table
from ridgeviz.data.readers.encoding import decode
from ridgeviz.data.table import ReadOptions, Table
from ridgeviz.errors import InputError
from ridgeviz.types import Floats
from ridgeviz.wording import listing

NORMAL, COLOUR = ("nx", "ny", "nz"), ("red", "green", "blue", "alpha")
#: The bytes of PLY's types. The others have their bits in their names.
_PLY_SIZES = {"char": 1, "uchar": 1, "short": 2, "ushort": 2, "int": 4, "uint": 4, "float": 4, "double": 8}


def cloud_table(fields: dict[str, NDArray[Any]], left_out: list[str], limits: Limits) -> Table:
    """x, y and z are the coordinates. Normals, colours and the like are carried along."""
    table = records_table({name: values.reshape(len(values), -1) for name, values in fields.items()}, False, limits)
    if {"x", "y"} <= (axes := {name.lower() for name in table.columns} & set("xyz")):
        table = replace(table, labels=frozenset(name for name in table.columns if name.lower() not in axes))
    return table.noting(*[f"The points are the vertices. Left out: {listing(left_out)}."] * bool(left_out))


def check_points(count: int, fields: int, limits: Limits) -> None:
    if count <= 0:
        raise InputError("The file has no points.")
    limits.check_shape([count, fields])


def read_ply(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    from trimesh.exchange.ply import load_ply

    if not (end := re.search(rb"\nend_header[ \t]*\r?\n", content)):
        raise ValueError("its header has no end")
    header = content[: end.start()].decode("latin-1")
    encoding, body = re.findall(r"\nformat\s+(\w+)", header)[0], content[end.end() :]
    elements = {
        name: (int(count), [line.split() for line in re.findall(r"\n\s*property\s+([^\n]*)", rest)])
        for name, count, rest in re.findall(
            r"\n\s*element\s+(\S+)\s+(\d+)(.*?)(?=\n\s*element\s|\Z)", header, re.DOTALL
        )
    }
    count, properties = elements.get("vertex", (0, []))
    check_points(count, len(properties), limits)
    before = [elements[name] for name in list(elements)[: list(elements).index("vertex")]]
    if any(len(each) != 2 for _, kinds in [*before * (encoding != "ascii"), elements["vertex"]] for each in kinds):
        raise InputError("This PLY file has lists in or before its vertices. Save it with plain vertices, first.")
    if encoding == "ascii":  # decimals keep their digits, whatever precision is declared
        first = sum(rows for rows, _ in before)
        lines = [line for line in body.splitlines() if line.strip()][first : first + count]
        if len(lines) < count or any(len(line.split()) != len(properties) for line in lines):
            raise ValueError("its vertices do not fit its header")
        properties, body = [["double", name] for _, name in properties], b"\n".join(lines)
    else:
        first = sum(rows * _ply_bytes(kinds) for rows, kinds in before)
        body = body[first : first + count * _ply_bytes(properties)]
    # trimesh needs the names x, y and z, which a file may lack, and so it gets names of its own.
    aliases = [*"xyz", *(f"p{index}" for index in range(len(properties)))]
    if len(properties) < 3:
        raise InputError("The vertices of this PLY file have fewer than three coordinates. Save them as CSV.")
    declared = "".join(f"property {kind} {alias}\n" for (kind, _), alias in zip(properties, aliases, strict=False))
    vertices_alone = f"ply\nformat {encoding} 1.0\nelement vertex {count}\n{declared}end_header\n".encode() + body
    data = load_ply(io.BytesIO(vertices_alone), skip_materials=True)["metadata"]["_ply_raw"]["vertex"]["data"]
    fields = {name: data[alias] for (_, name), alias in zip(properties, aliases, strict=False)}
    return cloud_table(fields, [name for name, (rows, _) in elements.items() if name != "vertex" and rows], limits)


def _ply_bytes(properties: list[list[str]]) -> int:
    return sum(_PLY_SIZES.get(kind) or int(re.sub(r"\D", "", kind)) // 8 for kind, _ in properties)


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
    left_out = ["faces"] * bool(re.search(r"^ *f ", text, re.MULTILINE)) + ["textures"] * ("\nvt " in text)
    if (found := _vertex_normals(cloud.get("vertex_normals"), len(vertices), text)) is not None:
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
    """With NumPy, since the mesh libraries drop this format's normals and colours."""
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
    if width > 3:
        return cloud_table({"x": values[:, :width]}, ["faces"] * bool(faces), limits)
    names = [*"xyz"[:width], *["w"] * ("4" in flags), *NORMAL * ("N" in flags)]
    textures = ["s", "t"] * ("ST" in flags)
    names += [*COLOUR[: max(values.shape[1] - len(names) - len(textures), 0)], *textures]
    return cloud_table(dict(zip(names, values.T, strict=True)), ["faces"] * bool(faces), limits)
