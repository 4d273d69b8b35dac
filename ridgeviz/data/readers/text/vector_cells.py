"""A column of text in which each cell holds a vector, as pandas saves embeddings: "[0.1, 0.2, 0.3]"."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import counted, quoted
from ridgeviz.data.readers.text.cells import MISSING
from ridgeviz.data.tables.column_roles import EMBEDDING_LENGTH

_NUMBER = re.compile(r"(?i)[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf)")
_BRACKETED = re.compile(r"(?s)(?:array\(|tensor\()?[\[({]+(?P<inside>.*?)[\])}]+(?:,\s*\w+=.*)?\)?")
_TYPED_NUMBER = re.compile(r"np\.\w+\(([^)]*)\)")  # how NumPy 2 prints a number in a list

Record = tuple[int, list[str]]


class VectorColumn(NamedTuple):
    place: int
    length: int
    name: str
    has_header: bool

    @property
    def names(self) -> list[str]:
        return [f"{self.name} {number}" for number in range(1, self.length + 1)]

    def spread(self, records: Iterable[Record]) -> Iterator[Record]:
        """The records with a cell for each number of the vector."""
        awaits_header = self.has_header
        for line, cells in records:
            if len(cells) > self.place and "".join(cells).strip():
                parts = self.names if awaits_header else self._numbers(cells[self.place], line)
                cells = [*cells[: self.place], *parts, *cells[self.place + 1 :]]
                awaits_header = False
            yield line, cells

    def _numbers(self, cell: str, line: int) -> list[str]:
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


def find_vector_column(sample: Sequence[list[str]]) -> VectorColumn | None:
    """The longest vectors among a file's first records, unless the other columns are more likely the coordinates."""
    if len(sample) < 2 or len(set(map(len, sample))) > 1:
        return None
    columns = list(zip(*sample, strict=True))
    found = [vector for place, cells in enumerate(columns) if (vector := _as_vectors(place, cells, len(columns)))]
    if not found:
        return None
    longest = max(found, key=lambda vector: vector.length)
    measured = sum(all(map(_NUMBER.fullmatch, cells[1:])) and "." in "".join(cells[1:]) for cells in columns)
    has_own_coordinates = measured > 1 or {"x", "y"} <= {name.lower() for name in sample[0]}
    return None if has_own_coordinates and longest.length < EMBEDDING_LENGTH else longest


def _as_vectors(place: int, cells: Sequence[str], columns: int) -> VectorColumn | None:
    if not _is_vector(cells[-1]) and not _is_vector(cells[1]):  # spares a wide table of plain numbers
        return None
    has_header = not _is_vector(cells[0])
    given = [cell.strip() for cell in cells[has_header:] if not _is_missing(cell) and _parts(cell)]
    if not given or not all(map(_is_vector, given)) or len({len(_parts(cell)) for cell in given}) > 1:
        return None
    length = len(_parts(given[0]))
    # With no brackets, the cell may be a date, or a part of a line that was split at the wrong delimiter.
    is_named = has_header and columns > 1 and bool(re.fullmatch(r"[^\W\d][^,;|\t]*", cells[0].strip()))
    is_plain_vector = is_named and length > 2 and "." in given[0] and len(cells[0].split()) < length
    if not (_BRACKETED.fullmatch(given[0]) or is_plain_vector):
        return None
    return VectorColumn(place, length, " ".join(cells[0].split() if has_header else ()) or "vector", has_header)


def _is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def _is_vector(cell: str) -> bool:
    parts = _parts(cell)
    return len(parts) > 1 and all(part == "..." or _NUMBER.fullmatch(part) for part in parts)


def _parts(cell: str) -> list[str]:
    cell = _TYPED_NUMBER.sub(r"\1", cell.strip())
    inside = brackets["inside"] if (brackets := _BRACKETED.fullmatch(cell)) else cell
    return inside.translate(str.maketrans(",;|[]", "     ")).split()
