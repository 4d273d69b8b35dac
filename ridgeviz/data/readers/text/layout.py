"""Which rows of a sheet or a text file are its title, its header, its data and its footer."""

import re
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Ints, Mask
from ridgeviz.common.wording import counted, named
from ridgeviz.data.readers.text.alignment import align
from ridgeviz.data.readers.text.cells import UNSPLIT, Cells, matches
from ridgeviz.data.tables.column_roles import is_row_number
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import ReadOptions

COMMENT_MARKS = ("#", "%", "//")
#: A unit, or a type as in the second row of an RDB table.
_UNIT = re.compile(
    r"[(\[].*[)\]]|[kcmMnµμu]?(m|s|g|V|A|Hz|Pa|pc|Jy|mag|as)(/s|/yr)?|°[CF]?|K|%|deg|arcsec|rad|px|units?|-|\d*[NS]|"
)
_RULE = re.compile(r"[-=_+:]{2,}|")
_DECLARATION = re.compile(r"(?i)(fields|columns|cols|variables|names|header):?")
_SENTENCE = re.compile(r"[A-Z][a-z]*( [a-z]+)+\.?")
_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)
#: A header is looked for in this many rows above the data.
_HEADER_REACH = 50
#: A line with one of these among its cells is a sentence or a setting, and not a header.
_PROSE = re.compile(r"(?i)the|of|by|for|with|and|from:|is|are|was|=|:|.+=.+")
#: A file is rejected if the number of other lines between its data rows exceeds max(_FEW_BREAKS, _MOST_BREAKS * rows).
_MOST_BREAKS, _FEW_BREAKS = 0.25, 3


@dataclass(frozen=True)
class Layout:
    #: The header's text for each column, or None if there is no header.
    names: list[str] | None
    #: The data's cells, (rows, columns).
    grid: Ints
    notes: list[str]
    #: For a column whose text was split at its spaces, all of its cells, (rows, words).
    parted: dict[int, Ints]


@dataclass(frozen=True)
class _Rows:
    """For each row, what it holds in the columns that are mostly numbers."""

    width: int
    numbers: Ints
    words: Ints
    comment: Mask
    complete: Mask


def find_layout(cells: Cells, options: ReadOptions, limits: Limits, delimiter: str | None, has_quotes: bool) -> Layout:
    if not cells.numeric.any():
        if len(cells.lines) == 0:
            raise InputError("The table has no rows, and so no numbers.")
        if len(cells.lines) == 1:
            raise InputError("The table has no rows below its header, and so no numbers.")
        remedy = f" Check {named('delimiter')}, {named('decimal')} and {named('skip_rows')}." if delimiter else ""
        raise InputError(f"The table has no numbers.{remedy}")
    rows = _survey(cells, limits)
    header, names, notes = _find_header(cells, rows, options, delimiter)
    used = _data_rows(cells, rows, header, options)
    width = max(rows.width, len(names or ()))
    if names is None and len(used):
        _refuse_split_decimals(cells, used[0], width, delimiter)
    _refuse_ragged(cells, used, rows.width, width, delimiter)
    _refuse_mixed(cells, rows, used, header)
    limits.check_cells(len(used) * width)
    grid = cells.grid(used, width)
    parts = None
    while names is not None and grid.shape[1] > len(names) and cells.blank[grid[:, -1]].all():  # a trailing delimiter
        grid = grid[:, :-1]
    if names is not None and grid.shape[1] > len(names):
        blanks = delimiter == " " and not options.transpose
        found = align(cells, names, grid, blanks=blanks, has_quotes=has_quotes)
        if found is None:
            raise InputError(
                f"Line {cells.lines[header]} has {counted(len(names), 'name')} for rows of {width:,} cells, and which "
                "belongs to which cannot be told. Name every column, and put text with a space or a delimiter in "
                f"quotes. Or skip that line with {named('skip_rows')}."
            )
        names = found.names
        notes = [*notes, found.note]
        starts = np.cumsum(found.spans) - found.spans
        parts = np.split(grid, starts[1:], axis=1)
        grid = grid[:, starts]
    filled = ~cells.blank[grid].all(axis=0) | np.array([bool(name) for name in names or [""] * width])
    if not filled.all():
        grid = grid[:, filled]
        if names:
            names = list(compress(names, filled))
    parted = {index: part for index, part in enumerate(compress(parts or [], filled)) if part.shape[1] > 1}
    return Layout(names, grid, notes + _skipped_note(cells, used, header), parted)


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
    # A row is complete if it has at least the median count of numbers. This excludes a setting ("Samples,500,,").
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
    # Between a header and its data there may be comments, units, a count and faulty rows, but no other preamble.
    foreign = [row for row in above if not rows.comment[row] and _is_preamble(cells, rows, row, delimiter)]
    fitting = [
        row
        for row, names in above.items()
        if row >= max(foreign, default=0) and _fits(cells, names, rows, row, delimiter)
    ]
    plain = [row for row in fitting if not rows.comment[row]]
    worded = [row for row in plain if not rows.numbers[row] and 2 * sum(map(bool, above[row])) >= rows.width]
    last_two_adjacent = len(worded) > 1 and worded[-2] == worded[-1] - 1
    if last_two_adjacent and _are_units(above[worded[-1]], above[worded[-2]]):
        worded.pop()
    if worded and options.transpose:
        return worded[0], above[worded[0]], []
    if worded:
        row = worded[-1]
        if names := _joined_levels(cells, above, worded):
            return row, names, [f"The names join the header's rows, down to line {cells.lines[row]}."]
        return row, above[row], []
    # A header may mix words with whole numbers, such as years or stages. But a row that mixes words with decimal
    # numbers is more likely a point with a faulty cell.
    measured = cells.count(cells.numeric & ~cells.whole) > 0
    if mixed := [row for row in plain if rows.words[row] and (options.header or not measured[row])]:
        row = mixed[-1]
        notes = _names_note(cells, row) if rows.numbers[row] else []
        return row, above[row], notes
    top = next((row for row in plain if rows.numbers[row]), first)
    if options.header:
        return top, cells.strings(cells.row(top)), []
    if _are_numbered_names(cells, top, rows.width):
        return top, cells.strings(cells.row(top)), _names_note(cells, top)
    commented = [row for row in fitting if rows.comment[row] and len(above[row]) == rows.width]
    commented = [row for row in commented if not cells.numeric[cells.row(row)].any() or delimiter != " "]
    commented = [row for row in commented if _declares_names(cells, rows, row)] or commented
    if commented:
        # The last of them, unless it is written like a sentence and another is not.
        row = ([row for row in commented if not _SENTENCE.fullmatch(" ".join(above[row]))] or commented)[-1]
        return row, above[row], [f"The names are from the comment in line {cells.lines[row]}."]
    return -1, None, []


def _joined_levels(cells: Cells, above: dict[int, list[str]], worded: list[int]) -> list[str] | None:
    """The names from a header of several rows, if its last row repeats names that the rows above it tell apart.

    In an upper row, an empty cell continues the name to its left, as under merged cells. Above a column of row numbers,
    pandas writes the names of the header's rows, and not that of the column.
    """
    row = worded[-1]
    first_cells = cells.starts[max(above) + 1 :][:_HEADER_REACH]
    has_row_numbers = cells.whole[first_cells].all() and is_row_number(cells.with_point[first_cells], least=3)
    start = 1 if has_row_numbers else 0
    names = above[row][start:]

    def has_repeats() -> bool:
        given = list(filter(None, names))
        return len(set(given)) < len(given)

    while has_repeats() and start < len(above.get(row - 1, ())) <= start + len(names):
        row -= 1
        level = [*above[row][start:], *[""] * len(names)][: len(names)]
        for index in range(1, len(level)):
            level[index] = level[index] or level[index - 1]
        if len(set(level)) > 1:
            names = [f"{upper} {name}".strip() for upper, name in zip(level, names, strict=True)]
    if row == worded[-1] or has_repeats():
        return None
    return ["", *names] if has_row_numbers else names


def _names_note(cells: Cells, row: int) -> list[str]:
    return [
        f"The numbers in line {cells.lines[row]} were taken as column names. "
        f"If they are a point, use {named('header', False)}."
    ]


def _names(cells: Cells, rows: _Rows, row: int) -> list[str]:
    """A row as names. NumPy and gnuplot write the header as a comment: "# x y z"."""
    names = cells.strings(cells.row(row))
    if rows.comment[row] and not (names[0] in COMMENT_MARKS and len(names) == rows.width):
        first = names[0].lstrip("#%/! ")
        names = [first, *names[1:]] if first else names[1:]
    return names[1:] if _declares_names(cells, rows, row) else names


def _declares_names(cells: Cells, rows: _Rows, row: int) -> bool:
    """Whether a comment says that it lists the columns, as in PLUMED's "#! FIELDS time phi psi"."""
    words = [word for text in cells.strings(cells.row(row)) if (word := text.lstrip("#%/! "))]
    return bool(rows.comment[row] and len(words) == rows.width + 1 and _DECLARATION.fullmatch(words[0]))


def _is_preamble(cells: Cells, rows: _Rows, row: int, delimiter: str | None) -> bool:
    """Whether a row is a keyword or a setting of some other format, such as "end_header" or "POINTS 12"."""
    is_text = any(character.isalpha() for character in cells.strings(cells.row(row)[:1])[0])
    least_cells = rows.width if rows.width < 4 else rows.width - 1  # a wide table's header may lack one name
    return delimiter == " " and is_text and cells.lengths[row] < least_cells


def _fits(cells: Cells, names: list[str], rows: _Rows, row: int, delimiter: str | None) -> bool:
    """Whether a row could name the data's columns. It may lack a few names, or name columns that are mostly empty."""
    first = int(rows.complete.argmax())
    is_rule = any(names) and all(map(_RULE.fullmatch, names))
    is_prose = delimiter == " " and any(map(_PROSE.fullmatch, names))
    if is_rule or is_prose:
        return False
    if len(names) < rows.width:  # each text in a row may have been split at a space, and a date at two
        extra_cells = 2 * cells.wordy[cells.row(first)].sum() if delimiter == " " and row + 1 == first else 0
        return len(names) > 1 and rows.width - len(names) <= max(1, extra_cells)
    return len(names) == rows.width or (delimiter != " " and row + 1 == first)


def _are_units(row: list[str], above: list[str]) -> bool:
    return 2 * sum(bool(_UNIT.fullmatch(text)) for text in row) > len(row) and len(set(above)) == len(above)


def _are_numbered_names(cells: Cells, row: int, width: int) -> bool:
    """Whether a row of numbers is a header: pandas' 0, 1, 2, or years, wavelengths or classes over measurements."""
    grid = cells.grid(np.arange(row, min(row + _HEADER_REACH, len(cells.lengths))), width)
    numeric = cells.numeric[grid[0]]
    if len(grid) < 3 or numeric.sum() < 2 or not cells.whole[grid[0, numeric]].all():
        return False
    values = cells.with_point[grid[0, numeric]]
    below = grid[1:, numeric]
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
    """Every row except the titles, comments, units, repeats of the header, and footers."""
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
    for row in np.flatnonzero(used & before)[:2]:
        used[row] = not _is_unit_or_count(cells, row, int(used[row + 1 :].sum()))
    # A line of numbers with another delimiter is one cell of text, but not a title: keep it, so that it is reported.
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


def _is_unit_or_count(cells: Cells, row: int, following: int) -> bool:
    """Whether a row above the data is dashes, for no units, or only the number of rows that follow."""
    filled = cells.row(row)[~cells.blank[cells.row(row)]]
    if len(filled) == 1 and cells.whole[filled[0]]:
        return bool(cells.with_point[filled[0]] == following)
    return all(re.fullmatch(r"[-\u2013\u2014]+", text) for text in cells.strings(filled))


def _refuse_mixed(cells: Cells, rows: _Rows, used: Ints, header: int) -> None:
    """Raise if more than a few rows of numbers, or many headings, would be skipped: that suggests another format."""
    passed = ~rows.comment
    passed[used] = False
    if header >= 0:
        passed[header] = False
    index = np.arange(len(passed))
    blocks = passed & (cells.count(cells.numeric) > 1) & (cells.count(cells.wordy) == 0)
    breaks = passed & (index > used.min(initial=len(index))) & (index < used.max(initial=0))
    for found, most in ((blocks, _FEW_BREAKS), (breaks, max(_FEW_BREAKS, _MOST_BREAKS * len(used)))):
        if found.sum() > most:
            raise InputError(
                f"This is not one table throughout: {found.sum():,} lines, from line {cells.lines[found.argmax()]} "
                f"on, do not fit the others. Save the points alone, or skip a preamble with {named('skip_rows')}."
            )


def _refuse_split_decimals(cells: Cells, first: int, width: int, delimiter: str | None) -> None:
    names_above = first > 0 and cells.wordy[cells.row(first - 1)].all() and 2 * cells.lengths[first - 1] == width
    if delimiter == "," and width > 2 and names_above and cells.whole[cells.row(first)].all():
        raise InputError(
            f"Line {cells.lines[first]} has twice as many cells as the header, so commas seem to mark both columns and "
            f"decimals. Save the file with semicolons, or set {named('skip_rows')} to {cells.lines[first - 1]}."
        )


def _refuse_ragged(cells: Cells, used: Ints, usual: int, width: int, delimiter: str | None) -> None:
    """Raise if a row's cells may be in the wrong columns.

    This is so for a row that is too long. If the delimiter is blanks, which cannot show an empty cell, it is also so
    for a row that is too short.
    """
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
            f"Correct that line (write NA for an empty cell), or set {named('delimiter')} or {named('skip_rows')}."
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
