"""Add the columns of a second table, such as the Embedding Projector's metadata, to those of the points."""

from dataclasses import replace

import numpy as np

from ridgeviz.common.errors import InputError, message_of
from ridgeviz.common.types import Ints
from ridgeviz.common.wording import listing, quoted, template_of
from ridgeviz.data.readers.common.variables import with_columns
from ridgeviz.data.readers.row_matching import NO_MATCH, match_rows
from ridgeviz.data.tables.table import Column, Table, is_numeric


def joined(table: Table, second: Table, name: str) -> Table:
    """Add the columns of `second`, which was read from the file `name`, to `table`."""
    if second.sparse:
        second.sparse.limits.check_cells(second.rows * len(second.names))
        second = Table({column: second.column(column) for column in second.names}, notes=second.notes)
    try:
        match = match_rows(table, second, name)
    except InputError as error:  # the notes may show that it was misread
        raise InputError(" ".join([template_of(message_of(error)), *second.notes])) from None
    columns = {column: _taken(values, match.rows) for column, values in second.columns.items() if column != match.key}
    columns = {column: values for column, values in columns.items() if not _has_already(table, column, values)}
    wider = with_columns(table, columns)
    added = tuple(wider.names[len(table.names) :])
    notes = [f"{quoted(name)} adds {listing(added) or 'nothing'}. {match.account}"]
    notes += [f"In {quoted(name)}: {note}" for note in second.notes]
    return replace(wider, joined=(*table.joined, *added)).noting(*notes)


def _taken(column: Column, rows: Ints) -> Column:
    if (rows != NO_MATCH).all():
        return column[rows]
    return np.where(rows == NO_MATCH, np.nan if is_numeric(column) else "", column[rows])


def _has_already(table: Table, name: str, column: Column) -> bool:
    own = table.columns.get(name)
    if own is None or is_numeric(own) != is_numeric(column):
        return False
    return np.array_equal(own, column, equal_nan=is_numeric(own))
