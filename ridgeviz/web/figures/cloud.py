"""The noisy points alone, as they can be shown before any fit."""

import numpy as np

from ridgeviz.common.arrays import evenly
from ridgeviz.common.types import Floats
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.colours import Colouring
from ridgeviz.web.figures.globe import globe_side
from ridgeviz.web.figures.plots import Canvas, Json
from ridgeviz.web.figures.viewpoint import ROLLED_TILT, Viewpoint, opening_side

PATCHES, PATCH_POINTS = 200, 25  # the number and size of the neighbourhoods whose planes show how a sheet is turned


def seen(dataset: Dataset, dim: int, rolled_tilt: float = ROLLED_TILT) -> tuple[Floats, Floats | None]:
    """The points on at most three axes, and for three the side to see them from, which noise does not change."""
    shape = dataset.points if dataset.clean is None else dataset.clean
    see = Viewpoint.of(shape, dataset.axes, 3)
    points, shape = see(dataset.points), see(shape)
    if points.shape[1] < 3:
        return points, None
    if dataset.globe:
        return points, globe_side(shape)
    patches = shape[Neighbours(shape)(shape[evenly(len(shape), PATCHES)], PATCH_POINTS)[1]]
    axes = np.linalg.svd(patches - patches.mean(axis=1, keepdims=True))[2]
    return points, opening_side(shape, axes[:, : min(dim, 2)].transpose(0, 2, 1), rolled_tilt)


def cloud_figure(dataset: Dataset, colours: Colouring) -> Json:
    points, side = seen(dataset, dataset.dim)
    traces = [Canvas().dots("data", points, plots.dot_size(len(points)), **colours.marker())]
    if side is None:
        return plots.plane(traces, ("", ""), plots.ranges(points))
    return plots.space(traces, ("", "", ""), plots.ranges(points), side, labelled=False)
