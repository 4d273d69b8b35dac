"""From a table to the points to analyse: choose columns, set incomplete rows aside, standardise, reduce."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, diags_array

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.common.wording import Message, counted, listing, named, quoted
from ridgeviz.data.tables.angles import UNITS, circle_axes, on_circle, periods_of
from ridgeviz.data.tables.column_roles import default_columns, find_columns
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.distances import classical_scaling, for_distances
from ridgeviz.data.tables.globe import AXES, DEGREE, RADIUS, likely_pair, on_globe
from ridgeviz.data.tables.hints import hints
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.pca import component_names, principal_components, sparse_components
from ridgeviz.data.tables.table import ReadOptions, SparseColumns, Table, distinct_names, is_numeric

#: With fewer points than this, not even a curve can be distinguished from noise.
MIN_ROWS = 4
#: Squares of anything larger would overflow.
_LARGEST = 1e150
#: A sparse matrix with more values than this, zeros included, is reduced by PCA even if `pca` is not given.
_MOST_DENSE = 10_000_000
#: The number of principal components that such a matrix is reduced to.
_USUAL_COMPONENTS = 50
#: For each step that makes the coordinates itself, the options that would spoil them.
_EXCLUDES = {
    "globe": ("columns", "standardize", "pca", "angles", "normalize", "distances"),
    "distances": ("standardize", "angles", "normalize"),
    "angles": ("normalize",),
}
_SET_ASIDE = "They are not analysed, and stay in the output with empty results."


@dataclass(frozen=True)
class Preparation:
    """What to make of a table. `read_dataset` describes each field."""

    columns: str | Sequence[str | int] | None = None
    standardize: bool = False
    pca: int | None = None
    globe: str | Sequence[str | int] | None = None
    angles: str | Sequence[str | int] | None = None
    normalize: bool = False
    distances: bool = False

    @property
    def steps(self) -> set[str]:
        """The fields that are set."""
        return {name for name, value in vars(self).items() if value is not None and value is not False}

    def limited(self, limits: Limits) -> Limits:
        """The limits to read the file with."""
        return for_distances(limits) if self.distances else limits

    def __post_init__(self) -> None:
        for step, others in _EXCLUDES.items():
            for other in others:
                if {step, other} <= self.steps:
                    raise InputError(f"{named(other)} cannot go with {named(step)}, which gives the coordinates.")
        if self.pca is not None and (not isinstance(self.pca, Integral) or self.pca < 1):
            raise InputError(f"{named('pca')} is a whole number of components, 1 or more, not {self.pca!r}.")


def prepare(table: Table, name: str, options: ReadOptions, preparation: Preparation) -> Dataset:
    """Make a dataset of a table that was read with `options`."""
    if preparation.globe is not None:
        return _globe_dataset(table, name, options, preparation)
    angles = [] if preparation.angles is None else find_columns(table, preparation.angles, "angles")
    chosen = default_columns(table) if preparation.columns is None else find_columns(table, preparation.columns)
    chosen += [name for name in angles if name not in chosen]
    if preparation.distances and preparation.columns is None:
        chosen = _matrix_columns(table)
    if not chosen:
        raise InputError(
            f"No column of numbers is chosen. Choose among {listing(table.names)} with {named('columns')}."
        )
    coordinates = set(chosen)
    notes = list(table.notes)
    others = {name: column for name, column in table.columns.items() if name not in coordinates}
    if others and preparation.columns is None:
        notes.append(f"The coordinates are {listing(chosen)}. Carried along: {listing(list(others))}.")
    pair = likely_pair(table.columns)
    if pair and coordinates.issuperset(pair) and not angles:
        notes.append(
            f"{quoted(pair[0])} and {quoted(pair[1])} look like longitude and latitude, and were taken as flat. To put "
            f"the points on a sphere, use {named('globe')}."
        )
    if table.sparse and not table.sparse.places.keys() <= coordinates:
        notes.append("The sparse matrix's other columns are not carried along.")
    count = _sparse_reduction(table.sparse, chosen, preparation) if table.sparse else None
    if preparation.distances:
        found = _from_distances(_stacked(table, chosen), preparation.pca, notes)
    elif table.sparse and count:
        found = _reduce_sparse(table.sparse, chosen, count, preparation, notes)
    else:
        found = _reduce_dense(table, chosen, angles, preparation, notes)
    return Dataset(
        name=name,
        points=np.ascontiguousarray(found.points),
        axes=found.axes,
        dim=1 if min(len(found.axes), len(chosen)) <= 2 else 2,
        kept=found.kept,
        images=None if table.images is None else table.images[found.kept],
        columns=others | {angle: column_numbers(table, angle) for angle in angles},
        angles=found.periods or {},
        notes=tuple(map(Message, notes)),
        recipe=_changed(options) | _changed(preparation),
    )


def _matrix_columns(table: Table) -> list[str]:
    """Every column of numbers, however empty. One that looks like an index is left out only if it is one too many."""
    numbers = [name for name in table.names if name in table.problems or is_numeric(table.column(name))]
    return numbers if len(numbers) == table.rows else [name for name in numbers if name not in table.labels]


def _globe_dataset(table: Table, name: str, options: ReadOptions, preparation: Preparation) -> Dataset:
    """Put the points on the sphere. Longitude and latitude stay in `columns`, with every other column."""
    pair = find_columns(table, preparation.globe or (), "globe")
    if len(pair) != 2:
        raise InputError(f"{named('globe')} takes two columns, a longitude and then a latitude, and not {len(pair)}.")
    degrees = np.column_stack([column_numbers(table, column) for column in pair])
    kept = np.all(np.isfinite(degrees), axis=1)
    notes = list(table.notes)
    incomplete = _incomplete_rows((~np.isfinite(degrees)).sum(axis=0), kept, pair)
    _check_points(degrees[kept], incomplete)
    if incomplete:
        notes.append(f"{incomplete} {_SET_ASIDE}")
    notes.append(
        f"{quoted(pair[0])} and {quoted(pair[1])} place the points on a sphere of {RADIUS:g} km. Bandwidths and "
        f"lengths are in kilometres, and one degree is {DEGREE:.1f} km."
    )
    return Dataset(
        name=name,
        points=on_globe(degrees[kept], pair),
        axes=AXES,
        dim=1,
        kept=kept,
        columns=table.columns | {column: table.column(column) for column in pair},
        notes=tuple(map(Message, notes)),
        recipe=_changed(options) | _changed(preparation),
        globe=(pair[0], pair[1]),
    )


class _Coordinates(NamedTuple):
    points: Floats
    axes: tuple[str, ...]
    kept: Mask  # the rows that the points came from
    periods: dict[str, float] | None = None  # of the columns that are angles


def _stacked(table: Table, chosen: list[str]) -> Floats:
    if table.sparse:
        table.sparse.limits.check_cells(table.rows * len(chosen))
    points = np.empty((table.rows, len(chosen)), order="F")  # every step from here goes column by column
    for index, column in enumerate(chosen):
        points[:, index] = column_numbers(table, column)
    return points


def _from_distances(matrix: Floats, count: int | None, notes: list[str]) -> _Coordinates:
    points, kept, not_euclidean = classical_scaling(matrix, count)
    _check_points(points, "")
    notes.append(
        f"Classical scaling placed the points on {points.shape[1]} axes, which keep {kept:.1%} of the variance. "
        f"{not_euclidean:.1%} of the distances' spectrum is not Euclidean, and was left out."
    )
    return _Coordinates(points, tuple(f"MDS{axis + 1}" for axis in range(points.shape[1])), np.ones(len(points), bool))


def _reduce_dense(
    table: Table, chosen: list[str], angles: list[str], preparation: Preparation, notes: list[str]
) -> _Coordinates:
    points = _stacked(table, chosen)
    kept = np.all(np.isfinite(points), axis=1)
    incomplete = _incomplete_rows((~np.isfinite(points)).sum(axis=0), kept, chosen)
    if incomplete:
        notes.append(f"{incomplete} {_SET_ASIDE}")
    if preparation.normalize:
        kept &= _has_direction(np.count_nonzero(points, axis=1) > 0, notes)
    points = points if kept.all() else points[kept]
    _check_points(points, incomplete)
    if table.images is None:
        notes += hints(points, chosen, preparation.steps)
    if preparation.normalize:
        points = points / abs(points).max(axis=1, keepdims=True)  # keeps the squares within range
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    found = _Coordinates(points, tuple(chosen), kept)
    if angles:
        found = _with_circles(found, angles, preparation.standardize, notes)
    elif preparation.standardize:
        found = found._replace(points=_standardized(points))
    if preparation.pca is None:
        return found
    points, share = principal_components(found.points, preparation.pca)
    return found._replace(points=points, axes=_components(points, share, notes))


def _has_direction(is_nonzero: Mask, notes: list[str]) -> Mask:
    if not is_nonzero.all():
        notes.append(
            f"{(~is_nonzero).sum():,} of {len(is_nonzero):,} rows are all zeros, with no direction. {_SET_ASIDE}"
        )
    return is_nonzero


def _with_circles(found: _Coordinates, angles: list[str], standardize: bool, notes: list[str]) -> _Coordinates:
    """Replace each angle by its two axes. Standardising scales those two alike, so that they stay a circle."""
    columns = dict(zip(found.axes, found.points.T, strict=True))
    periods = periods_of({name: columns[name] for name in angles})
    blocks, axes = [], list[str]()
    for name, column in columns.items():
        if name in periods:
            circle = on_circle(column, periods[name])
            blocks.append(circle / (np.sqrt(circle.var(axis=0).sum()) if standardize and np.ptp(column) else 1))
            axes += circle_axes(name)
        else:
            blocks.append(_standardized(column[:, None]) if standardize else column[:, None])
            axes.append(name)
    for period, unit in UNITS.items():
        if names := [name for name in angles if periods[name] == period]:
            notes.append(f"Taken as angles in {unit}, each on a circle of one turn's length: {listing(names)}.")
    return _Coordinates(np.hstack(blocks), tuple(distinct_names(axes)), found.kept, periods)


def _components(points: Floats, share: float, notes: list[str]) -> tuple[str, ...]:
    notes.append(f"PCA to {counted(points.shape[1], 'component')} keeps {share:.1%} of the variance.")
    return component_names(points.shape[1])


def _sparse_reduction(block: SparseColumns, chosen: list[str], preparation: Preparation) -> int | None:
    """How many components to reduce these columns to while they are sparse. None if they are to be made dense."""
    rows = block.values.shape[0]
    is_large = block.reduces_unasked and rows * len(chosen) > min(_MOST_DENSE, block.limits.cells)
    count = preparation.pca or (_USUAL_COMPONENTS if is_large else None)
    if not count or preparation.angles is not None or count >= min(rows, len(chosen)):
        return None
    all_sparse = block.places.keys() >= set(chosen)
    return count if all_sparse else None


def _reduce_sparse(
    block: SparseColumns, chosen: list[str], count: int, preparation: Preparation, notes: list[str]
) -> _Coordinates:
    matrix = block.values if chosen == list(block.places) else block.values[:, [block.places[name] for name in chosen]]
    block.limits.check_cells(matrix.shape[0] * count)
    kept = np.ones(matrix.shape[0], bool)
    faulty = np.flatnonzero(~np.isfinite(matrix.data))
    kept[matrix.indices[faulty]] = False
    if len(faulty):
        gaps = np.bincount(np.searchsorted(matrix.indptr, faulty, side="right") - 1)
        notes.append(f"{_incomplete_rows(gaps, kept, chosen)} {_SET_ASIDE}")
    if preparation.normalize:
        lengths = np.sqrt((matrix * matrix).sum(axis=1))
        kept &= _has_direction(lengths != 0, notes)
        matrix = csc_array(diags_array(1 / np.where(kept, lengths, 1)) @ matrix)
    matrix = matrix if kept.all() else matrix[kept]
    if matrix.shape[0] <= max(count, MIN_ROWS - 1):
        raise InputError(f"Too few complete rows for {named('pca')} to keep {count} components: {matrix.shape[0]}.")
    _check_range(*(np.ravel(ends.toarray()) for ends in (matrix.min(axis=0), matrix.max(axis=0))))
    notes.append(
        f"The matrix is sparse, and was reduced without making it dense. {named('pca')} sets the number of components."
    )
    points, share = sparse_components(matrix, count, standardize=preparation.standardize)
    return _Coordinates(points, _components(points, share, notes), kept)


def _changed(options: ReadOptions | Preparation) -> dict[str, Any]:
    defaults = asdict(type(options)())
    plain = {name: np.asarray(value, dtype=object).tolist() for name, value in vars(options).items()}
    return {name: value for name, value in plain.items() if value != defaults[name]}


def column_numbers(table: Table, name: str) -> Floats:
    if name in table.problems:
        raise InputError(table.problems[name])
    column = table.column(name)
    try:
        if not is_numeric(column) and (np.strings.find(column, "_") >= 0).any():  # Python reads "3_7" as 37
            raise ValueError
        return (column if is_numeric(column) else np.where(column == "", "nan", column)).astype(np.float64)
    except ValueError:
        example = quoted(str(next((text for text in column if not str(text).isdigit() and text), "")))
        raise InputError(
            f"Column {quoted(name)} holds text, such as {example}. Choose others with {named('columns')}."
        ) from None


def _incomplete_rows(gaps: Ints, kept: Mask, names: Sequence[str]) -> str:
    """A sentence about the rows that are not kept, or nothing if all are.

    `gaps` counts each column's missing values.
    """
    if kept.all():
        return ""
    worst = [names[index] for index in np.argsort(-gaps, kind="stable") if gaps[index]]
    return f"{(~kept).sum():,} of {len(kept):,} rows have a missing or infinite coordinate (in {listing(worst, 3)})."


def _check_points(points: Floats, incomplete: str) -> None:
    if len(points) < MIN_ROWS:
        remedy = f"If each column is a point, use {named('transpose', True)}." if points.shape[1] >= MIN_ROWS else ""
        raise InputError(
            f"Too few rows: at least {MIN_ROWS} complete ones are needed, and there are {len(points)}. "
            f"{incomplete or remedy}".strip()
        )
    _check_range(points.min(axis=0), points.max(axis=0))


def _check_range(least: Floats, most: Floats) -> None:
    if max(most.max(), -least.min()) > _LARGEST:
        raise InputError(
            f"A coordinate is beyond {_LARGEST:g}. Rescale it, or name it with {named('missing')} if it marks a "
            "missing value."
        )
    if (least == most).all():
        raise InputError(
            f"The data are constant: every row is the same point. Choose columns that vary with {named('columns')}."
        )


def _standardized(points: Floats) -> Floats:
    """A constant column becomes 0. Dividing by the range first prevents underflow when values are squared."""
    spans = np.ptp(points, axis=0)
    varies = spans > 0
    scaled = (points - points.mean(axis=0)) / np.where(varies, spans, np.inf)
    return scaled / np.where(varies, scaled.std(axis=0), 1)
