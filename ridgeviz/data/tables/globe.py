"""Longitudes and latitudes as points on the Earth's sphere, in kilometres, and back."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Floats
from ridgeviz.common.wording import named, quoted
from ridgeviz.data.tables.table import Column, is_numeric

RADIUS = 6371.0  # the Earth's mean radius, in kilometres
DEGREE = RADIUS * np.pi / 180
AXES = ("x (km)", "y (km)", "z (km)")

#: The names of a longitude and of a latitude, perhaps with a word before or after.
_LONGITUDE_NAME, _LATITUDE_NAME = (
    re.compile(rf"(?i)(.*[ _.]|decimal)?({words})([ _.(\[].*|j2000|b1950|deg|icrs)?")
    for words in ("longitude|long?|lng|glon|ra|right.?ascension|alpha", "latitude|lat|glat|dec?|decl|declination|delta")
)


def on_globe(degrees: Floats, names: Sequence[str]) -> Floats:
    """Convert rows of (longitude, latitude) to (x, y, z) in kilometres. The columns' `names` are for error messages."""
    farthest = degrees[np.abs(degrees).argmax(axis=0), [0, 1]]
    if abs(farthest[1]) > 90:
        raise InputError(
            f"{quoted(names[1])} holds {farthest[1]:g}, and no latitude is beyond 90. Are the two swapped? "
            f"{named('globe')} takes the longitude first, and both in degrees."
        )
    if abs(farthest[0]) > 360:
        raise InputError(
            f"{quoted(names[0])} holds {farthest[0]:g}, and no longitude is beyond 360. {named('globe')} takes degrees."
        )
    longitude, latitude = np.radians(degrees.T)
    return RADIUS * np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )


def in_degrees(points: Floats, given_longitudes: Column) -> tuple[Floats, Floats]:
    """Convert (x, y, z) to longitudes and latitudes.

    The longitudes are in [0, 360] if a given one exceeds 180, as with right ascensions, and otherwise in [-180, 180].
    """
    x, y, z = points.T
    longitudes = np.degrees(np.arctan2(y, x))
    if is_numeric(given_longitudes) and (given_longitudes > 180).any():
        longitudes = longitudes % 360
    return longitudes, np.degrees(np.arctan2(z, np.hypot(x, y)))


def likely_pair(columns: Mapping[str, Column]) -> tuple[str, str] | None:
    """The first columns whose names and ranges are those of a longitude and a latitude."""

    def first(pattern: re.Pattern[str], most: float) -> str | None:
        alike = (name for name, column in columns.items() if pattern.fullmatch(name) and is_numeric(column))
        return next((name for name in alike if not (np.abs(columns[name]) > most).any()), None)

    longitude, latitude = first(_LONGITUDE_NAME, 360), first(_LATITUDE_NAME, 90)
    return (longitude, latitude) if longitude and latitude and longitude != latitude else None
