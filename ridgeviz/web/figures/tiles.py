"""The small plots of a grid. The browser paints them on plain canvases, since a page has few WebGL contexts."""

import numpy as np
from dash import html

from ridgeviz.types import Floats, Ints
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.colours import Colouring
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.figures.scene import plane_of
from ridgeviz.web.figures.thumbnails import spread
from ridgeviz.web.widgets import attributes

THUMBNAILS_ACROSS = 7


def tile(points: Floats, *, dust: Floats | None = None, equal: bool = True, pictured: bool = False) -> Json:
    """`dust` is drawn grey beneath the points. `pictured` lists some of the points to show as their images."""
    points, dust = plane_of(points), None if dust is None else plane_of(dust)
    bounds = plots.ranges(points if dust is None else np.vstack([points, dust]))
    sides = np.ptp(bounds, axis=1)
    scale = np.full(2, sides.max()) if equal else sides * [1, 1.6]

    def fitted(values: Floats) -> Floats:
        return (values - bounds.mean(axis=1)) / scale

    return {
        "points": list(fitted(points).T),
        "dust": None if dust is None else list(fitted(dust).T),
        "extent": (sides / scale).tolist(),
        "pictured": spread(fitted(points) * THUMBNAILS_ACROSS) if pictured else [],
    }


def tile_canvas(name: str, description: str) -> html.Canvas:
    return html.Canvas(className="tile", role="img", **attributes(data_tile=name, aria_label=description))


def paints(colours: Colouring) -> Json:
    return {"shades": colours.shades, "palette": colours.palette}


def samples(rows: Ints, kept: np.ndarray, colours: Colouring, images: str | None) -> Json:
    """What the browser needs in order to say which sample a drawn point is."""
    numbers = colours.values.dtype.kind == "f"
    values = colours.values if numbers else [str(value)[:80] for value in colours.values.tolist()]
    lines = np.flatnonzero(kept)[rows] + 1
    return {"rows": rows, "lines": lines, "title": colours.title, "values": values, "images": images}
