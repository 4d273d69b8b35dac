"""The marks that answer a click, in space and in the flat: picked points, paths, the root, and fresh points."""

import numpy as np

from ridgeviz.common.geometry import joined, norms
from ridgeviz.common.types import Floats
from ridgeviz.web.figures.plots import ACCENT, INK, MARK, MUTED, PAGE, Json
from ridgeviz.web.figures.scene import Scene

FEWEST_MARKED = 0.005  # clutter is marked if it is at least this share. Any noise has a stray point or two


def laid_lines(scene: Scene, lines: Floats, coordinates: Floats) -> Floats:
    """Lines of the ridge in the flat view, broken by a row of NaN where they cross a cut."""
    flat = scene.laid(lines, coordinates)
    jumps = norms(np.diff(flat, axis=0)) > 2 * norms(np.diff(lines, axis=0)) + 3 * scene.result.bandwidth
    return np.insert(flat, np.flatnonzero(jumps) + 1, np.nan, axis=0)


def marks_in_space(scene: Scene) -> list[Json]:
    canvas, see, probe = scene.canvas, scene.see, scene.probe
    traces = []
    if "to_ridge" in probe:
        traces.append(canvas.lines("to-ridge", see(probe["to_ridge"]), 3, key="to the ridge", color=ACCENT))
    if "lengths" in probe:
        chord = see(probe["path"][[0, -1]])
        legs = joined(np.stack([scene.see_data(scene.picks), chord], axis=1))  # from each picked point to the ridge
        traces.append(canvas.lines("legs", legs, 1.8, color=MARK))
        traces.append(canvas.lines("halo", chord, 4, color=PAGE))
        traces.append(canvas.lines("chord", chord, 2.4, key="straight line", color=INK, dash="dash"))
    if "path" in probe:
        traces += _path(scene, see(probe["path"]))
    if "fresh" in probe:
        drops = joined(np.stack([probe["fresh"], probe["feet"]], axis=1))
        traces += [canvas.lines("drops", see(drops), 1, color=MUTED), *_landed(scene, see(probe["feet"]))]
    return [*traces, *point_marks(scene, scene.see_data(marked_rows(scene)))]


def marks_in_flat(scene: Scene) -> list[Json]:
    probe = scene.probe
    traces = []
    if "path" in probe:
        path = laid_lines(scene, probe["path"], probe["flat_path"])
        traces += [*_path(scene, path), *_crossings(scene, path)]
    if "feet" in probe:
        traces += _landed(scene, scene.laid(probe["feet"], probe["flat_feet"]))
    return traces


def clutter_marks(scene: Scene, points: Floats) -> list[Json]:
    """Crosses on those of the drawn points that the fit took for clutter."""
    is_clutter = scene.result.inlier_weights[scene.rows] < 1 / 2
    if is_clutter.mean() < FEWEST_MARKED:
        return []
    size = 6 if points.shape[1] == 2 else 7
    return [scene.canvas.dots("clutter", points[is_clutter], size, key="taken for clutter", color=MUTED, symbol="x")]


def marked_rows(scene: Scene) -> list[int]:
    """The picked rows, and then the root's if there is one."""
    root_row = int(scene.arrays.get("root_row", -1))
    return [*scene.picks, root_row] if root_row >= 0 else scene.picks


def point_marks(scene: Scene, points: Floats) -> list[Json]:
    """Markers for the picked points and the root. `points` holds the positions of the `marked_rows`."""
    picked, root = np.split(points, [len(scene.picks)])
    edge = {"color": INK, "width": 2}
    traces = [
        scene.canvas.dots("picked", picked, 13, color=MARK, line=edge),
        scene.canvas.dots("root", root, 14, key="root", color=ACCENT, symbol="square", line=edge),
    ]
    return [made for made in traces if len(made["x"])]


def _path(scene: Scene, points: Floats) -> list[Json]:
    key = "geodesic" if "lengths" in scene.probe else "on to its mode"
    halo = scene.canvas.lines("halo", points, 8, color=PAGE)
    return [halo, scene.canvas.lines("path", points, 5, key=key, color=MARK)]


def _crossings(scene: Scene, path: Floats) -> list[Json]:
    """Rings where a path leaves the flat view at one edge, and where it comes back at another."""
    gaps = np.flatnonzero(np.isnan(path[1:-1, 0])) + 1
    style: Json = {"key": "leaves, and comes back", "color": PAGE, "line": {"color": MARK, "width": 3}}
    return [scene.canvas.dots("crossings", path[np.r_[gaps - 1, gaps + 1]], 12, **style)] if len(gaps) else []


def _landed(scene: Scene, feet: Floats) -> list[Json]:
    outside = scene.probe["outside"]
    size = 9 if feet.shape[1] == 2 else 14
    return [
        scene.canvas.dots("landed", feet[~outside], 7, key="fresh point", color=INK),
        scene.canvas.dots("fallen", feet[outside], size, key="fell off", color=MARK, symbol="x"),
    ]
