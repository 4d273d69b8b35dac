"""From a path to bytes, and from bytes to the reader of their format."""

import gc
import os
import re
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from ridgeviz.data.limits import LOCAL, Limits
from ridgeviz.data.readers.archives import Archive, decompressed, is_zip, read_bounded, zipped_folder
from ridgeviz.data.readers.encoding import plain_text
from ridgeviz.data.readers.formats import HEAD_BYTES, PICTURE_NAME, TEXT, Format, recognise
from ridgeviz.data.readers.joining import joined, plain_table
from ridgeviz.data.table import KeyNeeded, ReadOptions, Table
from ridgeviz.errors import InputError
from ridgeviz.wording import listing, named, quoted

#: The member that marks an archive as a saved analysis. It holds the version and the settings, as JSON.
MANIFEST = "ridgeviz"
_METADATA_NAME = re.compile(r"(?i)(.*/)?([^/]*[ _.-])?(meta(data)?|labels)([ _.-][^/]*)?")


def file_content(path: str | os.PathLike[str], limits: Limits = LOCAL) -> bytes:
    """Return the bytes of a file or a pipe, or a folder as a zip archive."""
    try:
        if Path(path).is_dir():
            return zipped_folder(Path(path), limits)
        limits.check_file(Path(path).stat().st_size)
        with Path(path).open("rb") as stream:
            return stream.read() if Path(path).is_file() else read_bounded(stream, limits.check_file)
    except OSError as error:
        raise InputError(f"Cannot read {os.fspath(path)!r}: {error.strerror}.") from error


def is_analysis(content: bytes, limits: Limits = LOCAL) -> bool:
    with damage_reported("compressed"):
        return is_zip(content) and f"{MANIFEST}.npy" in Archive(content, limits).names


def read_table(content: bytes, options: ReadOptions | None = None, limits: Limits = LOCAL) -> Table:
    """Read a file of any supported format."""
    limits.check_file(len(content))
    if is_analysis(content, limits):
        raise InputError("This file is a saved analysis. Open it with load_analysis.")
    with _collector_paused():
        table = _read(content, options or ReadOptions(), limits, nested=False)
    if not table.rows:
        raise InputError("The file has no rows of data.")
    return table


def with_metadata(table: Table, name: str, content: bytes, limits: Limits = LOCAL) -> Table:
    """The table with the columns of a second file, which has a row for each of its rows."""
    limits.check_file(len(content))
    with damage_reported("compressed"):
        content = decompressed(content, limits)
    if is_zip(content) or recognise(plain_text(content[:HEAD_BYTES])):
        return joined(table, read_table(content, None, limits), name)
    with suppress(InputError):
        second = read_table(content, None, limits)
        if second.rows == table.rows:
            return joined(table, second, name)
    return joined(table, plain_table(content, table.rows, limits), name)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause garbage collection, which would scan a large text's millions of objects repeatedly and free nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _read(content: bytes, options: ReadOptions, limits: Limits, *, nested: bool) -> Table:
    with damage_reported("compressed"):
        content = decompressed(content, limits)
        archive = Archive(content, limits) if is_zip(content) else None
    if archive is None:
        kind = recognise(plain_text(content[:HEAD_BYTES])) or _unmarked(content)
        content = content if kind is TEXT or options.encoding else plain_text(content)
    elif found := recognise(b"", _without_illustrations(archive.names)):
        kind = found
    elif nested:
        raise InputError("This archive holds another archive. Unpack it first.")
    else:
        return _read_member(archive, options, limits)
    table = _reader(kind)(content, options, limits)
    if options.key is not None and not table.keys:
        raise InputError(f"This {kind.name} file has no variables or sheets to choose from. Leave {named('key')} out.")
    return table


def _unmarked(content: bytes) -> Format:
    """The format of a file with no signature: binary STL if its length matches its count of triangles, else text."""
    if len(content) == 84 + 50 * int.from_bytes(content[80:84], "little") and b"\0" in content[80:84]:
        return recognise(b"solid\nfacet ") or TEXT
    return TEXT


def _without_illustrations(names: list[str]) -> list[str]:
    """The names without the pictures, if those only illustrate a table or are a mesh's textures.

    Such an archive must not be recognised as a set of pictures.
    """
    others = [name for name in names if not re.fullmatch(PICTURE_NAME, name)]
    if any(name.lower().endswith((".obj", ".ply", ".off")) for name in others):
        return others
    has_few_pictures = len(names) - len(others) < max(len(others), 3)
    return others if others and has_few_pictures else names


def _read_member(archive: Archive, options: ReadOptions, limits: Limits) -> Table:
    """Read the file that the key names, or the archive's only file. Read-mes, pictures and materials do not count.

    If there are two files and one has a name like "metadata" or "labels", its columns are added to the other's.
    """
    about = rf"{PICTURE_NAME}|(.*/)?(readme|licen[cs]e)[^/]*|.*\.mtl"
    names = [name for name in archive.names if not re.fullmatch(about, name)] or archive.names
    if not names:
        raise InputError("This archive or folder is empty.")
    described = [name for name in names if _METADATA_NAME.fullmatch(name)]
    if options.key is None and len(names) == 2 and len(described) == 1:
        (points,) = set(names) - set(described)
        with damage_reported("compressed"):
            content = archive.read(points)
            metadata = archive.read(described[0])
        return with_metadata(_read(content, options, limits, nested=True), described[0], metadata, limits)
    if len(names) > 1 and options.key not in names:
        raise KeyNeeded("The archive or folder holds several files.", names)
    name = options.key if options.key in names else names[0]
    with damage_reported("compressed"):
        content = archive.read(name)
    table = _read(content, replace(options, key=None) if options.key == name else options, limits, nested=True)
    others = [other for other in archive.names if other != name]
    if others:
        table = table.noting(f"Read {quoted(name)}, and left out {listing(others)}.")
    return replace(table, keys=tuple(names), key=name) if len(names) > 1 else table


def _reader(kind: Format) -> Callable[[bytes, ReadOptions, Limits], Table]:
    if kind.reader is None:
        raise InputError(f"This file is {kind.name}. ridgeviz does not read those. {kind.remedy}.")
    if kind.library and not find_spec(kind.library):
        raise InputError(
            f"Reading {kind.name} needs the extra “formats”. In a clone of ridgeviz, run: pip install '.[formats]'"
        )
    module, function = kind.reader.split(".")
    reader: Callable[[bytes, ReadOptions, Limits], Table]
    reader = getattr(import_module(f"{__package__}.{module}"), function)
    # Text is parsed by us alone, so an unexpected error there is our bug, and is not reported as a damaged file.
    return reader if kind is TEXT else damage_reported(kind.name.partition(" (")[0].removeprefix("a "))(reader)


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Other libraries' readers raise almost anything on a damaged file. Turn that into our own error.

    Our readers raise ValueError for damage that they see themselves. Any other error in them may be our fault.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError):
        raise
    except BaseException as error:  # a panic in a Rust library is not an Exception
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = quoted(str(error) or type(error).__name__)
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        is_ours = frame.f_globals.get("__name__", "").startswith("ridgeviz.") and type(error) is not ValueError
        if isinstance(error, MemoryError):
            raise InputError(f"This {kind} file needs more memory than there is. Save a part of it.") from error
        if is_ours or isinstance(error, NotImplementedError):
            raise InputError(
                f"This {kind} file has something in it that ridgeviz cannot read ({cause}). Save it again, or as CSV."
            ) from error
        raise InputError(f"This {kind} file is damaged or cut short ({cause}). Save or copy it again.") from error
