"""Which of a table's columns are coordinates.

A reader only reports what its format declares, such as an index or a category, in `Table.labels`. `default_columns`
then decides for every format alike.
"""

import re
from collections.abc import Sequence

import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Floats
from ridgeviz.common.wording import listing, named, quoted
from ridgeviz.data.tables.table import Column, Table, is_numeric, is_whole

_INDEX_NAME = re.compile(
    r"|unnamed: \d+|__index_level_\d+__|level_0|\.\.\.1|#"
    r"|(.+[ _.])?(id|idx|index)|frame|row|row.?(names?|num|number)|n[or]\.?",
    re.IGNORECASE,
)
_SCAN_ATTRIBUTE = re.compile(r"[rgb]f?|red|green|blue|a|alpha|n[xyz]|normal[ _]?[xyz]|i|intensity", re.IGNORECASE)
#: A vector this long is an embedding, and the other numbers in its row only describe it.
EMBEDDING_LENGTH = 16
_DARKEST_SCAN = 12  # bytes that never exceed this are more likely classes than colours


def is_row_number(column: Column, least: int = 5) -> bool:
    """Whether a column counts up in ones, give or take a few rows that were removed."""
    if len(column) < least or not is_whole(column):
        return False
    steps = np.diff(column.astype(np.float64))
    return bool((steps != 0).all() and (steps == 1).mean() > 0.7)


def index_columns(columns: dict[str, Column], header: Sequence[str] | None) -> frozenset[str]:
    """The columns that only number the rows. Each has a name like "id", or is first in a file with no header."""
    numeric = {name for name, column in columns.items() if is_numeric(column)}
    if header is None or not any(header):
        first = list(columns)[:1]
        return frozenset(name for name in first if len(numeric) > 2 and is_row_number(columns[name]))
    found = set()
    for position, ((name, column), given) in enumerate(zip(columns.items(), header, strict=False)):
        if _INDEX_NAME.fullmatch(given) and is_whole(column):
            is_named_or_first = bool(given) or position == 0
            if is_row_number(column) or (is_named_or_first and len(np.unique(column)) == len(column)):
                found.add(name)
    return frozenset(found) if numeric - found else frozenset()


def default_columns(table: Table) -> list[str]:
    """Every column of numbers, except labels, a scan's colours and normals, and columns that are mostly empty."""
    excluded = table.labels | scan_attributes(table)
    chosen = list(table.sparse.places) if table.sparse else []
    for name, column in table.columns.items():
        is_filled = is_numeric(column) and 2 * np.isfinite(column).sum() >= len(column)
        if name not in excluded and (is_filled or name in table.problems):
            chosen.append(name)
    return chosen


def scan_attributes(table: Table) -> set[str]:
    """The colours, normals and intensities that follow a scanned point's x, y and z, by their names or their values."""
    numbers = {
        name: column for name, column in table.columns.items() if is_numeric(column) and name not in table.labels
    }
    if set("xyz") <= {name.lower() for name in numbers}:
        found = {name for name in numbers if _SCAN_ATTRIBUTE.fullmatch(name)}
        initials = [name[0].lower() for name in found]
        return found if set("rgb") <= set(initials) or initials.count("n") >= 3 else set()
    if len(numbers) not in (6, 7, 9, 10) or not all(name.startswith("column ") for name in numbers):
        return set()
    columns = list(numbers.values())
    further = columns[3:]
    if len(further) % 3 and is_whole(further[0]):  # the intensity of a PTS file
        further = further[1:]
    if len(further) % 3 or any(map(is_whole, columns[:3])):
        return set()
    triples = [np.column_stack(further[start : start + 3]) for start in range(0, len(further), 3)]
    return set(list(numbers)[3:]) if all(_are_colours(each) or _are_normals(each) for each in triples) else set()


def _are_colours(triple: Floats) -> bool:
    return is_whole(triple) and bool(triple.min() >= 0 and _DARKEST_SCAN < triple.max() <= 255)


def _are_normals(triple: Floats) -> bool:
    return bool(np.allclose(np.linalg.norm(triple, axis=1), 1, atol=0.01))


def find_columns(table: Table, wanted: str | Sequence[str | int], parameter: str = "columns") -> list[str]:
    """Resolve names, 1-based positions and ranges of positions such as "2-10". A name wins over a position."""
    names = dict.fromkeys(table.names)
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in names else wanted.split(",")
    found = [name for item in wanted for name in _find(names, item, parameter)]
    if len(set(found)) < len(found):
        raise InputError(f"{named(parameter)} names a column twice. Name each once.")
    return found


def _find(names: dict[str, None], item: str | int, parameter: str) -> list[str]:
    text = " ".join(str(item).split())
    if isinstance(item, str) and text in names:
        return [text]
    if span := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", text):
        first, last = int(span[1]), int(span[2] or span[1])
        if 1 <= first <= last <= len(names):
            return list(names)[first - 1 : last]
    alike = [name for name in names if name.casefold() == text.casefold()]
    if len(alike) == 1:
        return alike
    raise InputError(
        f"There is no column {quoted(text)}. {named(parameter)} takes positions from 1 to {len(names):,}, "
        f"or names: {listing(list(names), 25)}."
    )
