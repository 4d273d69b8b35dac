"""Find the rows that a root names: one row by its name, or a group as COLUMN=VALUE."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Ints, Mask
from ridgeviz.common.wording import listing, named, quoted
from ridgeviz.data.tables.table import Column, is_numeric

_TRUTH_VALUES = {"true": "1", "false": "0"}


def find_rows(columns: Mapping[str, Column], kept: Mask, root: str) -> Ints:
    """The rows' indices among the `kept` rows. If `root` is both a row's name and a group, it means the row."""
    found = _named_row(columns, root)
    if found is None:
        found = _group(columns, root)
    if not (found & kept).any():
        raise InputError(f"No row of {quoted(root)} has all its coordinates, so it cannot be the root. Choose another.")
    return np.flatnonzero(found[kept])


def _named_row(columns: Mapping[str, Column], name: str) -> Mask | None:
    matches = (column == name for column in columns.values() if not is_numeric(column))
    return next((found for found in matches if found.sum() == 1), None)


def _group(columns: Mapping[str, Column], root: str) -> Mask:
    # Either side may hold an equals sign of its own.
    splits = [(root[:at].strip(), root[at + 1 :].strip()) for at, sign in enumerate(root) if sign == "="]
    known = [(name, value) for name, value in splits if name in columns]
    for name, value in known:
        found = _equals(columns[name], value)
        if found.any():
            return found
    if known:
        name, value = known[0]
        values = [str(each).removesuffix(".0") for each in np.unique(columns[name]).tolist()]
        raise InputError(f"No row has {quoted(value)} in the column {quoted(name)}. It holds {listing(values, 12)}.")
    if holders := [name for name, column in columns.items() if not is_numeric(column) and (column == root).any()]:
        raise InputError(f"Several rows have {quoted(root)}. For that group, write {quoted(f'{holders[0]}={root}')}.")
    cause = f"There is no column {quoted(splits[0][0])}." if splits else f"No row is named {quoted(root)}."
    offer = f"The columns are {listing(list(columns), 12)}." if columns else "These data have only coordinates."
    raise InputError(f"{cause} {named('root')} takes a row's name, or a group as COLUMN=VALUE. {offer}")


def _equals(column: Column, value: str) -> Mask:
    if not is_numeric(column):
        same = column == value
        return same if same.any() else np.strings.lower(column) == value.lower()
    with suppress(ValueError):
        if "_" not in value:  # Python reads "3_7" as 37
            return column == float(_TRUTH_VALUES.get(value.lower(), value))
    return np.zeros(len(column), bool)
