"""Compare's plots. The browser paints them on plain canvases, since a page has few WebGL contexts."""

import numpy as np
from dash import html
from numpy.typing import NDArray

from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.web.common.messages import Paints, Samples, Tile
from ridgeviz.web.common.variables import Variable
from ridgeviz.web.common.widgets import attributes
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.colours import Colouring
from ridgeviz.web.figures.steady import plane_of
from ridgeviz.web.figures.thumbnails import spread, tinted

THUMBNAILS_ACROSS = 7


def tile(points: Floats, bounds: Floats | None = None, *, equal: bool = True) -> Tile:
    """A plot of the points within `bounds`, by default their own ranges."""
    points = plane_of(points)
    bounds = plots.ranges(points) if bounds is None else bounds
    sides = np.ptp(bounds, axis=1)
    scale = np.full(2, sides.max()) if equal else sides * [1, 1.6]
    return Tile(points=list(((points - bounds.mean(axis=1)) / scale).T), extent=(sides / scale).tolist())


def with_thumbnails(made: Tile, images: NDArray[np.uint8], colours: Colouring) -> Tile:
    pictured = spread(np.column_stack(made["points"]) * THUMBNAILS_ACROSS)
    return {**made, "pictured": pictured.tolist(), "images": tinted(images[pictured], colours.of(pictured))}


def tile_canvas(name: str, description: str | None = None) -> html.Canvas:
    """Without a description it is a decoration, as it is inside a button that has a name."""
    role = "img" if description else None
    return html.Canvas(className="tile", role=role, **attributes(data_tile=name, aria_label=description))


def paints(colours: Colouring, chosen: Mask | None = None) -> Paints:
    """`chosen` flags the drawn points that the user has singled out."""
    return Paints(shades=colours.shades, palette=list(colours.palette), chosen=chosen)


def samples(rows: Ints, kept: Mask, variable: Variable, images: str | None) -> Samples:
    """What the browser needs in order to say which sample a drawn point is."""
    values = variable.values[rows]
    plain = variable.kind not in ("class", "time")
    texts = None if plain else [variable.text(value)[:80] for value in values.tolist()]
    lines = np.flatnonzero(kept)[rows] + 1
    return Samples(
        rows=rows, lines=lines, title=variable.title, values=values, texts=texts, images=images, picks=[], widths=None
    )
