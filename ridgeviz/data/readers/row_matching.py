"""Match the rows of a second table to those of the points: by a column that they share, or else by their order.

A wrong match puts a wrong label on every row and looks right. So wherever the two files contradict their order and no
column settles it, that is an error.
"""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Ints
from ridgeviz.common.wording import counted, listing, quoted
from ridgeviz.data.tables.table import Column, Table, is_numeric, is_unnamed, is_whole

_IDENTIFIER_NAME = re.compile(r"(?i)(.+[ _.])?(id|idx|index|key|name|barcode)s?|cell|row|.+(?-i:Id|ID)")
NO_MATCH = -1


class Match(NamedTuple):
    rows: Ints  # for each point, its row in the second table, or `NO_MATCH`
    key: str | None  # the second table's column that they were matched by
    account: str  # for the user


class _Key:
    """A column that might identify the rows of its table."""

    def __init__(self, table: Table, name: str):
        self.name = name
        self.column = table.columns[name]
        self.is_first = name == next(iter(table.columns))
        #: pandas and R write their row numbers with no name, beside columns that have names.
        self.is_unnamed_index = self.is_first and is_unnamed(name) and not all(map(is_unnamed, table.columns))
        self.is_named_as_identifier = bool(_IDENTIFIER_NAME.fullmatch(name))

    @cached_property
    def texts(self) -> Column:
        """The values as text, so that 7, 7.0 and "7" are equal. A missing value is ""."""
        if not is_numeric(self.column):
            return np.strings.strip(self.column)
        texts = [str(value).removesuffix(".0") for value in self.column.tolist()]
        return np.where(np.isnan(self.column), "", texts)

    @cached_property
    def distinct(self) -> Column:
        return np.unique(self.texts[self.texts != ""])

    @cached_property
    def numbers(self) -> Column | None:
        """The values, if all are whole numbers, even if they are stored as text."""
        if is_numeric(self.column):
            return self.column if is_whole(self.column[~np.isnan(self.column)]) else None
        are_digits = np.strings.isdecimal(self.texts).all() and np.strings.str_len(self.texts).max() < 16
        return self.texts.astype(np.int64) if are_digits else None

    @property
    def is_mostly_distinct(self) -> bool:
        return 2 * len(self.distinct) > len(self.column)

    @property
    def counts_rows(self) -> bool:
        numbers = self.numbers
        return numbers is not None and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())

    @property
    def increases(self) -> bool:
        return self.numbers is not None and bool((np.diff(self.numbers.astype(float)) > 0).all())

    def could_identify(self) -> bool:
        """Numbers may be counts or ranks, so only their column's name or place can mark them as identifiers."""
        stands_out = self.is_named_as_identifier or (self.is_first and is_unnamed(self.name))
        if is_numeric(self.column) and not (stands_out and self.numbers is not None):
            return False
        return stands_out or self.is_mostly_distinct

    def spelled_as(self, other: "_Key") -> "_Key":
        """Leading zeros are lost in a column of numbers, so they do not count beside one."""
        if is_numeric(other.column) and not is_numeric(self.column) and self.numbers is not None:
            return _Key(Table({self.name: self.numbers}), self.name)
        return self


def match_rows(table: Table, second: Table, file: str) -> Match:
    """`file` is the second table's name, for messages."""
    pair = _shared_key(table, second, file)
    if pair:
        return _by_key(*pair, second, file)
    if second.rows != table.rows:
        raise InputError(
            f"{quoted(file)} has {counted(second.rows, 'row')}, and the data have {table.rows:,}. A second file needs "
            "one row for each, or a column of names that both files share."
        )
    for own, other in _same_named(table, second):
        if not np.array_equal(own.texts, other.texts) and np.array_equal(np.sort(own.texts), np.sort(other.texts)):
            raise InputError(
                f"{quoted(file)} has the data's column {quoted(other.name)} in another order, and no column tells its "
                "rows apart. Give both files a column of names."
            )
    return Match(np.arange(table.rows), None, "Its rows were matched by their order.")


def _same_named(table: Table, second: Table) -> list[tuple[_Key, _Key]]:
    own = {name.casefold(): name for name in table.columns if not is_unnamed(name)}
    shared = [name for name in second.columns if name.casefold() in own]
    return [(_Key(table, own[name.casefold()]), _Key(second, name)) for name in shared]


def _shared_key(table: Table, second: Table, file: str) -> tuple[_Key, _Key] | None:
    """The pair of columns that have the most values in common. Identifiers of one name come before any other."""
    if len(second.columns) < 2:  # its only column is what it adds
        return None
    same_named = _same_named(table, second)
    identifiers = [(own, other) for own, other in same_named if own.is_named_as_identifier]
    owns, others = ([_Key(each, name) for name in each.columns] for each in (table, second))
    others = [key for key in others if key.could_identify()]
    alike = [(own, other) for own in owns if own.could_identify() for other in others]
    looked_up = [(own, other) for own, other in same_named if len(other.distinct) == second.rows]  # such as a donor
    for pairs in (identifiers, alike, looked_up):
        likely = [pair for pair in pairs if _share_enough(*pair) and not _only_count_rows(*pair, file)]
        if likely:
            own, other = max(likely, key=lambda pair: _in_common(*pair))
            return own.spelled_as(other), other.spelled_as(own)
    for own, other in [*identifiers, *alike]:
        if _contradict(own, other):
            raise InputError(
                f"The data's {quoted(own.name)} and {quoted(other.name)} of {quoted(file)} both seem to name the rows, "
                f"but have {counted(_in_common(own, other), 'value')} in common. They begin with "
                f"{listing(own.texts[:2].tolist())} and with {listing(other.texts[:2].tolist())}. Make them agree. Or "
                "to match the rows by their order, remove that column."
            )
    return None


def _contradict(own: _Key, other: _Key) -> bool:
    """Whether two columns that share too few values to match the rows were still meant to."""
    if not (own.is_named_as_identifier and own.is_mostly_distinct and other.is_mostly_distinct):
        return False
    if own.name.casefold() == other.name.casefold():
        return True
    return other.is_first and not other.is_unnamed_index and _in_common(own, other) > 0


def _in_common(own: _Key, other: _Key) -> int:
    return len(np.intersect1d(own.spelled_as(other).distinct, other.spelled_as(own).distinct, assume_unique=True))


def _share_enough(own: _Key, other: _Key) -> bool:
    """Two identifiers of one name need only one value in common. Others need half, or it may be by chance."""
    if own.is_named_as_identifier and own.name.casefold() == other.name.casefold():
        return _in_common(own, other) > 0
    if own.counts_rows and not other.is_mostly_distinct:  # classes that are numbered 1, 2, 3
        return False
    return 2 * _in_common(own, other) >= max(min(len(own.distinct), len(other.distinct)), 1)


def _only_count_rows(own: _Key, other: _Key, file: str) -> bool:
    """Whether the pair are row numbers that each file was given by itself, and so say nothing but the order."""
    if len(own.column) != len(other.column) or not (own.increases and other.increases):
        return False
    if any(key.counts_rows and key.is_unnamed_index for key in (own, other)):
        return True
    if own.counts_rows and other.counts_rows and own.texts[0] != other.texts[0]:
        raise InputError(
            f"The data's {quoted(own.name)} counts from {own.texts[0]}, and {quoted(other.name)} of {quoted(file)} "
            f"from {other.texts[0]}. Make them agree. Or to match the rows by their order, remove that column."
        )
    return False


def _by_key(own: _Key, other: _Key, second: Table, file: str) -> Match:
    account = f"Its rows were matched by {quoted(other.name)}."
    if np.array_equal(own.texts, other.texts):
        return Match(np.arange(second.rows), other.name, account)
    names, first_rows, groups = np.unique(other.texts, return_index=True, return_inverse=True)
    is_used = np.isin(other.texts, own.distinct)
    for column in second.columns.values():
        firsts = column[first_rows[groups]]
        differs = is_used & (column != firsts) & ((column == column) | (firsts == firsts))  # NaN is not equal to itself
        if differs.any():
            raise InputError(
                f"{quoted(file)} has different rows for {quoted(str(other.texts[differs][0]))} in its column "
                f"{quoted(other.name)}. Keep one row for each."
            )
    places = np.searchsorted(names, own.texts).clip(max=len(names) - 1)
    is_found = (names[places] == own.texts) & (own.texts != "")
    if not is_found.all():
        lacking = own.texts[~is_found].tolist()
        account += f" It lacks {counted(len(lacking), 'row')} of the data, left empty there: {listing(lacking, 3)}."
    if not is_used.all():
        spare = other.texts[~is_used].tolist()
        account += f" It has {counted(len(spare), 'row')} that the data lack: {listing(spare, 3)}."
    return Match(np.where(is_found, first_rows[places], NO_MATCH), other.name, account)
