"""Point clouds from scanners: PCD and LAS."""

import io
import re
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeviz.data.readers.other.meshes import check_points, cloud_table
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import ReadOptions, Table


def read_pcd(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    from pypcd4 import PointCloud

    end = re.search(rb"\nDATA +(\w+)[ \t]*\r?\n", content)
    if not end:
        raise ValueError("its header has no end")
    lines = [line.split() for line in content[: end.start()].decode("latin-1").splitlines()]
    header = {line[0]: line[1:] for line in lines if line}
    encoding = end[1].decode()
    body = content[end.end() :]
    names = header["FIELDS"]
    widths = [int(width) for width in header.get("COUNT", "1" * len(names))]
    count = int(header["POINTS"][0]) if "POINTS" in header else int(header["WIDTH"][0]) * int(header["HEIGHT"][0])
    check_points(count, sum(map(abs, widths)), limits)
    if encoding == "binary_compressed":
        limits.check_unpacked(struct.unpack_from("<I", body, 4)[0])
    elif encoding == "ascii":  # pypcd4 needs single spaces. Every field is read as float64, so that no digits are lost
        body = re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t\r]+", b" ", body))
        header["SIZE"] = ["8"] * len(names)
        header["TYPE"] = ["F"] * len(names)
    # The header is written anew, since pypcd4 takes only version 0.7 and plain names.
    header |= {"FIELDS": [f"f{index}" for index in range(len(names))], "COUNT": list(map(str, widths))}
    plain = "".join(f"{key} {' '.join(header[key])}\n" for key in ("FIELDS", "SIZE", "TYPE", "COUNT"))
    plain = f"VERSION 0.7\n{plain}WIDTH {count}\nHEIGHT 1\nPOINTS {count}\nDATA {encoding}\n"
    stream: Any = io.BytesIO(plain.encode() + body)
    data = np.atleast_1d(PointCloud.from_fileobj(stream).pc_data)
    if len(data) != count:
        raise ValueError("its points do not fit its header")
    fields: dict[str, NDArray[Any]] = {}
    columns = iter(data.dtype.names or ())
    for name, width in zip(names, widths, strict=True):
        block = np.array([data[next(columns)] for _ in range(width)])
        # In a compressed file a field is stored point by point, but pypcd4 cuts it into `width` consecutive runs.
        block = block.reshape(count, width) if encoding == "binary_compressed" else block.T
        if name in ("rgb", "rgba"):
            fields |= _colours(block[:, 0])
        elif name != "_":  # "_" is padding
            fields[name] = block
    return cloud_table(fields, [], limits)


def _colours(packed: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """PCL packs a colour into 32 bits, and writes those as a whole number or as a float."""
    is_whole = packed.dtype.kind != "f" or (packed.dtype.itemsize == 8 and bool((packed % 1 == 0).all()))
    bits = packed.astype(np.int64) if is_whole else packed.astype(np.float32).view(np.uint32)
    return {name: (bits >> shift & 255).astype(np.uint8) for name, shift in (("red", 16), ("green", 8), ("blue", 0))}


def read_las(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    import laspy

    points_at, records = struct.unpack_from("<II", content, 96)
    if not 54 * records < points_at <= len(content):  # laspy would read as many records as are declared
        raise ValueError("its header runs past its points")
    with laspy.open(io.BytesIO(content), laz_backend=laspy.LazBackend.Lazrs, read_evlrs=False) as file:
        header = file.header
        check_points(header.point_count, 3, limits)
        limits.check_unpacked(header.point_count * header.point_format.size)
        points = file.read_points(header.point_count)
    if len(points) != header.point_count:
        raise ValueError("it has fewer points than it declares")
    fields = {axis: np.asarray(points[axis]) for axis in "xyz"}
    left_out = []
    # The format has a dozen fields that most files leave at zero. The others are carried along, up to the limit.
    extras = [field for record in header.vlrs.get("ExtraBytesVlr") for field in record.extra_bytes_structs]
    marks = {field.format_name(): field.no_data for field in extras if field.data_type and field.no_data is not None}
    useful = ("red", "green", "blue", "classification", "intensity")
    for name in sorted(list(header.point_format.dimension_names)[3:], key=lambda name: name not in useful):
        values = np.asarray(points[name])
        if name in marks:
            missing = points.array[name] == marks[name]  # compared as stored, before any scaling
            if missing.any():
                values = np.where(missing, np.nan, values)
        if values.any() or name in useful[:3]:
            if sum(field.size for field in fields.values()) + values.size <= limits.cells:
                fields[name] = values
            else:
                left_out.append(name)
    return cloud_table(fields, left_out, limits)
