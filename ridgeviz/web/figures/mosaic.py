"""The flat view of pictures as a mosaic: each cell of a grid shows the sample nearest to its middle, in its colour."""

import re
from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import ImageColor

from ridgeviz.arrays import best_of_each
from ridgeviz.types import Floats
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.thumbnails import thumbnail

CELLS = 120  # in the whole plot, so that one is about 45 pixels wide on a laptop
PANEL_ASPECTS = {"unwrapped": 1.6, "": 1.15}  # about the width of the flat view over its height
FILLED = 0.94  # the share of a cell's side that its picture takes
DARKEST = 0.3  # black becomes this share of the point's colour, and white stays white
GROUND = 0.8  # or this share, in a picture that is mostly black, as a digit is
TINTED_GREY = 0.55  # the grey that becomes that colour itself


def mosaic(scene: Scene, flat: Floats, bounds: Floats, *, equal: bool) -> list[Json]:
    """Plotly's images for the drawn points at `flat`. They lie beneath every trace, so they never cover a path."""
    images = scene.dataset.images
    assert images is not None
    sides = np.ptp(bounds, axis=1)
    shape = np.array([images.shape[2], images.shape[1]])
    # Where the axes' scales differ, the plot fills its panel, so a cell's shape on the screen depends on the panel's.
    on_screen = sides if equal else np.array([PANEL_ASPECTS.get(scene.state.show, PANEL_ASPECTS[""]), 1])
    cell = shape * np.sqrt(on_screen.prod() / shape.prod() / CELLS) * sides / on_screen
    places = (flat - bounds.mean(axis=1)) / cell
    nodes = np.rint(places)
    is_inside = (np.abs(nodes) + FILLED / 2 <= sides / cell / 2).all(axis=1)
    cells = np.unique(nodes, axis=0, return_inverse=True)[1].ravel()
    chosen = best_of_each(cells, -np.abs(places - nodes).max(axis=1))
    frame = {"xref": "x", "yref": "y", "xanchor": "center", "yanchor": "middle", "layer": "below"}
    frame |= {"sizex": FILLED * cell[0], "sizey": FILLED * cell[1]}
    centres = bounds.mean(axis=1) + cell * nodes
    chosen = chosen[is_inside[chosen]]
    pictures = images[scene.rows[chosen]]
    darkest = GROUND if len(pictures) and np.median(pictures) == 0 else DARKEST
    colours = [scene.colours.palette[shade] for shade in scene.colours.shades[chosen]]
    return [
        {"source": thumbnail(picture, _tint(colour, darkest)), "x": x, "y": y} | frame
        for picture, colour, (x, y) in zip(pictures, colours, centres[chosen].tolist(), strict=True)
    ]


@cache
def _tint(colour: str, darkest: float) -> NDArray[np.uint8]:
    """(256, 3) the colour for each grey of a picture. Where the two schemes differ, it is the light one's."""
    light_scheme = re.search(r"#\w+|rgb\([^)]*\)", colour)
    assert light_scheme
    greys = np.linspace(0, 1, 256)
    parts = ImageColor.getrgb(light_scheme[0])
    return np.column_stack(
        [np.interp(greys, [0, TINTED_GREY, 1], [darkest * part, part, 255]) for part in parts]
    ).astype(np.uint8)
