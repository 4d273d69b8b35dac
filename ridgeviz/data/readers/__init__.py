"""The one reader of people's files. It goes by what a file holds, never by its name, and it never unpickles."""

import bz2
import gzip
import io
import lzma
import os
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from ridgeviz.data.limits import LOCAL, Limits
from ridgeviz.data.table import ReadOptions, Table, quoted
from ridgeviz.errors import InputError

#: The member that marks an archive as a saved analysis. It holds the version and the settings, as JSON.
MANIFEST = "ridgeviz"
#: A format's name in messages, and its reader. Each is imported when needed, since their libraries load slowly.
_READERS = {
    "text": ("delimited", "read_text"),
    "npy": ("arrays", "read_npy"),
    "npz": ("arrays", "read_npz"),
    "MATLAB": ("matlab", "read_mat"),
    "HDF5": ("matlab", "read_hdf5"),
    "xlsx": ("workbook", "read_xlsx"),
    "Parquet": ("parquet", "read_parquet"),
}
_SIGNATURES = {
    b"\x93NUMPY": "npy",
    b"MATLAB 7.3 MAT-file": "HDF5",
    b"\x89HDF\r\n": "HDF5",
    b"MATLAB 5.0 MAT-file": "MATLAB",
    b"PAR1\x15": "Parquet",
}
_COMPRESSORS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh91AY": bz2.open, b"\xfd7zXZ": lzma.open}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as xlsx with no password, or as CSV",
    **dict.fromkeys(
        [b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"],
        "a Python pickle, which could run code if opened. Save the array with numpy.save, or as CSV",
    ),
}


def file_content(path: str | os.PathLike[str], limits: Limits = LOCAL) -> bytes:
    """Return the bytes of a file or a pipe."""
    try:
        limits.check_file(Path(path).stat().st_size)
        with Path(path).open("rb") as stream:
            return read_bounded(stream, limits.check_file)
    except OSError as error:
        raise InputError(f"Cannot read {os.fspath(path)!r}: {error.strerror}.") from error


def read_bounded(stream: Any, check: Callable[[int], None]) -> bytes:
    """Read a stream of unknown length, checking its size as it grows."""
    content = io.BytesIO()
    while block := stream.read(1 << 22):
        check(content.tell() + len(block))
        content.write(block)
    return content.getvalue()


def read_table(content: bytes, options: ReadOptions | None = None, limits: Limits = LOCAL) -> Table:
    """Read a file of any supported format."""
    options = options or ReadOptions()
    limits.check_file(len(content))
    if is_analysis(content, limits):
        raise InputError("This file is a saved analysis. Open it with load_analysis.")
    with damage_reported("compressed"):
        content = _unpacked(content, limits)
        kind = _format_of(content, limits)
    module, function = _READERS[kind]
    reader: Callable[[bytes, ReadOptions, Limits], Table] = getattr(import_module(f"{__name__}.{module}"), function)
    if kind == "text":  # our own parsing, where any other error is a fault of ours and should show as one
        table = reader(content, options, limits)
    else:
        with damage_reported(kind):
            table = reader(content, options, limits)
    if options.key is not None and not table.keys:
        raise InputError(f"This {kind} file has no variables or sheets to choose from. Leave --key out.")
    if not table.rows:
        raise InputError("The file has no rows of data.")
    return table


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Other libraries' readers raise almost anything on a damaged file. Turn that into our own error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        cause = quoted(str(error) or type(error).__name__)
        raise InputError(f"This {kind} file is damaged or cut short ({cause}). Save or copy it again.") from error


def zip_members(content: bytes, limits: Limits) -> list[str]:
    """The files in a zip archive, whose size is checked. Python's zipfile reads no more than the declared size."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
    limits.check_unpacked(sum(member.file_size for member in members))
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError("This zip archive uses a compression whose size cannot be checked. Unpack it first.")
    return [m.filename for m in members if not m.is_dir() and not m.filename.startswith("__MACOSX/")]


def _is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_analysis(content: bytes, limits: Limits = LOCAL) -> bool:
    with damage_reported("compressed"):
        return _is_zip(content) and f"{MANIFEST}.npy" in zip_members(content, limits)


def _unpacked(content: bytes, limits: Limits) -> bytes:
    """Undo one layer of gzip, bzip2 or xz, or a zip archive of one file."""
    for signature, opener in _COMPRESSORS.items():
        if content.startswith(signature):
            return read_bounded(opener(io.BytesIO(content)), limits.check_unpacked)
    if _is_zip(content) and len(names := zip_members(content, limits)) == 1 and not names[0].endswith(".npy"):
        return read_bounded(zipfile.ZipFile(io.BytesIO(content)).open(names[0]), limits.check_unpacked)
    return content


def _format_of(content: bytes, limits: Limits) -> str:
    for signature, what in _REFUSED.items():
        if content.startswith(signature):
            raise InputError(f"This file is {what}.")
    if _is_zip(content):
        names = zip_members(content, limits)
        if any(name.startswith("xl/") and name.endswith(".xml") for name in names):
            return "xlsx"
        if any(name.endswith(".npy") for name in names):
            return "npz"
        raise InputError(
            "This zip archive is neither xlsx nor npz, nor one packed file. Save the table as xlsx or CSV."
        )
    if content[124:128] in (b"\x00\x01IM", b"\x01\x00MI") or _is_version_4_mat(content):
        return "MATLAB"
    return next((kind for signature, kind in _SIGNATURES.items() if content.startswith(signature)), "text")


def _is_version_4_mat(content: bytes) -> bool:
    """That format has no signature: five 32-bit numbers (type, rows, columns, 0, name length), then a name."""
    kind, _, _, imaginary, length = (int.from_bytes(content[at : at + 4], "little") for at in range(0, 20, 4))
    return kind in range(0, 60, 10) and imaginary == 0 and 1 < length < 65 and content[19 + length :][:1] == b"\0"
