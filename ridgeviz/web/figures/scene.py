"""A result ready to draw: the sample that is shown, its colours, and how its space is seen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ridgeviz.analysis import Result
from ridgeviz.data.dataset import Dataset
from ridgeviz.ridge.axes import principal_axes
from ridgeviz.types import Arrays, Floats, Ints
from ridgeviz.web import limits
from ridgeviz.web.figures.colours import Colouring, colouring
from ridgeviz.web.figures.plots import Canvas
from ridgeviz.web.state import State

FAR_ORIGIN = 1000  # spans: an axis that starts farther out than this is drawn from a nearer origin, for float32's sake


@dataclass(frozen=True)
class Viewpoint:
    """A linear map from the data's space to the two or three axes on the screen."""

    origin: Floats
    matrix: Floats
    titles: tuple[str, ...]
    note: str

    def __call__(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.matrix

    @classmethod
    def of(cls, points: Floats, names: tuple[str, ...], most: int) -> "Viewpoint":
        columns, centre = points.shape[1], points.mean(axis=0)
        if columns > most:
            variances, axes = principal_axes(points - centre, np.ones(len(points)))
            share = variances[:most].sum() / variances.sum()
            note = f"first {most} principal components of {columns} dimensions, {share:.0%} of the variance"
            return cls(centre, axes[:, :most], tuple(f"PC{index + 1}" for index in range(most)), note)
        span = np.ptp(points, axis=0).max()
        unit = 10 ** np.ceil(np.log10(span))
        origin = np.where(np.abs(centre) > FAR_ORIGIN * span, np.round(centre / unit) * unit, 0)
        titles = [f"{name} {-shift:+.12g}" if shift else name for name, shift in zip(names, origin, strict=True)]
        return cls(origin, np.eye(columns, max(columns, 2)), (*titles, "")[: max(columns, 2)], "")


def sample_rows(count: int, most: int) -> Ints:
    """At most so many rows, the same ones every time, and at random so that no order in the file shows through."""
    return np.arange(count) if count <= most else np.sort(np.random.default_rng(0).choice(count, most, replace=False))


def sample_note(shown: int, count: int) -> str:
    return f"{count:,} points" if shown == count else f"{shown:,} of {count:,} points"


@dataclass(frozen=True)
class Scene:
    state: State
    dataset: Dataset
    arrays: Arrays  # the unwrap task's, and perhaps the layers task's
    probe: Arrays  # the probe task's, or empty
    webgl: bool

    @cached_property
    def result(self) -> Result:
        return Result.from_arrays(self.arrays)

    @cached_property
    def rows(self) -> Ints:
        return sample_rows(len(self.dataset.points), limits.DRAWN_POINTS if self.webgl else limits.DRAWN_FLAT_POINTS)

    @cached_property
    def colours(self) -> Colouring:
        return colouring(self.state.colour, self.dataset, self.result, self.rows)

    @cached_property
    def see(self) -> Viewpoint:
        return Viewpoint.of(self.dataset.points[self.rows], self.dataset.axes, 3 if self.webgl else 2)

    @cached_property
    def canvas(self) -> Canvas:
        return Canvas(self.webgl)

    @cached_property
    def flat(self) -> Floats:
        """Every point in the flat view: two coordinates, or a curve's one and the offset across it."""
        return plane_of(np.hstack([self.result.embedding[:, :2], self.result.offsets[:, :1]]))

    @property
    def picks(self) -> list[int]:
        return [row for row in self.state.pick if row < len(self.dataset.points)]


def plane_of(coordinates: Floats) -> Floats:
    """The first two columns, with zeros for a missing second."""
    return np.pad(coordinates[:, :2], ((0, 0), (0, 2 - min(coordinates.shape[1], 2))))
