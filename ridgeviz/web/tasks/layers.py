"""The few lines and curves that the Explore view can lay over a result. A row of NaN parts one line from the next."""

from dataclasses import replace

import numpy as np

from ridgeviz.errors import InputError
from ridgeviz.estimators.unwrapper import RidgeUnwrapper
from ridgeviz.ridge.cloud import evenly
from ridgeviz.ridge.geodesics import geodesics
from ridgeviz.ridge.graph import norms
from ridgeviz.ridge.model import Ridge
from ridgeviz.ridge.modes import climb_stepwise
from ridgeviz.types import Arrays, Floats
from ridgeviz.unwrap.model import Unwrapping

COMPUTED_LAYERS = {"flow", "geodesics", "orthogonal", "contours"}

FLOW_LINES, FLOW_STEPS = 160, 20
GEODESICS = 6
CURVE_POINTS, CURVE_STEPS = 300, 30
GRID = 70  # points along each side of the density's contour plot


def layer_arrays(model: RidgeUnwrapper, points: Floats) -> Arrays:
    ridge = model.ridge_._ridge
    paths = _geodesics(model._unwrapping)
    found = {
        "flow": ridge.frame.outward(_flow_lines(ridge)),
        "geodesics": ridge.frame.outward(paths),
        "flat_geodesics": unwrapped_lines(model, ridge.frame.outward(paths)),
        "orthogonal": _orthogonal_curves(ridge),
    }
    return found | _density_grid(model, points) if points.shape[1] == 2 else found


def joined(lines: Floats) -> Floats:
    """Lines of equal length, (lines, length, D), as one list of points."""
    return np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, lines.shape[2])


def unwrapped_lines(model: RidgeUnwrapper, lines: Floats) -> Floats:
    """The lines in flat coordinates, parted where they cross a cut."""
    drawn = np.isfinite(lines[:, 0])
    flat = np.full((len(lines), model.embedding_.shape[1]), np.nan)
    if drawn.any():
        flat[drawn] = model.transform(lines[drawn])
    jumps = norms(np.diff(flat, axis=0)) > 3 * model.ridge_.bandwidth_
    return np.insert(flat, np.flatnonzero(jumps) + 1, np.nan, axis=0)


def _flow_lines(ridge: Ridge) -> Floats:
    starts = ridge.fitted.raw[evenly(len(ridge.cloud.weights), FLOW_LINES)]
    lines = np.full((len(starts), FLOW_STEPS + 1, starts.shape[1]), np.nan)
    lines[:, 0] = starts
    for step, (moving, points) in zip(range(FLOW_STEPS), climb_stepwise(ridge.density, starts), strict=False):
        lines[moving, step + 1] = points
    return joined(lines)


def _geodesics(unwrapping: Unwrapping) -> Floats:
    """From the reference mode to a few others, each as far as can be from those before."""
    ridge, atlas, reference = unwrapping.ridge, unwrapping.atlas, unwrapping.reference
    placed, graph = atlas.place(unwrapping.basins.landed), atlas.whole
    modes, anchors = placed.feet, atlas.nodes[placed.anchors]
    parts = graph.components()[anchors]
    chosen = [reference]
    gaps = np.where((parts == parts[reference]) & (norms(modes - graph.points[anchors]) < graph.reach), np.inf, 0)
    while len(chosen) <= GEODESICS and (gaps := np.minimum(gaps, norms(modes - modes[chosen[-1]]))).any():
        chosen.append(int(gaps.argmax()))
    try:
        paths = geodesics(ridge, graph, modes[chosen], anchors[chosen], np.zeros(len(chosen), np.intp))
    except InputError:
        paths = []
    return np.vstack([np.full((1, modes.shape[1]), np.nan), *(joined(path[None]) for path in paths[1:])])


def _orthogonal_curves(ridge: Ridge) -> Floats:
    """Points on the curves along the first two eigenvectors; NaN for those that did not get there."""
    starts, curves = ridge.fitted.starts[evenly(len(ridge.cloud.weights), CURVE_POINTS)], []
    for first in range(min(starts.shape[1], 2)):
        project = replace(ridge.projector, dim=1, first=first, solver="scms", tol=0.01, max_iter=CURVE_STEPS)
        walk = project(ridge.density, starts)
        curves.append(ridge.frame.outward(np.where(walk.stopped[:, None], walk.points, np.nan)))
    return np.stack(curves)


def _density_grid(model: RidgeUnwrapper, points: Floats) -> Arrays:
    margin = min(2 * model.ridge_.bandwidth_, np.ptp(points, axis=0).max())
    axes = np.linspace(points.min(axis=0) - margin, points.max(axis=0) + margin, GRID).T
    log_density = model.ridge_.score_samples(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2))
    return {"grid_axes": axes, "grid": np.exp(log_density - log_density.max()).reshape(GRID, GRID)}
