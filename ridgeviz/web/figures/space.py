"""The data's own space: the points, their ridge, and the layers over them."""

from ridgeviz.types import Floats
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.globe import globe_figure, globe_traces
from ridgeviz.web.figures.kernel import kernel_on_globe, kernel_trace
from ridgeviz.web.figures.marks import marks_in_space
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.unrolling import unrolling
from ridgeviz.web.layers import shown_layers

FAINT = 0.3  # the data's opacity, where they could hide the ridge
BOUNDED_POINTS = 300  # whose keyframes give the axes' ranges


def space_figure(scene: Scene, *, unrolls: bool = True) -> Json:
    layers, canvas, colours = shown_layers(scene), scene.canvas, scene.colours.marker()
    data, ridge = scene.see_data(scene.rows), scene.see(scene.result.ridge[scene.rows])
    flat = scene.laid(scene.result.ridge[scene.rows], scene.result.embedding[scene.rows])
    size, bounds = plots.dot_size(len(data)), plots.ranges(data, margin=0.12 if "contours" in layers else 0.04)
    faint = "ridge" in layers or "points" in layers
    hides_ridge = (data.shape[1] == 3 and not scene.on_globe) or scene.shape == "points"
    style = colours | {"opacity": FAINT if hides_ridge else 2 * FAINT} if faint else colours
    dotted = "points" in layers or ("ridge" in layers and scene.shape == "points")
    points = [
        canvas.dots("data", data, size * (0.7 if faint and not scene.on_globe else 1), key="data", **style)
        | {"visible": "data" in layers},
        canvas.dots("ridge", ridge, size * 0.9, key="point on the ridge", flat=flat, **colours) | {"visible": dotted},
    ]
    drawn = [(layer, made) for layer in layers.values() for made in layer.space(scene)]
    # A surface and its lines lie beneath the points too, while a curve is drawn over them.
    beneath = [layer.beneath or (layer is layers.get("ridge") and scene.shape == "surface") for layer, _ in drawn]
    under, over = (
        [made for (_, made), is_under in zip(drawn, beneath, strict=True) if is_under == side] for side in (1, 0)
    )
    h, side, on_globe = scene.result.bandwidth, scene.arrays["side"], scene.on_globe and data.shape[1] == 3
    traces = [*under, *points, *over]
    if "data" in layers and scene.is_to_scale:
        traces.append(
            kernel_on_globe(canvas, data, h, side) if on_globe else kernel_trace(canvas, data, bounds, h, side)
        )
    traces += marks_in_space(scene)
    if on_globe:
        figure = globe_figure([*globe_traces(canvas), *traces], side)
    elif data.shape[1] == 3:
        figure = plots.space(traces, scene.see.titles, bounds, side)
    else:
        figure = plots.plane(traces, scene.see.titles, bounds, dragmode="pan")
    return figure | {"unrolling": _keyframes(scene, ridge, flat)} if unrolls else figure


def _keyframes(scene: Scene, ridge: Floats, flat: Floats) -> Json:
    way = unrolling(ridge, flat, bend=not scene.result.branches.any())
    rows = [*range(0, len(ridge), len(ridge) // BOUNDED_POINTS + 1), *flat.argmin(axis=0), *flat.argmax(axis=0)]
    bounds = [plots.ranges(frame[:, : ridge.shape[1]], 0.06).tolist() for frame in way(ridge[rows], flat[rows])]
    return way._asdict() | {"motions": way.motions.ravel(), "centre": way.centre.tolist(), "bounds": bounds}
