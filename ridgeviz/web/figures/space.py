"""The data's own space: the points, their ridge, and the layers over them."""

import numpy as np

from ridgeviz.types import Floats
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.globe import globe_figure, globe_traces
from ridgeviz.web.figures.kernel import kernel_on_globe, kernel_trace
from ridgeviz.web.figures.marks import marks_in_space
from ridgeviz.web.figures.peeling_open import peeling_open
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.unrolling import unrolling
from ridgeviz.web.figures.world import WorldMap, cut_at_the_edge, is_earth
from ridgeviz.web.layers import shown_layers

FAINT = 0.3  # the data's opacity, where they could hide the ridge
BOUNDED_POINTS = 300  # about this many points are used to find the axes' ranges at each keyframe


def space_figure(scene: Scene, *, unrolls: bool = True) -> Json:
    layers = shown_layers(scene)
    canvas = scene.canvas
    side = scene.arrays["side"]
    data = scene.see_data(scene.rows)
    ridge = scene.see(scene.result.ridge[scene.rows])
    flat = scene.laid(scene.result.ridge[scene.rows], scene.result.embedding[scene.rows])
    bounds = plots.ranges(data, margin=0.12 if "contours" in layers else 0.04)

    # A surface and its lines lie beneath the points, while a curve is drawn over them.
    under: list[Json] = []
    over: list[Json] = []
    for name, layer in layers.items():
        if layer.beneath or (name == "ridge" and scene.shape == "surface"):
            under.extend(layer.space(scene))
        else:
            over.extend(layer.space(scene))
    seams = [made for made in under if made["name"] == "seam"]  # the points would break them into dashes
    traces = [*(made for made in under if made["name"] != "seam"), *_points(scene, data, ridge, flat), *seams, *over]
    if "data" in layers and scene.on_globe:
        traces.append(kernel_on_globe(canvas, data, scene.result.bandwidth, side))
    elif "data" in layers and scene.is_to_scale:
        traces.append(kernel_trace(canvas, data, bounds, scene.result.bandwidth, side))
    traces += marks_in_space(scene)

    if scene.on_globe:
        figure = globe_figure([*globe_traces(canvas, is_earth=is_earth(scene.dataset)), *traces], side)
    elif data.shape[1] == 3:
        figure = plots.space(traces, scene.see.titles, bounds, side, labelled=scene.state.is_file or "axes" in layers)
    else:
        if isinstance(scene.see, WorldMap):
            coasts = [scene.see.coasts(canvas)] if is_earth(scene.dataset) else []
            traces = list(map(cut_at_the_edge, [*coasts, *traces]))
        figure = plots.plane(traces, scene.see.titles, bounds, dragmode="pan")
    return figure | {"unrolling": _keyframes(scene, ridge, flat)} if unrolls else figure


def _points(scene: Scene, data: Floats, ridge: Floats, flat: Floats) -> list[Json]:
    """The data, and the same points on the ridge. Both are there even if hidden, since the scrubber moves them."""
    layers = shown_layers(scene)
    colours = scene.colours.marker()
    size = plots.dot_size(len(data))
    style = colours
    data_size = size
    if "ridge" in layers or "points" in layers:
        could_hide_ridge = (data.shape[1] == 3 and not scene.on_globe) or scene.shape == "points"
        style = colours | {"opacity": FAINT if could_hide_ridge else 2 * FAINT}
        data_size = size if scene.on_globe else 0.7 * size
    is_dotted = "points" in layers or ("ridge" in layers and scene.shape == "points")
    noisy = scene.canvas.dots("data", data, data_size, key="data", flat=scene.flat[scene.rows], **style)
    landed = scene.canvas.dots("ridge", ridge, 0.9 * size, key="point on the ridge", flat=flat, **colours)
    return [noisy | {"visible": "data" in layers}, landed | {"visible": is_dotted}]


def _keyframes(scene: Scene, ridge: Floats, flat: Floats) -> Json:
    is_cut = scene.shape == "surface" and "opened_cells" in scene.arrays
    motion = peeling_open(ridge, flat) if is_cut else unrolling(ridge, flat, bend=not scene.result.branches.any())
    rows = [*range(0, len(ridge), len(ridge) // BOUNDED_POINTS + 1), *flat.argmin(axis=0), *flat.argmax(axis=0)]
    frames = motion(
        np.vstack([ridge[rows], scene.see_data(scene.rows[rows])]),
        np.vstack([flat[rows], scene.flat[scene.rows[rows]]]),
    )
    bounds = [plots.ranges(frame[:, : ridge.shape[1]], 0.06).tolist() for frame in frames]
    fields = {name: value.ravel() if np.ndim(value) else value for name, value in motion._asdict().items()}
    return fields | {"centre": motion.centre.tolist(), "bounds": bounds}
