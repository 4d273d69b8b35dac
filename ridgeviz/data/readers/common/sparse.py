"""Sparse matrices, which stay sparse until they are reduced, and the Matrix Market format."""

import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import mminfo, mmread

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import quoted
from ridgeviz.data.readers.common.arrays import COMPLEX, array_table
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import ReadOptions, SparseColumns, Table, distinct_names


def sparse_table(matrix: Any, transpose: bool, limits: Limits, names: Sequence[str] | None = None) -> Table:
    """A point for each row, or for each column if transposed."""
    if matrix.dtype.kind == "c":
        raise InputError(COMPLEX)
    if matrix.ndim != 2 or not min(matrix.shape):
        raise InputError(f"The sparse array has shape {matrix.shape}, so it is not a table of points.")
    if hasattr(matrix, "check_format"):  # SciPy's compiled code trusts the indices
        matrix.check_format(full_check=True)
    matrix = matrix.T if transpose else matrix
    limits.check_sparse(matrix.shape, matrix.nnz)
    values = sparse.csc_array(matrix, dtype=np.float64, copy=True)
    values.sum_duplicates()
    if names is not None and len(names) != values.shape[1]:
        raise ValueError("its names do not fit its matrix")
    places = {name: index for index, name in enumerate(distinct_names(names or [""] * values.shape[1]))}
    return Table({}, sparse=SparseColumns(places, values, limits))


def read_matrix_market(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    from_10x = b"\n%metadata_json" in content[:200]  # Cell Ranger's mark. It writes a column for each cell
    transpose = from_10x or options.transpose
    matrix = market_matrix(content, transpose, limits)
    table = (
        sparse_table(matrix, transpose, limits) if sparse.issparse(matrix) else array_table(matrix, transpose, limits)
    )
    if from_10x:
        return table.noting("Each column of this 10x matrix is a cell. For names, open its whole folder.")
    return table


def market_matrix(content: bytes, transpose: bool, limits: Limits) -> Any:
    if b"\0" in content:
        raise ValueError("it holds a zero byte")
    content = content + b"\n"  # SciPy's parser can read past a last line that has no newline
    rows, columns, stored, layout, field, symmetry = mminfo(io.BytesIO(content))
    shape = (columns, rows) if transpose else (rows, columns)
    limits.check_sparse(shape, stored * (2 if symmetry != "general" and layout == "coordinate" else 1))
    if layout == "array" and not (rows and columns and (symmetry == "general" or rows == columns)):
        raise ValueError("its size is impossible")
    return mmread(io.BytesIO(_with_plain_numbers(content, layout, field, stored)))


def _with_plain_numbers(content: bytes, layout: str, field: str, stored: int) -> bytes:
    """SciPy reads a value only as far as it fits the declared type, and silently ignores the rest of the line."""
    start = next(re.finditer(rb"(?m)^[ \t]*\d[^\n]*\n", content)).end()  # after the line of sizes
    header, body = content[:start], content[start:]
    if strange := body.translate(None, b"0123456789.eE+- \t\r\n"):
        body = re.sub(rb"(?<=[\d.])[dD](?=[+-]?\d)", b"e", body)  # Fortran's exponent
        for word in re.finditer(rb"\S*[^\d.eE+\-\s]\S*", body):
            if not re.fullmatch(rb"(?i)[+-]?(nan|inf|infinity)", word[0]):
                remedy = "Write decimals with a point." if b"," in strange else "Correct it."
                raise InputError(
                    f"This Matrix Market file has {quoted(word[0].decode('latin-1'))} for a number. {remedy}"
                )
    if layout == "coordinate":
        is_blank = np.frombuffer(body, np.uint8) <= ord(" ")
        per_line = {"pattern": 2, "complex": 4}.get(field, 3)
        if np.count_nonzero(is_blank[1:] & ~is_blank[:-1]) > per_line * stored:
            raise InputError(
                f"This Matrix Market file has more than the {per_line} numbers to a line that it declares."
            )
    return re.sub(rb"(?i)\A([^\n]*\s)\S*integer", rb"\1real", header) + body
