"""The unwrapped coordinates, in the same colours as the data's space."""

import numpy as np

from ridgeviz.types import Floats
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.plots import INK, MARK, Json
from ridgeviz.web.figures.scene import Scene, plane_of
from ridgeviz.web.figures.space import has_layer, landed_traces, mode_traces, picked_trace
from ridgeviz.web.figures.thumbnails import spread, thumbnail

THUMBNAILS_ACROSS = 13


def flat_figure(scene: Scene) -> Json:
    layers, canvas, probe, flat = scene.state.layers, scene.canvas, scene.probe, scene.flat[scene.rows]
    bounds, equal = plots.ranges(flat), is_to_scale(scene)
    traces = [canvas.dots("ridge", flat, plots.dot_size(len(flat)), **scene.colours.marker())]
    if "height" in layers and has_layer(scene, "height"):
        band = np.ptp(bounds[0]) / 3 if equal else np.ptp(bounds[1])
        traces.append(canvas.lines("height", _height(scene, bounds[1, 1], band), INK, 2.5))
        bounds[1, 1] += band * 1.05
    if "geodesics" in layers:
        traces.append(canvas.lines("geodesics", plane_of(scene.arrays["flat_geodesics"]), INK, 2))
    if "modes" in layers:
        traces += mode_traces(scene, plane_of(scene.result.mode_embedding))
    if "flat_path" in probe:
        traces.append(canvas.lines("path", plane_of(probe["flat_path"]), MARK, 4))
    if "flat_feet" in probe:
        traces += landed_traces(scene, plane_of(probe["flat_feet"]))
    if scene.picks:
        traces.append(picked_trace(scene, scene.flat[scene.picks]))
    images = _thumbnails(scene, flat, bounds, equal) if "images" in layers else []
    titles = ("u1", "u2" if scene.result.embedding.shape[1] > 1 else "offset across the ridge")
    return plots.plane(traces, titles, bounds, equal=equal, dragmode="lasso", images=images)


def is_to_scale(scene: Scene) -> bool:
    """Whether both axes have one scale. A long curve's offsets would be invisible at the scale of its length."""
    width, height = np.ptp(scene.flat[scene.rows], axis=0)
    return scene.result.embedding.shape[1] > 1 or width < plots.LONGEST_ASPECT * height


def _height(scene: Scene, floor: float, band: float) -> Floats:
    """The density along a curve, drawn in a band above the points, and parted between branches."""
    rows = scene.rows[np.argsort(scene.flat[scene.rows, 0])]
    heights = scene.result.density[rows] / scene.result.density[rows].max()
    line = np.column_stack([scene.flat[rows, 0], floor + heights * band])
    return np.insert(line, np.flatnonzero(np.diff(scene.result.branches[rows])) + 1, np.nan, axis=0)


def _thumbnails(scene: Scene, flat: Floats, bounds: Floats, equal: bool) -> list[Json]:
    if scene.dataset.images is None:
        return []
    sides = np.ptp(bounds, axis=1)
    cell = (np.full(2, sides.max()) if equal else sides) / THUMBNAILS_ACROSS
    place = {"xref": "x", "yref": "y", "xanchor": "center", "yanchor": "middle", "layer": "above"}
    size = {"sizex": 0.68 * cell[0], "sizey": 0.68 * cell[1]}
    return [
        {"source": thumbnail(scene.dataset.images[scene.rows[row]]), "x": flat[row, 0], "y": flat[row, 1]}
        | place
        | size
        for row in spread(flat / cell)
    ]
