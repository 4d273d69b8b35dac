"""Which column each name of a header belongs to, when the rows have more cells than the header.

There are three causes: R writes no name over its row names; a space within a date or a label parts it in two; or the
last column has no name. A table is read only if one explanation stands out, since a wrong one shifts every name.
"""

import re
from typing import NamedTuple

import numpy as np

from ridgeviz.data.readers.cells import Cells
from ridgeviz.types import Ints
from ridgeviz.wording import quoted

#: A first name like these may well be that of what looks like row names.
_LABEL_NAME = re.compile(r"(?i)(.+[ _.])?(id|index|name|label|sample|site|(?P<time>date|day|time|timestamp|datetime))")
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
    """None if it cannot be told. `blanks` says that spaces part the cells, `has_quotes` that text is in quotes."""
    surplus, sample = grid.shape[1] - len(names), grid[:_JUDGED_ROWS]
    words, whole = np.any(cells.wordy[sample], axis=0), np.all((cells.whole | cells.missing)[sample], axis=0)
    joins = _within_dates(cells, sample) if blanks and not has_quotes else set()
    in_date = np.isin(np.arange(len(words)), [*joins, *(at + 1 for at in joins)])
    has_row_names = len(joins) < surplus and not in_date[0] and _are_row_names(cells, grid, names[0], has_quotes)
    if has_row_names is None:
        return None
    # Wherever a word meets another word or a whole number, one label may have been parted.
    partable = (words | whole) & ~in_date
    doubtful = [
        at
        for at in range(int(has_row_names), len(words) - 1)
        if partable[at] and partable[at + 1] and (words[at] or words[at + 1]) and not has_quotes
    ]
    if has_row_names and not blanks:
        doubtful = []  # a writer that leaves out a name by design also quotes its delimiters
    unexplained = surplus - len(joins) - has_row_names
    if unexplained < 0:
        return None
    if blanks and len(doubtful) == unexplained and all(_is_one_label(cells, sample, at) for at in doubtful):
        joins, unexplained = joins | set(doubtful), 0
    elif (
        unexplained > 1 or (unexplained and any(at < len(words) - 2 for at in doubtful)) or (has_row_names and doubtful)
    ):
        return None
    starts = [at for at in range(len(words)) if at - 1 not in joins]
    spans = np.diff([*starts, len(words)]).tolist()
    names = [*[""] * has_row_names, *names, *[""] * unexplained]
    parted = [quoted(name) for name, span in zip(names, spans, strict=True) if span > 1]
    notes = [
        *["the first column was taken as row names"] * has_row_names,
        *[f"the spaces in {', '.join(parted)} were taken as part of the text"] * bool(parted),
        *["the last column was taken to have no name"] * unexplained,
    ]
    return Alignment(names, spans, f"The rows have more cells than the header, so {' and '.join(notes)}.")


def _within_dates(cells: Cells, sample: Ints) -> set[int]:
    """The columns that are followed by more of the same date."""
    rows, joins, at = [cells.strings(row) for row in sample[:5]], set[int](), 0
    while at < sample.shape[1]:
        spans = range(min(_MOST_WORDS, sample.shape[1] - at), 1, -1)
        span = next((n for n in spans if all(_MOMENT.fullmatch(" ".join(row[at : at + n])) for row in rows)), 1)
        joins.update(range(at, at + span - 1))
        at += span
    return joins


def _are_row_names(cells: Cells, grid: Ints, first_name: str, has_quotes: bool) -> bool | None:
    """Row names are all different, and are text or whole numbers.

    None if the header's first name could be theirs as well as the next column's.
    """
    first, second = grid[:, 0], grid[:_JUDGED_ROWS, 1]
    is_whole, numbers = bool(cells.whole[first].all()), cells.with_point[first]
    counts_rows = is_whole and numbers.min() in (0, 1) and numbers.max() <= 1.5 * len(numbers)
    if len(cells.texts(first).unique()) < len(first):
        return False
    if is_whole and has_quotes:
        return True
    if not (counts_rows or cells.wordy[first].any()):
        if not is_whole or numbers.min() < 1 or _LABEL_NAME.fullmatch(first_name) or _COUNT_NAME.fullmatch(first_name):
            return False
        # A subset keeps the numbers that its rows had. Further whole numbers or labels leave that in doubt.
        last = grid[:_JUDGED_ROWS, -1]
        return None if cells.whole[second].all() or cells.whole[last].all() or cells.wordy[last].any() else True
    if not (label := _LABEL_NAME.fullmatch(first_name)):
        return True
    fits_second = cells.wordy[second].any() or cells.whole[second].all() or (label["time"] and counts_rows)
    return (has_quotes or None) if fits_second else False


def _is_one_label(cells: Cells, sample: Ints, at: int) -> bool:
    """Two words are. A word and a number are if the word never changes, as in "site 12", or if they end the row."""
    before, after = sample[:, at], sample[:, at + 1]
    if not cells.wordy[before].any():
        return False
    return bool(cells.wordy[after].any() or at + 2 == sample.shape[1] or len(cells.texts(before).unique()) == 1)
