"""Excel workbooks. A sheet's cells go the same way as a text file's."""

import io
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time
from typing import Any

from openpyxl import load_workbook

from ridgeviz.data.limits import Limits
from ridgeviz.data.readers.cells import NATIVE, Cells, gather
from ridgeviz.data.readers.columns import tabulate
from ridgeviz.data.table import KeyNeeded, ReadOptions, Table, listing, quoted

#: A sheet with fewer rows of numbers than this is a cover or a list of settings, if a fuller one follows.
_DATA_ROWS = 10


def read_xlsx(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    sheets = {sheet.title: sheet for sheet in sorted(book.worksheets, key=lambda s: s.sheet_state != "visible")}
    if options.key is not None and options.key not in sheets:
        raise KeyNeeded(f"The workbook has no sheet {quoted(options.key)}.", list(sheets))
    key, cells = _first_with_data(
        sheets if options.key is None else {options.key: sheets[options.key]}, options, limits
    )
    table = tabulate(cells, options, limits, delimiter=None)
    notes = []
    if options.key is None and (others := [name for name in sheets if name != key]):
        notes.append(f"Read the sheet {quoted(key)}. For {listing(others)}, set --key.")
    return replace(table, keys=tuple(sheets), key=key, notes=(*notes, *table.notes))


def _first_with_data(sheets: dict[str, Any], options: ReadOptions, limits: Limits) -> tuple[str, Cells]:
    read = {}
    for name, sheet in sheets.items():
        cells = read[name] = gather(_rows(sheet, options.skip_rows, limits), options.missing, limits)
        if cells.numeric.sum() >= 2 * _DATA_ROWS:
            break
    return max(read.items(), key=lambda item: item[1].numeric.sum())


def _rows(sheet: Any, skipped: int, limits: Limits) -> Iterator[tuple[int, list[str]]]:
    """Yield numbered rows, all padded to the width so far, since a sheet stores no empty cell at a row's end."""
    sheet.reset_dimensions()  # some programs declare a wrong size
    width = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        limits.check_shape([number])
        texts = [_text(value) for value in row] if number > skipped else []
        while texts and not texts[-1]:
            texts.pop()
        width = max(width, len(texts))
        yield number, texts and texts + [""] * (width - len(texts))


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return NATIVE + repr(value)
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return "" if value is None else str(value)
