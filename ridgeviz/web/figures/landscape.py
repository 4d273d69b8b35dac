"""Data in a plane, seen on their density as on a landscape."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ridgeviz.common.types import Floats
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.figures.viewpoint import Viewpoint

GRID = 110  # points along each side
MARGIN = 0.22  # of the grid around the data, as a share of their range
RELIEF = 0.19  # the height of the highest peak over the landscape's longer side
CLEARANCE = 0.04  # as a share of that height: how far above the ground things are drawn, so that it does not hide them
SIDE = np.array([[0.12, -0.68, 0.72], [0, 0, 1]])  # the direction to the camera, which sees into the valleys, and up


@dataclass(frozen=True)
class Landscape(Viewpoint):
    """A viewpoint that adds the density as a third axis."""

    axes: Floats  # (2, GRID) the grid's lines, as they are seen
    heights: Floats  # (GRID, GRID) from 0 to 1, with a row for each line of the second axis

    @classmethod
    def over(cls, plane: Viewpoint, axes: Floats, heights: Floats) -> "Landscape":
        return cls(plane.origin, plane.matrix, (*plane.titles, "density"), plane.note, plane(axes.T).T, heights)

    @property
    def peak(self) -> float:
        return RELIEF * float(np.ptp(self.axes, axis=1).max())

    @property
    def bounds(self) -> Floats:
        return np.vstack([self.axes[:, [0, -1]], [-CLEARANCE * self.peak, (1 + 4 * CLEARANCE) * self.peak]])

    def __call__(self, points: Floats) -> Floats:
        return self.lifted(super().__call__(points))

    def lifted(self, places: Floats) -> Floats:
        """Places in the plane, with the height of the ground there."""
        columns, rows = (
            np.interp(each, axis, np.arange(len(axis))) for each, axis in zip(places.T, self.axes, strict=True)
        )
        left, bottom = (np.nan_to_num(each).astype(int).clip(max=GRID - 2) for each in (columns, rows))
        across, up = columns - left, rows - bottom
        lower, upper = (
            (1 - across) * self.heights[row, left] + across * self.heights[row, left + 1]
            for row in (bottom, bottom + 1)
        )
        return np.column_stack([places, self.peak * ((1 - up) * lower + up * upper + CLEARANCE)])

    def nodes(self) -> Floats:
        """The grid's points in the plane, row by row."""
        return np.stack(np.meshgrid(*self.axes), axis=-1).reshape(-1, 2)

    def ground(self, shades: NDArray[np.uint8] | None = None) -> Json:
        """The trace that assets/scripts/ground.js completes. `shades` gives each node a colour of the palette."""
        heights = np.rint(self.heights.ravel() * np.iinfo(np.uint16).max).astype(np.uint16)
        grid = {"ranges": self.axes[:, [0, -1]].tolist(), "peak": self.peak, "heights": heights, "shades": shades}
        return {"type": "mesh3d", "name": "ground", "hoverinfo": "skip", "meta": {"key": "density", "grid": grid}}


def grid_axes(points: Floats) -> Floats:
    """The lines of the grid. They do not depend on the bandwidth, so the landscape stands still as that changes."""
    low, high = plots.ranges(points, MARGIN).T
    return np.linspace(low, high, GRID, dtype=float).T
