"""Rows of text cells, and the numbers that they may spell, with a decimal point or with a decimal comma."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import Column

#: How programs and people write "no value", in lower case.
MISSING = (
    *("", "na", "n/a", "n.a.", "nan", "-nan", "+nan", "<na>", "null", "none", "missing", "\\n", "?", ".", "-", "--"),
    *("\N{EN DASH}", "\N{EM DASH}", "#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"),
)
#: The prefix of a cell that a workbook stores as a number, so that the choice of decimal mark does not affect it.
#: A text file cannot contain this character.
NATIVE = "\0"
#: Matches a cell that holds several numbers, as happens when a line is split at the wrong delimiter.
UNSPLIT = r"\d[,;|\s]+[+-]?\d+[.,]\d|^[\d,;|\s.+-]+$"

_PLAIN = r"^[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|(?i:inf|infinity))$"
_SPACERS = " '\u2019\u00a0\u2009\u202f"
#: Other ways to write a sign, an exponent or infinity.
_SPELLINGS = (
    ("[\u2212\u2013]", "-"),
    ("\u221e", "inf"),
    (r"^\(([\d.,]+)\)$", r"-\1"),
    (r"^([\d.,]+)-$", r"-\1"),
    (r"^'([+-]?[\d.,]+)$", r"\1"),
    (r"(\d)[dD]([+-]\d+)$", r"\1e\2"),
)
#: Cells handled at a time, which bounds the memory held as Python strings.
_CHUNK = 1 << 17


@dataclass(frozen=True)
class Cells:
    """Every cell of the non-empty rows, in one flat array. A last, blank cell (index -1) is used to pad short rows."""

    text: pa.Array
    #: Each cell's value if the decimal mark is a point, and if it is a comma. NaN if it is then not a number.
    with_point: Floats
    with_comma: Floats
    blank: Mask
    missing: Mask
    #: Written with digits alone, as a count or an identifier is.
    whole: Mask
    #: Each row's number of cells, and its line in the file.
    lengths: Ints
    lines: Ints

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def numeric(self) -> Mask:
        return ~(np.isnan(self.with_point) & np.isnan(self.with_comma))

    @cached_property
    def wordy(self) -> Mask:
        return ~self.numeric & ~self.missing

    def count(self, flags: Mask) -> Ints:
        """How many cells of each row are flagged."""
        return np.add.reduceat(flags[:-1], self.starts, dtype=np.intp)

    def grid(self, rows: Ints, width: int) -> Ints:
        """The indices of the given rows' cells, cut or padded to (rows, width)."""
        across = np.arange(width)
        return np.where(across < self.lengths[rows, None], self.starts[rows, None] + across, -1)

    def row(self, row: int) -> Ints:
        return self.starts[row] + np.arange(self.lengths[row])

    def texts(self, indices: Ints) -> pa.Array:
        return self.text.take(indices % len(self.text))

    def strings(self, indices: Ints) -> list[str]:
        return list(self.texts(indices).to_pylist())


def gather(rows: Iterable[tuple[int, Sequence[str]]], missing: str | None, limits: Limits) -> Cells:
    """Collect numbered rows, leaving out the empty ones. `missing` is the user's marker for a missing value."""
    lines, lengths = array("q"), array("q")
    parts = []
    seen = 0
    pending: list[str] = []
    for line, row in rows:
        seen += len(row) or 1
        limits.check_cells(seen)
        if "".join(row).strip():
            lines.append(line)
            lengths.append(len(row))
            pending += row
        if len(pending) >= _CHUNK:
            parts.append(_parse(pending, missing))
            pending = []
    texts, *arrays = zip(*parts, _parse([*pending, ""], missing), strict=True)
    return Cells(pa.concat_arrays(texts), *map(np.concatenate, arrays), *map(np.asarray, (lengths, lines)))


def text_column(text: pa.Array, limits: Limits) -> Column:
    """Text as a NumPy array. That pads each cell to the longest, so its size is checked first."""
    limits.check_unpacked(4 * (pc.max(pc.utf8_length(text)).as_py() or 0) * len(text))
    return np.array(text.fill_null("").to_pylist(), dtype=str)


def matches(text: pa.Array, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(text, pattern))


def _parse(strings: list[str], own_mark: str | None) -> tuple[pa.Array, Floats, Floats, Mask, Mask, Mask]:
    text = pc.utf8_trim_whitespace(pa.array(strings, pa.large_string()))
    native = np.asarray(pc.starts_with(text, NATIVE))
    text = pc.utf8_ltrim(text, NATIVE)
    marks = [*MISSING, (own_mark or "").strip().lower()]
    missing = np.array(pc.is_in(pc.utf8_lower(text), pa.array(marks, pa.large_string())))
    with_point = _plain_numbers(text)
    whole = matches(text, r"^[+-]?\d+$")
    with_comma = np.where(whole | native | np.isinf(with_point), with_point, np.nan)
    # Most cells are plain numbers that can be read in only one way. Those like 1.234 (where the point may separate
    # thousands), and cells that are not plain numbers, are parsed again with each decimal mark.
    unsure = np.isnan(with_point) | matches(text, r"^[+-]?\d{1,3}\.\d{3}$")
    others = np.flatnonzero(unsure & ~missing & ~native)
    if len(others):
        respelled = text.take(others)
        full_width = matches(respelled, "^[\uff0b-\uff19]+$")  # as East Asian keyboards type them
        if full_width.any():
            respelled = pc.if_else(full_width, pc.utf8_normalize(respelled, "NFKC"), respelled)
        for pattern, replacement in _SPELLINGS:
            respelled = pc.replace_substring_regex(respelled, pattern, replacement)
        with_point[others] = _local_numbers(respelled, decimal=".", group=",")
        with_comma[others] = _local_numbers(respelled, decimal=",", group=".")
    if own_mark:  # compared as a number, so that -999 also marks -999.0
        mark = _plain_numbers(pa.array([own_mark.strip()]))
        missing |= (with_point == mark[0]) | (with_comma == mark[0])
    with_point[missing] = with_comma[missing] = np.nan
    return text, with_point, with_comma, np.asarray(pc.binary_length(text)) == 0, missing, whole & ~missing


def _plain_numbers(text: pa.Array) -> Floats:
    values = np.full(len(text), np.nan)
    plain = matches(text, _PLAIN)
    values[plain] = np.asarray(text.filter(pa.array(plain)).cast(pa.float64()))
    return values


def _local_numbers(text: pa.Array, decimal: str, group: str) -> Floats:
    """Read numbers whose digits may be grouped in threes, or in the Indian way (12,34,567)."""
    spacer = f"[{group}{_SPACERS}]"
    grouped = rf"[1-9]\d{{0,2}}({spacer}\d{{3}})+|[1-9]\d?({spacer}\d\d)+{spacer}\d{{3}}"
    valid = matches(text, rf"^[+-]?((\d*|{grouped})([{decimal}]\d*)?|\d*[{decimal}]?\d*[eE][+-]?\d+|inf)$")
    plain = pc.replace_substring(pc.replace_substring_regex(text.filter(pa.array(valid)), spacer, ""), decimal, ".")
    values = np.full(len(text), np.nan)
    values[valid] = _plain_numbers(plain)
    return values
