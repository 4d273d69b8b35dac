"""Which of a table's columns are coordinates, and hints where the choice looks unwise.

A reader only reports what its format declares, such as an index or a category, in `Table.labels`. `default_columns`
then decides for every format alike.
"""

import re
from collections.abc import Sequence

import numpy as np

from ridgeviz.data.table import Column, Table, is_numeric
from ridgeviz.errors import InputError
from ridgeviz.types import Floats
from ridgeviz.wording import listing, named, quoted

_INDEX_NAME = re.compile(
    r"|unnamed: \d+|__index_level_\d+__|level_0|\.\.\.1|#"
    r"|(.+[ _.])?(id|idx|index)|frame|row|row.?(names?|num|number)|n[or]\.?",
    re.IGNORECASE,
)
_SCAN_ATTRIBUTE = re.compile(r"[rgb]f?|red|green|blue|a|alpha|n[xyz]|normal[ _]?[xyz]|i|intensity", re.IGNORECASE)
#: Two columns cannot share one bandwidth if the ratio of their standard deviations is above this: all variation in the
#: narrower column would be smoothed away as noise.
_SCALE_RATIO = 30
#: Above this many coordinates, distances are mostly noise, and fitting is slow.
_MANY_COORDINATES = 20
#: A column of whole numbers with at most this many values, beside measurements, is probably a class.
_FEW_VALUES = 12


def is_row_number(column: Column, least: int = 5) -> bool:
    """Whether a column counts up in ones, give or take a few rows that were removed."""
    if len(column) < least or not _is_whole(column):
        return False
    steps = np.diff(column.astype(np.float64))
    return bool((steps != 0).all() and (steps == 1).mean() > 0.7)


def _is_whole(column: Column) -> bool:
    return is_numeric(column) and bool(np.isfinite(column).all() and (column == np.round(column)).all())


def index_columns(columns: dict[str, Column], header: Sequence[str] | None) -> frozenset[str]:
    """The columns that only number the rows. Each has a name like "id", or is first in a file with no header."""
    numeric = {name for name, column in columns.items() if is_numeric(column)}
    if header is None or not any(header):
        first = list(columns)[:1]
        return frozenset(name for name in first if len(numeric) > 2 and is_row_number(columns[name]))
    found = set()
    for position, ((name, column), given) in enumerate(zip(columns.items(), header, strict=False)):
        if _INDEX_NAME.fullmatch(given) and _is_whole(column):
            is_named_or_first = bool(given) or position == 0
            if is_row_number(column) or (is_named_or_first and len(np.unique(column)) == len(column)):
                found.add(name)
    return frozenset(found) if numeric - found else frozenset()


def default_columns(table: Table) -> list[str]:
    """Every column of numbers, except labels, a scan's colours and normals, and columns that are mostly empty."""
    excluded = table.labels | _scan_attributes(table)
    chosen = list(table.sparse.places) if table.sparse else []
    for name, column in table.columns.items():
        is_candidate = is_numeric(column) and name not in excluded
        if name in table.problems or (is_candidate and 2 * np.isfinite(column).sum() >= len(column)):
            chosen.append(name)
    return chosen


def _scan_attributes(table: Table) -> set[str]:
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
    if len(further) % 3 and _is_whole(further[0]):  # the intensity of a PTS file
        further = further[1:]
    if len(further) % 3 or any(map(_is_whole, columns[:3])):
        return set()
    triples = [np.column_stack(further[start : start + 3]) for start in range(0, len(further), 3)]
    return set(list(numbers)[3:]) if all(_are_colours(each) or _are_normals(each) for each in triples) else set()


def _are_colours(triple: Floats) -> bool:
    return _is_whole(triple) and bool(triple.min() >= 0 and _FEW_VALUES < triple.max() <= 255)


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


def hints(points: Floats, names: Sequence[str], *, standardized: bool, reduced: bool, pictures: bool) -> list[str]:
    """Say what about these coordinates is likely to spoil the result."""
    found = []
    whole = [index for index, column in enumerate(points.T) if not pictures and _is_whole(column)]
    counters = [index for index in whole if is_row_number(points[:, index])]
    if counters:
        shown = listing([names[index] for index in counters])
        found.append(
            f"{shown} looks like a row number. If it is not a coordinate, leave it out with {named('columns')}."
        )
    if 2 * len(whole) <= len(names) and len(points) > 4 * _FEW_VALUES:
        classes = [names[i] for i in whole if 1 < len(np.unique(points[:, i])) <= _FEW_VALUES]
        if classes:
            found.append(
                f"{listing(classes)} has few values, like a label. If it is one, leave it out with {named('columns')}."
            )
    spreads = np.array([column.std() for column in points.T])
    varying = np.flatnonzero(np.ptp(points, axis=0) > 0)
    widest, narrowest = varying[spreads[varying].argmax()], varying[spreads[varying].argmin()]
    # Among many columns, such as pixels or genes, some always hardly vary. Then only a column that dominates matters,
    # so the widest is compared with the upper quartile, and not with the narrowest.
    compared = spreads[narrowest] if len(varying) <= _MANY_COORDINATES else np.quantile(spreads[varying], 0.75)
    if not (standardized or pictures) and spreads[widest] > _SCALE_RATIO * compared:
        found.append(
            f"The columns differ greatly in scale: {quoted(names[widest])} has a spread of {spreads[widest]:.3g}, and "
            f"{quoted(names[narrowest])} of {spreads[narrowest]:.3g}. "
            f"If their units differ, use {named('standardize', True)}."
        )
    if _looks_like_distances(points):
        found.append(
            "This looks like a matrix of distances: it is square and symmetric, with zeros on its diagonal. Each row "
            "was taken as a point's coordinates. To analyse the points behind it, embed them first, for example with "
            "MDS."
        )
    if len(names) > len(points) and not pictures:
        found.append(
            f"There are more coordinates than points. If each column is a point, use {named('transpose', True)}."
        )
    if len(names) > _MANY_COORDINATES and not (reduced or pictures):
        found.append(
            f"With {len(names):,} coordinates, a few principal components ({named('pca')}) often show a clearer ridge."
        )
    return found


def _looks_like_distances(points: Floats) -> bool:
    if points.shape[0] != points.shape[1] or points.diagonal().any():
        return False
    return bool(points.min() >= 0 and np.allclose(points, points.T, rtol=1e-3))
