"""Say what about a choice of coordinates is likely to spoil the result, and which option would help."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ridgeviz.common.arrays import evenly
from ridgeviz.common.types import Floats
from ridgeviz.common.wording import listing, named, quoted
from ridgeviz.data.tables.angles import seems_to_wrap
from ridgeviz.data.tables.column_roles import is_row_number
from ridgeviz.data.tables.distances import looks_like_distances
from ridgeviz.data.tables.globe import likely_pair
from ridgeviz.data.tables.table import is_whole

#: Two columns cannot share one bandwidth if the ratio of their standard deviations is above this: all variation in the
#: narrower column would be smoothed away as noise.
_SCALE_RATIO = 30
#: Above this many coordinates, distances are mostly noise, and fitting is slow.
_MANY_COORDINATES = 20
#: A column of whole numbers with at most this many values, beside measurements, is probably a class.
_FEW_VALUES = 12
#: Distinct whole numbers from this size on, beside measurements, are probably identifiers.
_LONG_NUMBER = 1000
_EMBEDDING_NAME = re.compile(r"(?i).*(embed|vector).*")
_UNEVEN_LENGTHS = 0.1  # the rows' lengths vary if their standard deviation is this share of their mean
_CONE_LENGTHS = 0.45  # the same share for a cone from the origin. Shapes that only lie beside it give about 0.3
_ONE_SIDED = 0.7  # the directions lie to one side of the origin, as a cone's do, if their mean is this long
_THINNER = 1.5  # by this factor or more, a cone's points come nearer their neighbours when its length is taken away
_JUDGED_ROWS = 400


def unlikely_coordinates(points: Floats, names: Sequence[str]) -> dict[str, str]:
    """The columns that seem to describe the points and not to place them, each with what it looks like."""
    whole = [index for index, column in enumerate(points.T) if is_whole(column)]
    beside_measurements = 2 * len(whole) <= len(names)
    found = {}
    for index in whole:
        column = points[:, index]
        if not (beside_measurements or is_row_number(column)):
            continue
        values = len(np.unique(column))
        if is_row_number(column) and values > min(_FEW_VALUES, len(column) - 1):
            found[names[index]] = "looks like a row number"
        elif beside_measurements and values == len(column) and column.min() >= 0 and np.median(column) >= _LONG_NUMBER:
            found[names[index]] = "looks like an identifier"
        elif beside_measurements and 1 < values <= _FEW_VALUES and len(column) > 4 * _FEW_VALUES:
            found[names[index]] = "has few values, like a label"
    return found


def hints(points: Floats, names: Sequence[str], done: set[str]) -> Iterator[str]:
    """`done` names the steps of preparation that were asked for."""
    if looks_like_distances(points):
        yield (
            "This looks like a matrix of distances: it is square and symmetric, with zeros on its diagonal. Each row "
            f"was taken as a point's coordinates. To analyse the points behind it, use {named('distances', True)}."
        )
        return
    unlikely = unlikely_coordinates(points, names)
    for likeness in dict.fromkeys(unlikely.values()):
        shown = listing([name for name in unlikely if unlikely[name] == likeness])
        yield f"{shown} {likeness}. If it is not a coordinate, leave it out with {named('columns')}."
    if "standardize" not in done:
        yield from _on_scales(points, names, ignored=set(unlikely))
    columns = dict(zip(names, points.T, strict=True))
    if "angles" not in done and not likely_pair(columns):
        wrapping = [name for name, column in columns.items() if seems_to_wrap(column)]
        if wrapping:
            yield (
                f"The values of {listing(wrapping)} reach both ends of one turn, as an angle's do. If they wrap round, "
                f"use {named('angles')}."
            )
    if not done & {"normalize", "angles"} and not unlikely and _seem_directions(points, names):
        yield (
            "The rows look like vectors of which only the direction counts. If they are compared by their cosine, use "
            f"{named('normalize', True)}."
        )
    if len(names) > len(points):
        yield f"There are more coordinates than points. If each column is a point, use {named('transpose', True)}."
    if len(names) > _MANY_COORDINATES and "pca" not in done:
        count = len(names)
        yield f"With {count:,} coordinates, a few principal components ({named('pca')}) often show a clearer ridge."


def _on_scales(points: Floats, names: Sequence[str], ignored: set[str]) -> Iterator[str]:
    spreads = np.array([column.std() for column in points.T])
    varying = np.flatnonzero((np.ptp(points, axis=0) > 0) & [name not in ignored for name in names])
    if not len(varying):
        return
    widest, narrowest = varying[spreads[varying].argmax()], varying[spreads[varying].argmin()]
    # Among many columns, such as pixels or genes, some always hardly vary. Then only a column that dominates matters,
    # so the widest is compared with the upper quartile, and not with the narrowest.
    compared = spreads[narrowest] if len(varying) <= _MANY_COORDINATES else np.quantile(spreads[varying], 0.75)
    if spreads[widest] > _SCALE_RATIO * compared:
        yield (
            f"The columns differ greatly in scale: {quoted(names[widest])} has a spread of {spreads[widest]:.3g}, and "
            f"{quoted(names[narrowest])} of {spreads[narrowest]:.3g}. "
            f"If their units differ, use {named('standardize', True)}."
        )


def _seem_directions(points: Floats, names: Sequence[str]) -> bool:
    """Whether the rows' lengths vary, and they are named as an embedding or lie on a cone about the origin."""
    sample = np.unique(points[evenly(len(points), _JUDGED_ROWS)], axis=0)
    sample = sample / (abs(sample).max() or 1)
    lengths = np.linalg.norm(sample, axis=1)
    sample, lengths = sample[lengths > 0], lengths[lengths > 0]
    if len(names) < 3 or len(sample) < 3 or lengths.std() < _UNEVEN_LENGTHS * lengths.mean():
        return False
    if all(map(_EMBEDDING_NAME.fullmatch, names)):
        return True
    directions = sample / lengths[:, None]
    is_one_sided = np.linalg.norm(directions.mean(axis=0)) > _ONE_SIDED
    is_long = lengths.std() > _CONE_LENGTHS * lengths.mean()
    return bool(is_one_sided and is_long and _THINNER * _relative_spacing(directions) < _relative_spacing(sample))


def _relative_spacing(points: Floats) -> float:
    """The median distance to the nearest point, over the cloud's radius. It is infinite if all points are the same."""
    centred = points - points.mean(axis=0)
    squares = np.einsum("nd,nd->n", centred, centred)
    gaps = squares[:, None] + squares - 2 * centred @ centred.T
    np.fill_diagonal(gaps, np.inf)
    return float(np.sqrt(np.median(gaps.min(axis=1)).clip(0) / squares.mean())) if squares.mean() > 1e-20 else np.inf
