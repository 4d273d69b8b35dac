"""The layers of the Explore view. Adding one is a single entry in `LAYERS`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ridgeviz.common.arrays import group_means
from ridgeviz.common.geometry import along, joined
from ridgeviz.common.types import Arrays, Floats
from ridgeviz.compare.truth import shape_of
from ridgeviz.estimators import inspection
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.flow import flow_in_flat, flow_in_space
from ridgeviz.web.figures.landscape import Landscape
from ridgeviz.web.figures.marks import clutter_marks, laid_lines
from ridgeviz.web.figures.plots import ACCENT, INK, MARK, MUTED, PAGE, Json
from ridgeviz.web.figures.scene import Scene, sample_rows
from ridgeviz.web.figures.shape import seams_in_flat, seams_in_space, shape_in_flat, shape_in_space
from ridgeviz.web.figures.uncertainty import band_in_flat, band_in_space, refitted_ridges
from ridgeviz.web.figures.uncorrected import uncorrected_ridge

if TYPE_CHECKING:
    from ridgeviz.estimators.unwrapper import RidgeUnwrapper

FRAMES = 30
MOST_CHARTS = 12  # drawn, largest basin first
CHART_CORNERS = 16
HEIGHT_STEP = 0.25  # bandwidths between the points of the line that shows the density along a curve
MOST_MODES = 400  # drawn, largest basin first


@dataclass(frozen=True)
class Layer:
    """A layer with no traces of its own changes how the figures draw the points."""

    label: str
    space: Callable[[Scene], list[Json]] = lambda scene: []
    flat: Callable[[Scene], list[Json]] = lambda scene: []
    applies: Callable[[Scene], bool] = lambda scene: True
    #: Computes the extra arrays that the layer needs from the model and its points. They are cached, and are added to
    #: `Scene.arrays`.
    compute: Callable[[RidgeUnwrapper, Floats], Arrays] | None = None
    #: A separate task, for arrays that are too slow for `compute`. The layer is shown once they are in `Scene.arrays`.
    task: str | None = None
    #: Whether it lies beneath the points.
    beneath: bool = False


def shown_layers(scene: Scene) -> dict[str, Layer]:
    chosen = {
        name: layer for name, layer in LAYERS.items() if name in scene.state.drawn_layers and layer.applies(scene)
    }
    return {name: layer for name, layer in chosen.items() if layer.task is None or layer.task in scene.tasks}


def contour_trace(axes: Floats, heights: Floats) -> Json:
    """The contour lines of a grid of heights between 0 and 1."""
    levels = {"coloring": "none", "start": 0.1, "end": 0.95, "size": 0.14}
    style = {"line": {"color": MUTED, "width": 1}, "hoverinfo": "skip", "showscale": False, "contours": levels}
    style["meta"] = {"key": "density"}
    return {"type": "contour", "name": "contours", "x": axes[0], "y": axes[1], "z": heights} | style


def _contours(scene: Scene) -> list[Json]:
    return [contour_trace(scene.see(scene.arrays["grid_axes"].T).T, scene.arrays["grid"])]


def _truth(scene: Scene) -> list[Json]:
    shape = shape_of(scene.dataset)
    assert shape is not None
    outline = shape.outline()
    if outline.ndim == 3:
        across, down = (
            np.linspace(0, side - 1, count).astype(int) for side, count in zip(outline.shape, (8, 40), strict=False)
        )
        outline = np.vstack([joined(outline[across]), joined(outline[:, down].swapaxes(0, 1))])
        return [scene.canvas.lines("truth", scene.see(outline), 1, key="true shape", color=MUTED)]
    return [scene.canvas.lines("truth", scene.see(outline), 2, key="true shape", color=MARK, dash="dot")]


def _frames(scene: Scene) -> list[Json]:
    result = scene.result
    rows = sample_rows(len(result.ridge), FRAMES)
    arms = result.tangents[rows].transpose(0, 2, 1)[:, :3] * result.bandwidth * (1.5 if scene.is_curve else 0.7)
    ends = result.ridge[rows, None, None] + np.stack([-arms, arms], axis=2)
    lines = scene.see(joined(ends.reshape(-1, 2, ends.shape[3])))
    return [scene.canvas.lines("frames", lines, 1.8, key="tangents", color=_over_the_ridge(scene))]


def _over_the_ridge(scene: Scene) -> str:
    """The colour for lines that lie on the ridge, which must differ from the ridge's own (a curve may be `INK`)."""
    return MARK if scene.shape == "curve" else INK


def chart_outlines(scene: Scene, basins: range | list[int]) -> Floats:
    """Each basin's outline, projected onto the tangent space at its mode: (basins, corners, D).

    On a curve the outline is a line segment.
    """
    result = scene.result
    outlines = []
    turns = np.linspace(0, 2 * np.pi, CHART_CORNERS + 1)
    bearings = np.column_stack([np.cos(turns), np.sin(turns)])
    for basin in basins:
        rows = np.flatnonzero(result.basins == basin)
        mode = scene.arrays["landed_modes"][basin]
        frame = result.tangents[rows[result.density[rows].argmax()]][:, :2]
        offsets = result.ridge[rows] - mode
        corners = offsets[(offsets @ frame @ bearings[:, : frame.shape[1]].T).argmax(axis=0)]
        outlines.append(mode + along(corners, np.broadcast_to(frame, (len(corners), *frame.shape))))
    return np.array(outlines)


def _charts(scene: Scene) -> list[Json]:
    basins = np.unique(scene.result.basins)[:MOST_CHARTS].tolist()
    lines = scene.see(joined(chart_outlines(scene, basins)))
    return [scene.canvas.lines("charts", lines, 2, key="chart", color=MARK if scene.is_curve else ACCENT)]


def _find_flow(model: RidgeUnwrapper, points: Floats) -> Arrays:
    on_ridge, uphill = inspection.flow_lines(model)
    return {"flow": on_ridge, "flat_flow": inspection.unwrapped_lines(model, on_ridge), "uphill": uphill}


def _orthogonal(scene: Scene) -> list[Json]:
    curves = zip(scene.arrays["orthogonal"], (ACCENT, MARK), ("first", "second"), strict=False)
    return [
        scene.canvas.dots("orthogonal", scene.see(curve), 4.5, key=f"{which} principal curve", color=colour)
        for curve, colour, which in curves
    ]


def _find_geodesics(model: RidgeUnwrapper, points: Floats) -> Arrays:
    paths, flat = inspection.lines_across_seams(model, inspection.reference_geodesics(model))
    return {"geodesics": paths, "flat_geodesics": flat}


def _geodesics(scene: Scene, lines: Floats) -> list[Json]:
    return [scene.canvas.lines("geodesics", lines, 2.6, key="geodesics from the reference", color=MARK)]


def _modes(scene: Scene, modes: Floats, flat: Floats | None = None) -> list[Json]:
    size = float(np.clip(60 / np.sqrt(len(modes)), 4, 14))  # smaller if there are many, so as not to hide the points
    edge = {"symbol": "diamond", "line": {"color": PAGE, "width": 1}}
    kinds = (
        ("modes", slice(MOST_MODES), size, "mode", INK),
        ("reference", [scene.result.reference_mode], 16, "reference mode", MARK),
    )
    has_reference = scene.state.method != "global" or "modes" in scene.state.layers
    return [
        scene.canvas.dots(
            role, modes[rows], size, key=key, flat=None if flat is None else flat[rows], color=ink, **edge
        )
        for role, rows, size, key, ink in kinds[: 1 + has_reference]
    ]


def _seen_modes(scene: Scene) -> Floats:
    """On a landscape the modes stand on the hilltops, and elsewhere on the drawn ridge."""
    return scene.see(scene.result.modes if isinstance(scene.see, Landscape) else scene.arrays["landed_modes"])


def _flat_modes(scene: Scene) -> Floats:
    return scene.laid(scene.arrays["landed_modes"], scene.result.mode_embedding)


def _has_room_for_height(scene: Scene) -> bool:
    return scene.is_curve and not scene.tree and ("height" in scene.state.layers or not scene.is_pictured)


def _height(scene: Scene) -> list[Json]:
    """The density along a curve, drawn in a band above the points, with a break between branches."""
    result = scene.result
    frame = scene.arrays["frame"]
    band = np.ptp(frame[0]) / 3 if plots.is_to_scale(frame) else np.ptp(frame[1])
    rows = scene.rows[np.argsort(scene.flat[scene.rows, 0])]
    lines = []
    for branch in np.split(rows, np.flatnonzero(np.diff(result.branches[rows])) + 1):
        # In a thick cloud, points with one coordinate land at places of different density, so they are averaged.
        along = scene.flat[branch, 0]
        bins = np.unique(np.floor(along / (HEIGHT_STEP * result.bandwidth)), return_inverse=True)[1]
        means = group_means(bins, np.ones(len(bins)), np.column_stack([along, result.density[branch]]))[1]
        lines.append(joined(means[None]))
    line = np.vstack(lines) * [1, band / result.density.max()] + [0, frame[1, 1]]
    return [scene.canvas.lines("height", line, 2.5, key="density along the ridge", color=ACCENT)]


#: By their names in the address, and in the order in which they are drawn.
LAYERS = {
    "data": Layer("Data and kernel"),
    "contours": Layer(
        "Density contours",
        _contours,
        applies=lambda scene: len(scene.dataset.axes) == 2 and scene.is_to_scale,
        beneath=True,
    ),
    "uncertainty": Layer("Uncertainty", band_in_space, band_in_flat, task="uncertainty"),
    "refits": Layer("Refitted ridges", refitted_ridges, task="refits"),
    "clutter": Layer(
        "Clutter",
        lambda scene: clutter_marks(scene, scene.see_data(scene.rows)),
        lambda scene: [] if scene.is_pictured else clutter_marks(scene, scene.flat[scene.rows]),
    ),
    "uncorrected": Layer(
        "The density's own ridge", uncorrected_ridge, applies=lambda scene: "uncorrected" in scene.arrays
    ),
    "ridge": Layer(
        "Ridge",
        lambda scene: [*shape_in_space(scene), *seams_in_space(scene)],
        lambda scene: [*shape_in_flat(scene), *seams_in_flat(scene)],
    ),
    "points": Layer("Points on the ridge", applies=lambda scene: scene.shape != "points"),
    "truth": Layer("True manifold", _truth, applies=lambda scene: shape_of(scene.dataset) is not None),
    "charts": Layer("Basin charts", _charts, applies=lambda scene: scene.is_to_scale),
    "flow": Layer("Flow lines", flow_in_space, flow_in_flat, compute=_find_flow),
    "frames": Layer("Tangent frames", _frames, applies=lambda scene: scene.is_to_scale),
    "orthogonal": Layer(
        "Orthogonal ridges", _orthogonal, compute=lambda model, _: {"orthogonal": inspection.orthogonal_curves(model)}
    ),
    "geodesics": Layer(
        "Geodesics",
        lambda scene: _geodesics(scene, scene.see(scene.arrays["geodesics"])),
        lambda scene: _geodesics(scene, laid_lines(scene, scene.arrays["geodesics"], scene.arrays["flat_geodesics"])),
        compute=_find_geodesics,
    ),
    "modes": Layer(
        "Modes",
        lambda scene: _modes(scene, _seen_modes(scene), _flat_modes(scene)),
        lambda scene: _modes(scene, _flat_modes(scene)),
    ),
    "height": Layer("Density height", flat=_height, applies=_has_room_for_height),
    "axes": Layer("Axes", applies=lambda scene: len(scene.see.titles) == 3 and not scene.state.is_file),
    "images": Layer("Pictures", applies=lambda scene: scene.dataset.images is not None),
}
