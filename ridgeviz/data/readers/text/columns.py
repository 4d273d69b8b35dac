"""From cells to a table: the type of each column, and its decimal mark."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ridgeviz.common.types import Ints, Mask
from ridgeviz.common.wording import named, quoted
from ridgeviz.data.readers.text.cells import Cells, text_column
from ridgeviz.data.readers.text.layout import Layout, find_layout
from ridgeviz.data.tables.column_roles import index_columns, is_row_number
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import Column, ReadOptions, Table, distinct_names

#: A column that mixes words with at most this many distinct whole numbers is a label, like chromosomes 1-22, X and Y.
_MOST_CLASSES = 30
#: Above this, float64 cannot hold every whole number.
_EXACT = 2**53


def tabulate(
    cells: Cells, options: ReadOptions, limits: Limits, *, delimiter: str | None, has_quotes: bool = False
) -> Table:
    """Turn cells into a table. `delimiter` is None for a sheet."""
    layout = find_layout(cells, options, limits, delimiter, has_quotes)
    grid, names = layout.grid, layout.names
    labels = None
    if options.transpose and grid.size:
        grid, names, labels = _transposed(cells, layout)
    limits.check_shape(grid.shape)
    reader = _ColumnReader(cells, options.decimal, delimiter, _marks_shown(cells, grid), limits)
    given = names or [""] * grid.shape[1]
    distinct = distinct_names([*given, "label"] if labels else given)
    columns, problems = {}, {}
    for position, (name, indices) in enumerate(zip(distinct, np.ascontiguousarray(grid.T), strict=False)):
        if position in layout.parted:
            parts = [cells.texts(part).cast(pa.string()) for part in layout.parted[position].T]
            columns[name] = text_column(pc.binary_join_element_wise(*parts, " "), limits)
            continue
        columns[name], problem = reader.read(indices)
        if problem:
            problems[name] = f"Column {quoted(name)} {problem}"
    indexes = index_columns(columns, names)
    if labels:
        limits.check_unpacked(4 * max(map(len, labels)) * len(labels))
        columns[distinct[-1]] = np.array(labels, dtype=str)
    return Table(columns, labels=indexes, problems=problems, notes=(*layout.notes, *reader.guesses()))


def _transposed(cells: Cells, layout: Layout) -> tuple[Ints, list[str] | None, list[str] | None]:
    """Return the grid with a point in each row, the names from the first column, and the labels from the header."""
    first = layout.grid[:, 0]
    counts_rows = cells.whole[first].all() and is_row_number(cells.with_point[first], least=2)
    bare_corner = layout.names is not None and not layout.names[0] and any(layout.names)
    if cells.wordy[first].mean() > 0.5 or bare_corner or (counts_rows and layout.names):
        return layout.grid[:, 1:].T, cells.strings(first), layout.names and layout.names[1:]
    return layout.grid.T, None, layout.names


def _marks_shown(cells: Cells, grid: Ints) -> set[str]:
    """The decimal marks that occur unambiguously in columns of numbers, as the point in 0.5 or the comma in 0,5."""
    measured = cells.numeric[grid].sum(axis=0) > cells.wordy[grid].sum(axis=0)
    no_point, no_comma = np.isnan(cells.with_point), np.isnan(cells.with_comma)
    proofs = {".": no_comma & ~no_point, ",": no_point & ~no_comma}
    return {mark for mark, proof in proofs.items() if proof[grid[:, measured]].any()}


@dataclass
class _ColumnReader:
    """Reads columns one at a time. `shown` holds the decimal marks that occur unambiguously anywhere in the file."""

    cells: Cells
    decimal: str | None
    delimiter: str | None
    shown: set[str]
    limits: Limits
    guessed: str | None = None
    text_bytes: int = 0

    def read(self, indices: Ints) -> tuple[Column, str | None]:
        """Return a column's values and, if it is one of numbers that cannot be read as such, the reason."""
        cells = self.cells
        numeric, wordy = cells.numeric[indices], cells.wordy[indices]
        if wordy.any() and (wordy.sum() >= numeric.sum() or self._holds_classes(indices[numeric])):
            return self._text(indices), None
        if cells.whole[indices].all():
            return self._whole_numbers(indices), None
        with_point, with_comma = cells.with_point[indices], cells.with_comma[indices]
        mark = self.decimal or self._mark(indices)
        if mark is None:
            cell = self._cite(indices, numeric & (with_point != with_comma))
            problem = f"has {cell}, where the mark may separate decimals or thousands. Set {named('decimal')}."
            return self._text(indices), problem
        values = with_point if mark == "." else with_comma
        if wordy.any():
            return self._text(indices), (
                f"has {self._cite(indices, wordy)}, which is not a number. If it means no value, name it with "
                f"{named('missing')}. If it is a name, use {named('header', True)}. "
                f"Otherwise correct it, or choose other {named('columns')}."
            )
        unread = numeric & np.isnan(values)
        if unread.any():
            return self._text(indices), (
                f"has {self._cite(indices, unread)}, which is not a number if the decimal mark is {mark!r}. "
                f"Use one mark throughout, or check {named('decimal')}."
            )
        return values, None

    def guesses(self) -> list[str]:
        if not self.guessed:
            return []
        return [f"{self.guessed!r} was taken as the decimal mark. If it separates thousands, set {named('decimal')}."]

    def _mark(self, indices: Ints) -> str | None:
        """The column's decimal mark, or None if it is ambiguous.

        The column's own cells decide, then the rest of the file, then the convention that goes with the delimiter.
        """
        with_point, with_comma = self.cells.with_point[indices], self.cells.with_comma[indices]
        points, commas = np.isnan(with_comma).sum(), np.isnan(with_point).sum()
        if points != commas:
            return "." if points > commas else ","
        if np.array_equal(with_point, with_comma, equal_nan=True):
            return "."
        if len(self.shown) == 1:
            return next(iter(self.shown))
        written = "." if (abs(with_point) < abs(with_comma)).any() else ","
        if written == "." and self.delimiter in (",", " ", "  ", "|"):
            return "."
        # In a column that also holds 987, 1.234 may mean 1234. If every value has three decimals, that is unlikely.
        if self.cells.whole[indices].any() or (written == "," and self.delimiter != ";"):
            return None
        self.guessed = written
        return written

    def _holds_classes(self, indices: Ints) -> bool:
        classes = len(np.unique(self.cells.with_point[indices]))
        return bool(self.cells.whole[indices].all()) and classes <= min(_MOST_CLASSES, len(indices) / 3)

    def _whole_numbers(self, indices: Ints) -> Column:
        """Identifiers with leading zeros, or with more digits than a float holds, stay exactly as written."""
        values = self.cells.with_point[indices]
        texts = self.cells.texts(indices)
        padded = pc.any(pc.and_(pc.starts_with(texts, "0"), values != 0)).as_py()
        return self._text(indices) if padded or (abs(values) >= _EXACT).any() else values.astype(np.int64)

    def _text(self, indices: Ints) -> Column:
        column = text_column(self.cells.texts(indices), self.limits)
        self.text_bytes += column.nbytes
        self.limits.check_unpacked(self.text_bytes)
        return column

    def _cite(self, indices: Ints, faulty: Mask) -> str:
        cell = indices[faulty][:1]
        line = self.cells.lines[np.searchsorted(self.cells.starts, cell[0], side="right") - 1]
        return f"{quoted(self.cells.strings(cell)[0])} in line {line}"
