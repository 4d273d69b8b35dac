"""The options that a file reader takes, and the table that it returns."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import listing, named
from ridgeviz.data.tables.limits import Limits

if TYPE_CHECKING:
    from scipy.sparse import csc_array

Column = NDArray[Any]


@dataclass(frozen=True)
class ReadOptions:
    """The user's options for reading a file. An option that is None is inferred. `read_dataset` describes each."""

    key: str | None = None
    transpose: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip_rows: int = 0
    missing: str | None = None

    def __post_init__(self) -> None:
        for name in ("key", "encoding", "delimiter", "missing"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{named(name)} takes text, not {getattr(self, name)!r}.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{named('decimal')} is '.' or ',', not {self.decimal!r}.")
        if self.header not in (None, True, False):
            raise InputError(f"{named('header')} is true or false, not {self.header!r}.")
        if not isinstance(self.skip_rows, int) or self.skip_rows < 0:
            raise InputError(f"{named('skip_rows')} is a whole number, 0 or more, not {self.skip_rows!r}.")


@dataclass(frozen=True)
class SparseColumns:
    """Columns of numbers that are mostly zero. `places` maps a column's name to its index in `values`."""

    places: dict[str, int]
    values: "csc_array"
    #: The limits that the file was read with. They also apply to any columns that are made dense later.
    limits: Limits
    #: Whether a large matrix is reduced by PCA even if that was not asked for.
    reduces_unasked: bool = True


class Genes(NamedTuple):
    """The key that selects a single-cell file's expression matrix, and the names of that matrix's columns."""

    key: str
    names: list[str]


@dataclass(frozen=True)
class Table:
    """A file's contents, with a point in each row.

    `columns` are numbers or text, under distinct names. `labels` name those that describe the points and are not
    coordinates by default, such as an index. `problems` says, for a column of numbers that had to stay text, why.
    `keys` are the file's variables or sheets, of which `key` was read. `sparse` columns come before the others.
    """

    columns: dict[str, Column]
    labels: frozenset[str] = frozenset()
    problems: dict[str, str] = field(default_factory=dict)
    images: NDArray[np.uint8] | None = None
    keys: tuple[str, ...] = ()
    key: str | None = None
    notes: tuple[str, ...] = ()
    sparse: SparseColumns | None = None
    #: For a single-cell file: its other embeddings of up to `MOST_AXES` dimensions, by name.
    embeddings: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    #: For a single-cell file from which an embedding was read: where to find the genes.
    genes: Genes | None = None
    #: The columns that came from a second file.
    joined: tuple[str, ...] = ()
    #: Whether a vector in each row gives the coordinates, so that the other numbers only describe it.
    has_vectors: bool = False
    #: The name of the file's format.
    format: str = ""

    @property
    def rows(self) -> int:
        return int(self.sparse.values.shape[0]) if self.sparse else len(next(iter(self.columns.values()), ()))

    @property
    def names(self) -> list[str]:
        return [*(self.sparse.places if self.sparse else ()), *self.columns]

    def column(self, name: str) -> Column:
        if name in self.columns or not self.sparse:
            return self.columns[name]
        return np.ravel(self.sparse.values[:, [self.sparse.places[name]]].toarray())

    def noting(self, *notes: str) -> "Table":
        return replace(self, notes=(*self.notes, *notes))


class KeyNeeded(InputError):
    """A file has several variables or sheets, and the user has not named one of them."""

    def __init__(self, cause: str, keys: Sequence[str] = ()) -> None:
        super().__init__(f"{cause} Choose one with {named('key')}: {listing(keys, 20)}." if keys else cause)
        self.keys = tuple(keys)


def is_numeric(column: Column) -> bool:
    return column.dtype.kind in "iuf"


def is_whole(column: Column) -> bool:
    return is_numeric(column) and bool(np.isfinite(column).all() and (column == np.round(column)).all())


def is_unnamed(name: str) -> bool:
    """Whether `distinct_names` made this name up, or pandas did."""
    return bool(re.fullmatch(r"column \d+|Unnamed: \d+", name))


def distinct_names(names: Iterable[str]) -> list[str]:
    """Name an unnamed column by its position, and number the repeats: x, x (2), column 3."""
    wanted = [" ".join(name.split()) or f"column {index + 1}" for index, name in enumerate(names)]
    taken = set(wanted)
    seen = Counter[str]()
    distinct = []
    for name in wanted:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        distinct.append(f"{name} ({seen[name]})" if seen[name] > 1 else name)
    return distinct
