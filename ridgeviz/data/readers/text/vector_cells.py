"""A column of text in which each cell holds a vector, as pandas saves embeddings: "[0.1, 0.2, 0.3]"."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from statistics import mode
from typing import NamedTuple

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import counted, quoted
from ridgeviz.data.readers.text.cells import MISSING
from ridgeviz.data.readers.text.layout import COMMENT_MARKS
from ridgeviz.data.tables.column_roles import EMBEDDING_LENGTH

_NUMBER = re.compile(r"(?i)[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf)")
_BRACKETED = re.compile(r"(?s)(?:array\(|tensor\()?[\[({]+(?P<inside>.*?)[\])}]+(?:,\s*\w+=.*)?\)?")
_TYPED_NUMBER = re.compile(r"np\.\w+\(([^)]*)\)")  # how NumPy 2 prints a number in a list

Record = tuple[int, list[str]]


class VectorColumn(NamedTuple):
    place: int
    length: int
    name: str
    header_line: int  # 0 if there is no header

    @property
    def names(self) -> list[str]:
        return [f"{self.name} {number}" for number in range(1, self.length + 1)]

    def spread(self, records: Iterable[Record]) -> Iterator[Record]:
        """The records with a cell for each number of the vector."""
        for line, cells in records:
            if len(cells) > self.place and "".join(cells).strip():
                cells = [*cells[: self.place], *self._in_place_of(cells[self.place], line), *cells[self.place + 1 :]]
            yield line, cells

    def _in_place_of(self, cell: str, line: int) -> list[str]:
        if line < self.header_line:  # a title
            return [cell] + [""] * (self.length - 1)
        if line == self.header_line:
            return self.names
        parts = _parts(cell)
        if not parts or _is_missing(cell):
            return [""] * self.length
        if "..." in parts:
            raise InputError(
                f"The vector in line {line} was saved with '...' in the place of most of its numbers. Save it again "
                "as a list, or the table as Parquet."
            )
        if len(parts) != self.length:
            raise InputError(
                f"{quoted(self.name)} has {counted(len(parts), 'number')} in line {line}, where the others have "
                f"{self.length:,}. Correct that line."
            )
        return parts


def find_vector_column(head: Sequence[Record]) -> VectorColumn | None:
    """The longest vectors among a file's first records, unless the other columns are more likely the coordinates."""
    filled = [(line, cells) for line, cells in head if "".join(cells).strip()]
    if len(filled) < 2:
        return None
    width = mode(len(cells) for _, cells in reversed(filled))  # of the table, and not of a title above it
    table = [(line, cells) for line, cells in filled if len(cells) == width]
    found = [vector for place in range(width) if (vector := _as_vectors(table, place))]
    if not found:
        return None
    longest = max(found, key=lambda vector: vector.length)
    rows = [cells for line, cells in table if line > longest.header_line]
    measured = sum(map(_is_measured, zip(*rows, strict=True)))
    names = {name.lower() for name in dict(table).get(longest.header_line, [])}
    has_own_coordinates = measured > 1 or {"x", "y"} <= names
    return None if has_own_coordinates and longest.length < EMBEDDING_LENGTH else longest


def _as_vectors(table: Sequence[Record], place: int) -> VectorColumn | None:
    last_row = table[-1][1]
    if _NUMBER.fullmatch(last_row[place].strip()) and _is_given(last_row[place]):  # spares a wide table of numbers
        return None
    present = [(line, cells) for line, cells in table if _is_given(cells[place])]
    above = list(takewhile(lambda record: not _is_vector(record[1][place]), present))
    if not all(cells[0].startswith(COMMENT_MARKS) for _, cells in above[:-1]):
        return None
    header_line, header = (above[-1][0], above[-1][1][place].strip()) if above else (0, "")
    given = [cells[place].strip() for _, cells in present[len(above) :]]
    if not given or not all(map(_is_vector, given)) or len({len(_parts(cell)) for cell in given}) > 1:
        return None
    length = len(_parts(given[0]))
    # With no brackets, the cell may be a date, or a part of a line that was split at the wrong delimiter.
    is_named = len(last_row) > 1 and bool(re.fullmatch(r"[^\W\d][^,;|\t]*", header))
    is_plain_vector = is_named and length > 2 and "." in given[0] and len(header.split()) < length
    if not (_BRACKETED.fullmatch(given[0]) or is_plain_vector):
        return None
    return VectorColumn(place, length, " ".join(header.split()) or "vector", header_line)


def _is_measured(cells: Sequence[str]) -> bool:
    """Whether they are numbers, and not all whole."""
    return all(map(_NUMBER.fullmatch, cells)) and not all(float(cell).is_integer() for cell in cells)


def _is_given(cell: str) -> bool:
    return not _is_missing(cell) and bool(_parts(cell))


def _is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def _is_vector(cell: str) -> bool:
    parts = _parts(cell)
    return len(parts) > 1 and all(part == "..." or _NUMBER.fullmatch(part) for part in parts)


def _parts(cell: str) -> list[str]:
    cell = _TYPED_NUMBER.sub(r"\1", cell.strip())
    inside = brackets["inside"] if (brackets := _BRACKETED.fullmatch(cell)) else cell
    return inside.translate(str.maketrans(",;|[]", "     ")).split()
