"""Which rows of a sheet or a text file are its title, its header, its data and its footer."""

import re
from dataclasses import dataclass

import numpy as np

from ridgeviz.data.limits import Limits
from ridgeviz.data.readers.cells import UNSPLIT, Cells, matches
from ridgeviz.data.table import ReadOptions, counted
from ridgeviz.errors import InputError
from ridgeviz.types import Ints, Mask

COMMENT_MARKS = ("#", "%", "//")
_UNIT = re.compile(r"[(\[].*[)\]]|[kcmnµμu]?(m|s|g|V|A|Hz|Pa)(/s)?|°[CF]?|K|%|deg|rad|px|units?|-|")
_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)
#: A header is looked for in this many rows above the data.
_HEADER_REACH = 50


@dataclass(frozen=True)
class Layout:
    #: The header's text for each column, or None if there is no header.
    names: list[str] | None
    #: The data's cells, (rows, columns).
    grid: Ints
    notes: list[str]


@dataclass(frozen=True)
class _Rows:
    """For each row, what it holds in the columns that are mostly numbers."""

    width: int
    numbers: Ints
    words: Ints
    comment: Mask
    complete: Mask


def find_layout(cells: Cells, options: ReadOptions, limits: Limits, delimiter: str | None) -> Layout:
    if not cells.numeric.any():
        remedy = "Check --delimiter, --decimal and --skip-rows." if delimiter else "Formulas need saved values."
        raise InputError(f"The table has no numbers. {remedy}")
    rows = _survey(cells, limits)
    header, names, notes = _find_header(cells, rows, options, delimiter)
    used = _data_rows(cells, rows, header, options)
    width = max(rows.width, len(names or ()))
    if names is None and len(used):
        _refuse_split_decimals(cells, used[0], width, delimiter)
    _refuse_ragged(cells, used, rows.width, width, delimiter)
    limits.check_cells(len(used) * width)
    grid = cells.grid(used, width)
    if names is not None:
        # R writes no name over its row names. Otherwise, as after a trailing delimiter, the last name is lacking.
        has_row_names = len(names) == width - 1 and not cells.blank[grid[:, -1]].all()
        names = ["", *names] if has_row_names else names + [""] * (width - len(names))
    filled = ~cells.blank[grid].all(axis=0) | np.array([bool(name) for name in names or [""] * width])
    if not filled.all():
        grid, names = grid[:, filled], names and [name for name, keep in zip(names, filled, strict=True) if keep]
    return Layout(names, grid, notes + _skipped_note(cells, used, header))


def _survey(cells: Cells, limits: Limits) -> _Rows:
    numbers = cells.count(cells.numeric)
    width = int(np.bincount(cells.lengths, weights=numbers).argmax())
    limits.check_cells(len(numbers) * width)
    grid = cells.grid(np.arange(len(numbers)), width)
    numeric, wordy = cells.numeric[grid], cells.wordy[grid]
    typical = (cells.lengths == width) & (numbers > 0)
    counts = numeric[typical].sum(axis=0)
    measured = (counts >= wordy[typical].sum(axis=0)) & (counts > 0)
    if not measured.any():
        measured = counts > 0
    numbers, words = numeric[:, measured].sum(axis=1), wordy[:, measured].sum(axis=1)
    sound = (words == 0) & (cells.lengths == width)
    comment = np.zeros(len(numbers), dtype=bool)
    suspects = np.flatnonzero(~(sound & (numbers > 0)) & cells.wordy[cells.starts])
    comment[suspects] = [text.startswith(COMMENT_MARKS) for text in cells.strings(cells.starts[suspects])]
    # A row is complete if it has as many numbers as most do: a setting above the header ("Samples,500,,") has not.
    complete = sound & (numbers >= max(1, np.median(numbers[typical])))
    return _Rows(width, numbers, words, comment, complete if complete.any() else numbers == numbers.max())


def _find_header(
    cells: Cells, rows: _Rows, options: ReadOptions, delimiter: str | None
) -> tuple[int, list[str] | None, list[str]]:
    """Return the header's row (-1 if none), its names, and any note."""
    if options.header is False:
        return -1, None, []
    first = int(rows.complete.argmax())
    above = {row: _names(cells, rows, row) for row in range(max(0, first - _HEADER_REACH), first)}
    fitting = [row for row, names in above.items() if _fits(names, rows, row, delimiter)]
    plain = [row for row in fitting if not rows.comment[row]]
    worded = [row for row in plain if not rows.numbers[row] and 2 * sum(map(bool, above[row])) >= rows.width]
    if len(worded) > 1 and worded[-2] == worded[-1] - 1 and _are_units(above[worded[-1]], above[worded[-2]]):
        worded.pop()
    if worded:
        row = worded[0 if options.transpose else -1]
        return row, above[row], []
    # Names may be years or stages. A row with a word among measurements is rather a point with a faulty cell.
    measured = cells.count(cells.numeric & ~cells.whole) > 0
    if mixed := [row for row in plain if rows.words[row] and (options.header or not measured[row])]:
        return mixed[-1], above[mixed[-1]], _names_note(cells, mixed[-1]) * bool(rows.numbers[mixed[-1]])
    top = next((row for row in plain if rows.numbers[row]), first)
    if options.header:
        return top, cells.strings(cells.row(top)), []
    if _are_numbered_names(cells, top, rows.width):
        return top, cells.strings(cells.row(top)), _names_note(cells, top)
    if commented := [row for row in fitting if rows.comment[row] and len(above[row]) == rows.width]:
        return commented[-1], above[commented[-1]], []
    return -1, None, []


def _names_note(cells: Cells, row: int) -> list[str]:
    return [f"The numbers in line {cells.lines[row]} were taken as column names. If they are a point, use --no-header."]


def _names(cells: Cells, rows: _Rows, row: int) -> list[str]:
    """A row as names. NumPy and gnuplot write the header as a comment: "# x y z"."""
    names = cells.strings(cells.row(row))
    if rows.comment[row] and not (names[0] in COMMENT_MARKS and len(names) == rows.width):
        first = names[0].lstrip("#%/ ")
        return [first, *names[1:]] if first else names[1:]
    return names


def _fits(names: list[str], rows: _Rows, row: int, delimiter: str | None) -> bool:
    """Whether a row is about as long as the data's. It may lack one name, or name columns that are mostly empty."""
    if len(names) == rows.width - 1:
        return len(names) > 1
    may_be_longer = delimiter != " " and row + 1 == rows.complete.argmax()
    return len(names) == rows.width or (len(names) > rows.width and may_be_longer)


def _are_units(row: list[str], above: list[str]) -> bool:
    return 2 * sum(bool(_UNIT.fullmatch(text)) for text in row) > len(row) and len(set(above)) == len(above)


def _are_numbered_names(cells: Cells, row: int, width: int) -> bool:
    """Whether a row of numbers is a header: pandas' 0, 1, 2, or years, wavelengths or classes over measurements."""
    grid = cells.grid(np.arange(row, min(row + _HEADER_REACH, len(cells.lengths))), width)
    numeric = cells.numeric[grid[0]]
    if len(grid) < 3 or numeric.sum() < 2 or not cells.whole[grid[0, numeric]].all():
        return False
    values, below = cells.with_point[grid[0, numeric]], grid[1:, numeric]
    if not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    counts_up = values[0] in (0, 1) and (steps == 1).all()
    bare_corner = cells.blank[grid[0, 0]] and not cells.blank[grid[1:, 0]].any()
    if cells.whole[below].mean() > 0.1:  # among whole numbers, only a long or indexed 0, 1, 2, ... stands out
        return bool(counts_up and (bare_corner or len(values) > 4))
    even = len(values) > 2 and steps[0] > 0 and (steps == steps[0]).all()
    return bool(counts_up or even or bare_corner or (len(values) > 7 and len(set(values)) > 2))


def _data_rows(cells: Cells, rows: _Rows, header: int, options: ReadOptions) -> Ints:
    """Every row but the titles, comments, units, repeats of the header, and footers."""
    index = np.arange(len(cells.lengths))
    full = cells.lengths >= rows.width
    misfit = ~full | ((cells.lengths > rows.width) & (rows.words > 0))
    prose = (rows.numbers == 0) & (rows.words > 0)
    if options.transpose:  # a full row of words is then a column of labels
        prose &= 2 * cells.count(~cells.blank) <= rows.width
    used = (index > header) & ~rows.comment
    before = index < rows.complete.argmax()
    after = index > np.flatnonzero(rows.numbers)[-1]
    lone = (cells.count(~cells.blank) == 1) & cells.wordy[cells.starts]
    used &= ~(before & (prose | (misfit & (header < 0))))
    used &= ~(after & (prose | (lone & ~full))) & ~(lone & prose)
    # A line of numbers with another delimiter is one cell of text, but no title: keep it, so that it is reported.
    unsplit = np.flatnonzero(lone & ~used & ~rows.comment & (index > header) & ~(before & (header < 0)))
    used[unsplit] = matches(cells.texts(cells.starts[unsplit]), UNSPLIT)
    if header >= 0:
        names = cells.strings(cells.row(header))
        repeats = np.flatnonzero(used & (rows.words > 0) & (cells.lengths == len(names)))[: _HEADER_REACH * 100]
        used[[row for row in repeats if cells.strings(cells.row(row)) == names]] = False
    if used.any() and not options.transpose:
        last = np.flatnonzero(used)[-1]
        labels = cells.strings(cells.starts[[max(last - 1, 0), last]])
        used[last] = not _SUMMARY.fullmatch(labels[1]) or bool(_SUMMARY.fullmatch(labels[0]))
    return np.flatnonzero(used)


def _refuse_split_decimals(cells: Cells, first: int, width: int, delimiter: str | None) -> None:
    names_above = first > 0 and cells.wordy[cells.row(first - 1)].all() and 2 * cells.lengths[first - 1] == width
    if delimiter == "," and width > 2 and names_above and cells.whole[cells.row(first)].all():
        raise InputError(
            f"Line {cells.lines[first]} has twice as many cells as the header, so commas seem to mark both columns and "
            f"decimals. Save the file with semicolons, or skip the header with --skip-rows {cells.lines[first - 1]}."
        )


def _refuse_ragged(cells: Cells, used: Ints, usual: int, width: int, delimiter: str | None) -> None:
    """A long row has slipped sideways. So may a short one have, where blanks part the cells and none can be empty."""
    lengths = cells.lengths[used]
    ragged = (lengths < usual) & (delimiter in (" ", "  "))
    for index in np.flatnonzero(lengths > width):
        if not cells.blank[cells.row(used[index])[width:]].all():
            ragged[index] = True
            break
    if ragged.any():
        row = used[ragged.argmax()]
        raise InputError(
            f"Line {cells.lines[row]} has {counted(cells.lengths[row], 'cell')} where the others have {usual:,}. "
            "Mend that line (write NA for an empty cell), or set --delimiter or --skip-rows."
        )


def _skipped_note(cells: Cells, used: Ints, header: int) -> list[str]:
    skipped = np.ones(len(cells.lines), dtype=bool)
    skipped[used] = False
    if header >= 0:
        skipped[header] = False
    lines = cells.lines[skipped]
    if not len(lines):
        return []
    shown = ", ".join(map(str, lines[:5])) + (f" and {len(lines) - 5:,} more" if len(lines) > 5 else "")
    return [f"Passed over as titles, comments, units or totals: line{'s' if len(lines) > 1 else ''} {shown}."]
