"""Read text that holds labels and no column of numbers. The usual reader finds a table by its numbers."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import quoted
from ridgeviz.data.readers.common.encoding import decode
from ridgeviz.data.readers.text.cells import gather, text_column
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import Column, ReadOptions, Table, distinct_names, is_numeric, is_unnamed

_USUAL_NAME = re.compile(
    r"(?i)(.+[ _.])?(id|index|name|label|class|category|group|cluster|type|stage|word|token|target|barcode)s?|x|v1"
)
#: A first cell that is unlike the rest of its column is a name if fewer than this share of the rest are as odd.
_RARELY = 0.1

Records = list[list[str]]


def is_better_read_as_words(table: Table, content: bytes, points: Table) -> bool:
    """Whether the usual reader, which gave `table`, may have passed over words or split labels such as "day 3"."""
    numbers = [column for column in table.columns.values() if is_numeric(column)]
    if len(table.columns) == 1 or not numbers:
        return not numbers or table.rows != points.rows
    first = next(iter(table.columns.values()))
    begins_with_word = not is_numeric(first) and 2 * len(np.unique(first)) <= len(first)
    return begins_with_word and all(map(is_unnamed, table.columns)) and not re.search(rb"[\t,;|]", content)


def read_words(content: bytes, options: ReadOptions, points: Table, limits: Limits) -> Table:
    """Each line is a row. `points` is the table that these rows describe."""
    text, notes = decode(content, options.encoding)
    limits.check_shape([text.count("\n") // 2])  # every other line may be empty
    limits.check_cells(sum(map(text.count, "\n\t,;")))
    row_names = {name for column in points.columns.values() if not is_numeric(column) for name in column.tolist()}
    records = _split(text.strip("\n"), row_names)
    filled = [record for record in records if "".join(record).strip()]
    if not filled:
        raise InputError("The file is empty.")
    header = filled[0] if _begins_with_names(filled, row_names, points) else None
    skipped = 1 if header else 0
    # In a list, an empty line is an empty label if the rows need it.
    needs_empty_lines = len(filled[0]) == 1 and len(records) - skipped == points.rows
    rows = (records if needs_empty_lines else filled)[skipped:]
    if header:
        notes.append(f"Its first line, {quoted(' '.join(header))}, was taken as a header.")
    elif len(rows) == points.rows + 1:
        notes.append(f"If its first line, {quoted(' '.join(filled[0]))}, is a header, change that to 'label'.")
    if not rows:
        raise InputError("The file has no rows of data.")
    names = distinct_names(header or (["label"] if len(filled[0]) == 1 else [""] * len(filled[0])))
    columns = [_typed(cells, options, limits) for cells in zip(*rows, strict=True)]
    return Table(dict(zip(names, columns, strict=True)), notes=tuple(notes))


def _split(text: str, row_names: Collection[str]) -> Records:
    """By the first delimiter that gives all rows the same number of cells, or else as one column.

    A label may have spaces in it, so those part cells only if a row's name comes before one.
    """
    first_words = [line.partition(" ")[0].strip('"') for line in text.split("\n") if " " in line]
    begins_with_name = any(word in row_names for word in first_words)
    for delimiter in "\t,; " if begins_with_name else "\t,;":
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):  # in a list of words, a quotation mark may be a word
            with suppress(csv.Error):
                reader = csv.reader(io.StringIO(text), delimiter=delimiter, quoting=quoting, strict=True)
                records = [[cell.strip() for cell in record] for record in reader if "".join(record).strip()]
                widths = set(map(len, records[1:]))
                if len(widths) == 1 and min(widths) > 1 and min(widths) - len(records[0]) in (0, 1):
                    records[0] = [""] * (min(widths) - len(records[0])) + records[0]  # R names no column of row names
                    return records
    lines = [line.strip() for line in text.split("\n")]
    return [[line[1:-1] if len(line) > 1 and line[0] == line[-1] == '"' else line] for line in lines]


def _begins_with_names(records: Records, row_names: Collection[str], points: Table) -> bool:
    """Judged by what the first line says. The number of lines cannot tell: a row may be missing, or one too many."""
    columns = list(zip(*records, strict=True))
    if any(first and (first in rest or first in row_names) for first, *rest in columns):
        return False
    known = {name.casefold() for name in points.columns}
    if any(_is_name(first, rest, known) for first, *rest in columns):
        return True
    if any(_form(first) == _form(rest[0]) and "0" in _form(first) for first, *rest in columns if rest):
        return False
    return len(columns) > 1  # as in the Embedding Projector's files, where only a single column has no header


def _is_name(first: str, rest: Sequence[str], known: Collection[str]) -> bool:
    if not first or first.casefold() in known or _USUAL_NAME.fullmatch(first):
        return True
    for describe in (str, _form):
        counts = Counter(map(describe, rest))
        if describe(first) not in counts and list(counts.values()).count(1) < _RARELY * len(rest):
            return True
    return False


def _form(text: str) -> str:
    """What kinds of character it has, in their order: "cell_12" becomes "a_0"."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d_]+", "a", text))


def _typed(texts: Sequence[str], options: ReadOptions, limits: Limits) -> Column:
    """Numbers if every cell is one or is missing, and otherwise text."""
    cells = gather(((0, (text, "0")) for text in texts), options.missing, limits)  # the "0" keeps an empty row
    values, missing = cells.with_point[:-1:2], cells.missing[:-1:2]
    are_numbers = not missing.all() and (missing | ~np.isnan(values)).all()
    has_leading_zeros = any(re.match(r"0\d", text) for text in texts)
    if are_numbers and not has_leading_zeros:
        return values
    return text_column(pa.array(texts, pa.string()), limits)
