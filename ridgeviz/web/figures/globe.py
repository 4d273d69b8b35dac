"""The globe beneath points that lie on it: an opaque ball, with its graticule and its coastlines."""

import numpy as np

from ridgeviz.common.geometry import joined, unit_vectors
from ridgeviz.common.types import Floats
from ridgeviz.data.tables.globe import RADIUS, on_globe
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.plots import Canvas, Json
from ridgeviz.web.figures.world import coasts_on_globe

BALL = 0.988  # the ball's radius / the globe's, so that flat markers on the globe do not cut into the ball
FACET, GRATICULE = 5, 30  # degrees


def _grid(longitudes: Floats, latitudes: Floats) -> Floats:
    degrees = np.stack(np.meshgrid(longitudes, latitudes, indexing="ij"), axis=-1)
    return on_globe(degrees.reshape(-1, 2), ("", "")).reshape(*degrees.shape[:2], 3)


def globe_traces(canvas: Canvas, *, is_earth: bool) -> list[Json]:
    around, up = np.arange(-180.0, 181, FACET), np.arange(-90.0, 91, FACET)
    corners = np.arange(len(around) * len(up)).reshape(len(around), -1)[:-1, :-1].ravel()
    cells = np.vstack([corners[:, None] + steps for steps in ([0, len(up), 1], [1, len(up), len(up) + 1])])
    ball = plots.trace("mesh3d", "globe", BALL * _grid(around, up).reshape(-1, 3))
    ball |= dict(zip("ijk", cells.T, strict=True)) | {"color": "var(--tint)"}
    ball |= {"lighting": {"ambient": 0.88, "diffuse": 0.16, "specular": 0, "fresnel": 0}}
    step = GRATICULE // FACET
    lines = np.vstack([joined(_grid(around[:-1:step], up)), joined(_grid(around, up[step:-1:step]).swapaxes(0, 1))])
    key = f"every {GRATICULE}°"
    graticule = canvas.lines("graticule", (1 + BALL) / 2 * lines, 0.8, key=key, color="var(--edge)")
    traces = [ball, graticule]
    if is_earth:
        traces.append(canvas.lines("coasts", (1 + BALL) / 2 * coasts_on_globe(), 1.1, color=plots.MUTED))
    return list(map(plots.in_depth, traces))


def globe_figure(traces: list[Json], side: Floats) -> Json:
    bounds = np.outer(np.ones(3), [-1.02, 1.02]) * RADIUS
    figure = plots.space(traces, ("", "", ""), bounds, side, labelled=False)
    figure["layout"]["meta"] = {"globe": RADIUS}
    return figure


def globe_side(points: Floats) -> Floats:
    """The direction from which most of the points are seen, and north as up."""
    directions = unit_vectors(_grid(np.arange(-180.0, 180, 10), np.arange(-70.0, 71, 10)).reshape(-1, 3))
    places = unit_vectors(points)
    best = directions[(directions @ places.T).clip(0).sum(axis=1).argmax()]
    eye = unit_vectors(places[places @ best > 0].mean(axis=0))
    return np.array([eye, [0, 0, 1] if abs(eye[2]) < 0.99 else [0, 1, 0]])
