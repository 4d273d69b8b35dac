"""Delimited text: find the delimiter, and split the lines with the csv module."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pyarrow.compute as pc

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import named, quoted
from ridgeviz.data.readers.common.encoding import decode
from ridgeviz.data.readers.text.cells import UNSPLIT, Cells, gather, matches
from ridgeviz.data.readers.text.columns import tabulate
from ridgeviz.data.readers.text.layout import COMMENT_MARKS
from ridgeviz.data.readers.text.vector_cells import Record, VectorColumn, find_vector_column
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import ReadOptions, Table

#: Stands for any run of blanks.
_BLANKS = " "
#: Stands for a run of two or more blanks, for aligned columns whose text has single spaces in it.
_GAPS = "  "
#: In order of preference where two explain a file equally well.
_DELIMITERS = ("\t", ";", ",", "|", _BLANKS, _GAPS)
#: A delimiter ties with the best if score >= this * best score. Digits in a title can raise a wrong delimiter's score.
_AS_GOOD = 0.9
DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "space": _BLANKS, "\\t": "\t"}
#: The delimiter is judged on this many lines, each cut to this many characters.
_SAMPLE_LINES, _SAMPLE_WIDTH = 400, 2000
_VECTOR_ROWS = 20  # a column of vectors is known by this many records, some of which may be a title
#: A line is rejected if it has more than this * limits.columns characters.
_LINE_PER_COLUMN = 200


def read_text(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    text, notes = decode(content, options.encoding)
    if not text or text.isspace():
        raise InputError("The file is empty.")
    limits.check_shape([text.count("\n") // 2])  # every other line may be empty
    skipped = options.skip_rows
    delimiter = _given_delimiter(options.delimiter)
    if declared := re.match(r'"?sep=([^\w"\n])"?[,;]*\n', text):  # Excel's way to declare it
        skipped = max(skipped, 1)
        delimiter = delimiter or declared[1]
    skipped = min(skipped, len(text))
    head = list(islice(_lines(text, limits), skipped, skipped + _SAMPLE_LINES))
    vectors = None
    if not options.transpose:
        delimiter, vectors = _find_vectors(head, delimiter)
    delimiter = delimiter or _find_delimiter(islice(_lines(text, limits), skipped, None), limits)
    if limits.too_long and head:  # refuse before the whole of it has been split
        limits.check_shape([len(_single_record(head[-1].strip(), delimiter[0]))])
    cells = _split(text, skipped, delimiter, options, limits, vectors)
    if delimiter == "\t" and _is_aligned_by_tabs(cells):
        cells = _split(re.sub(r"(?m)^\t+|\t+$|\t+(?=\t)", "", text), skipped, delimiter, options, limits, vectors)
        notes.append("Runs of tabs were read as one, since every row then has the same cells.")
    # Does a line start with a quotation mark? Only the second half is searched, so that a quoted header does not count.
    has_quotes = bool(re.search(r'(?m)^[ \t]*"', text[len(text) // 2 :]))
    table = tabulate(cells, options, limits, delimiter=delimiter, has_quotes=has_quotes)
    if vectors:
        parts = table.names[vectors.place : vectors.place + vectors.length]
        parts = vectors.names if table.columns.keys() >= set(vectors.names) else parts
        table = replace(table, labels=frozenset(table.columns.keys() - set(parts)), has_vectors=True)
        notes.append(
            f"Each cell of {quoted(vectors.name)} holds a vector, which was read as {vectors.length:,} columns."
        )
    return replace(table, notes=(*notes, *table.notes))


def _find_vectors(head: list[str], delimiter: str | None) -> tuple[str | None, VectorColumn | None]:
    """A column of vectors, with the delimiter that shows it. The marks inside it would mislead `_find_delimiter`."""
    for mark in delimiter or ",;\t":
        sample: list[Record] = []
        reader = csv.reader(head, delimiter=mark, strict=True)
        with suppress(csv.Error):  # the head may end within a record
            sample.extend(islice(((reader.line_num, cells) for cells in reader if cells), _VECTOR_ROWS))
        if vectors := find_vector_column(sample):
            return mark, vectors
    return delimiter, None


def _is_aligned_by_tabs(cells: Cells) -> bool:
    """Whether the rows differ in length only by empty cells. A missing value would leave its row with fewer."""
    lengths = cells.lengths[cells.lengths > 1]
    filled = cells.count(~cells.blank)[cells.lengths > 1] if len(lengths) else lengths
    return bool(len(set(lengths.tolist())) > 1 and (filled == lengths.min()).all())


def _given_delimiter(name: str | None) -> str | None:
    delimiter = DELIMITER_NAMES.get(name or "", name)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n\0'):
        raise InputError(
            f"{named('delimiter')} is comma, semicolon, tab, space or one character, not {quoted(delimiter)}."
        )
    return delimiter


def _lines(text: str, limits: Limits) -> Iterator[str]:
    for line in re.finditer(r"[^\n]*\n|[^\n]+", text):
        if line.end() - line.start() > _LINE_PER_COLUMN * limits.columns:
            raise InputError(f"The file has a line longer than the limit of {_LINE_PER_COLUMN * limits.columns:,}.")
        yield line[0]


def _records(lines: Iterable[str], delimiter: str, *, multiline: bool) -> Iterator[tuple[int, list[str]]]:
    """Yield each record with the number of its line. With `multiline`, quotes must pair up and may span lines."""
    if delimiter == _BLANKS:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    elif delimiter == _GAPS:
        lines = (re.sub(r"[ \t]{2,}", "\t", line.strip()) + "\n" for line in lines)
        delimiter = "\t"
    if multiline:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        return ((reader.line_num, record) for record in reader)
    return enumerate((_single_record(line, delimiter) for line in lines), 1)


def _single_record(line: str, delimiter: str) -> list[str]:
    """Split one line. If its quotes do not pair up, they are ordinary characters."""
    quote = None if line.count('"') % 2 else '"'
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, quotechar=quote))


def _split(
    text: str, skipped: int, delimiter: str, options: ReadOptions, limits: Limits, vectors: VectorColumn | None
) -> Cells:
    def split(multiline: bool) -> Cells:
        records = _records(islice(_lines(text, limits), skipped, None), delimiter, multiline=multiline)
        return gather(vectors.spread(records) if vectors else records, options.missing, limits)

    try:
        try:
            cells = split(multiline=True)
        except csv.Error:  # a stray quote, which must not swallow the lines after it
            cells = split(multiline=False)
    except csv.Error as error:
        raise InputError(f"The text cannot be split into cells ({error}). Set {named('delimiter')}.") from error
    return replace(cells, lines=cells.lines + skipped)


def _find_delimiter(lines: Iterator[str], limits: Limits) -> str:
    """Choose the delimiter that leaves the most digits in numbers and labels, in rows of one length."""
    head = list(islice(lines, _SAMPLE_LINES))
    sample = (line for line in chain(head, lines) if line.strip() and not line.lstrip().startswith(COMMENT_MARKS))
    cut = [line[:_SAMPLE_WIDTH] for line in islice(sample, _SAMPLE_LINES)] or [line[:_SAMPLE_WIDTH] for line in head]
    whole = all(len(line) < _SAMPLE_WIDTH for line in cut)
    joined = "".join(cut).replace("\t", " \t")
    scores = {mark: _fit(cut, mark, whole, limits) for mark in _DELIMITERS if mark in joined}
    return next((mark for mark, score in scores.items() if score >= _AS_GOOD * max(scores.values())), ",")


def _fit(lines: list[str], delimiter: str, whole: bool, limits: Limits) -> float:
    """The delimiter's score. `whole` says that no line was truncated, so that the rows' lengths can be compared."""
    cells = gather(_records(lines, delimiter, multiline=False), None, limits)
    if not cells.numeric.any():
        return 0
    # A label such as "site 12" scores as a number does. Otherwise the space would win by splitting it.
    labels = matches(cells.text, r"\pL") & ~matches(cells.text, UNSPLIT)
    digits = np.asarray(pc.count_substring_regex(cells.text, r"\d")) * (cells.numeric | labels)
    per_row = np.add.reduceat(digits[:-1], cells.starts) * (cells.lengths > 1) * (cells.count(cells.numeric) > 0)
    by_length = np.bincount(cells.lengths, weights=per_row)
    # Rows of other lengths count half as much, so that a few ragged rows do not make a wrong delimiter win.
    return float(by_length.max() + per_row.sum() if whole else per_row.sum())
