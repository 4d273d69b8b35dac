"""The lessons' figures. Each takes the lesson's scene, in which `state.knob` is the position of the lesson's slider."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.geometry import joined, norms, path_length, unit_vectors
from ridgeviz.common.types import Floats, Ints
from ridgeviz.compare.outcome import Outcome
from ridgeviz.compare.scores import align
from ridgeviz.compare.truth import shape_of
from ridgeviz.data.builtin.shapes import circle
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.graph.algorithms import distinct_edges
from ridgeviz.unwrap.paper.charts import parallel_transport
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.flat import SHEET_TITLES, flat_figure, flat_plane
from ridgeviz.web.figures.landscape import SIDE, Landscape, grid_axes
from ridgeviz.web.figures.layers import chart_outlines, contour_trace
from ridgeviz.web.figures.plots import ACCENT, INK, MARK, PAGE, Json
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.shape import polylines
from ridgeviz.web.figures.space import space_figure
from ridgeviz.web.figures.viewpoint import Viewpoint
from ridgeviz.web.panels.drawing import Results

HILLS = (1, 10)  # the number of kernels summed at the first two stops of lesson 1; later stops sum all of them
WALKERS = 90  # the points that are drawn while they walk uphill
TRAIL_POINTS = 6
CLOSE_UP_AT = 55  # percent of the way along the spiral
CLOSE_UP = np.array([[5.0], [2.6]])  # half the close-up's width and height, in standard deviations of the noise
VEIL = 0.25  # the opacity of a surface that must not hide the points
CHART_ELEVATION = 0.9  # the camera's height / its distance, at which both the chart and the roll's spiral are visible
CARRYING_STOPS = 3  # the chart of lesson 5 reaches the reference mode at this stop
SHORT_CUT = 5  # a link is a short cut if the true distance between its ends > this * max(its length, bandwidth)


class Panel(NamedTuple):
    title: str
    note: str
    figure: Json


#: Makes one panel of a lesson, or returns None if this browser cannot show it.
Figure = Callable[[Scene, Results], Panel | None]


def space(scene: Scene, results: Results) -> Panel:
    return Panel("Data and ridge", "", space_figure(scene))


def flat(scene: Scene, results: Results) -> Panel:
    error = float(scene.arrays["error"])
    plane = flat_plane(scene)
    note = " · ".join(filter(None, (f"error {error:.3f}" if np.isfinite(error) else "", plane.note)))
    return Panel("Unwrapped by the ridge", note, flat_figure(scene, plane))


def flat_like_the_data(scene: Scene, results: Results) -> Panel:
    return flat(_left_to_right(scene), results)


def through_the_surface(scene: Scene, results: Results) -> Panel:
    """The points in full, and the surface as a veil over them. Where it is wrong, the points are what tells."""
    panel = space(scene, results)
    for made in panel.figure["data"]:
        if made["name"] == "surface":
            made["opacity"] = VEIL
        if made["name"] == "data" and scene.shape == "surface":
            made["marker"] |= {"opacity": 0.9, "size": 1.2 * made["marker"]["size"]}
    panel.figure["data"] = [made for made in panel.figure["data"] if made["name"] != "grid"]
    return panel


def close_up(scene: Scene, results: Results) -> Panel:
    """A few times the noise around one place on the true curve, with each point's way to the ridge."""
    shape = shape_of(scene.dataset)
    assert shape is not None
    outline = shape.outline()
    bounds = outline[CLOSE_UP_AT * len(outline) // 100, :, None] + (scene.state.noise or 0) * CLOSE_UP * [-1, 1]
    data, ridge = scene.dataset.points, scene.result.ridge
    traces = [
        scene.canvas.lines("drops", joined(np.stack([data, ridge], axis=1)), 1, color="var(--line)"),
        scene.canvas.dots("data", data, 5, color="var(--edge)"),
        scene.canvas.lines("truth", outline, 2, color=MARK, dash="dot"),
        scene.canvas.dots("ridge", ridge, 7, color=INK),
    ]
    return Panel(
        "Close up", "black: the points that land here", plots.plane(traces, scene.see.titles, bounds, dragmode="pan")
    )


def _hills(scene: Scene) -> tuple[Landscape, int]:
    """The sum of the kernels on the first few points, and how many points are drawn on it."""
    knob = scene.state.knob or 0
    points = scene.dataset.points
    count = HILLS[knob] if knob < len(HILLS) else len(points)
    axes = grid_axes(points)
    across, up = (
        np.exp(-(((axes[at, :, None] - points[:count, at]) / scene.result.bandwidth) ** 2) / 2) for at in (0, 1)
    )
    heights = up @ across.T
    assert isinstance(scene.see, Viewpoint)
    return Landscape.over(scene.see, axes, heights / heights.max()), WALKERS if 0 < scene.state.t < 1 else count


def _walkers(scene: Scene, count: int, lift: Callable[[Floats], Floats]) -> list[Json]:
    """Traces of the points at their start and on the ridge, of their trails, and of the ridge itself."""
    canvas = scene.canvas
    size = 11 if count <= HILLS[-1] else 8 if count <= WALKERS else 3.5
    crest = polylines(scene.arrays["vertices"], scene.arrays["cells"])[0]
    # Those that walk are the ones farthest from the crest, whose trails can be seen.
    away = norms(scene.dataset.points - scene.result.ridge)
    rows = np.argsort(-away)[:count] if count == WALKERS else np.arange(count)
    starts, ends = scene.dataset.points[rows], scene.result.ridge[rows]
    trails = joined(np.linspace(starts, ends, TRAIL_POINTS, axis=1))
    return [
        canvas.dots("data", lift(starts), size) | {"visible": False},
        *([canvas.lines("trails", lift(trails), 2.5, key="trail", color=ACCENT)] if count == WALKERS else []),
        canvas.dots("ridge", lift(ends), size, key="point", color=INK),
        canvas.lines("curve", lift(crest), 2.5, key="crest, or ridge", color=MARK) | {"visible": scene.state.t > 0},
    ]


def landscape(scene: Scene, results: Results) -> Panel | None:
    if not scene.webgl:
        return None
    hills, count = _hills(scene)
    traces = [hills.ground(), *_walkers(scene, count, hills)]
    figure = plots.space(traces, hills.titles, hills.bounds, SIDE, labelled=False)
    figure["layout"]["scene"]["inSight"] = scene.dataset.points[::10].T.tolist()
    return Panel("The density as a landscape", "scaled to its highest peak", figure)


def hill_map(scene: Scene, results: Results) -> Panel:
    hills, count = _hills(scene)
    traces = [contour_trace(hills.axes, hills.heights), *_walkers(scene, count, lambda points: points)]
    bounds = plots.ranges(scene.dataset.points, 0.1)
    return Panel("From above", "", plots.plane(traces, scene.see.titles, bounds, dragmode="pan"))


def two_legs(scene: Scene) -> tuple[Ints, Ints]:
    """The ridge points, in order, from one point to its mode, and from that mode on to the reference."""
    result = scene.result
    along, modes = result.embedding[:, 0], result.mode_embedding[:, 0]
    reference = modes[result.reference_mode]
    beyond = (along - modes[result.basins]) * np.sign(modes[result.basins] - reference)
    point = int(beyond.argmax())  # the one that lies farthest past its mode, as seen from the reference
    order = np.argsort(along * np.sign(reference - along[point]))
    start, mode, end = (
        np.abs(along[order] - x).argmin() for x in (along[point], modes[result.basins[point]], reference)
    )
    return order[start : mode + 1], order[mode : end + 1]


def _with_legs(scene: Scene, figure: Json, places: Floats, *, unrolls: bool) -> Json:
    laid = scene.laid(scene.result.ridge, scene.result.embedding)
    first, second = two_legs(scene)
    legs = zip((first, second), ("to its mode", "on to the reference"), (ACCENT, MARK), strict=True)
    marks = [
        scene.canvas.lines(key, places[rows], 7, key=key, flat=laid[rows] if unrolls else None, color=colour)
        for rows, key, colour in legs
    ]
    start = first[:1]
    edge = {"color": INK, "width": 2}
    marks.append(
        scene.canvas.dots("picked", places[start], 15, flat=laid[start] if unrolls else None, color=ACCENT, line=edge)
    )
    return figure | {"data": _under_modes(figure["data"], marks)}


def _under_modes(traces: list[Json], marks: list[Json]) -> list[Json]:
    modes = [made for made in traces if made["name"] in ("modes", "reference")]
    return [*(made for made in traces if made["name"] not in ("modes", "reference")), *marks, *modes]


def _left_to_right(scene: Scene) -> Scene:
    """A plane curve's scene, with a flat view that is the data pulled straight: not mirrored, and turned little."""
    result = scene.result
    along = result.embedding[:, 0]
    across = np.sign(along @ (result.ridge[:, 0] - result.ridge[:, 0].mean()))
    order = np.argsort(across * along)
    ahead, aside = np.gradient(result.ridge[order], axis=0), (scene.dataset.points - result.ridge)[order]
    to_the_left = unit_vectors(ahead)[:, 0] * aside[:, 1] - unit_vectors(ahead)[:, 1] * aside[:, 0]
    signs = np.array([across, np.sign(to_the_left @ result.offsets[order, 0]) or 1])
    frame = np.sort(scene.arrays["frame"] * (signs * np.diag(scene.arrays["turn"]))[:, None], axis=1)
    return replace(scene, arrays=scene.arrays | {"turn": np.diag(signs), "frame": frame})


def walked(scene: Scene, results: Results) -> Panel:
    scene = _left_to_right(scene)
    first, second = (path_length(scene.result.ridge[rows]) for rows in two_legs(scene))
    figure = _with_legs(scene, space_figure(scene), scene.see(scene.result.ridge), unrolls=True)
    # The axes hold the curve at every stage and never move, so that its length can be seen to stay.
    stages = np.array([*figure["unrolling"]["bounds"], plots.ranges(scene.dataset.points)])
    bounds = np.column_stack([stages[:, :, 0].min(axis=0), stages[:, :, 1].max(axis=0)])
    figure["unrolling"]["bounds"] = [bounds.tolist()] * len(figure["unrolling"]["bounds"])
    note = f"{first:.1f} to its mode, and {second:.1f} on to the reference"
    return _in_ranges(Panel("One point's walk", note, figure), bounds)


def measured(scene: Scene, results: Results) -> Panel:
    scene = _left_to_right(scene)
    along = scene.result.embedding[:, 0]
    first, second = two_legs(scene)
    laid = scene.laid(scene.result.ridge, scene.result.embedding)
    figure = _with_legs(scene, flat_figure(scene, flat_plane(scene)), laid, unrolls=False)
    return Panel("Its coordinate", f"{abs(along[first[0]] - along[second[-1]]):.1f} from the reference's", figure)


def _facing_all(normals: Floats, side: Floats) -> Floats:
    """One place for the camera, on a circle round the up direction, from which no chart is seen edge on."""
    right = unit_vectors(np.cross(side[1], side[0]))
    level = circle(np.linspace(0, np.pi, 60)) @ [right, np.cross(side[1], right)]
    eyes = unit_vectors(level * np.sign(level @ side[0])[:, None] + CHART_ELEVATION * side[1])
    return np.array([eyes[np.abs(eyes @ normals.T).min(axis=1).argmax()], side[1]])


class _Journey:
    """The chart of the mode farthest from the reference, partly carried to it, in space and in the plane."""

    def __init__(self, scene: Scene, results: Results):
        result = scene.result
        found = results.get("layer", replace(scene.state, layers=("geodesics",)))
        end = np.flatnonzero(np.isnan(found["geodesics"][:, 0]))[1]
        self.path = found["geodesics"][1:end][::-1]
        self.flat_path = scene.laid(self.path, found["flat_geodesics"][1:end][::-1])
        basin = int(norms(scene.arrays["landed_modes"] - self.path[0]).argmin())
        knob = scene.state.knob or 0
        self.finished = knob > CARRYING_STOPS
        self.step = 0 if self.finished else knob * (len(self.path) - 1) // CARRYING_STOPS
        tangents = result.tangents[Neighbours(result.ridge).nearest(self.path)[1]]
        frames = parallel_transport(tangents, np.zeros(1, np.intp), tangents[:1])
        at_stops = frames[np.arange(CARRYING_STOPS + 1) * (len(self.path) - 1) // CARRYING_STOPS]
        self.side = _facing_all(np.cross(at_stops[..., 0], at_stops[..., 1]), scene.side)
        own = result.basins == basin
        chart = np.column_stack([(result.ridge[own] - self.path[0]) @ frames[0], np.ones(own.sum())])
        to_flat = np.linalg.lstsq(chart, scene.flat[own])[0][:2]
        outline = (chart_outlines(scene, [basin])[0] - self.path[0]) @ frames[0]
        tip = outline[norms(outline).argmax()]
        barbs = 0.7 * tip + 0.2 * np.array([[1], [-1]]) * tip[::-1] * [1, -1]
        shapes = [outline, np.array([0 * tip, tip, barbs[0], tip, barbs[1]])]
        self.in_space = [self.path[self.step] + each @ frames[self.step].T for each in shapes]
        self.in_plane = [self.flat_path[self.step] + each @ to_flat for each in shapes]

    def traces(self, scene: Scene, path: Floats, shapes: list[Floats]) -> list[Json]:
        canvas = scene.canvas
        outline, arrow = shapes
        edge = canvas.lines("chart", outline, 3.5, key="chart", color=ACCENT)
        filled = [edge | {"fill": "toself", "fillcolor": PAGE}]
        if outline.shape[1] == 3:
            corners = np.arange(1, len(outline) - 1)
            fan = {"i": 0 * corners, "j": corners, "k": corners + 1, "color": PAGE, "lighting": {"ambient": 1}}
            filled = [plots.trace("mesh3d", "plane", outline) | fan, edge]
        geodesic = canvas.lines("path", path, 3.5, key="geodesic", color=MARK)
        return [geodesic, *filled, canvas.lines("arrow", arrow, 3, color=ACCENT)]


def carried(scene: Scene, results: Results) -> Panel:
    journey = _Journey(scene, results)
    figure = space_figure(replace(scene, arrays=scene.arrays | {"side": journey.side}), unrolls=False)
    marks = journey.traces(scene, scene.see(journey.path), list(map(scene.see, journey.in_space)))
    for made in figure["data"]:
        if made["name"] == "surface":
            made["opacity"] = 2 * VEIL  # the chart is carried inside the roll
    return Panel("On the surface", "", figure | {"data": _under_modes(figure["data"], marks)})


def carried_flat(scene: Scene, results: Results) -> Panel:
    journey = _Journey(scene, results)
    figure = flat_figure(scene, flat_plane(scene))
    kept = [made for made in figure["data"] if journey.finished or made["name"] == "reference"]
    walked_so_far = journey.flat_path if journey.finished else journey.flat_path[: journey.step + 1]
    return Panel("In the plane", "", figure | {"data": kept + journey.traces(scene, walked_so_far, journey.in_plane)})


def short_cuts(scene: Scene) -> Ints:
    """The links of Isomap's graph that jump between layers."""
    points, truth = scene.dataset.points, scene.dataset.truth
    assert truth is not None
    count = scene.state.k or 0
    first, second = distinct_edges(np.arange(len(points))[:, None], Neighbours(points).others(count)[1]).T
    longest = SHORT_CUT * np.maximum(norms(points[first] - points[second]), scene.result.bandwidth)
    return np.column_stack([first, second])[norms(truth[first] - truth[second]) > longest]


def linked(scene: Scene, results: Results) -> Panel:
    """The roll projected along its axis. A perspective view would make its layers look thick."""
    points = scene.dataset.points[:, :2]
    canvas = scene.canvas
    links = points[short_cuts(scene)]
    traces = [canvas.dots("data", points, 0.8 * plots.dot_size(len(points)), **scene.colours.marker())]
    if len(links):
        traces.append(canvas.lines("halo", joined(links), 9, color=PAGE))
        traces.append(canvas.lines("short cuts", joined(links), 5, key="short cut", color=MARK))
    bounds = plots.ranges(scene.dataset.clean[:, :2], 0.12) if scene.dataset.clean is not None else plots.ranges(points)
    figure = plots.plane(traces, scene.see.titles[:2], bounds, dragmode="pan")
    return Panel("The roll, along its axis", f"short cuts among Isomap's links: {len(links)}", figure)


def steady_space(scene: Scene, results: Results) -> Panel:
    """The space panel with axis ranges taken from the true shape, so that they are the same for every sample."""
    shape = shape_of(scene.dataset)
    panel = space(scene, results)
    assert shape is not None
    panel.figure["data"] = [trace for trace in panel.figure["data"] if trace["name"] != "kernel"]
    return _in_ranges(panel, plots.ranges(shape.outline(), 0.14))


def steady_flat(scene: Scene, results: Results) -> Panel:
    shape = shape_of(scene.dataset)
    noise = scene.state.noise or 0
    assert shape is not None
    half_sides = np.array([0.6 * path_length(shape.outline()), 4 * noise])
    scene = _left_to_right(scene)
    plane = flat_plane(scene)._replace(equal=False)
    panel = Panel("Unwrapped by the ridge", "offsets enlarged", flat_figure(scene, plane))
    return _in_ranges(panel, np.outer(half_sides, [-1, 1]))


def _in_ranges(panel: Panel, bounds: Floats) -> Panel:
    for name, extent in zip(("xaxis", "yaxis"), bounds.tolist(), strict=True):
        panel.figure["layout"][name]["range"] = extent
    return panel


def isomap(scene: Scene, results: Results) -> Panel:
    outcome = Outcome.from_arrays(results.get("rival", scene.state))
    if outcome.embedding is None:
        raise InputError(outcome.message)
    points = align(outcome.embedding, scene.flat)
    traces = [scene.canvas.dots("ridge", points, plots.dot_size(len(points)), **scene.colours.marker())]
    links = short_cuts(scene)
    if len(links):
        traces.append(scene.canvas.lines("short cuts", joined(points[links]), 3, color=MARK))
    bounds = plots.ranges(np.vstack([points, scene.flat]))
    return Panel("Isomap", f"error {outcome.error:.3f}", plots.plane(traces, SHEET_TITLES, bounds, dragmode="pan"))
