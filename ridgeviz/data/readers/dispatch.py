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
from typing import NamedTuple

from ridgeviz.common.errors import InputError, message_of
from ridgeviz.common.wording import listing, named, quoted, template_of
from ridgeviz.data.readers.common.archives import Archive, decompressed, is_zip, read_bounded, zipped_folder
from ridgeviz.data.readers.common.encoding import is_utf8, plain_text
from ridgeviz.data.readers.common.formats import HEAD_BYTES, PICTURE_NAME, TEXT, Format, recognise
from ridgeviz.data.readers.second_file import joined
from ridgeviz.data.readers.text.word_lists import is_better_read_as_words, read_words
from ridgeviz.data.tables.limits import LOCAL, Limits
from ridgeviz.data.tables.table import KeyNeeded, ReadOptions, Table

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


def with_metadata(table: Table, name: str, content: bytes, options: ReadOptions, limits: Limits = LOCAL) -> Table:
    """The table with the columns of a second file. `options` are those of the first."""
    limits.check_file(len(content))
    with damage_reported("compressed"):
        content = decompressed(content, limits)
    try:
        second = _second_table(content, table, options, limits)
    except InputError as error:
        raise InputError(f"In {quoted(name)}: {template_of(message_of(error))}") from error
    return joined(table, second, name)


def _second_table(content: bytes, first: Table, options: ReadOptions, limits: Limits) -> Table:
    if is_zip(content):
        with damage_reported("compressed"):
            archive = Archive(content, limits)
            if len(archive.names) == 1 and not recognise(b"", archive.names):
                content = archive.read(archive.names[0])
    if is_zip(content) or recognise(plain_text(content[:HEAD_BYTES])):
        return read_table(content, None, limits)
    own = ReadOptions(encoding=None if is_utf8(content) else options.encoding, missing=options.missing)
    with suppress(InputError):
        second = read_table(content, own, limits)
        if not is_better_read_as_words(second, content, first):
            return second
    return read_words(content, own, first, limits)


def unpacked_file(content: bytes, key: str | None, limits: Limits) -> bytes:
    """The file that the points were read from, out of any compression and archive."""
    content = decompressed(content, limits)
    if not is_zip(content):
        return content
    archive = Archive(content, limits)
    if recognise(b"", _without_illustrations(archive.names)):  # the archive is itself the format, as an xlsx file is
        return content
    return decompressed(archive.read(_chosen_member(archive, key).name), limits)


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
    return replace(table, format=kind.name)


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


class _Member(NamedTuple):
    name: str
    key: str | None  # within that file
    metadata: str | None  # the member whose columns are added to it
    choices: list[str]


def _chosen_member(archive: Archive, key: str | None) -> _Member:
    """The file that the key names, or the archive's only file. Read-mes, pictures and materials do not count.

    If there are two files and one has a name like "metadata" or "labels", its columns are added to the other's.
    """
    about = rf"{PICTURE_NAME}|(.*/)?(readme|licen[cs]e)[^/]*|.*\.mtl"
    names = [name for name in archive.names if not re.fullmatch(about, name)] or archive.names
    if not names:
        raise InputError("This archive or folder is empty.")
    for name in names:
        if key is not None and (key == name or key.startswith(f"{name}/")):
            return _Member(name, key[len(name) + 1 :] or None, None, names)
    described = [name for name in names if _METADATA_NAME.fullmatch(name)]
    if len(names) == 2 and len(described) == 1:
        (points,) = set(names) - set(described)
        return _Member(points, key, described[0], [points])
    if len(names) > 1:
        raise KeyNeeded("The archive or folder holds several files.", names)
    return _Member(names[0], key, None, names)


def _read_member(archive: Archive, options: ReadOptions, limits: Limits) -> Table:
    member = _chosen_member(archive, options.key)
    with damage_reported("compressed"):
        content = archive.read(member.name)
        metadata = archive.read(member.metadata) if member.metadata else b""
    table = _read(content, replace(options, key=member.key), limits, nested=True)
    if member.metadata:
        return with_metadata(table, member.metadata, metadata, options, limits)
    others = [other for other in archive.names if other != member.name]
    if others:
        table = table.noting(f"Read {quoted(member.name)}, and left out {listing(others)}.")
    if len(member.choices) == 1:
        return table
    genes = table.genes and table.genes._replace(key=f"{member.name}/{table.genes.key}")
    return replace(table, keys=tuple(member.choices), key=member.name, genes=genes)


def _reader(kind: Format) -> Callable[[bytes, ReadOptions, Limits], Table]:
    if kind.reader is None:
        raise InputError(f"This file is {kind.name}. ridgeviz does not read those. {kind.remedy}.")
    if kind.library and not find_spec(kind.library):
        raise InputError(
            f"Reading {kind.name} needs the extra “formats”. In a clone of ridgeviz, run: pip install '.[formats]'"
        )
    module, function = kind.reader.rsplit(".", 1)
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
