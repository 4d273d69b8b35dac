"""Compressed files, zip and tar archives, and folders. Nothing is unpacked to disk, or past the limits."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pyarrow as pa

from ridgeviz.common.errors import InputError
from ridgeviz.data.tables.limits import Limits

_COMPRESSORS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda stream: pa.input_stream(stream, compression="zstd"),
}
#: What file managers leave in a folder.
_LITTER = re.compile(r"(?i)(^|/)(__MACOSX/|\.DS_Store$|\._|Thumbs\.db$|desktop\.ini$|\.git/|\.ipynb_checkpoints/)")


def read_bounded(stream: Any, check: Callable[[int], None]) -> bytes:
    """Read a stream of unknown length, checking its size as it grows."""
    content = io.BytesIO()
    while block := stream.read(1 << 22):
        check(content.tell() + len(block))
        content.write(block)
    return content.getvalue()


def decompressed(content: bytes, limits: Limits) -> bytes:
    """Undo one layer of gzip, bzip2, xz or zstd. A tar archive becomes a zip, since readers take only zips."""
    for mark, opener in _COMPRESSORS.items():
        if re.match(mark, content):
            content = read_bounded(opener(io.BytesIO(content)), limits.check_unpacked)
            break
    if content[257:263] not in (b"ustar\0", b"ustar "):
        return content
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        files = [member for member in archive if member.isreg()]  # regular files only, so no links
        limits.check_unpacked(sum(member.size for member in files))
        return _zipped((member.name, (archive.extractfile(member) or io.BytesIO()).read()) for member in files)


def zipped_folder(folder: Path, limits: Limits) -> bytes:
    files = {}
    size = 0
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if path.is_file() and not _LITTER.search(name):
            size += path.stat().st_size
            limits.check_file(size)
            files[name.encode(errors="replace").decode()] = path
    return _zipped((name, path.read_bytes()) for name, path in files.items())


def _zipped(files: Iterable[tuple[str, bytes]]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files:
            archive.writestr(name.removeprefix("./"), content)
    return stream.getvalue()


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class Archive:
    """The files in a zip archive, whose size is checked. Python's zipfile reads no more than the declared size."""

    def __init__(self, content: bytes, limits: Limits):
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        members = self._zip.infolist()
        limits.check_unpacked(sum(member.file_size for member in members))
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise InputError("This zip archive uses a compression whose size cannot be checked. Unpack it first.")
        if any(member.flag_bits & 1 for member in members):
            raise InputError("This zip archive has a password. Unpack it first.")
        self.names = [member.filename for member in members if not (member.is_dir() or _LITTER.search(member.filename))]

    def read(self, name: str) -> bytes:
        with self._zip.open(name) as stream:
            return read_bounded(stream, lambda size: None)
