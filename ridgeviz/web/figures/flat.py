"""The flat view: the unwrapped coordinates, a tree, or a variable against the coordinate."""

from typing import NamedTuple

import numpy as np

from ridgeviz.common.types import Floats
from ridgeviz.web.common.variables import Variable
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.colours import CLASSES
from ridgeviz.web.figures.layers import shown_layers
from ridgeviz.web.figures.marks import marked_rows, marks_in_flat, point_marks
from ridgeviz.web.figures.mosaic import mosaic
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.shape import grid_step
from ridgeviz.web.figures.steady import framed
from ridgeviz.web.figures.viewpoint import FAR_ORIGIN

#: The view may be turned or mirrored to match the automatic result's, so its axes are not called u1 and u2.
CURVE_TITLES, SHEET_TITLES = ("length along the ridge", "offset across it"), ("length along", "length across")
GOLDEN_RATIO = (1 + 5**0.5) / 2
LONG = 2.4  # a sheet with length > this * width gets a narrow panel, and stands upright in it
HEADROOM = 3  # a long curve's enlarged offsets fill 1 / this of the plot's height, so that it still looks like a line
BENEATH_TRENDS = 0.4  # the opacity of the points under a running mean
TREND_STATIONS = 40
TREND_WIDTHS = 25  # the running mean's bandwidth is the horizontal range / this
MOST_TRENDS = 20  # at most this many branches get a running mean
KEYED_TRENDS = 3  # the key names each branch's running mean if there are at most this many branches
MOST_TICKS = 25


class Plane(NamedTuple):
    """What the flat view's axes are."""

    points: Floats  # (n, 2)
    titles: tuple[str, str]
    bounds: Floats
    equal: bool
    #: The matrix that maps the unwrapped coordinates, in which the address stores a lasso and a zoom, to `points`.
    turn: Floats
    note: str = ""
    vertical: Json | None = None  # extra plotly settings for the vertical axis
    zoomed_out: bool = False  # whether `bounds` are wider than the ranges at the automatic bandwidth


def flat_plane(scene: Scene) -> Plane:
    if scene.against:
        return _against(scene, scene.against)
    flat = scene.flat
    frame = scene.arrays["frame"]
    if scene.tree:
        titles = (f"distance from {'the root' if scene.path else 'one tip'}", "")
        note = "drawn as a tree, with a lane for each tip"
        return Plane(flat, titles, plots.ranges(flat), False, np.eye(2), note, {"visible": False})
    bounds, widened = framed(flat[scene.rows], frame)
    equal = not scene.is_curve or plots.is_to_scale(frame)
    turn = scene.arrays["turn"]
    if not equal and "height" not in shown_layers(scene) and not scene.is_pictured:
        bounds = bounds * [[1], [HEADROOM]]
    dim = scene.result.embedding.shape[1]
    notes = (
        f"first 2 of {dim} coordinates" if dim > 2 else "",
        "" if equal else "offsets enlarged",
        "zoomed out to fit" if widened else "",
    )
    titles = CURVE_TITLES if scene.is_curve else SHEET_TITLES
    note = " · ".join(filter(None, notes))
    return Plane(flat, titles, bounds, equal, turn, note, zoomed_out=widened)


def is_long(scene: Scene) -> bool:
    width, height = np.ptp(scene.arrays["frame"], axis=1)
    return not scene.is_curve and not scene.against and bool(width > LONG * height)


def flat_figure(scene: Scene, plane: Plane) -> Json:
    layers = shown_layers(scene)
    points = plane.points[scene.rows]
    bounds = plane.bounds.copy()
    traces = [scene.canvas.dots("ridge", points, plots.dot_size(len(points)), **scene.colours.marker())]
    if scene.against and scene.against.kind != "class":
        traces[0]["marker"]["opacity"] = BENEATH_TRENDS
        traces += _trends(scene, plane.points)
    elif not scene.against:
        if scene.is_curve and "ridge" in layers:
            traces[0]["marker"] |= {"size": 0.8 * traces[0]["marker"]["size"], "opacity": 0.75}
        if scene.is_pictured:
            traces[0]["marker"] |= {"opacity": 0}  # the pictures stand for the points
        traces += [*(made for layer in layers.values() for made in layer.flat(scene)), *marks_in_flat(scene)]
    traces += point_marks(scene, plane.points[marked_rows(scene)])
    heights = [np.nanmax(made["y"]) for made in traces if made["name"] == "height"]
    bounds[1, 1] = max([bounds[1, 1], *(height + 0.05 * np.ptp(bounds[1]) for height in heights)])
    images = mosaic(scene, points, bounds, equal=plane.equal) if scene.is_pictured and not scene.against else []
    figure = plots.plane(traces, plane.titles, bounds, equal=plane.equal, dragmode="lasso", images=images)
    figure["layout"]["yaxis"] |= plane.vertical or {}
    if heights:  # the density is drawn above the offsets, and gets no ticks
        tick = plots.round_step(np.ptp(plane.bounds[1]) / 4)
        figure["layout"]["yaxis"] |= {
            "tickvals": [-tick, 0, tick],
            "title": {"text": "offset, and above it the density"},
        }
    if images:  # grid lines would be drawn over them
        for name in ("xaxis", "yaxis"):
            figure["layout"][name]["showgrid"] = False
    elif scene.shape == "surface" and not scene.against and np.array_equal(bounds, scene.arrays["frame"]):
        minor: Json = {"dtick": grid_step(scene), "showgrid": True, "gridcolor": plots.GRID}  # the grid of the surface
        for name in ("xaxis", "yaxis"):
            figure["layout"][name] |= {"dtick": 2 * minor["dtick"], "minor": minor}
    return figure | {"turn": plane.turn.tolist(), "long": is_long(scene)}


def _against(scene: Scene, variable: Variable) -> Plane:
    values = variable.values
    vertical: Json = {}
    if scene.path:
        along, title = scene.path.pseudotime, "pseudotime"
    elif scene.tree:
        along, title = scene.flat[:, 0], "distance from one tip"
    else:
        along, title = scene.flat[:, 0], CURVE_TITLES[0]
    missing = int(np.isnan(values).sum())
    low, high = (0.0, 1.0) if missing == len(values) else (np.nanmin(values), np.nanmax(values))
    ticks: Floats | None
    if variable.kind == "class":
        ticks = np.arange(0.0, len(variable.classes), len(variable.classes) // MOST_TICKS + 1)
        values = values + 0.6 * (np.arange(len(values)) * GOLDEN_RATIO % 1 - 0.5)  # jitter within each class
        low = 0
    elif variable.kind == "time" or abs(low) > FAR_ORIGIN * (high - low):  # too far from 0 for float32
        ticks = np.linspace(low, high, 5)
        if variable.kind == "time" and high - low > 8 * 86400:
            ticks = np.round(ticks / 86400) * 86400  # whole days
    else:
        ticks = None
        low = 0
    if ticks is not None:
        texts = [plots.as_text(variable.text(tick, 10)[:20]) for tick in ticks]
        vertical = {"tickvals": (ticks - low).tolist(), "ticktext": texts, "type": "linear"}
    points = np.column_stack([along, values - low])
    heights = points[:, 1:] if missing < len(values) else np.zeros((1, 1))
    bounds = np.vstack([plots.ranges(points[:, :1]), plots.ranges(heights)])
    note = f"{missing:,} points have no value" if missing else ""
    return Plane(points, (title, variable.title), bounds, False, np.eye(2), note, vertical)


def _trends(scene: Scene, points: Floats) -> list[Json]:
    """The variable's running mean along each branch, in that branch's colour if there are several."""
    traces = []
    width = np.ptp(points[:, 0]) / TREND_WIDTHS + 1e-300
    count = scene.branches.max() + 1
    drawn = points[scene.rows]
    for branch in range(min(count, MOST_TRENDS)):
        x, y = drawn[(scene.branches[scene.rows] == branch) & ~np.isnan(drawn[:, 1])].T
        if len(x) > 5:
            stations = np.linspace(np.quantile(x, 0.01), np.quantile(x, 0.99), TREND_STATIONS)
            weights = np.exp(-(((stations[:, None] - x) / width) ** 2) / 2) + 1e-300
            line = np.column_stack([stations, weights @ y / weights.sum(axis=1)])
            colour = CLASSES[branch % len(CLASSES)] if count > 1 else plots.INK
            key = f"running mean in branch {branch}" if 1 < count <= KEYED_TRENDS else "running mean"
            traces.append(scene.canvas.lines("halo", line, 7, color=plots.PAGE))
            traces.append(scene.canvas.lines("trend", line, 3.5, key=key, color=colour))
    return traces
