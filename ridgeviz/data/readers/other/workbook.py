"""Excel workbooks. A sheet's cells are parsed by the same code as a text file's."""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time
from functools import partial
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import listing, named, quoted
from ridgeviz.data.readers.common.archives import Archive
from ridgeviz.data.readers.text.cells import NATIVE, Cells, gather
from ridgeviz.data.readers.text.columns import tabulate
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import KeyNeeded, ReadOptions, Table

#: The search for the data stops at the first sheet with at least 2 * this many numbers. A sheet with fewer may be a
#: cover or a list of settings.
_DATA_ROWS = 10
#: The bytes that calamine allocates for each cell, empty or not, in the bounding rectangle of a sheet's values.
_CELL_BYTES = 32
_SLICE = 1 << 20  # bytes of a sheet's XML that are searched at a time
_FILLED_CELL = re.compile(rb"""[<:]c\s(?:[^>]*?\s)??r\s*=\s*["']\$?([A-Za-z]+)\$?(\d+)[^>]*(?<!/)>""")
_UNSAVED_FORMULA = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")

#: For each sheet, a function that gives its rows of values. In an xlsx file, the visible sheets come first.
Sheets = dict[str, Callable[[], Iterable[Sequence[Any]]]]


def read_xlsx(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    archive = Archive(content, limits)
    unsaved = False
    for name in archive.names:
        part = archive.read(name)
        if b"sheetData" in part:
            _check_extent(part, limits)
            unsaved = unsaved or bool(_UNSAVED_FORMULA.search(part))
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    found = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    found.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)

    def rows(name: str) -> Iterable[Sequence[Any]]:
        sheet = book.get_sheet_by_name(name)
        return sheet.iter_rows() if sheet.height else []

    remark = ""
    if unsaved:
        remark = "Some formulas have no saved value: open the workbook in a spreadsheet program, and save it."
    return _read_book({sheet.name: partial(rows, sheet.name) for sheet in found}, remark, options, limits)


def _check_extent(sheet: bytes, limits: Limits) -> None:
    """Check the size of the sheet's bounding rectangle before calamine allocates it.

    Two cells in opposite corners would make calamine ask for 500 GB, which ends the process.
    """
    rows = sheet.count(b"row ") + sheet.count(b"<row>") + sheet.count(b":row>")
    letters = set[bytes]()
    start = 0
    while start < len(sheet):
        next_tag = sheet.find(b"<", start + _SLICE)
        stop = next_tag if next_tag > 0 else len(sheet)
        if cells := _FILLED_CELL.findall(sheet, start, stop):
            across, down = zip(*cells, strict=True)
            rows = max(rows, *map(int, set(down)))
            letters = letters.union(across)
        start = stop
    columns = max(map(_column_number, letters), default=0)
    if re.search(rb"[<:]c(?! r=)[\s>](?!(?:[^>]*\s)?r\s*=)", sheet):  # a cell with no address follows the one before it
        starts = re.split(rb"<(?:\w+:)?row(?=[\s>])", sheet)
        columns += max(len(re.findall(rb"<(?:\w+:)?c[\s>/]", row)) for row in starts)
        rows += max(map(int, re.findall(rb"""row\s[^>]*?r\s*=\s*["'](\d+)""", sheet)), default=0)
    limits.check_unpacked(_CELL_BYTES * rows * columns)


def read_xls(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    """Read with xlrd, since calamine allocates every sheet of an xls file before its size can be checked."""
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError("This workbook has a password. Save it without one, or as CSV.")
    try:
        book = xlrd.open_workbook(file_contents=content, on_demand=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        raise InputError(
            f"This Office file is not a readable Excel workbook ({error}). Save it as xlsx or CSV."
        ) from error

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return {xlrd.XL_CELL_ERROR: "", xlrd.XL_CELL_BOOLEAN: bool(cell.value)}.get(cell.ctype, cell.value)

    def rows(name: str) -> Iterable[Sequence[Any]]:
        return ([value(cell) for cell in row] for row in book.sheet_by_name(name).get_rows())

    return _read_book({name: partial(rows, name) for name in book.sheet_names()}, "", options, limits)


def _read_book(sheets: Sheets, remark: str, options: ReadOptions, limits: Limits) -> Table:
    if options.key is not None and options.key not in sheets:
        raise KeyNeeded(f"The workbook has no sheet {quoted(options.key)}.", list(sheets))
    read: dict[str, Cells] = {}
    for name in sheets if options.key is None else [options.key]:
        read[name] = gather(_rows(sheets[name](), options.skip_rows, limits), options.missing, limits)
        if read[name].numeric.sum() >= 2 * _DATA_ROWS:
            break
    key, cells = max(read.items(), key=lambda item: item[1].numeric.sum())
    if remark and not cells.numeric.any():
        raise InputError(f"The table has no numbers. {remark}")
    table = tabulate(cells, options, limits, delimiter=None)
    notes = [remark] if remark else []
    others = [name for name in sheets if name != key]
    if options.key is None and others:
        notes.append(f"Read the sheet {quoted(key)}. For {listing(others)}, set {named('key')}.")
    return replace(table, keys=tuple(sheets), key=key, notes=(*notes, *table.notes))


def _rows(rows: Iterable[Sequence[Any]], skipped: int, limits: Limits) -> Iterator[tuple[int, list[str]]]:
    """Yield numbered rows, all padded to the width so far, since a sheet stores no empty cell at a row's end."""
    width = 0
    for number, row in enumerate(rows, 1):
        if number > limits.rows:
            limits.check_shape([number])
        texts = list(map(_text, row)) if number > skipped else []
        while texts and not texts[-1]:
            texts.pop()
        width = max(width, len(texts))
        if texts:
            texts += [""] * (width - len(texts))
        yield number, texts


def _text(value: object) -> str:
    if type(value) in (float, int):
        return NATIVE + repr(value).removesuffix(".0")
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value)


def _column_number(letters: bytes) -> int:
    """A is 1, Z is 26 and AA is 27."""
    return sum((code & 31) * 26**place for place, code in enumerate(letters[::-1]))
