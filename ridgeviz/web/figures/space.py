"""The data's own space: the points, their ridge, and the layers over them."""

import numpy as np

from ridgeviz.common.types import Floats
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.globe import globe_figure, globe_traces
from ridgeviz.web.figures.kernel import fault_labels, kernel_traces
from ridgeviz.web.figures.landscape import Landscape
from ridgeviz.web.figures.layers import shown_layers
from ridgeviz.web.figures.marks import marks_in_space
from ridgeviz.web.figures.peeling_open import PeelingOpen, peeling_open
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.unrolling import SHARES, Unrolling, unrolling
from ridgeviz.web.figures.world import WorldMap, cut_at_the_edge, is_earth

FAINT = 0.3  # the data's opacity, where they could hide the ridge
ROOM_FOR_KERNEL = 0.2  # around the data, as a share of their size
BOUNDED_POINTS = 300  # about this many points are used to find the axes' ranges at each keyframe


def space_figure(scene: Scene, *, unrolls: bool = True) -> Json:
    layers = shown_layers(scene)
    canvas, see = scene.canvas, scene.see
    data = scene.see_data(scene.rows)
    ridge = see(scene.result.ridge[scene.rows])
    flat = scene.laid(scene.result.ridge[scene.rows], scene.result.embedding[scene.rows])
    bounds = see.bounds if isinstance(see, Landscape) else plots.ranges(data, 0.12 if "contours" in layers else 0.04)

    # A surface and its lines lie beneath the points, while a curve is drawn over them.
    under: list[Json] = [_ground(scene, see, data)] if isinstance(see, Landscape) else []
    over: list[Json] = []
    for name, layer in layers.items():
        is_beneath = layer.beneath or (name == "ridge" and scene.shape == "surface")
        for made in layer.space(scene):
            (under if is_beneath and made["name"] != "seam" else over).append(made)  # points would break up a seam
    traces = [*under, *_points(scene, data, ridge, flat), *over]
    # Basins has the kernel only at a fault. It would be mistaken for a geodesic, and Unwrapped has no room for it.
    shows_kernel = scene.state.show == "ridge" or (scene.state.show == "basins" and scene.fault_place is not None)
    has_kernel = shows_kernel and "data" in layers and scene.is_to_scale
    if has_kernel:
        traces += kernel_traces(scene, bounds)
    is_labelled = scene.state.is_file or "axes" in layers
    if data.shape[1] == 3 and not is_labelled and not isinstance(see, Landscape):  # plotly clips at the unseen box
        bounds = bounds + ROOM_FOR_KERNEL * np.ptp(bounds, axis=1).max() * np.array([-1, 1])
    traces += marks_in_space(scene)

    if scene.on_globe:
        figure = globe_figure([*globe_traces(canvas, is_earth=is_earth(scene.dataset)), *traces], scene.side)
    elif data.shape[1] == 3:
        figure = plots.space(traces, see.titles, bounds, scene.side, labelled=is_labelled)
        figure["layout"]["scene"]["zaxis"]["showticklabels"] = not isinstance(see, Landscape)
    else:
        if isinstance(see, WorldMap):
            coasts = [see.coasts(canvas)] if is_earth(scene.dataset) else []
            traces = list(map(cut_at_the_edge, [*coasts, *traces]))
        figure = plots.plane(traces, see.titles, bounds, dragmode="pan")
    if has_kernel and not scene.on_globe:
        figure["layout"].get("scene", figure["layout"])["annotations"] = fault_labels(scene, bounds)
    return figure | {"unrolling": _keyframes(scene, ridge, flat)} if unrolls else figure


def _ground(scene: Scene, landscape: Landscape, data: Floats) -> Json:
    """If the points are coloured by their basins, so are the hills that they stand on."""
    if scene.colour.name != "basin":
        return landscape.ground()
    return landscape.ground(scene.colours.shades[Neighbours(data[:, :2]).nearest(landscape.nodes())[1]])


def _points(scene: Scene, data: Floats, ridge: Floats, flat: Floats) -> list[Json]:
    """The data, and the same points on the ridge. Both are there even if hidden, since the scrubber moves them."""
    layers = shown_layers(scene)
    colours = scene.colours.marker()
    size = plots.dot_size(len(data))
    style = colours
    data_size = size
    is_solid = data.shape[1] == 3 and not scene.on_globe and not isinstance(scene.see, Landscape)
    if "ridge" in layers or "points" in layers:
        could_hide_ridge = is_solid or scene.shape == "points"
        style = colours | {"opacity": FAINT if could_hide_ridge else 2 * FAINT}
        data_size = size if scene.on_globe else 0.7 * size
    is_dotted = "points" in layers or ("ridge" in layers and scene.shape == "points")
    noisy = scene.canvas.dots("data", data, data_size, key="data", flat=scene.flat[scene.rows], **style)
    landed = scene.canvas.dots("ridge", ridge, 0.9 * size, key="point on the ridge", flat=flat, **colours)
    return [noisy | {"visible": "data" in layers}, landed | {"visible": is_dotted}]


def _keyframes(scene: Scene, ridge: Floats, flat: Floats) -> Json:
    is_cut = scene.shape == "surface" and "opened_cells" in scene.arrays
    motion: PeelingOpen | Unrolling
    if is_cut:
        motion = peeling_open(ridge, flat)
    elif isinstance(scene.see, Landscape):  # the curve straightens in the plane, while its hills sink
        motion = unrolling(ridge[:, :2], flat, bend=not scene.result.branches.any())
        motion.motions[:, :, 2, 2] = 1 - SHARES[:, None]
    else:
        motion = unrolling(ridge, flat, bend=not scene.result.branches.any())
    rows = [*range(0, len(ridge), len(ridge) // BOUNDED_POINTS + 1), *flat.argmin(axis=0), *flat.argmax(axis=0)]
    frames = motion(
        np.vstack([ridge[rows], scene.see_data(scene.rows[rows])]),
        np.vstack([flat[rows], scene.flat[scene.rows[rows]]]),
    )
    bounds = [plots.ranges(frame[:, : ridge.shape[1]], 0.06).tolist() for frame in frames]
    fields = {name: value.ravel() if np.ndim(value) else value for name, value in motion._asdict().items()}
    return fields | {"centre": motion.centre.tolist(), "bounds": bounds}
