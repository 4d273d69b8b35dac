"""Add the columns of a second table, such as the Embedding Projector's metadata, to those of the points."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pyarrow as pa

from ridgeviz.data.limits import Limits
from ridgeviz.data.readers.cells import MISSING, text_column
from ridgeviz.data.readers.encoding import decode
from ridgeviz.data.readers.variables import with_columns
from ridgeviz.data.table import Column, Table, distinct_names, is_numeric
from ridgeviz.errors import InputError
from ridgeviz.wording import counted, listing, quoted


def joined(table: Table, second: Table, name: str) -> Table:
    """Add the columns of `second`, which was read from the file `name`, to `table`.

    Rows are matched by name if both tables have the same row names, and otherwise by position.
    """
    if second.rows != table.rows:
        raise InputError(
            f"{quoted(name)} has {counted(second.rows, 'row')}, and the data have {table.rows:,}. "
            "A second file needs one row for each."
        )
    if second.sparse:
        second.sparse.limits.check_cells(second.rows * len(second.names))
    columns = {column: second.column(column) for column in second.names}
    matched = ""
    if shared := _shared_row_names(table, columns):
        own = table.columns[shared[0]]
        other = columns.pop(shared[1])
        order = np.argsort(other)[np.argsort(np.argsort(own))]
        columns = {column: values[order] for column, values in columns.items()}
        matched = f" Its rows were matched by {quoted(shared[1])}."
    return with_columns(table, columns).noting(f"{quoted(name)} adds {listing(list(columns)) or 'nothing'}.{matched}")


def plain_table(content: bytes, rows: int, limits: Limits) -> Table:
    """Text that may hold no number at all, in which each line is a row.

    The first line is a header if there are `rows + 1` lines. The usual reader cannot read a list of words, because it
    relies on numbers to distinguish a table from its titles.
    """
    text = decode(content, None)[0]
    limits.check_shape([text.count("\n")])
    limits.check_cells(sum(map(text.count, "\n\t,;")))
    records = next(_ways_to_split(text, rows))
    names = records.pop(0) if len(records) == rows + 1 else ["label"] * len(records[0])
    columns = [_typed(cells, limits) for cells in zip(*records, strict=True)]
    return Table(dict(zip(distinct_names(names), columns, strict=False)))


def _ways_to_split(text: str, rows: int) -> Iterator[list[list[str]]]:
    """Yield each split that gives all rows the same number of cells, and finally the lines unsplit."""
    for delimiter in "\t,;":
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):  # in a list of words, a quotation mark may be a word
            with suppress(csv.Error):
                records = list(filter(None, csv.reader(io.StringIO(text), delimiter=delimiter, quoting=quoting)))
                has_right_length = len(records) - rows in (0, 1)
                is_rectangular = len(set(map(len, records))) == 1
                if has_right_length and is_rectangular and len(records[0]) > 1:
                    yield records
    lines = text.removesuffix("\n").split("\n")
    yield [[line[1:-1] if len(line) > 1 and line[0] == line[-1] == '"' else line] for line in lines]


def _typed(cells: tuple[str, ...], limits: Limits) -> Column:
    texts = text_column(pa.array([cell.strip() for cell in cells], pa.string()), limits)
    missing = np.isin(np.strings.lower(texts), MISSING)
    with suppress(ValueError):
        return np.where(missing, "nan", texts).astype(float) if not missing.all() else texts
    return texts


def _shared_row_names(table: Table, columns: dict[str, Column]) -> tuple[str, str] | None:
    """A pair of text columns, one from each table, that hold the same unique values in any order."""

    def names_in(found: dict[str, Column]) -> dict[str, Column]:
        texts = {name: np.unique(column) for name, column in found.items() if not is_numeric(column)}
        return {name: values for name, values in texts.items() if len(values) == table.rows}

    others = names_in(columns)
    for own, values in names_in(table.columns).items():
        for other in others:
            if np.array_equal(values, others[other]):
                return own, other
    return None
