"""Named arrays as checksummed bytes, with no pickle. For many small arrays this is quicker than npz.

Format version 2: the mark, the CRC-32 of all that follows, the header's length, the header as JSON, and each array's
bytes. Version 1 was npz. It is still read, since a server may hold uploads in that format.
"""

import io
import json
import math
import struct
import zlib

import numpy as np

from ridgeviz.common.types import Arrays

MARK = b"ridgeviz arrays 2\n"
_NUMBER = struct.Struct("<I")


def pack(arrays: Arrays) -> bytes:
    plain = {name: np.asarray(array) for name, array in arrays.items()}
    if any(array.dtype.kind not in "biufU" for array in plain.values()):
        raise TypeError("Only numbers and text can be stored.")
    header = json.dumps([[name, array.dtype.str, array.shape] for name, array in plain.items()]).encode()
    parts = [_NUMBER.pack(len(header)), header, *(array.tobytes() for array in plain.values())]
    checksum = 0
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    return b"".join([MARK, _NUMBER.pack(checksum), *parts])


def unpack(content: bytes) -> Arrays:
    """Raises an error if the content is damaged."""
    if not content.startswith(MARK):
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:  # the zip's checksums find damage
            return dict(archive)
    body = memoryview(content)[len(MARK) + _NUMBER.size :]
    if content[len(MARK) : len(MARK) + _NUMBER.size] != _NUMBER.pack(zlib.crc32(body)) or len(body) < _NUMBER.size:
        raise ValueError("The checksum does not match.")
    start = _NUMBER.size + _NUMBER.unpack_from(body)[0]
    arrays = {}
    for name, kind, shape in json.loads(bytes(body[_NUMBER.size : start])):
        arrays[name] = np.frombuffer(body, kind, math.prod(shape), start).reshape(shape).copy()
        start += arrays[name].nbytes
    return arrays
