"""The data's own space: the points, their ridge, and the layers over them."""

from collections.abc import Callable

import numpy as np

from ridgeviz.ridge.bias import along
from ridgeviz.types import Floats
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.colours import colouring
from ridgeviz.web.figures.plots import DUST, INK, MARK, MUTED, PAGE, Json
from ridgeviz.web.figures.scene import Scene, sample_rows
from ridgeviz.web.figures.unrolling import unrolling
from ridgeviz.web.tasks.layers import joined
from ridgeviz.web.tasks.truth import shape_of

FRAMES = 120
MOST_MODES = 400  # drawn, largest basin first


def space_figure(scene: Scene) -> Json:
    layers, data = scene.state.layers, scene.see(scene.dataset.points[scene.rows])
    size, colours = plots.dot_size(len(data)), scene.colours.marker()
    ridge = scene.see(scene.result.ridge[scene.rows])
    bounds = plots.ranges(data, margin=0.12 if "contours" in layers and has_layer(scene, "contours") else 0.04)
    frames = unrolling(ridge, scene.result.embedding[scene.rows], bend=not scene.result.branches.any())
    moving = scene.canvas.dots("ridge", ridge, size, **colours) | {
        "visible": "ridge" in layers,
        "meta": {
            "data": list(data.T),
            "frames": [list(frame.T) for frame in frames],
            "bounds": [plots.ranges(frame).tolist() for frame in frames],
        },
    }
    dust = scene.canvas.dots("data", data, size * 0.6, color=DUST) if "ridge" in layers else None
    traces = [
        *([dust or scene.canvas.dots("data", data, size, **colours)] if "data" in layers else []),
        moving,
        *(trace for name, draw in LAYERS.items() if name in layers and has_layer(scene, name) for trace in draw(scene)),
        *_probe(scene),
    ]
    if data.shape[1] == 3:
        return plots.space(traces, scene.see.titles, bounds)
    return plots.plane(traces, scene.see.titles, bounds, dragmode="pan")


def has_layer(scene: Scene, name: str) -> bool:
    if name in ("contours", "height"):
        return len(scene.dataset.axes) == 2 and (name == "contours" or scene.result.tangents.shape[2] == 1)
    if name == "truth":
        return shape_of(scene.dataset) is not None
    return name != "images" or scene.dataset.images is not None


def _truth(scene: Scene) -> list[Json]:
    shape = shape_of(scene.dataset)
    assert shape is not None
    outline = shape.outline()
    if outline.ndim == 3:
        across, down = (
            np.linspace(0, side - 1, count).astype(int) for side, count in zip(outline.shape, (8, 40), strict=False)
        )
        outline = np.vstack([joined(outline[across]), joined(outline[:, down].swapaxes(0, 1))])
    return [scene.canvas.lines("truth", scene.see(outline), MUTED, 1.2)]


def _frames(scene: Scene) -> list[Json]:
    result, rows = scene.result, sample_rows(len(scene.result.ridge), FRAMES)
    arms = result.tangents[rows].transpose(0, 2, 1)[:, :3] * result.bandwidth * 0.7
    ends = result.ridge[rows, None, None] + np.stack([-arms, arms], axis=2)
    return [scene.canvas.lines("frames", scene.see(joined(ends.reshape(-1, 2, ends.shape[3]))), INK, 1.5)]


def _charts(scene: Scene) -> list[Json]:
    """Each basin pressed onto the tangent space of its mode, which is taken from its densest point."""
    result = scene.result
    peaks = np.zeros(len(result.modes), int)
    peaks[result.basins[np.argsort(result.density)]] = np.argsort(result.density)
    centres = peaks[result.basins[scene.rows]]
    pressed = result.ridge[centres] + along(result.ridge[scene.rows] - result.ridge[centres], result.tangents[centres])
    colours = colouring("basin", scene.dataset, result, scene.rows).marker()
    return [scene.canvas.dots("charts", scene.see(pressed), plots.dot_size(len(pressed)), symbol="square", **colours)]


def _orthogonal(scene: Scene) -> list[Json]:
    curves = zip(scene.arrays["orthogonal"], (INK, MARK), strict=False)
    return [scene.canvas.dots("orthogonal", scene.see(curve), 4.5, color=colour) for curve, colour in curves]


def _contours(scene: Scene) -> list[Json]:
    x, y = scene.see(scene.arrays["grid_axes"].T).T
    levels = {"coloring": "none", "start": 0.1, "end": 0.95, "size": 0.14}
    style = {"line": {"color": MUTED, "width": 1}, "hoverinfo": "skip", "showscale": False}
    return [
        {"type": "contour", "name": "contours", "x": x, "y": y, "z": scene.arrays["grid"], "contours": levels} | style
    ]


def mode_traces(scene: Scene, modes: Floats) -> list[Json]:
    size = float(np.clip(50 / np.sqrt(len(modes)), 4, 9))  # many must not hide the points
    edge = {"symbol": "diamond", "line": {"color": PAGE, "width": 1}}
    return [
        scene.canvas.dots("modes", modes[:MOST_MODES], size, color=INK, **edge),
        scene.canvas.dots("reference", modes[[scene.result.reference_mode]], 14, color=MARK, **edge),
    ]


def _probe(scene: Scene) -> list[Json]:
    canvas, see, probe = scene.canvas, scene.see, scene.probe
    traces = []
    if "to_ridge" in probe:
        traces.append(canvas.lines("to-ridge", see(probe["to_ridge"]), INK, 3))
    if "path" in probe:
        traces.append(canvas.lines("path", see(probe["path"]), MARK, 4.5))
    if "fresh" in probe:
        drops = joined(np.stack([probe["fresh"], probe["feet"]], axis=1))
        traces += [canvas.lines("drops", see(drops), MUTED, 1), *landed_traces(scene, see(probe["feet"]))]
    if scene.picks:
        traces.append(picked_trace(scene, see(scene.dataset.points[scene.picks])))
    return traces


def landed_traces(scene: Scene, feet: Floats) -> list[Json]:
    outside = scene.probe["outside"]
    return [
        scene.canvas.dots("landed", feet[~outside], 7, color=INK),
        scene.canvas.dots("fallen", feet[outside], 9 if feet.shape[1] == 2 else 5, color=MARK, symbol="x"),
    ]


def picked_trace(scene: Scene, points: Floats) -> Json:
    return scene.canvas.dots("picked", points, 13, color=MARK, line={"color": INK, "width": 2})


#: In the order in which they are drawn.
LAYERS: dict[str, Callable[[Scene], list[Json]]] = {
    "contours": _contours,
    "truth": _truth,
    "charts": _charts,
    "flow": lambda scene: [scene.canvas.lines("flow", scene.see(scene.arrays["flow"]), INK, 1.2)],
    "frames": _frames,
    "orthogonal": _orthogonal,
    "geodesics": lambda scene: [scene.canvas.lines("geodesics", scene.see(scene.arrays["geodesics"]), INK, 2.5)],
    "modes": lambda scene: mode_traces(scene, scene.see(scene.result.modes)),
}
