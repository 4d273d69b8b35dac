"""Astronomers' catalogues: FITS and IPAC tables, and SExtractor's text."""

import io
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import listing, named, quoted
from ridgeviz.data.readers.common.arrays import plain_column, records_table
from ridgeviz.data.readers.common.encoding import decode
from ridgeviz.data.readers.text.delimited import read_text
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import KeyNeeded, ReadOptions, Table, distinct_names

_FITS_BLOCK = 2880  # bytes


def read_fits(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    from astropy.io import fits

    with fits.open(io.BytesIO(content), memmap=False, lazy_load_hdus=False) as file:
        names = distinct_names(part.name or str(index) for index, part in enumerate(file))
        parts = {name: part for name, part in zip(names, file, strict=True) if part.header.get("NAXIS")}
        tables = [name for name, part in parts.items() if type(part) in (fits.BinTableHDU, fits.TableHDU)]
        if not tables and len(content) % _FITS_BLOCK:
            raise ValueError("it ends within a block")
        if not tables:
            raise InputError(
                "This FITS file holds no table. ridgeviz does not read images: save a catalogue of points."
            )
        key = tables[0] if options.key is None else options.key
        if key not in tables:
            key = key.upper()
        if key not in tables:
            raise KeyNeeded(f"The file has no table {quoted(str(options.key))}.", tables)
        part = parts[key]
        if part.fileinfo()["datLoc"] + part.size > len(content):
            raise ValueError("it ends before its table does")
        limits.check_shape([part.header["NAXIS2"], part.header["TFIELDS"]])
        # A column of arrays whose length varies has the format P or Q. Complex numbers have C or M.
        columns = [column for column in part.columns if not re.match(r"\d*[PQCM]", str(column.format))]
        limits.check_cells(part.header["NAXIS2"] * sum(math.prod(column.dtype.shape) for column in columns))
        blocks = {column.name: _block(part.data[column.name], column) for column in columns}
        if type(part) is fits.TableHDU:
            blocks = {column.name: _with_nulls(blocks[column.name], column, part, content) for column in columns}
        left_out = [name for name in part.columns.names if name not in blocks]
    table = records_table(blocks, options.transpose, limits)
    if others := [name for name in parts if name != key]:
        remedy = f" For another table, set {named('key')}." if len(tables) > 1 else ""
        table = table.noting(f"Read the table {quoted(key)}, and left out {listing(others)}.{remedy}")
    if left_out:
        table = table.noting(f"Left out, as complex or of varying length: {listing(left_out)}.")
    return replace(table, keys=tuple(tables), key=key)


def _block(values: NDArray[Any], column: Any) -> NDArray[Any]:
    values = plain_column(np.asarray(values).reshape(len(values), math.prod(values.shape[1:])))
    if values.dtype.kind == "U":
        return np.strings.rstrip(values)
    if isinstance(column.null, int):  # the null marker refers to the stored value, before any scaling
        missing = values == column.null * (column.bscale or 1) + (column.bzero or 0)
        return np.where(missing, np.nan, values) if missing.any() else values
    return values


def _with_nulls(block: NDArray[Any], column: Any, part: Any, content: bytes) -> NDArray[Any]:
    """In an ASCII table the mark for "missing" is text, which astropy reads as a number."""
    if column.null is None:
        return block
    shape = (part.header["NAXIS2"], part.header["NAXIS1"])
    text = np.frombuffer(content, "S1", math.prod(shape), part.fileinfo()["datLoc"]).reshape(shape)
    fields = np.ascontiguousarray(text[:, column.start - 1 :][:, : column.format.width])
    missing = np.strings.strip(fields.view(f"S{fields.shape[1]}")) == str(column.null).strip().encode()
    return np.where(missing, "" if block.dtype.kind == "U" else np.nan, block) if missing.any() else block


def read_ipac(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    from astropy.io import ascii

    text = decode(content, options.encoding)[0]
    lines = text.splitlines()  # astropy would take a single string for a path or a URL
    limits.check_shape([len(lines), max(line.count("|") for line in lines) - 1])
    limits.check_unpacked(4 * len(lines) * max(map(len, lines)))
    blocks = {}
    for name, column in ascii.read(lines, format="ipac", guess=False).columns.items():
        values = np.asarray(column)
        missing = np.ma.getmaskarray(column)
        blank = "" if values.dtype.kind == "U" else np.nan
        blocks[name] = (np.where(missing, blank, values) if missing.any() else values)[:, None]
    return records_table(blocks, options.transpose, limits)


def read_catalogue(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    """Read SExtractor's text, in which each comment at the top gives a column's position and name.

    A column with no comment continues the vector before it, and gets that name with a suffix.
    """
    text = decode(content, options.encoding)[0]
    preamble = re.findall(r"\A(?:#[^\n]*\n)*", text)[0]
    starts = {int(position): name for position, name in re.findall(r"(?m)^#\s+(\d{1,6}) (\w+)", preamble)}
    body = text[len(preamble) :]
    width = len(body.lstrip().partition("\n")[0].split())
    limits.check_shape([1, width])
    if max(starts) > width or not re.match(r"\s*[-+.\d]", body):  # not SExtractor: only numbered comments
        return read_text(content, options, limits)
    names = []
    start = 1
    for position in range(1, width + 1):
        start = position if position in starts else start
        names.append(starts[start] + (f"_{position - start}" if position > start else ""))
    # The names replace the preamble's last line, so that errors cite the file's own line numbers.
    table = "\n" * (preamble.count("\n") - 1) + " ".join(names) + "\n" + body
    found = read_text(table.encode(), replace(options, encoding="utf-8", delimiter="space", header=True), limits)
    return replace(found, labels=found.labels | ({"NUMBER"} & found.columns.keys()))
