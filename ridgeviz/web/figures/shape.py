"""The ridge as a shape: a line with its junctions, or a lit surface with its grid or its regions."""

import numpy as np

from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.graph import algorithms
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.colours import SHADES
from ridgeviz.web.figures.landscape import Landscape
from ridgeviz.web.figures.plots import INK, PAGE, SEAM, Json
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.surface import crosses_cut, level_lines, parted_at_the_wrap, regions, seam_edges

OPACITY = 0.8
REGIONS_OPACITY = 0.94  # colours of two layers would blend into one that means nothing
LIGHTING = {"ambient": 0.62, "diffuse": 0.55, "specular": 0.12, "roughness": 0.6, "fresnel": 0.05}
GRID_CELLS = 110  # the approximate number of grid cells in the flat view
SEAM_WIDTH = 3.0
VOTERS = 9  # a vertex takes its colour from this many nearest points


def grid_step(scene: Scene) -> float:
    sides = np.ptp(scene.arrays["frame"], axis=1)
    return plots.round_step(max(np.sqrt(sides.prod() / GRID_CELLS), sides.max() / 40))


def shape_in_space(scene: Scene) -> list[Json]:
    # On a landscape the flow runs along the density's own crest, and a second curve beside that would only confuse.
    if scene.shape == "points" or (scene.state.show == "basins" and isinstance(scene.see, Landscape)):
        return []
    vertices, flat, _ = scene.mesh
    both = np.hstack([scene.see(vertices), scene.laid(vertices, flat)])
    distances, near = Neighbours(scene.result.ridge[scene.rows])(vertices, VOTERS)
    return _curve(scene, both, near) if scene.shape == "curve" else _surface(scene, both, distances, near)


def seams_in_space(scene: Scene) -> list[Json]:
    """Both sides of each seam. They lie on each other until the surface unrolls."""
    vertices, flat, cells = scene.mesh
    if "opened_cells" not in scene.arrays or not len(edges := seam_edges(vertices, cells)):
        return []
    lines = polylines(np.hstack([scene.see(vertices), scene.laid(vertices, flat)]), edges)[0]
    return [scene.canvas.lines("seam", lines[:, :-2], SEAM_WIDTH, key="seam", flat=lines[:, -2:], color=SEAM)]


def seams_in_flat(scene: Scene) -> list[Json]:
    sides = [np.column_stack(made["meta"]["flat"]) for made in seams_in_space(scene)]
    return [scene.canvas.lines("seam", lines, SEAM_WIDTH, key="seam", color=SEAM) for lines in sides]


def shape_in_flat(scene: Scene) -> list[Json]:
    if scene.tree:
        lines = polylines(scene.tree.places, scene.tree.segments)[0]
        return [scene.canvas.lines("curve", lines, 2.2), *_junctions(scene, scene.tree.places)]
    if scene.shape == "curve" and scene.is_curve:
        return _straightened(scene)
    if scene.shape != "surface" or scene.colour.kind != "class" or scene.is_pictured:
        return []
    borders = [made for made in shape_in_space(scene) if made["name"] == "borders"]
    return [scene.canvas.lines("borders", np.column_stack(made["meta"]["flat"]), 1.2) for made in borders]


def _straightened(scene: Scene) -> list[Json]:
    """A curve in the flat view, as the line offset = 0. A closed curve has a mark at each end, where it was cut."""
    arrays = scene.arrays
    widest = scene.result.local_bandwidths.max()
    places = scene.laid(arrays["vertices"], arrays["flat_vertices"])
    cut = crosses_cut(arrays["vertices"], arrays["flat_vertices"], arrays["cells"], widest)
    if cut.all():
        return []
    line = scene.canvas.lines("curve", polylines(places, arrays["cells"][~cut])[0], 3, key="ridge")
    return [line, *_cut_marks(scene, places[arrays["cells"][cut].ravel()])]


def _cut_marks(scene: Scene, points: Floats) -> list[Json]:
    if not len(points) or not np.isfinite(scene.result.periods).any():
        return []
    size = 18 if points.shape[1] == 2 else 32
    return [scene.canvas.dots("cut", points, size, key="cut", color=SEAM, symbol="x")]


def polylines(vertices: Floats, segments: Ints) -> tuple[Floats, Ints]:
    """The paths between tips and junctions as one array of points, and each point's vertex index.

    Each path is followed by a row of NaN, whose index is -1.
    """
    order = np.concatenate([np.r_[run, -1] for run in algorithms.split_into_chains(len(vertices), segments)])
    return np.where(order[:, None] < 0, np.nan, vertices[order]), order


def chained(segments: Floats, cut: Mask | None = None) -> Floats:
    """Join segments on a surface into long polylines, since plotly is slow to draw lines with many gaps.

    The ends of the segments flagged in `cut` get NaN as their flat coordinates.
    """
    ends = segments.reshape(-1, segments.shape[2])
    firsts, places = np.unique(ends @ np.exp(np.arange(ends.shape[1]) / np.pi), return_index=True, return_inverse=True)[
        1:
    ]
    points = ends[firsts]
    places = places.reshape(-1, 2)
    if cut is not None:
        points[places[cut], 3:] = np.nan
    edges = algorithms.distinct_edges(*places.T)
    return polylines(points, edges)[0] if len(edges) else np.full((2, ends.shape[1]), np.nan)


def _usual_shades(scene: Scene, near: Ints) -> np.ndarray:
    return np.sort(scene.colours.shades[near], axis=1)[:, near.shape[1] // 2]


def _curve(scene: Scene, both: Floats, near: Ints) -> list[Json]:
    lines, order = polylines(both, scene.arrays["cells"])
    width = both.shape[1] - 2  # the columns in space; the last two are the flat view's
    steps = np.column_stack([np.arange(len(lines) - 1), np.arange(1, len(lines))])
    marks = []
    if not scene.tree:  # a point is repeated at each cut, with NaN flat coordinates, to break the line there
        widest = scene.result.local_bandwidths.max()
        cuts = np.flatnonzero(crosses_cut(lines[:, :width], lines[:, width:], steps, widest))
        marks = _cut_marks(scene, lines[cuts, :width])
        lines = np.insert(lines, cuts + 1, lines[cuts] * np.r_[np.ones(width), np.nan, np.nan], axis=0)
        order = np.insert(order, cuts + 1, order[cuts])
    # In 3D, colour tells overlapping parts of the curve apart. On a plane or a globe, plain ink stands out better.
    style: Json = {}
    has_path = "path" in scene.probe
    if scene.on_globe or has_path:  # a path runs inside the curve, and must stand out from it
        thickness = 2
    elif width == 3 and not isinstance(scene.see, Landscape):
        style = scene.colours.marker(_usual_shades(scene, near)[order])
        thickness = 5
    else:
        thickness = 3 if width == 2 else 4
    line = scene.canvas.lines("curve", lines[:, :width], thickness, key="ridge", flat=lines[:, width:], **style)
    return [line if has_path else plots.in_depth(line), *_junctions(scene, both[:, :width], both[:, width:]), *marks]


def _junctions(scene: Scene, points: Floats, flat: Floats | None = None) -> list[Json]:
    forks = np.bincount(scene.arrays["cells"].ravel()) > 2
    size = float(np.clip(30 / np.sqrt(forks.sum() + 1), 4, 12))
    style: Json = {
        "color": PAGE,
        "line": {"color": INK, "width": size / 5},
        "flat": None if flat is None else flat[forks],
    }
    return [scene.canvas.dots("junctions", points[forks], size, key="junction", **style)] if forks.any() else []


def _surface(scene: Scene, both: Floats, distances: Floats, near: Ints) -> list[Json]:
    vertices, flat, cells = scene.mesh
    cut = crosses_cut(vertices, flat, cells, scene.result.local_bandwidths.max())
    if scene.colour.kind == "class":
        labels = np.nan_to_num(scene.colour.values[scene.rows], nan=-1).astype(int)
        weights = np.exp(-3 * (distances / (distances[:, -1:] + 1e-300)) ** 2)
        parted = regions(both, cells, labels[near], weights)
        known, firsts = np.unique(labels, return_index=True)
        shades = scene.colours.shades[firsts[np.searchsorted(known, parted.labels)]]
        lines = chained(parted.borders, cut[parted.border_parents])
        both, cells, cut = parted.vertices, parted.cells, cut[parted.parents]
        marks = scene.canvas.lines("borders", lines[:, :3], 2.4, key="border", flat=lines[:, 3:])
        colours = {"intensity": shades, "intensitymode": "cell"}
    else:
        levels = [level_lines(both, cells[~cut], both[:, axis], grid_step(scene)) for axis in (3, 4)]
        lines = chained(np.concatenate(levels))
        marks = scene.canvas.lines("grid", lines[:, :3], 1.3, key="flat grid", flat=lines[:, 3:])
        shades = _usual_shades(scene, near)
        if scene.colour.kind == "cycle":
            both, cells, shades = parted_at_the_wrap(both, cells, shades, SHADES - 1)
        colours = {"intensity": shades, "intensitymode": "vertex"}
    surface = plots.trace("mesh3d", "surface", both[:, :3], "ridge", both[:, 3:])
    surface["meta"]["cut"] = cut
    opacity = REGIONS_OPACITY if scene.colour.kind == "class" else OPACITY
    style = {"opacity": opacity, "lighting": LIGHTING, "showscale": False, **colours, **scene.colours.scale()}
    return [plots.in_depth(marks), surface | dict(zip("ijk", cells.T, strict=True)) | style]
