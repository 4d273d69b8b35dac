"""Columns that wrap round. Each is put on a circle whose circumference is its period, so lengths keep their unit."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ridgeviz.common.types import Floats
from ridgeviz.data.tables.table import Column

DEGREES, RADIANS = 360.0, 2 * np.pi  # the periods
UNITS = {DEGREES: "degrees", RADIANS: "radians"}
_ROUNDING = 1.005  # 2 pi may have been rounded up to 6.3
#: A column seems to wrap round if `_LEAST_AT_END` of its rows lie within `_END` of a period from each end of one turn.
_END, _LEAST_AT_END = 0.025, 0.005
_SAYS_DEGREES, _SAYS_RADIANS = (
    re.compile(rf"(?i)(?<![a-z])({unit})(?![a-z])") for unit in ("deg(rees?)?|°", "rad(ians?)?")
)


def periods_of(columns: Mapping[str, Floats]) -> dict[str, float]:
    """By the unit in a column's name. Otherwise all are in radians if none goes beyond 2 pi, and else in degrees."""
    named = {name: DEGREES for name in columns if _SAYS_DEGREES.search(name)}
    named |= {name: RADIANS for name in columns if _SAYS_RADIANS.search(name)}
    largest = max((np.abs(values).max() for name, values in columns.items() if name not in named), default=0)
    return {name: named.get(name, RADIANS if largest <= _ROUNDING * RADIANS else DEGREES) for name in columns}


def circle_axes(name: str) -> tuple[str, str]:
    return f"{name} (cos)", f"{name} (sin)"


def on_circle(angles: Floats, period: float) -> Floats:
    radius = period / RADIANS
    return radius * np.column_stack([np.cos(angles / radius), np.sin(angles / radius)])


def as_angles(points: Floats, axes: Sequence[str], name: str, period: float, given: Column) -> Floats:
    """The angle `name` of each point: about 0 if a `given` one is negative, and otherwise from 0 to the period."""
    cosines, sines = (points[:, axes.index(axis)] for axis in circle_axes(name))
    angles = np.arctan2(sines, cosines) * period / RADIANS
    return angles if (given < 0).any() else angles % period


def seems_to_wrap(column: Floats) -> bool:
    """Whether the values reach both ends of one turn, and never pass them."""
    least, most = column.min(), column.max()
    for period in UNITS:
        low = -period / 2 if least < 0 else 0
        if _ROUNDING * low <= least and most <= _ROUNDING * (low + period):
            at_ends = min(np.sum(column < low + _END * period), np.sum(column > low + (1 - _END) * period))
            if at_ends >= max(2, _LEAST_AT_END * len(column)):
                return True
    return False
