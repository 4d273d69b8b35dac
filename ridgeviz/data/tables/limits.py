"""How large a file may be. Readers check what a file declares before they unpack it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ridgeviz.common.errors import InputError

MB = 1_000_000


@dataclass(frozen=True)
class Limits:
    file_bytes: int
    unpacked_bytes: int
    rows: int
    columns: int
    cells: int
    sparse_columns: int
    #: What to say of too many rows or columns, in the place of the usual message.
    too_long: str | None = None

    def check_file(self, size: int) -> None:
        if size > self.file_bytes:
            raise InputError(f"The file is larger than the limit of {self.file_bytes / MB:,.0f} MB. {_REMEDY}")

    def check_unpacked(self, size: int) -> None:
        if size > self.unpacked_bytes:
            raise InputError(
                f"The file unpacks to more than the limit of {self.unpacked_bytes / MB:,.0f} MB. {_REMEDY}"
            )

    def check_cells(self, count: int) -> None:
        _check_count(count, self.cells, "values")

    def check_shape(self, shape: Sequence[int]) -> None:
        """Check a table as it will be used: a point in each row, with any further axes flattened."""
        _check_count(shape[0], self.rows, "rows", self.too_long)
        _check_count(math.prod(shape[1:]), self.columns, "columns", self.too_long)
        self.check_cells(math.prod(shape))

    def check_sparse(self, shape: Sequence[int], stored: int) -> None:
        """A sparse matrix counts only the values that it stores, and may be wide enough for every gene."""
        _check_count(shape[0], self.rows, "rows")
        _check_count(math.prod(shape[1:]), self.sparse_columns, "columns")
        self.check_cells(stored)


_REMEDY = "Save a part of it, with fewer rows or columns."


def _check_count(count: int, limit: int, what: str, message: str | None = None) -> None:
    if count > limit:
        raise InputError(message or f"The file has more than the limit of {limit:,} {what}. {_REMEDY}")


#: For the command line and Python, where the only memory at stake is the user's own.
LOCAL = Limits(
    file_bytes=4000 * MB,
    unpacked_bytes=8000 * MB,
    rows=50_000_000,
    columns=200_000,
    cells=500_000_000,
    sparse_columns=2_000_000,
)
#: For a server that a class shares: a million points in three dimensions fit, and so do 10,000 MNIST digits.
UPLOAD = Limits(
    file_bytes=100 * MB,
    unpacked_bytes=400 * MB,
    rows=2_000_000,
    columns=20_000,
    cells=10_000_000,
    sparse_columns=200_000,
)
