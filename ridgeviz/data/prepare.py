"""From a table to the points to analyse: choose columns, set incomplete rows aside, standardise, reduce."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from ridgeviz.data.dataset import Dataset
from ridgeviz.data.pca import component_names, principal_components
from ridgeviz.data.readers import file_content, read_table
from ridgeviz.data.roles import default_columns, find_columns, hints
from ridgeviz.data.table import ReadOptions, Table, counted, is_numeric, listing, quoted
from ridgeviz.errors import InputError
from ridgeviz.types import Floats, Mask

#: Through fewer points than this, not even a curve can be told from noise.
MIN_ROWS = 4
#: Squares of anything larger would overflow.
_LARGEST = 1e150


@dataclass(frozen=True)
class Preparation:
    """What to make of a table. `read_dataset` describes each field."""

    columns: str | Sequence[str | int] | None = None
    standardize: bool = False
    pca: int | None = None

    def __post_init__(self) -> None:
        if self.pca is not None and (not isinstance(self.pca, Integral) or self.pca < 1):
            raise InputError(f"--pca is a whole number of components, 1 or more, not {self.pca!r}.")


def read_dataset(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[str | int] | None = None,
    standardize: bool = False,
    pca: int | None = None,
    transpose: bool = False,
    key: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    missing: str | None = None,
) -> Dataset:
    """Read points from delimited text, xlsx, npy, npz, MATLAB .mat or Parquet, as the page and the command do.

    What is left as None is worked out from the file. The result's `notes` say what was done. Messages name each
    parameter as the command line spells it, such as --skip-rows.

    Parameters
    ----------
    columns : sequence of str or int, or a comma-separated str
        The coordinates, by name, 1-based position or range of positions ("2-10"). Default: the columns of numbers.
    standardize : bool
        Give each coordinate mean 0 and standard deviation 1.
    pca : int
        Keep this many principal components.
    transpose : bool
        The points are columns, with labels in the header and names in the first column.
    key : str
        The variable of a .mat or npz file, or the sheet of a workbook.
    encoding : str
        The text's encoding, such as "cp1251".
    delimiter : str
        "comma", "semicolon", "tab", "space" (any run of blanks), or one character.
    decimal : {".", ","}
        The decimal mark.
    header : bool
        Whether the first row holds names.
    skip_rows : int
        Lines to pass over at the top.
    missing : str
        A further mark for no value, such as "-999" or "n.d.".
    """
    options = ReadOptions(key, transpose, encoding, delimiter, decimal, header, skip_rows, missing)
    preparation = Preparation(columns, standardize, pca)
    return prepare(read_table(file_content(path), options), Path(path).name, options, preparation)


def prepare(table: Table, name: str, options: ReadOptions, preparation: Preparation) -> Dataset:
    """Make a dataset of a table that was read with `options`."""
    chosen = default_columns(table) if preparation.columns is None else find_columns(table, preparation.columns)
    if not chosen:
        raise InputError(f"No column of numbers is chosen. Choose among {listing(list(table.columns))} with --columns.")
    points = np.empty((table.rows, len(chosen)), order="F")  # every step from here goes column by column
    for index, column in enumerate(chosen):
        points[:, index] = _numbers(table, column)
    kept = np.all(np.isfinite(points), axis=1)
    coordinates = set(chosen)
    others = {name: column for name, column in table.columns.items() if name not in coordinates}
    notes = list(table.notes)
    if others and preparation.columns is None:
        notes.append(f"The coordinates are {listing(chosen)}. Carried along: {listing(list(others))}.")
    if not kept.all():
        notes.append(_incomplete_rows(points, kept, chosen))
        points = points[kept]
    _check_points(points, notes[-1] if not kept.all() else "")
    notes += hints(points, chosen, standardized=preparation.standardize, reduced=preparation.pca is not None)
    axes = tuple(chosen)
    if preparation.standardize:
        points = _standardized(points)
    if preparation.pca is not None:
        points, share = principal_components(points, preparation.pca)
        axes = component_names(preparation.pca)
        notes.append(f"PCA to {counted(len(axes), 'component')} keeps {share:.1%} of the variance.")
    return Dataset(
        name=name,
        points=np.ascontiguousarray(points),
        axes=axes,
        dim=1 if len(axes) <= 2 else 2,
        kept=kept,
        images=None if table.images is None else table.images[kept],
        columns=others,
        notes=tuple(notes),
        recipe=_changed(options) | _changed(preparation),
    )


def _changed(options: ReadOptions | Preparation) -> dict[str, Any]:
    defaults = asdict(type(options)())
    plain = {name: np.asarray(value, dtype=object).tolist() for name, value in vars(options).items()}
    return {name: value for name, value in plain.items() if value != defaults[name]}


def _numbers(table: Table, name: str) -> Floats:
    if name in table.problems:
        raise InputError(table.problems[name])
    column = table.columns[name]
    try:
        return (column if is_numeric(column) else np.where(column == "", "nan", column)).astype(np.float64)
    except ValueError:
        example = quoted(str(next((text for text in column if not str(text).isdigit() and text), "")))
        raise InputError(
            f"Column {quoted(name)} holds text, such as {example}. Choose others with --columns."
        ) from None


def _incomplete_rows(points: Floats, kept: Mask, names: Sequence[str]) -> str:
    gaps = (~np.isfinite(points)).sum(axis=0)
    worst = [names[index] for index in np.argsort(-gaps, kind="stable") if gaps[index]]
    return (
        f"{(~kept).sum():,} of {len(kept):,} rows have a missing or infinite coordinate (in {listing(worst, 3)}). "
        "They are not analysed, and stay in the output with empty results."
    )


def _check_points(points: Floats, incomplete: str) -> None:
    if len(points) < MIN_ROWS:
        remedy = "If each column is a point, use --transpose." if points.shape[1] >= MIN_ROWS else ""
        raise InputError(
            f"Too few rows: at least {MIN_ROWS} complete ones are needed, and there are {len(points)}. "
            f"{incomplete.partition('. They')[0] + '.' if incomplete else remedy}".strip()
        )
    if max(points.max(), -points.min()) > _LARGEST:
        raise InputError(
            f"A coordinate is beyond {_LARGEST:g}. Rescale it, or name it with --missing if it means none."
        )
    if not np.ptp(points, axis=0).any():
        raise InputError("The data are constant: every row is the same point. Choose columns that vary with --columns.")


def _standardized(points: Floats) -> Floats:
    """A constant column becomes 0. Dividing by the range first keeps tiny values' squares from vanishing."""
    spans = np.ptp(points, axis=0)
    varies = spans > 0
    scaled = (points - points.mean(axis=0)) / np.where(varies, spans, np.inf)
    return scaled / np.where(varies, scaled.std(axis=0), 1)
