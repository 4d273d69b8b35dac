"""Which column each name of a header belongs to, when the rows have more cells than the header.

There are three causes: R writes no name over its row names; a space within a date or a label splits it in two; or the
last column has no name. A table is read only if one explanation stands out, since a wrong one shifts every name.
"""

import re
from typing import NamedTuple

import numpy as np

from ridgeviz.common.types import Ints
from ridgeviz.common.wording import quoted
from ridgeviz.data.readers.text.cells import Cells

#: If the header's first name matches this, it may belong to the first column, even if that looks like row names.
_LABEL_NAME = re.compile(r"(?i)(.+[ _.])?(id|index|name|label|sample|site|(?P<time>date|day|time|timestamp|datetime))")
_CLASS_NAME = re.compile(r"(?i)(.+[ _.])?(class|group|category|type|kind|stage|species|cluster|condition|treatment)")
_COUNT_NAME = re.compile(r"(?i)(.+[ _.])?(year|frame|step|epoch|count|number|n[or]?\.?|t)")
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?,?"
_DAY = rf"\d{{1,4}}[-/.]\w{{1,3}}[-/.]\d{{1,4}}|\d\d? {_MONTH} \d{{4}}|{_MONTH} \d\d?,? \d{{4}}"
_MOMENT = re.compile(rf"({_DAY})( \d\d?:\d\d[\d:.,+Z-]*( (?i:[ap]m)| UTC| GMT)?)?")
_MOST_WORDS = 5  # in a date and its time
_JUDGED_ROWS = 200


class Alignment(NamedTuple):
    #: For each column of the table, its name and how many cells of a row it takes.
    names: list[str]
    spans: list[int]
    note: str


def align(cells: Cells, names: list[str], grid: Ints, *, blanks: bool, has_quotes: bool) -> Alignment | None:
    """Assign the header's names to the columns, or return None if that is ambiguous.

    `blanks` says that the delimiter is a space, and `has_quotes` that text is in quotes.
    """
    surplus = grid.shape[1] - len(names)
    sample = grid[:_JUDGED_ROWS]
    words = np.any(cells.wordy[sample], axis=0)
    whole = np.all((cells.whole | cells.missing)[sample], axis=0)
    joins = _within_dates(cells, sample) if blanks and not has_quotes else set()
    in_date = np.isin(np.arange(len(words)), [*joins, *(at + 1 for at in joins)])
    has_row_names: bool | None = False
    if len(joins) < surplus and not in_date[0]:
        has_row_names = _are_row_names(cells, grid, names[0], has_quotes)
    if has_row_names is None:
        return None
    # Wherever a word meets another word or a whole number, one label may have been split.
    joinable = (words | whole) & ~in_date
    first_column = 1 if has_row_names else 0
    doubtful = [
        at
        for at in range(first_column, len(words) - 1)
        if joinable[at] and joinable[at + 1] and (words[at] or words[at + 1]) and not has_quotes
    ]
    if has_row_names and not blanks:
        doubtful = []  # a program that omits this name on purpose also quotes any text that contains a delimiter
    unexplained = surplus - len(joins) - first_column
    if unexplained < 0:
        return None
    if blanks and len(doubtful) == unexplained and all(_is_one_label(cells, sample, at) for at in doubtful):
        joins = joins | set(doubtful)
        unexplained = 0
    else:
        doubt_before_end = any(at < len(words) - 2 for at in doubtful)
        if unexplained > 1 or (unexplained and doubt_before_end) or (has_row_names and doubtful):
            return None
    starts = [at for at in range(len(words)) if at - 1 not in joins]
    spans = np.diff([*starts, len(words)]).tolist()
    if has_row_names:
        names = ["", *names]
    if unexplained:
        names = [*names, ""]
    rejoined = [quoted(name) for name, span in zip(names, spans, strict=True) if span > 1]
    notes = []
    if has_row_names:
        notes.append("the first column was taken as row names")
    if rejoined:
        notes.append(f"the spaces in {', '.join(rejoined)} were taken as part of the text")
    if unexplained:
        notes.append("the last column was taken to have no name")
    return Alignment(names, spans, f"The rows have more cells than the header, so {' and '.join(notes)}.")


def _within_dates(cells: Cells, sample: Ints) -> set[int]:
    """The columns whose date continues in the next column."""
    rows = [cells.strings(row) for row in sample[:5]]
    joins = set[int]()
    at = 0
    while at < sample.shape[1]:
        spans = range(min(_MOST_WORDS, sample.shape[1] - at), 1, -1)
        span = next((n for n in spans if all(_MOMENT.fullmatch(" ".join(row[at : at + n])) for row in rows)), 1)
        joins.update(range(at, at + span - 1))
        at += span
    return joins


def _are_row_names(cells: Cells, grid: Ints, first_name: str, has_quotes: bool) -> bool | None:
    """Whether the first column holds row names, which are text, or whole numbers that are all different.

    None if the header's first name could belong to either the first column or the second.
    """
    first = grid[:, 0]
    second = grid[:_JUDGED_ROWS, 1]
    is_whole = bool(cells.whole[first].all())
    numbers = cells.with_point[first]
    counts_rows = is_whole and numbers.min() in (0, 1) and numbers.max() <= 1.5 * len(numbers)
    distinct = len(cells.texts(first).unique())
    if distinct < len(first):
        # A matrix's row names may repeat. Otherwise it is the last column that has no name, which is then a label.
        is_label = (cells.whole | cells.wordy)[grid[:_JUDGED_ROWS]]
        are_measurements = not (is_label[:, 1].all() or is_label[:, -1].all())
        is_named = _LABEL_NAME.fullmatch(first_name) or _CLASS_NAME.fullmatch(first_name)
        return bool(cells.wordy[first].all() and not is_named and (are_measurements or 2 * distinct > len(first)))
    if is_whole and has_quotes:
        return True
    if not (counts_rows or cells.wordy[first].any()):
        if not is_whole or numbers.min() < 1 or _LABEL_NAME.fullmatch(first_name) or _COUNT_NAME.fullmatch(first_name):
            return False
        # These may be the row numbers of a subset. That is ambiguous if the second or the last column also holds whole
        # numbers, or the last holds labels.
        last = grid[:_JUDGED_ROWS, -1]
        is_ambiguous = cells.whole[second].all() or cells.whole[last].all() or cells.wordy[last].any()
        return None if is_ambiguous else True
    label = _LABEL_NAME.fullmatch(first_name)
    if not label:
        return True
    fits_second = cells.wordy[second].any() or cells.whole[second].all() or (label["time"] and counts_rows)
    if not fits_second:
        return False
    return True if has_quotes else None


def _is_one_label(cells: Cells, sample: Ints, at: int) -> bool:
    """Whether columns `at` and `at + 1` are one label that was split at a space.

    Two words are one label. A word and a number are one if the word is constant ("site 12"), or if they end the row.
    """
    before, after = sample[:, at], sample[:, at + 1]
    if not cells.wordy[before].any():
        return False
    return bool(cells.wordy[after].any() or at + 2 == sample.shape[1] or len(cells.texts(before).unique()) == 1)
